"""Which files a reader or a command has read, and their checksums."""

import contextlib
import contextvars
import functools
import hashlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

from tifield._schema.provenance import FileRecord, assumptions_of, with_notes

_Reader = TypeVar("_Reader", bound=Callable[..., Any])
NO_CHECKSUM = "-"
_MOST_FILES = 200
_WHOLE_BYTES, _WINDOWED_BYTES = 2**31, 2**25
_recordings: contextvars.ContextVar[tuple[dict[Path, bool], ...]] = contextvars.ContextVar("recordings", default=())


def note_reading(path: Path, *, is_own: bool = False) -> None:
    """`is_own`: tifield stored it, so that it lists the files that it was made from."""
    for recording in _recordings.get():
        recording[path] = is_own or recording.get(path, False)


@contextlib.contextmanager
def recording() -> Iterator[dict[Path, bool]]:
    """The paths that are read meanwhile, and whether each is tifield's own."""
    paths: dict[Path, bool] = {}
    token = _recordings.set((*_recordings.get(), paths))
    try:
        yield paths
    finally:
        _recordings.reset(token)


def records_of(paths: Iterable[Path], most_bytes: int = _WHOLE_BYTES) -> list[FileRecord]:
    """Files get a checksum until `most_bytes` are read. A folder is listed only if it is a Zarr store."""
    found = []
    kept = [path for path in paths if path.is_file() or path.suffix.lower() == ".zarr"]
    for path in kept[:_MOST_FILES]:
        size, checksum = path.stat().st_size if path.is_file() else 0, NO_CHECKSUM
        if path.is_file() and size <= most_bytes:
            with contextlib.suppress(OSError), path.open("rb") as file:
                checksum, most_bytes = hashlib.file_digest(file, "sha256").hexdigest(), most_bytes - size
        name = "".join(char if char.isprintable() else "?" for char in path.name)
        found.append(FileRecord(f"{checksum} {size} {name}"))
    return found + [FileRecord(f"{NO_CHECKSUM} 0 and {len(kept) - _MOST_FILES:,} more")] * (len(kept) > _MOST_FILES)


def _listing(most_bytes: int) -> Callable[[_Reader], _Reader]:
    def decorate(reader: _Reader) -> _Reader:
        @functools.wraps(reader)
        def listed(*arguments: Any, **options: Any) -> Any:
            with recording() as paths:
                result = reader(*arguments, **options)
            if not (records := records_of((path for path, is_own in paths.items() if not is_own), most_bytes)):
                return result
            result.attrs = with_notes(result, [*assumptions_of(result), *records]).attrs
            return result

        return cast(_Reader, listed)

    return decorate


lists_its_files = _listing(_WHOLE_BYTES)
lists_its_large_files = _listing(_WINDOWED_BYTES)
"""For a reader that takes only parts of its files, which a checksum must not undo."""
