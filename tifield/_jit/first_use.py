"""What surrounds a compilation: one process of a machine does it, and a person who waits is told."""

import contextlib
import functools
import gc
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import locket
from numba.core import event

from tifield._progress import is_watched

# Seconds after which a lock's holder is taken to be stuck. The longest compilation takes about ten.
_PATIENCE = 180

on_first_compilation: list[Callable[[], None]] = []
"""Called when this process finds that the disk cache lacks something."""


@functools.cache
def _announce() -> None:
    if is_watched():
        print("tifield: compiling for this machine. This happens once, and takes some seconds.", file=sys.stderr)
    for job in on_first_compilation:
        job()


class _Compilation(event.Listener):
    def on_start(self, _: Any) -> None:
        _announce()

    def on_end(self, _: Any) -> None:
        pass


def _acquired(path: Path) -> Any:
    """The lock, or None where there is none to be had. Without it, work is done twice, and no harm."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.suppress(locket.LockError):
            lock = locket.lock_file(str(path), timeout=0)
            lock.acquire()
            return lock
        _announce()
        lock = locket.lock_file(str(path), timeout=_PATIENCE)
        lock.acquire()
    except (locket.LockError, OSError):
        return None
    return lock


@contextlib.contextmanager
def loading_or_compiling(lock_file: Path | None = None) -> Iterator[None]:
    """Other processes wait at the lock, and then find the result on disk."""
    lock, collects = lock_file and _acquired(lock_file), gc.isenabled()
    gc.disable()  # the compiler makes millions of objects, and scanning them takes a tenth of its time
    try:
        with event.install_listener("numba:compile", _Compilation()):
            yield
    finally:
        if collects:
            gc.enable()
        if lock:
            lock.release()
