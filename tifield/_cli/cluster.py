"""Where a command's tasks run."""

import contextlib
from collections.abc import Iterator

import dask

from tifield._errors import InputError, optional_module, require_count

# dask has workers hand all freed memory back at once, and fetching it again doubles the time of a sweep.
_ALLOCATOR = {"MALLOC_TRIM_THRESHOLD_": 256 * 2**20, "MALLOC_MMAP_THRESHOLD_": 32 * 2**20}
# Even with no dashboard, the scheduler serves HTTP, by default on a fixed port of every interface.
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}


@contextlib.contextmanager
def scheduler(workers: int | None, address: str | None) -> Iterator[None]:
    """Worker processes on this machine, a running cluster, or else threads."""
    if workers is None and address is None:
        yield
        return
    distributed = optional_module("distributed", "cluster", "A cluster")
    with contextlib.ExitStack() as stack:
        if address is None:
            require_count("--workers", workers, 1, 1024)
            setting = "distributed.nanny.pre-spawn-environ"
            stack.enter_context(dask.config.set({setting: dask.config.get(setting) | _ALLOCATOR}))
            address = stack.enter_context(distributed.LocalCluster(n_workers=workers, threads_per_worker=1, **LOOPBACK))
        try:
            stack.enter_context(distributed.Client(address, timeout=10))
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler: none answers at {address} ({error}). Give it as tcp://HOST:PORT."
            ) from error
        yield
