"""On a first run, a second process compiles into the disk cache what the command will need later."""

import contextlib
import subprocess
import sys
from collections.abc import Iterator

from dask.system import CPU_COUNT

import tifield
from tifield._jit.first_use import on_first_compilation


@contextlib.contextmanager
def compiling_ahead(*rehearsals: str) -> Iterator[None]:
    """Start the `_REHEARSALS` of these names once this process has to compile."""
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        quiet = subprocess.DEVNULL
        if CPU_COUNT > 1:
            with contextlib.suppress(OSError):  # this process then compiles it all
                command = [sys.executable, "-P", "-m", __name__, *rehearsals]
                started.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))

    on_first_compilation.append(start)
    try:
        yield
    finally:
        on_first_compilation.remove(start)
        for process in started:
            process.kill()  # Numba writes its cache by renaming, so no file is left half written
            process.wait()


def _energy() -> None:
    tifield.annual_energy(*tifield.datasets.horns_rev())


def _binning() -> None:
    weather = tifield.datasets.generated_weather(latitude=[55, 56], longitude=[7, 8], height=70)
    tifield.climate_from_series(weather, scatter="iec").compute()


_REHEARSALS = {"energy": _energy, "binning": _binning}

if __name__ == "__main__":
    for name in sys.argv[1:]:
        _REHEARSALS[name]()
