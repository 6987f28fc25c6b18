"""A user's file: unpacked, decoded, and named in every message."""

import codecs
import contextlib
import functools
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import IO, Any

import numpy as np

from tifield._errors import InputError, Warned, require_choice, warn
from tifield._formats import limits
from tifield._schema.input_files import note_reading

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
UNPACKING_ERRORS = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError)


@dataclass(frozen=True)
class Options:
    """The arguments that settle what a file leaves open."""

    columns: Mapping[str, Any] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    dayfirst: bool | None = field(default=None, kw_only=True)
    warned: set[str] = field(default_factory=set)
    """So that a folder of files with one fault gives one warning. It is still recorded for each."""

    @classmethod
    def of(cls, names: Any, columns: Any, units: Any, sheet: Any, decimal: Any, encoding: Any) -> "Options":
        for argument, mapping in (("columns", columns), ("units", units)):
            if not isinstance(mapping, Mapping | None):
                raise InputError(
                    f"{argument}: needs a mapping whose keys are tifield's names, which are {', '.join(names)}."
                )
            for name in mapping or {}:
                require_choice(argument, name, tuple(names))
        if decimal is not None:
            require_choice("decimal", decimal, (".", ","))
        try:
            "".encode(encoding or "ascii") + b"a".decode(encoding or "ascii", "ignore").encode()
        except (LookupError, TypeError, UnicodeError) as error:
            raise InputError(f"encoding: {encoding!r} is unknown. Give one such as 'utf-8' or 'cp1250'.") from error
        return cls(dict(columns or {}), dict(units or {}), sheet, decimal, encoding)


def local_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path: needs a file name, but got a {type(path).__name__}.")
    if "://" in str(path):
        raise InputError(f"{path}: is a URL. Download the file, and give its path.")
    found = Path(os.fsdecode(path)).expanduser()
    if not os.path.exists(found):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        raise InputError(f"{found}: there is no such file. Check the name and the folder.")
    return found


