"""The command's time with an empty and with a filled Numba cache."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.harness import print_machine

if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder, "NUMBA_DEBUG_CACHE": "1"}
        for label, arguments in [
            ("--help", ["--help"]),
            ("demo, cold", ["demo", folder]),
            ("demo, warm", ["demo", folder]),
        ]:
            start = time.perf_counter()
            run = subprocess.run(
                [sys.executable, "-m", "tifield", *arguments],
                env=environment,
                capture_output=True,
                text=True,
                check=True,
            )
            compiled, loaded = run.stdout.count("data saved"), run.stdout.count("data loaded")
            print(f"{label}: {time.perf_counter() - start:.2f} s, {compiled} compiled, {loaded} loaded from disk")
