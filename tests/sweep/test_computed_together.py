"""Lazy results that share a graph keep their own climates, though dask merges all that has one name."""

import dask
import numpy as np
import pytest
import xarray as xr

import tifield
from tests.builders import row, stop, uniform
from tifield import models

FARM = tifield.curtail(row(3), stop("T2", 80, 100))
CLIMATE = uniform(4, height=60, shear=0.1, air_density=1.2)
CELLS = xr.DataArray(np.linspace(0.9, 1.1, 24), dims="cell")
COARSE = {"direction": range(0, 360, 30)}
CALLS = {
    "Niayifar": lambda climate: tifield.annual_energy(FARM, climate, **COARSE),
    "Jensen": lambda climate: tifield.annual_energy(FARM, climate, deficit=models.Jensen(), **COARSE),
    "flow": lambda climate: tifield.wake_flow(FARM, climate, direction=270),
    "verdict": lambda climate: tifield.suitability(FARM, climate, iec_class="IA"),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("swept", "changed"),
    [
        (None, "sigma"),
        (None, "shear"),
        ("frequency", "height"),
        ("sigma", "shear"),
        ("shear", "sigma"),
        ("sigma", "air_density"),
    ],
)
def test_two_climates_in_one_graph(call, swept, changed):
    first = CLIMATE if changed == "air_density" else CLIMATE.drop_vars("air_density")
    first = first if swept is None else first.assign({swept: first[swept] * CELLS / 1.1})
    climates = first, first.assign({changed: first[changed] * 0.8})
    lazy = (CALLS[call](dask_backed(climate)) for climate in climates)
    for together, climate in zip(dask.compute(*lazy, scheduler="synchronous"), climates, strict=True):
        xr.testing.assert_identical(together, CALLS[call](dask_backed(climate)).compute())


def dask_backed(climate):
    """Numbers too, which `chunk` leaves in memory."""
    return climate.assign({name: one.copy(data=dask.array.asarray(one.data)) for name, one in climate.items()})
