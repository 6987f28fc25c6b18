"""Curves in other air, and the energy of cells that each have their own shear or density."""

import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tifield
from tests.builders import irregular, row, stop, uniform
from tifield import InputError, annual_energy, effective_turbulence, wake_flow
from tifield.models import Jensen, KEpsilon

V80 = tifield.datasets.v80()


def stretched(density, **more):
    """The V80 with its table moved by hand, between an unmoved cut-in and cut-out."""
    speed = np.unique([3, *np.clip(V80.speed.values * (1.225 / density) ** (1 / 3), 3, 25), 25])
    read_at = np.clip(speed * (density / 1.225) ** (1 / 3), 3, 25)
    curves = {name: np.interp(read_at, V80.speed, V80[name]) for name in ("power", "thrust_coefficient")}
    return tifield.turbine_type(speed=speed, **curves, rotor_diameter=80, hub_height=70, rated_speed=14, **more)


def test_pywakes_density_compensation():
    power = wake_flow(row(1, turbine=V80), uniform(air_density=1.1), direction=0).power.squeeze()
    assert_allclose(power.sel(speed=[6, 10, 13]), [254_935, 1_219_419, 1_915_852], atol=1)


@pytest.mark.parametrize("density", [0.9, 1.4])
def test_rated_power_and_cut_out_stay(density):
    power = wake_flow(row(1, turbine=V80), uniform(air_density=density), direction=0).power.squeeze()
    assert power.sel(speed=[20, 25, 26]).values.tolist() == [2e6, 2e6, 0]


def test_a_curve_for_the_sites_own_air_is_not_corrected_again():
    farm = row(turbine=stretched(1.0, air_density=1.0))
    assert_allclose(annual_energy(farm, uniform(air_density=1.0)).energy_net, annual_energy(farm, uniform()).energy_net)


CALLS = {
    "power": lambda farm, wind: wake_flow(farm, wind, direction=[270, 90]),
    "tke": lambda farm, wind: wake_flow(farm, wind.sel(speed=[8, 13]), direction=270, deficit=KEpsilon()),
    "energy_net": annual_energy,
    "ti_effective": effective_turbulence,
    "ti_total": lambda farm, wind: tifield.directional_turbulence(farm, wind, direction=[270, 90]),
}


@pytest.mark.parametrize("name", CALLS)
def test_each_turbine_and_cell_reads_its_curves_in_its_own_air(name):
    density = 1.225 * np.exp([-0.2, 0.05])
    expected = CALLS[name](row(2, 400, [stretched(one) for one in density]), uniform())[name]
    by_turbine = xr.DataArray(density, {"turbine": ["T1", "T2"]})
    assert_allclose(
        CALLS[name](row(2, 400, V80), uniform(air_density=by_turbine))[name], expected, rtol=1e-6, atol=1e-9
    )
    cells = uniform(air_density=by_turbine * xr.DataArray([1, 1.1, np.nan], dims="cell"))
    found = CALLS[name](row(2, 400, V80), cells)[name]
    assert_allclose(found.isel(cell=0), expected, rtol=1e-6, atol=1e-9)
    assert not np.allclose(found.isel(cell=1), expected, rtol=1e-3)
    assert found.isel(cell=2).isnull().all()


def test_a_series_has_a_density_for_each_record():
    records = {"wind_speed": 11.0, "wind_direction": 270.0, "sigma": 1.0, "air_density": [1.0, 1.3, np.nan]}
    series = xr.Dataset({name: ("time", np.broadcast_to(values, 3)) for name, values in records.items()})
    power = wake_flow(row(turbine=V80), series).power
    for record, density in enumerate([1.0, 1.3]):
        expected = wake_flow(row(turbine=stretched(density)), series.drop_vars("air_density")).power[:, 0]
        assert_allclose(power[:, record], expected)
    assert power[:, 2].isnull().all()


def test_a_verdict_sweep_is_near_each_cell():
    cells = uniform(air_density=xr.DataArray(np.linspace(1, 1.3, 20), dims="cell"))
    found = tifield.suitability(row(3, 320, V80), cells, iec_class="IB", chunks={"cell": 8}).margin
    for cell in (0, 7, 19):
        expected = tifield.suitability(row(3, 320, V80), cells.isel(cell=cell), iec_class="IB").margin
        assert_allclose(found[:, cell], expected, atol=0.004)


