"""The `tifield` command. A command's own module loads only when it runs, so that help is quick."""

import functools
import importlib
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence

from tifield._cli.arguments import parser
from tifield._errors import InputError, InputWarning

_FLAGS = (
    "turbine|turbulence|hub_height|rotor_diameter|thrust_coefficient|air_density|mode|crs|height|shear|sheet|decimal|"
    "encoding|speed_range|ti|dayfirst|scatter|roughness|north_offset|min_spacing"
)
# The library's messages name Python's arguments.
_IN_FLAGS = (
    (r"(column|unit|variable)s=\{'(\w+)': (?:('[^']*'|\.\.\.|\d+)|None)\}", r"--\1 \2=\3"),
    (r"variables=\{'u': \.\.\., 'v': \.\.\.\}( or \{.*\})?", "--column u=... --column v=..."),
    (r"tifield\.Class(S\(.*\))", r"'\1'"),
    (r"\b(column|unit|variable)s=(?!\{)", r"--\1"),
    (r"--variable\b", "--column"),
    (r"turbulence='(\w+)'", r"--sigma-source \1"),
    (r"^turbulence: the source", "--sigma-source: the source"),
    (r"overwrite=True", "--overwrite"),
    (r"dayfirst=True or dayfirst=False", "--dayfirst or --no-dayfirst"),
    (r"Method\(terrain_factor=([\d.]+)\)", r"--terrain-factor \1"),
    (r"Give iec_class, such as 'IIB', here or to turbine_type\(\)", "Give --class, such as IIB"),
    (r"^iec_class:", "--class:"),
    (r"Give sigma_std or ti_std; sigma_std=0", "Give --sigma-std or --ti-std; --sigma-std 0"),
    (r"ti= of climate_from_series\(\), or turbulence= of read_climate\(\)", "--turbulence, such as 0.08 or a .wti"),
    (r"with read_series\(\) and climate_from_series\(\)|with climate_from_series\(\)", "with 'tifield climate'"),
)


def in_flags(message: object) -> str:
    """A message of the library, in the command's terms.

    >>> in_flags("Give hub_height=. Choose, as in columns={'x': 'East'}.")
    "Give --hub-height. Choose, as in --column x='East'."
    """
    text = "".join(char if char.isprintable() else " " for char in str(message))
    for pattern, flag in _IN_FLAGS:
        text = re.sub(pattern, flag, text)
    arguments = rf"(?<![-\w(])(?<!--column )(?<!--unit )({_FLAGS})=(')?"
    return re.sub(arguments, lambda found: f"--{found[1].replace('_', '-')}" + (" '" if found[2] else ""), text)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Bad input gives one message and the exit status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy console lacks σ and °
    options = parser().parse_args(arguments)
    try:
        command = importlib.import_module(f"tifield._cli.{options.command}")
        with warnings.catch_warnings():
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
