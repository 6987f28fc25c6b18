"""Write a file so that it is either whole or not there."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

from tifield._errors import InputError


def refuse_existing(path: Path, overwrite: bool) -> None:
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path}: exists already. Choose another name, or replace it with overwrite=True.")


def require_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist. Make it first.")


@contextlib.contextmanager
def atomically(path: Path, overwrite: bool) -> Iterator[Path]:
    """Yield a temporary name beside `path`, and give the file its real name once it is complete."""
    refuse_existing(path, overwrite)
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give the name of a file.")
    require_folder(path)
    temporary = path.with_name(f".{uuid.uuid4().hex[:12]}.partial{path.suffix}")
    try:
        temporary.touch()
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another folder.") from error
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        refuse_existing(path, overwrite)  # it may have appeared during a long computation
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