def weather(*varied, cells=24):
    random = np.random.default_rng(3)

    def drawn(low, high, *dims):
        return xr.DataArray(random.uniform(low, high, (12,) * len(dims) + (cells,)), dims=(*dims, "cell"))

    ranges = {"shear": (0, 0.35), "air_density": (1, 1.3), "sectors": (0.05, 0.25, "direction")}
    own = {name.replace("sectors", "shear"): drawn(*ranges[name]) for name in varied}
    height = {"height": 100} if "shear" in own else {}
    return uniform(weibull_scale=drawn(6, 12), ti=drawn(0.05, 0.18), **own, **height)


FARMS = {
    "even": lambda: row(5, 400, V80),
    "mixed": lambda: tifield.wind_farm(*irregular(2, count=9, width=1400, outliers=0)),
    "stopped": lambda: tifield.curtail(row(3, 400, V80), stop("T1", 250, 300, speed_min=6.5, speed_max=11)),
}


@pytest.mark.parametrize(
    ("farm", "varied", "models"),
    [
        ("even", ["shear"], {}),
        ("even", ["air_density"], {"deficit": Jensen()}),
        ("even", ["sectors", "air_density"], {}),
        ("mixed", ["shear", "air_density"], {}),
        ("stopped", ["shear"], {}),
        ("even", ["shear"], {"deficit": KEpsilon(cells_per_diameter=4), "direction": range(0, 360, 30)}),
    ],
)
def test_an_energy_sweep_is_near_each_cell(farm, varied, models):
    farm, cells = FARMS[farm](), weather(*varied)
    found = annual_energy(farm, cells, **models)
    assert "intensities and wind speeds" in found.assumptions
    for cell in range(0, 24, 5):
        expected = annual_energy(farm, cells.isel(cell=cell), **models)
        assert_allclose(found.energy_gross[:, cell], expected.energy_gross, rtol=1e-9)
        assert_allclose(found.energy_net[:, cell], expected.energy_net, rtol=2e-3)
        assert_allclose(found.energy_net[:, cell].sum(), expected.energy_net.sum(), rtol=1e-3)
        assert_allclose(found.curtailment_loss[:, cell], expected.curtailment_loss, atol=1e-4)


def test_chunks_do_not_change_an_energy_sweep():
    farm, cells = FARMS["mixed"](), weather("shear", "air_density")
    xr.testing.assert_allclose(annual_energy(farm, cells, chunks={"cell": 7}), annual_energy(farm, cells), rtol=1e-10)


@pytest.mark.parametrize("chunks", [None, {"cell": 1}])
def test_a_measured_density_is_taken_to_the_hubs(chunks):
    """The standard atmosphere has 1.2238 kg/m³ at 10 m, 1.2168 at 70 m, 1.2110 at 120 m and 1.2051 at 170 m."""
    farm, wind = row(2, 400, [V80, V80.assign(hub_height=170.0)]), uniform(height=10, shear=0.1)
    measured = xr.DataArray(1.2238, attrs={"holds_at": "height"})
    for given, at_hubs in ((measured, ("turbine", [1.2168, 1.2051])), (measured.expand_dims(cell=2), 1.2110)):
        found = annual_energy(farm, wind.assign(air_density=given), chunks=chunks if given.ndim else None).energy_net
        expected = annual_energy(farm, wind.assign(air_density=at_hubs)).energy_net
        assert_allclose(found / expected, 1, rtol=1e-4)


def test_the_manual(capsys):
    page = (Path(__file__).parents[2] / "docs/air-density.md").read_text("utf-8")
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert capsys.readouterr().out.startswith("1.072 kg/m³ changes the AEP by -")


def test_bad_densities():
    with pytest.raises(InputError, match="air_density: 1225 is too high"):
        annual_energy(row(), uniform().assign(air_density=1225.0))
    with pytest.raises(InputError, match="over direction or speed"):
        uniform(air_density=[1.2] * 12)
