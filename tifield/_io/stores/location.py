"""A file or a folder, on disk or at a URL, with the few operations that writing a result needs."""

import abc
import contextlib
import errno
import os
import shutil
import uuid
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import fsspec

from tifield._errors import InputError, install_hint
from tifield._io.stores.secrets import public_url, without_secrets

# In these an object appears whole or not at all, and there are no folders and no renaming.
_OBJECT_STORES = {"s3", "s3a", "gs", "gcs", "az", "abfs", "memory"}
_WEB = {"http", "https"}


class Location(abc.ABC):
    """Its text is fit to show: it holds no password."""

    renames = True
    """Whether files and folders can be renamed in one step."""

    @property
    @abc.abstractmethod
    def name(self) -> str: ...

    @abc.abstractmethod
    def __truediv__(self, name: str) -> "Location": ...

    @abc.abstractmethod
    def with_name(self, name: str) -> "Location": ...

    @abc.abstractmethod
    def exists(self) -> bool: ...

    @abc.abstractmethod
    def is_file(self) -> bool: ...

    @abc.abstractmethod
    def sizes(self) -> dict[str, int]:
        """The bytes of each entry of a folder; empty if there is no such folder."""

    @abc.abstractmethod
    def read(self) -> bytes | None:
        """None if there is no such file."""

    @abc.abstractmethod
    def write(self, data: bytes) -> None: ...

    @abc.abstractmethod
    def make_folder(self) -> None: ...

    @abc.abstractmethod
    def move(self, target: Any) -> None: ...

    @abc.abstractmethod
    def remove(self) -> None:
        """Delete a file, or a folder with all in it, if it is there."""

    @abc.abstractmethod
    def unlink(self) -> None:
        """Delete a file, if it is there. It takes one request, where `remove` takes several."""

    @abc.abstractmethod
    def remove_if_empty(self) -> None: ...

    def names(self) -> list[str]:
        return list(self.sizes())

    def hidden(self, ending: str) -> "Location":
        """A neighbour that belongs to this one."""
        name = self.name
        if len(os.fsencode(name)) > 200:  # file systems allow 255 bytes
            name = uuid.uuid5(uuid.NAMESPACE_URL, ascii(name)).hex
        return self.with_name(f".{name}.{ending}")


@dataclass(frozen=True)
class DiskLocation(Location):
    path: Path

    def __str__(self) -> str:
        return str(self.path)

    @property
    def name(self) -> str:
        return self.path.name

    def __truediv__(self, name: str) -> "DiskLocation":
        return DiskLocation(self.path / name)

    def with_name(self, name: str) -> "DiskLocation":
        return DiskLocation(self.path.with_name(name))

    def exists(self) -> bool:
        return os.path.lexists(self.path)

    def is_file(self) -> bool:
        return self.path.is_file()

    def names(self) -> list[str]:
        try:
            return [entry.name for entry in os.scandir(self.path)]
        except (FileNotFoundError, NotADirectoryError):
            return []

    def sizes(self) -> dict[str, int]:
        try:
            return {entry.name: entry.stat().st_size for entry in os.scandir(self.path)}
        except (FileNotFoundError, NotADirectoryError):
            return {}

    def read(self) -> bytes | None:
        try:
            return self.path.read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def write(self, data: bytes) -> None:
        # Over the old bytes, so that a file that keeps its length needs no new room on a full disk.
        with open(self.path, "wb", opener=_without_truncating) as file:
            file.write(data)
            file.truncate()

    def make_folder(self) -> None:
        with contextlib.suppress(FileExistsError):
            self.path.mkdir()

    def move(self, target: "DiskLocation") -> None:
        self.path.replace(target.path)

    def remove(self) -> None:
        if self.path.is_dir() and not self.path.is_symlink():
            shutil.rmtree(self.path, ignore_errors=True)
        else:
            self.unlink()

    def unlink(self) -> None:
        self.path.unlink(missing_ok=True)

    def remove_if_empty(self) -> None:
        with contextlib.suppress(OSError):
            self.path.rmdir()


def _without_truncating(path: str, flags: int) -> int:
    return os.open(path, flags & ~os.O_TRUNC, 0o666)


