"""Figures show the result's own numbers."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import tifield
from tests.builders import row, uniform


def test_margin_map_tells_failures_apart_and_keeps_names_as_text():
    result = tifield.suitability(row(3, names=["$\\bad{$", "b", "c"]), uniform(), iec_class=["IA+", "IC", "IA+"])
    ax = tifield.plot.margin_map(result, ax=Figure().add_subplot())
    passing, failing = ax.collections
    np.testing.assert_allclose(passing.get_array(), 100 * result.margin[[0, 2]])
    assert failing.get_offsets().tolist() == [[500, 0]]
    ax.figure.savefig(io.BytesIO())


def test_margin_map_asks_for_one_cell():
    result = tifield.suitability(row(), uniform(), iec_class="IA", wohler=[4, 10])
    with pytest.raises(tifield.InputError, match=r"sel\(wohler"):
        tifield.plot.margin_map(result)
