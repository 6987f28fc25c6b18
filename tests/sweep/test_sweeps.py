"""Further dimensions of a climate: broadcast, lazy, and equal to the single-site call."""

from dataclasses import dataclass

import dask.array
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tifield
from tests.builders import irregular, random_climate, random_rules, row, uniform
from tifield import InputError, Method, directional_turbulence, effective_turbulence, models, suitability

pytestmark = pytest.mark.filterwarnings("ignore:.*the mean speed at the hub")
SPEEDS = np.arange(2.0, 29, 2)
OPERATORS = {
    "effective": lambda farm, climate, **more: effective_turbulence(farm, climate, wohler=[4, 10], **more),
    "directional": lambda farm, climate, **more: directional_turbulence(farm, climate, direction=[0, 100, 222], **more),
    "suitability": suitability,
}


@pytest.fixture(scope="module")
def farm():
    farm = tifield.wind_farm(*irregular(3, count=40))
    return tifield.curtail(farm, random_rules(3, farm.turbine.values))


@pytest.mark.parametrize("operator", OPERATORS)
@pytest.mark.parametrize("by_turbine", [False, True])
@pytest.mark.parametrize(
    "method", ["iec_ed3", "iec_ed3_a1", Method(added=models.Quarton()), Method(scatter="outside_root")], ids=range(4)
)
def test_a_cell_equals_the_single_site_call(farm, operator, by_turbine, method):
    """For even exponents this also holds the moment expansion to the sum over arcs."""
    climate = random_climate(0, speed=SPEEDS, names=farm.turbine.values if by_turbine else None, y=5, x=9)
    result = OPERATORS[operator](farm, climate, method=method)
    for cell in ({"y": 0, "x": 0}, {"y": 2, "x": 7}, {"y": 4, "x": 8}):
        xr.testing.assert_allclose(
            result.isel(cell), OPERATORS[operator](farm, climate.isel(cell), method=method), rtol=1e-11
        )


@dataclass(frozen=True)
class OnlyInRoughAir(models.TurbulenceModel):
    """Behind one rotor some cells are waked and some are not, and those take the large-farm term."""

    def added_ti(self, wake):
        return 0.1 if wake.ti > 0.13 else 0.0


@pytest.mark.parametrize("wohler", [9, [3.5, 10, 19]])
@pytest.mark.parametrize(
    "method",
    [
        Method(large_farm="always"),
        Method(added=OnlyInRoughAir(), large_farm="always", scatter="outside_root"),
        Method(added=models.Quarton(), superposition="root_sum_square", wake_length=20, scatter="after_sum"),
        Method(
            large_farm="always", large_farm_model="full", large_farm_profile="upper_tip", roughness=0.001, latitude=55
        ),
    ],
    ids=range(4),
)
def test_the_sum_of_waked_arcs_equals_the_single_site_call(farm, wohler, method):
    farm = tifield.curtail(farm, random_rules(4, farm.turbine.values).assign(power_max="700 kW"))
    climate = random_climate(2, speed=[0, *SPEEDS], cell=70)
    climate.sigma[{"cell": 5}] = np.nan
    result = suitability(farm, climate, method=method, wohler=wohler)
    assert result.margin.isel(cell=5).isnull().all()
    for cell in (0, 31, 32, 69):
        alone = suitability(farm, climate.isel(cell=cell), method=method, wohler=wohler)
        xr.testing.assert_allclose(result.isel(cell=cell), alone, rtol=1e-10)


@pytest.mark.parametrize("operator", OPERATORS)
@pytest.mark.parametrize("chunks", [{"y": 2}, {"y": 1, "x": 4}, {"x": 5, "direction": 5, "speed": 3}])
def test_chunking_changes_nothing_and_building_computes_nothing(farm, operator, chunks, no_compute):
    climate = random_climate(1, speed=SPEEDS, y=5, x=9)
    with no_compute():
        lazy = OPERATORS[operator](farm, climate.chunk(chunks))
        asked = OPERATORS[operator](farm, climate, chunks=chunks)
    eager = OPERATORS[operator](farm, climate)
    assert not eager.chunks
    for result in (lazy, asked):
        assert all(result[name].chunks for name in result.data_vars if name != "ti_limit")
        xr.testing.assert_identical(result.compute(), eager)


def test_one_site_can_be_lazy_too(farm, no_compute):
    climate = random_climate(1, names=farm.turbine.values)
    with no_compute():
        lazy = effective_turbulence(farm, climate.chunk(turbine=7))
    xr.testing.assert_identical(lazy.compute(), effective_turbulence(farm, climate))


