"""The arguments of the `tifield` command. A command's own module loads only when it runs, so that help is quick."""

import argparse
import importlib
import io
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from tifield._errors import InputError
from tifield._version import __version__


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tifield",
        description="Effective turbulence and the IEC 61400-1 verdict for wind farms.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"tifield {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    demo = commands.add_parser(
        "demo",
        help="assess Horns Rev 1 from built-in data",
        description="Assess Horns Rev 1 from built-in data: print the verdict and energy, and write files and maps.",
        epilog="Example: tifield demo results",
        allow_abbrev=False,
    )
    demo.add_argument(
        "folder", metavar="FOLDER", nargs="?", type=Path, default=Path("tifield-demo"), help="default: tifield-demo"
    )
    demo.add_argument(
        "--overwrite", action="store_true", help="replace an earlier run's files instead of numbering the new ones"
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Bad input gives one message and the exit status 2."""
    options = vars(_parser().parse_args(arguments))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy console lacks σ and °
    command = importlib.import_module(f"tifield._cli.{options.pop('command')}")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"tifield: warning: {message}", file=sys.stderr)
            command.run(**options)
    except (InputError, OSError) as error:
        print(f"tifield: {error}", file=sys.stderr)
        return 2
    return 0