class InputFile:
    """One file, or one member of a zip file, with what has been assumed in reading it."""

    clock: Mapping[str, float] = MappingProxyType({})
    """If its times were turned into UTC, the attributes that say from which clock."""

    def __init__(
        self, path: Any, options: Options | None = None, most: int = limits.DOCUMENT_BYTES, member: str | None = None
    ) -> None:
        self.path, self.options, self.most, self.member = local_path(path), options or Options(), most, member
        self.name = str(self.path / member if member else self.path)
        self.short_name = Path(self.name).name
        self.assumptions: list[str] = []
        self.guessed_code_page = False
        note_reading(self.path)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {cause}")

    def note(self, text: str) -> None:
        self.assumptions.append(f"{self.short_name}: {text}")

    def warn(self, text: str) -> None:
        self.note(text)
        self.assumptions[-1] = Warned(self.assumptions[-1])
        if text not in self.options.warned:
            self.options.warned.add(text)
            warn(str(self.assumptions[-1]))

    def require_at_most(self, count: float, most: int, things: str, line: int | None = None) -> None:
        if count > most:
            raise self.error(f"has more than the limit of {most:,} {things}. Check the file, or split it.", line)

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Put the file's name before the errors of what is built from it."""
        try:
            yield
        except InputError as error:
            if str(error).startswith(self.name):
                raise
            raise self.error(str(error)) from error

    @functools.cached_property
    def start(self) -> bytes:
        if not self.path.is_file():
            raise self.error("is a folder or a device, not a file. Give the name of a file.")
        try:
            with self.path.open("rb") as file:
                return file.read(8)
        except OSError as error:
            raise self.error(f"cannot be read ({error.strerror}). Check its permissions.") from error

    @functools.cached_property
    def data(self) -> bytes:
        """The content, out of gzip or out of a zip of one file."""
        packed, size = self.start.startswith((b"\x1f\x8b", b"PK\x03\x04")), self.path.stat().st_size
        self.require_at_most(size, limits.DATA_BYTES if self.member else self.most, "bytes")
        if not packed:
            return self.path.read_bytes()
        try:
            if not self.start.startswith(b"PK"):
                with gzip.open(self.path) as unzipped:
                    return self._unpacked(unzipped, size)
            with zipfile.ZipFile(self.path) as archive:
                members = [self.member] if self.member else members_of(archive)
                if len(members) != 1:
                    return self.path.read_bytes()
                with archive.open(members[0]) as file:
                    return self._unpacked(file, size)
        except InputError:
            raise
        except UNPACKING_ERRORS as error:
            raise self.error(f"is cut short or damaged ({error}). Copy or pack it again.") from error

    def _unpacked(self, file: IO[bytes] | gzip.GzipFile, packed_size: int) -> bytes:
        most, content = min(self.most, max(limits.DOCUMENT_BYTES, limits.PACKING_RATIO * packed_size)), io.BytesIO()
        while piece := file.read(limits.MIB):
            content.write(piece)
            self.require_at_most(content.tell(), most, "bytes when unpacked")
        return content.getvalue()

    @functools.cached_property
    def utf8(self) -> bytes:
        """The text in UTF-8, with no byte-order mark and with plain line ends."""
        data = self.data
        encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), self.options.encoding)
        if encoding is None and (nulls := [data[side:400:2].count(0) for side in (0, 1)]) != [0, 0]:
            encoding = "utf-16-be" if nulls[0] > nulls[1] else "utf-16-le"
            encoding = encoding if max(nulls) > len(data[:400]) / 4 else None
        data = data.removeprefix(codecs.BOM_UTF8)
        if encoding not in (None, "utf-8") or not data.isascii():
            data = self._decoded(data, encoding).lstrip("\ufeff").replace("\xa0", " ").encode(errors="replace")
        if b"\r" in data:
            data = _plain_line_ends(data)
        if b"\0" in data:
            line = data.count(b"\n", 0, data.index(b"\0")) + 1
            raise self.error("is no text, or is damaged. Save it again as CSV or xlsx.", line)
        if not data or data.isspace():
            raise self.error("is empty. Check the name, or save the file again.")
        return data.removesuffix(b"\x1a")  # the end-of-file mark of DOS

    def _decoded(self, data: bytes, encoding: str | None) -> str:
        try:
            return data.decode(encoding or "utf-8")
        except UnicodeError as error:
            if encoding is not None:
                line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
                raise self.error(f"is not whole {encoding} text. Save it again, or give encoding=.", line) from error
        self.guessed_code_page = True
        self.note("it is not UTF-8, so it is read in the Western Windows code page.")
        return data.decode("cp1252", "replace")

    @functools.cached_property
    def text(self) -> str:
        return self.utf8.decode()

    @functools.cached_property
    def head(self) -> list[str]:
        """The first lines. The last is left out if it may be cut."""
        lines = self.utf8[: 4 * limits.LINE_BYTES].split(b"\n", 2 * limits.TITLE_LINES)
        lines = lines[:-1] if len(lines) > 2 * limits.TITLE_LINES or len(self.utf8) > 4 * limits.LINE_BYTES else lines
        self.require_at_most(max(map(len, lines), default=len(self.utf8)), limits.LINE_BYTES, "bytes in a line")
        return [line.decode() for line in lines]

    @functools.cached_property
    def container(self) -> str:
        """What the content is on the outside: folder, netcdf, workbook, xml, json, yaml or text."""
        if self.path.is_dir():
            return "folder"
        if self.start.startswith(_NETCDF):
            return "netcdf"
        if self.data.startswith(b"PK\x03\x04"):
            return "workbook"
        if self.data.startswith(b"\xd0\xcf\x11\xe0"):
            raise self.error("is an old or a locked Excel file. Save it as xlsx or CSV, with no password.")
        opening = self.utf8[:65536].lstrip()
        if re.match(rb"<(\?xml|!|\w+(\s+[\w:]+\s*=|>\s*<))", opening):
            return "xml"
        if re.match(rb'\{\s*["}]|\[\s*[\[{]', opening):
            return "json"
        lines = [line for line in opening.split(b"\n")[:200] if line.strip() and not line.lstrip().startswith(b"#")]
        keyed = [line for line in lines if re.match(rb"\s*(- +)?[\"']?[A-Za-z_$][\w \"']*:(\s|$)|\s*- |---", line)]
        nested = any(re.search(rb":\s*([\[{!&*]|$)", line) for line in keyed)
        # A table may have a few lines of "key: value" above it, but its rows are not indented under a key.
        loose = [line for line in lines if line not in keyed and line[:1] not in b" ]}"]
        ends_in_row = len(lines) > 1 and re.fullmatch(rb"\d[-\d.:/T]*(\s+-?\d[\d.:]*)+", lines[-1].strip()[:200])
        return "yaml" if (nested and not loose and not ends_in_row) or opening.startswith((b"%YAML", b"{")) else "text"


def _plain_line_ends(data: bytes) -> bytes:
    # Dropping one byte is several times as quick as replacing a pair.
    dropped = data.replace(b"\r", b"")
    codes = np.frombuffer(data, np.uint8)
    blocks = (codes[start : start + limits.MIB + 1] for start in range(0, codes.size, limits.MIB))
    pairs = sum(np.count_nonzero((block[:-1] == ord("\r")) & (block[1:] == ord("\n"))) for block in blocks)
    return dropped if pairs == len(data) - len(dropped) else data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def members_of(archive: zipfile.ZipFile) -> list[str]:
    return [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
