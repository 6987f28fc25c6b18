"""The `tifield` command. A command's own module loads only when it runs, so that help is quick."""

import functools
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

from tifield._cli.advice import in_flags, speak_for
from tifield._cli.arguments import parsed
from tifield._errors import InputError, InputWarning


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Bad input gives one message and the exit status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy console lacks σ and °
    options = parsed(sys.argv[1:] if arguments is None else arguments)
    speak_for(options.flags)
    if vars(options).get("method") == "rans" or vars(options).get("deficit") == "kepsilon":
        # A log has no progress bar.
        print(
            "tifield: RANS solves every wind direction, which takes a minute or more for a large farm.", file=sys.stderr
        )
    try:
        command = importlib.import_module(f"tifield._cli.commands.{options.command}")
        from tifield._schema.input_files import recording

        with warnings.catch_warnings(), recording() as options.files_read:
            show_once = functools.cache(lambda text: print(f"tifield: warning: {text}", file=sys.stderr))
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda text, *_, **__: show_once(in_flags(text))
            return command.run(options) or 0
    except BrokenPipeError:  # as under `| head`; Python would complain again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError) as error:
        print(f"tifield: {in_flags(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("tifield: interrupted.", file=sys.stderr)
        return 130
