"""A command's report and workbook, with the files that it read and its options."""

import collections
import dataclasses
from argparse import Namespace
from pathlib import Path
from typing import Any

import xarray as xr

from tifield._errors import InputError
from tifield._io.atomic import refuse_existing, require_folder
from tifield._io.stores.secrets import public_url
from tifield._schema.input_files import NO_CHECKSUM, records_of

_SUFFIXES = {"report": (".html", ".htm"), "workbook": (".xlsx",)}
_COVER = ("title", "project", "author", "date", "revision")
_OF_OUTPUT = ("help", "output", "overwrite", "as_json", "strict", "rows", "figure", *_SUFFIXES, *_COVER)


def report_paths(options: Namespace) -> list[Path]:
    return [path for name in _SUFFIXES if (path := getattr(options, name, None))]


def check_reports(options: Namespace) -> None:
    """Refuse now what would be refused after the work."""
    for name, suffixes in _SUFFIXES.items():
        if path := getattr(options, name, None):
            if path.suffix.lower() not in suffixes:
                other = " For the tables as xlsx, give --workbook." * (name == "report")
                raise InputError(f"--{name}: {path} needs a name that ends in {suffixes[0]}.{other}")
            require_folder(path.expanduser())
            refuse_existing(path.expanduser(), options.overwrite)
    if not report_paths(options) and (given := [name for name in _COVER if getattr(options, name, None)]):
        raise InputError(f"--{given[0]}: is for a report. Give --report or --workbook too.")


def write_reports(options: Namespace, result: xr.Dataset) -> None:
    if not report_paths(options):
        return
    # Only now, since the site checks come with them.
    from tifield._report.report import write_report
    from tifield._report.study import Cover, Study

    study = Study.of(result, None, Cover.of(*(getattr(options, name) for name in _COVER)))
    files = [*study.files, *records_of(_without_checksum(options.files_read, study.files))]
    study = dataclasses.replace(study, files=files, options=_options(options))
    for path in report_paths(options):
        write_report(study, path, options.overwrite)


def _without_checksum(read: dict[Path, bool], records: list[str]) -> list[Path]:
    """The paths that were read, less those whose checksum a reader has put among the result's `records`.

    A record has a file's size and name, but not its folder. So a path stays wherever the record could be another's.
    """
    # A stored input brings the records of earlier files, and a list that is cut short counts the rest.
    if any(read.values()) or any(record.startswith(f"{NO_CHECKSUM} 0 and ") for record in records):
        return list(read)
    keys = {path: f"{path.stat().st_size} {path.name}" for path in read if path.is_file()}
    counts = collections.Counter(keys.values())
    summed = {record.partition(" ")[2] for record in records}
    summed -= {record.removeprefix(f"{NO_CHECKSUM} ") for record in records if record.startswith(NO_CHECKSUM)}
    return [path for path in read if keys.get(path) not in summed or counts[keys[path]] > 1]


def _options(options: Namespace) -> list[tuple[str, str, bool]]:
    """Each that has a value and bears on the result: its flag, its value as typed, and if that is the default."""
    found = [("command", f"tifield {options.command}", False)]
    for action, value in options.as_typed:
        if action.dest not in _OF_OUTPUT and value not in (None, []):
            is_switch = action.nargs == 0 and action.const is not None
            text = ("yes" if value == action.const else "no") if is_switch else _as_text(value)
            is_default = _as_text(value) == _as_text(action.default)
            if is_default and (options.command, action.dest) == ("site", "terrain_factor"):
                text = "the site's own"
            found.append(((action.option_strings or [action.metavar])[0], text, is_default))
    return found


def _as_text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):  # a name and its value, or two years
        return ("=" if isinstance(value[0], str) else "-").join(map(str, value))
    if isinstance(value, list):
        return ", ".join(map(_as_text, value))
    return public_url(str(value)) if "://" in str(value) else str(value)