def test_many_cells_in_several_batches():
    ti = xr.DataArray(np.linspace(0.05, 0.2, 1000), dims="member")
    result = effective_turbulence(row(), uniform(ti=ti), wohler=4).ti_effective.sel(turbine="T2", speed=10)
    assert_allclose(result, (0.94 * ti**4 + 0.06 * (ti**2 + 0.167444**2) ** 2) ** 0.25, rtol=1e-5)


def test_variables_with_different_dimensions_broadcast(no_compute):
    scale = xr.DataArray([8.0, 9, 10], {"year": [2020, 2021, 2022]}).chunk(1)
    ti = xr.DataArray([0.1, 0.05], {"stability": ["unstable", "stable"]})
    with no_compute(), pytest.warns(tifield.InputWarning, match="No scatter"):
        result = suitability(row(), uniform(weibull_scale=scale, ti=ti, sigma_std=None), iec_class="IA")
    single = suitability(row(), uniform(weibull_scale=10, ti=0.05, sigma_std=1.4 * 0.05), iec_class="IA")
    assert result.margin.dims == ("turbine", "year", "stability")
    xr.testing.assert_allclose(result.sel(year=2022, stability="stable", drop=True).compute(), single)


@pytest.mark.parametrize("name", ["frequency", "sigma", "sigma_std"])
@pytest.mark.parametrize("cells", [3, 20])
def test_a_missing_cell_gives_nan_and_never_a_pass(name, cells):
    climate = random_climate(0, speed=SPEEDS, x=cells)
    climate[name][{"x": 1}] = np.nan
    result = suitability(row(), climate, iec_class="IA+")
    missing, rest = result.isel(x=1), result.drop_isel(x=1)
    for variable in (
        "margin",
        "critical_speed",
        "load_ratio",
        "extreme_margin",
        "required_reference_ti",
        "ti_effective",
    ):
        assert missing[variable].isnull().all()
        assert rest[variable].notnull().all()
    assert not missing.suitable.any()
    assert (missing.required_class == "").all()
    assert directional_turbulence(row(), climate).ti_total.isel(x=1).isnull().all()


def test_float32_stays_float32():
    climate = random_climate(0, dtype="float32", x=20)
    result = effective_turbulence(row(), climate.chunk(x=8)).ti_effective
    assert result.dtype == result.compute().dtype == np.float32
    assert_allclose(result, effective_turbulence(row(), climate.astype(float)).ti_effective, rtol=1e-6)


def test_bad_lazy_values_are_refused_when_computed():
    result = effective_turbulence(row(), uniform(ti=xr.DataArray([0.1, 10], dims="x").chunk(1)))
    with pytest.raises(InputError, match="percent"):
        result.compute()


def test_the_graph_has_a_few_tasks_a_block_and_blocks_are_bounded():
    def lazy(chunks):
        sigma = xr.DataArray(dask.array.ones((400, 400), chunks=chunks), dims=("y", "x"))
        farm, climate = tifield.datasets.horns_rev()
        return effective_turbulence(farm, climate.assign(sigma=sigma)).ti_effective.data

    (optimised,) = dask.optimize(lazy(40))
    assert len(optimised.dask) <= 4 * 100 + 10
    whole = lazy(-1)
    assert whole.blocks[0, 0, 0, 0].nbytes <= 128 * 2**20


def test_the_grids_crs_and_the_farms_stay_apart():
    farm, climate = tifield.datasets.horns_rev()
    gridded = climate.expand_dims(x=[1.0, 2.0]).assign_coords(crs=((), 0, {"crs_wkt": "the grid's"}))
    result = effective_turbulence(farm, gridded)
    assert result.crs.attrs["crs_wkt"] == "the grid's"
    assert "25832" in result[result.turbine_x.attrs["crs_variable"]].attrs["crs_wkt"]


@pytest.mark.filterwarnings("ignore::tifield.InputWarning")
def test_the_european_fleet_in_one_call(data):
    fleet = tifield.read_farm(next(data.glob("layouts/*.csv")), turbine=data / "layouts" / "eww_power_curves.zip")
    grid = {"latitude": range(38, 66, 3), "longitude": range(-12, 26, 4), "height": [30, 170], "hours": 3000}
    atlas = tifield.climate_from_series(tifield.datasets.generated_weather(**grid), scatter="iec")
    climate = tifield.climate_at(fleet, atlas).compute()
    whole = tifield.effective_turbulence(fleet, climate).ti_effective
    assert whole.sizes["turbine"] == 6523
    assert (whole.sel(speed=slice(4, 25)) >= (climate.sigma / climate.speed).min("direction") - 1e-6).all()
    anholt = fleet.sel(turbine=fleet.farm_name == "Anholt")  # far from any other farm
    alone = tifield.effective_turbulence(anholt, climate).ti_effective
    np.testing.assert_allclose(whole.sel(turbine=anholt.turbine), alone, rtol=1e-5)
