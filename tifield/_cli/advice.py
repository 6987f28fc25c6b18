"""The library's messages in the terms of the command that runs: its flags, and other commands."""

import re
from collections.abc import Collection

_OTHER_NAMES = {"iec_class": "class", "columns": "column", "units": "unit", "variables": "column"}
_REWORDED = (
    (r"(column|unit|variable)s=\{'(\w+)': (?:('[^']*'|\"[^\"]*\"|\.\.\.|\d+)|None)\}", r"--\1 \2=\3"),
    (r"columns=\{'x': 0, 'y': 1\}", "--column x=0 --column y=1"),
    (r"columns=\{'time': [\[(]('[^']*'), ('[^']*')[\])]\}", r"--column time=\1 --column time=\2"),
    (r"variables=\{'u': \.\.\., 'v': \.\.\.\}( or \{.*\})?", "--column u=... --column v=..."),
    (r"tifield\.Class(S\(.*\))", r"'\1'"),
    (r"Give temperature= a series, or the lowest", "Give --temperature the lowest"),
    (r"^Limits: ", "--limit: "),
    (r"--variable\b", "--column"),
    (r"turbulence='(\w+)'", r"--sigma-source \1"),
    (r"^turbulence: the source", "--sigma-source: the source"),
    (r"modes=\{('[^']*'): turbine\}", r"--reduced-mode \1, or --reduced-mode \1=FILE"),
    (r"^modes: ", "--reduced-mode: "),
    (r"overwrite=True", "--overwrite"),
    (r"dayfirst=True or dayfirst=False", "--dayfirst or --no-dayfirst"),
    (r"dayfirst=True", "--dayfirst"),
    (r"dayfirst=False", "--no-dayfirst"),
    (r"bin it with climate_from_series\(\), and choose", "in 'tifield climate' choose"),
    (r"scatter='iec' or 'argyle'", "--scatter iec or argyle"),
    (r"Method\(terrain_factor='?([\d.]+|climate)'?\)", r"--terrain-factor \1"),
    (r"^Method: terrain_factor", "--terrain-factor"),
    (r"Give a number, or values by turbine", "Give a number"),
    (r"Give one number, a mapping from the turbines' names, or", "Give one number, or"),
    (r"Give iec_class, such as 'IIB', here or to turbine_type\(\)", "Give --class, such as IIB"),
    (r"Give sigma_std or ti_std; sigma_std=0", "Give --sigma-std or --ti-std; --sigma-std 0"),
    (r"ti= of climate_from_series\(\), or turbulence= of read_climate\(\)", "--turbulence, such as 0.08 or a .wti"),
    (r"with read_series\(\) and climate_from_series\(\)|with climate_from_series\(\)", "with 'tifield climate'"),
    (r"Build it with wind_climate\(\), or from a series", "Bin a series"),
    (r"(with|Use) measure\.clean\((series)?\)", r"\1 --clean"),
    (r"measure\.clean\(\) flags", "--clean removes"),
    (r"Give wind_farm\(\) its crs|Build (it|the farm again) with wind_farm\(crs=\.\.\.\)", "Give --crs"),
    (r" For that, read the turbine with read_turbine\(\), and give it as turbine=\.", ""),
    (r"\bthe argument (\w+)", r"\1="),
    (r"Read it with read_farm\(\), or give", "Give"),
    (r"Read it with read_climate\(\)", "Give it as --climate"),
    (r"For a layout, use read_farm\(\)", "Give a layout as --layout"),
    (r"(?:Try read_climate\(\) or|For an archive of weather, use) open_weather\(\)", "Try 'tifield inspect' on it"),
    (r"For a table, use read_series\(\)", "Give a table to 'tifield climate'"),
    (r", or leave height= out and use climate_at\(\)", " with height="),
    (r"Select one, or use climate_at\(farm, climate\)", "Store it as .nc or .zarr"),
    (r"Select a part, or use farm_summary\(\)", "Leave --by-turbine out, or store it as .zarr"),
    (r"(has no sigma\.) Add it, or rename one of .*", r"\1 Name its column with --column sigma=HEADING."),
    (r"climate\.assign\(shear=([\d.]+)\)", r"--shear \1"),
    (r"Find it with north_offsets\(\)", "Without --north-offset, it is found from the wakes"),
    (r"A sweep takes the CRS of its climate, and a field that of its farm", "Give --climate-crs"),
    (r"or sigma_std=0", "or --sigma-std 0"),
)
_KEYWORD = re.compile(r"(?<![-\w(.'])(?<!--column )(?<!--unit )(?<!--sheet )([a-z_]+)=(?!=)(?=(['\d-])?)")
_PYTHON = re.compile(r"\w\(\)|\s\.[a-z_]+\(|(?<![-\w(.'])(?<!--column )(?<!--unit )(?<!--sheet )[a-z_]+=(?=[\s.,;{]|$)")

_flags: set[str] = set()


def speak_for(flags: Collection[str]) -> None:
    """Take these as the flags of the command that runs."""
    _flags.clear()
    _flags.update(flags)


def _flag(name: str) -> str | None:
    flag = f"--{_OTHER_NAMES.get(name, name).replace('_', '-')}"
    return flag if flag in _flags else None


def in_flags(message: object) -> str:
    """A message in the command's terms. Advice that the command cannot follow says where it can be followed.

    >>> speak_for(["--hub-height", "--column"])
    >>> in_flags("Give hub_height=. Choose, as in columns={'x': 'East'}. Use .sortby('time').")
    "Give --hub-height. Choose, as in --column x='East'. In Python: Use .sortby('time')."
    """
    text = "".join(char if char.isprintable() else " " for char in str(message))
    for pattern, words in _REWORDED:
        text = re.sub(pattern, words, text)
    text = _KEYWORD.sub(lambda found: flag + " " * bool(found[2]) if (flag := _flag(found[1])) else found[0], text)
    text = re.sub(r"^([a-z_]+)(?=:)", lambda found: _flag(found[1]) or found[0], text)
    first, *rest = re.split(r"(?<=[.;]) (?=[A-Z])", text)
    return " ".join([first, *(f"In Python: {part}" if _PYTHON.search(part) else part for part in rest)])
