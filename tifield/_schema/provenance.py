"""The attributes that say how a Dataset came about."""

from collections.abc import Iterable, Mapping
from typing import Any, Protocol, TypeVar

from tifield._errors import Warned
from tifield._schema.format_1 import was_a_warning
from tifield._version import __version__

FORMAT = 2
NOTE_KEYS = ("assumptions", "warnings", "input_files")


class FileRecord(str):
    """A file that was read, as "SHA-256 bytes name". It travels among the notes, and is stored apart from them."""


class _Described(Protocol):
    @property
    def attrs(self) -> dict[Any, Any]: ...

    def copy(self, deep: bool) -> Any: ...


_Labelled = TypeVar("_Labelled", bound=_Described)


def stamp() -> dict[str, Any]:
    """What marks a Dataset as tifield's."""
    # No time in the history, so that the same inputs give the same file.
    made = {"history": f"Made by tifield {__version__}", "tifield_version": __version__}
    return {"Conventions": "CF-1.11", "tifield_format": FORMAT, **made}


def note_attributes(lines: Iterable[str]) -> dict[str, str]:
    """Each stands on a line of its own. The warnings are among the assumptions too."""
    lines = list(lines)
    kinds: dict[str, list[str]] = {
        "assumptions": [line for line in lines if not isinstance(line, FileRecord)],
        "warnings": [line for line in lines if isinstance(line, Warned)],
        "input_files": [line for line in lines if isinstance(line, FileRecord)],
    }
    return {key: "\n".join(dict.fromkeys(own)) for key, own in kinds.items() if own or key == "assumptions"}


def provenance(title: str, assumptions: Iterable[str] = ()) -> dict[str, Any]:
    """The attributes of a new Dataset."""
    return {"title": title, **stamp(), **note_attributes(assumptions)}


def with_notes(labelled: _Labelled, lines: Iterable[str]) -> _Labelled:
    """A shallow copy with these in place of its own."""
    copy = labelled.copy(deep=False)
    copy.attrs = {key: value for key, value in labelled.attrs.items() if key not in NOTE_KEYS[1:]}
    copy.attrs |= note_attributes(lines)
    return copy


def _lines(attrs: Mapping[Any, Any], key: str) -> list[str]:
    return str(attrs.get(key, "")).splitlines()


def notes_of(labelled: _Described) -> list[str]:
    """For a reader: what was assumed, with the warnings marked."""
    attrs = labelled.attrs
    warned, is_first = set(_lines(attrs, "warnings")), str(attrs.get("tifield_format")) == "1"
    return [
        Warned(line) if line in warned or (is_first and was_a_warning(line)) else line
        for line in _lines(attrs, "assumptions")
    ]


def assumptions_of(*datasets: _Described) -> list[str]:
    """All that a result of these must carry on: their notes, and the files that they were read from."""
    return [line for one in datasets for line in (*notes_of(one), *map(FileRecord, _lines(one.attrs, "input_files")))]


def in_newest_format(labelled: _Labelled) -> _Labelled:
    """The migration from format 1, which only adds: the list of its warnings."""
    if str(labelled.attrs.get("tifield_format")) != "1":
        return labelled
    migrated = with_notes(labelled, assumptions_of(labelled))
    migrated.attrs["tifield_format"] = FORMAT
    return migrated