@dataclass(frozen=True, repr=False)
class UrlLocation(Location):
    system: Any
    path: str
    shown: str
    url: str
    """As the user gave it. With the options, it tells what to keep out of messages."""
    options: Mapping[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return self.shown

    @property
    def protocol(self) -> str:
        return self.shown.partition("://")[0]

    @property
    def renames(self) -> bool:  # type: ignore[override]
        return self.protocol not in _OBJECT_STORES

    @property
    def is_web(self) -> bool:
        """A web server lists no folders and takes no files."""
        return self.protocol.rpartition("::")[2] in _WEB

    @property
    def name(self) -> str:
        return self.path.partition("?")[0].rstrip("/").rpartition("/")[2]

    def __truediv__(self, name: str) -> "UrlLocation":
        path, mark, query = self.path.partition("?") if self.is_web else (self.path, "", "")
        return replace(self, path=f"{path.rstrip('/')}/{name}{mark}{query}", shown=f"{self.shown}/{name}")

    def with_name(self, name: str) -> "UrlLocation":
        folder, slash, _ = self.path.rpartition("/")
        return replace(self, path=f"{folder}{slash}{name}", shown=f"{self.shown.rpartition('/')[0]}/{name}")

    @contextlib.contextmanager
    def reached(self) -> Iterator[Any]:
        """The file system, with no memory of earlier listings. Whatever it raises becomes an OSError with no secret."""
        try:
            self.system.invalidate_cache()
            yield self.system
        except Exception as error:
            kinds = (FileNotFoundError, FileExistsError, PermissionError, NotADirectoryError)
            kind = next((kind for kind in kinds if isinstance(error, kind)), OSError)
            text = without_secrets(f"{type(error).__name__}: {error}", self.url, self.options)
            raise kind(getattr(error, "errno", None) or errno.EIO, text, self.shown) from None

    def info(self) -> dict[str, Any] | None:
        with contextlib.suppress(FileNotFoundError), self.reached() as system:
            return system.info(self.path)
        return None

    def exists(self) -> bool:
        return self.info() is not None

    def is_file(self) -> bool:
        return (self.info() or {}).get("type") == "file"

    def sizes(self) -> dict[str, int]:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError), self.reached() as system:
            entries = {entry["name"].rstrip("/"): entry.get("size") or 0 for entry in system.ls(self.path, detail=True)}
            return {path.rpartition("/")[2]: size for path, size in entries.items() if path != self.path}
        return {}

    def read(self) -> bytes | None:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError), self.reached() as system:
            return system.cat_file(self.path)
        return None

    def write(self, data: bytes) -> None:
        with self.reached() as system:
            system.pipe_file(self.path, data)

    def create(self, data: bytes) -> None:
        """A conditional put: FileExistsError if the object is there."""
        with self.reached() as system:
            system.pipe_file(self.path, data, mode="create")

    def write_all(self, files: Mapping[str, bytes]) -> None:
        """Many files of this folder, at the same time where the file system can."""
        with self.reached() as system:
            system.pipe({(self / name).path: data for name, data in files.items()})

    def upload(self, source: Path) -> None:
        with self.reached() as system:
            system.put_file(str(source), self.path)

    def download(self, target: Path) -> None:
        with self.reached() as system:
            system.get_file(self.path, str(target))

    def make_folder(self) -> None:
        if self.renames:
            with self.reached() as system:
                system.makedirs(self.path, exist_ok=True)

    def move(self, target: "UrlLocation") -> None:
        with self.reached() as system:
            system.mv(self.path, target.path, recursive=True)

    def copy_into(self, target: "UrlLocation", but: Collection[str]) -> None:
        """Copy this folder's files within the server."""
        with self.reached() as system:
            if names := [name for name in self._files(system) if name not in but]:
                sources, targets = ([(folder / name).path for name in names] for folder in (self, target))
                system.copy(sources, targets, on_error="raise")

    def _files(self, system: Any) -> list[str]:
        return [path[len(self.path) + 1 :] for path in system.find(self.path) if path.startswith(f"{self.path}/")]

    def remove(self) -> None:
        with contextlib.suppress(FileNotFoundError), self.reached() as system:
            system.rm(self.path, recursive=True)

    def unlink(self) -> None:
        with contextlib.suppress(FileNotFoundError), self.reached() as system:
            system.rm_file(self.path)

    def remove_if_empty(self) -> None:
        if self.renames:
            with contextlib.suppress(OSError), self.reached() as system:
                system.rmdir(self.path)


def is_url(path: Any) -> bool:
    return "://" in str(path)


def locate(path: Any, storage_options: Mapping[str, Any] | None = None) -> DiskLocation | UrlLocation:
    """What a user's path or URL names. No server is asked about it yet."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path: needs a file name, but got a {type(path).__name__}.")
    if storage_options is not None and not isinstance(storage_options, Mapping):
        raise InputError(f"storage_options: needs a dict, but got a {type(storage_options).__name__}.")
    if not is_url(path):
        _refuse_mangled_url(Path(path))
        if storage_options:
            raise InputError(f"storage_options: are for URLs, but {path} is a path. Give a URL such as s3://bucket/...")
        return DiskLocation(Path(path).expanduser())
    url, options = str(path), dict(storage_options or {})
    shown = public_url(url).rstrip("/")
    protocol = shown.partition("://")[0]
    # Another writer's files must be seen as they are now.
    fresh = {"use_listings_cache": False} if protocol in _OBJECT_STORES else {}
    try:
        system, inner = fsspec.core.url_to_fs(url, **(options | fresh))
    except ImportError as error:
        raise InputError(
            f"{shown}: needs a package ({error}). S3 and HTTP need the extra 'remote'. {install_hint('remote')}"
        ) from None
    except Exception as error:
        cause = without_secrets(str(error), url, options)
        raise InputError(f"{shown}: cannot be reached ({cause}). Check the URL and storage_options.") from None
    if protocol in ("file", "local"):
        return DiskLocation(Path(inner))
    return UrlLocation(system, inner.rstrip("/"), shown, url, options)


def _refuse_mangled_url(path: Path) -> None:
    """pathlib turns s3://bucket into s3:/bucket."""
    first = path.parts[0] if path.parts else ""
    if first.endswith(":") and first[:-1] in fsspec.available_protocols() and not Path(first).exists():
        raise InputError(f"path: is a {first}// URL that was made a Path. Give the URL as a str.")
