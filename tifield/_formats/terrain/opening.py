"""The first lines of a map, which may be too large to read whole."""

import gzip
import re
import zipfile

from tifield._formats.source import UNPACKING_ERRORS, InputFile, members_of

_OPENING = 4096  # bytes
_MINUS = "−".encode()


def opening_of(source: InputFile) -> str:
    """The text formats are ASCII but for a title, so this reads them in any encoding."""
    ascii_alone = re.sub(rb"[\0\x80-\xff]", b"", _first_bytes(source).replace(b"\xa0", b" ").replace(_MINUS, b"-"))
    return re.sub(rb"\r+\n?", b"\n", ascii_alone).decode()


def _first_bytes(source: InputFile) -> bytes:
    try:
        if source.start.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(source.path) as archive:
                if len(members := members_of(archive)) != 1:
                    return b""
                with archive.open(members[0]) as member:
                    return member.read(_OPENING)
        with gzip.open(source.path) if source.start.startswith(b"\x1f\x8b") else source.path.open("rb") as file:
            return file.read(_OPENING)
    except UNPACKING_ERRORS as error:
        raise source.error(f"is cut short or damaged ({error}). Copy or pack it again.") from error
