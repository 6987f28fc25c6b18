"""Fixtures for the tests and the doctests."""

import gc
import os
from pathlib import Path

import hypothesis
import matplotlib
import pytest

matplotlib.use("Agg")

# Numba's compiler makes millions of objects, and each full collection would walk them all.
gc.set_threshold(50_000, 20, 100)
# For the workers of `pytest -n`, which have a core each.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# No deadline, because a first call compiles. Few examples, because each solves a whole farm.
hypothesis.settings.register_profile("tifield", derandomize=True, database=None, deadline=None, max_examples=8)
hypothesis.settings.load_profile("tifield")

DATA = Path(os.environ.get("TIFIELD_TEST_DATA", Path(__file__).parent.parent / "shared" / "data"))


@pytest.fixture(scope="session")
def data():
    """Other people's files, which are not part of the project."""
    if not DATA.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"there is no test data in {DATA}")
    return DATA


@pytest.fixture
def no_compute():
    """A context in which any dask computation fails."""
    import dask

    def refuse(*args, **kwargs):
        raise AssertionError("something was computed")

    return lambda: dask.config.set(scheduler=refuse)


@pytest.fixture
def _unrendered(monkeypatch):
    """For tests of a report's text. Laying out its figures takes most of a page's time."""
    from matplotlib.figure import Figure

    save = Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda *args, **own: own.get("format") == "svg" or save(*args, **own))


@pytest.fixture
def saved(tmp_path):
    """A function that puts text in a file."""

    def save(content, name="file.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content, encoding="utf-8", newline="")
        return tmp_path / name

    return save
