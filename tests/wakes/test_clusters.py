"""TurbOPark, blockage, and the wake loss by its causes."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tifield
from benchmarks.wake_cases import constant_thrust, steady
from tests.builders import grid, irregular, row, uniform
from tifield import InputError, annual_energy, flow_field, wake_flow
from tifield.models import Jensen, KEpsilon, Niayifar, SelfSimilar, TurbOPark

CASE_A = constant_thrust(0.8, 100, 100)


def at_points(points, **models):
    x, y = 100 * np.array(points, float).T
    field = flow_field(
        row(1, turbine=CASE_A), steady(8, 0.06), direction=270, speed=8, x=np.unique(x), y=np.unique(y), **models
    )
    return field.speed_waked.sel(x=xr.DataArray(x), y=xr.DataArray(y)).values / 8


def test_orsteds_row():
    flow = wake_flow(row(10, 600, constant_thrust(0.75, 120, 100)), steady(8, 0.06), deficit=TurbOPark(), direction=270)
    expected = [1, 0.709921, 0.615356, 0.551410, 0.502601, 0.463168, 0.430239, 0.402138, 0.377783, 0.356430]
    assert_allclose(flow.speed_waked.squeeze() / 8, expected, atol=1e-5)


def test_orsteds_sweep(data):
    table = pd.read_csv(data / "wakes" / "WindDirection_Sweep_Orsted.csv")
    flow = wake_flow(
        row(2, 600, constant_thrust(0.75, 120, 100)), steady(8, 0.06), deficit=TurbOPark(), direction=table.wd
    )
    assert_allclose(flow.speed_waked[1].squeeze() / 8, table.wws, atol=1e-5)


def test_turbopark_at_pywakes_points():
    found = at_points([(2, 0), (5, 0), (5, 0.5), (10, 0), (100, 0)], deficit=TurbOPark())
    assert_allclose(found, [0.446727, 0.558150, 0.813134, 0.633963, 0.874427], atol=2e-6)


def test_turbopark_takes_its_share_of_the_targets_own_free_speed():
    farm = tifield.wind_farm([0, 700], [0, 0], [CASE_A, constant_thrust(0.8, 100, 140)])
    even, sheared = steady(8, 0.0), steady(8, 0.0).assign(shear=0.3).assign_coords(height=100.0)
    flat, steep = (wake_flow(farm, wind, deficit=TurbOPark(), direction=270).speed_waked[1] for wind in (even, sheared))
    assert_allclose(steep, flat * 1.4**0.3)


@pytest.mark.parametrize("deficit", [Niayifar(), Jensen(), KEpsilon()], ids=lambda model: type(model).__name__)
def test_blockage_at_pywakes_points(deficit):
    found = at_points([(-1, 0), (-2.5, 0), (-2.5, 1), (-5, 0)], deficit=deficit, blockage=SelfSimilar())
    assert_allclose(100 * (1 - found), [4.061594, 1.022614, 0.841970, 0.315113], atol=2e-6)


def test_the_wind_speeds_up_beside_a_wake_and_not_in_it():
    points = [(-2.5, 1), (2.5, 1), (2.5, 0)]
    blocked, plain = (at_points(points, deficit=Jensen(), blockage=model) for model in (SelfSimilar(), None))
    image = tifield.physics.self_similar(2.5, 2, 0.8)
    assert_allclose(blocked - plain, [-0.00841970, 0.00841970, image], atol=1e-7)


def test_blockage_is_iterated_as_pywakes_is():
    peers = pytest.importorskip("benchmarks.peers")
    x, y = (values.ravel() for values in np.meshgrid([0, 220, 500], [0, 170, 400]))
    speed, direction = [6.0, 9, 12.5], [270.0, 277, 333]
    expected = peers.pywake_blocked("Jensen")(x, y, ws=speed, wd=direction).WS_eff.values
    farm, models = tifield.wind_farm(x, y, tifield.datasets.v80()), {"deficit": Jensen(k=0.04), "direction": direction}
    assert_allclose(
        wake_flow(farm, steady(speed, 0.064), blockage=SelfSimilar(), **models).speed_waked, expected, atol=2e-4
    )
    assert abs(wake_flow(farm, steady(speed, 0.064), **models).speed_waked - expected).max() > 0.05


@pytest.mark.parametrize("deficit", [Niayifar(), KEpsilon()], ids=lambda model: type(model).__name__)
def test_the_front_turbine_feels_the_thrust_that_the_second_has_in_its_wake(deficit):
    v80, records = tifield.datasets.v80(), {"wind_speed": [13.0, np.nan], "wind_direction": [270, 270], "sigma": [1, 1]}
    series = xr.Dataset({name: ("time", values) for name, values in records.items()})
    flow = wake_flow(row(2, 240, v80), series, deficit=deficit, blockage=SelfSimilar())
    slowed = tifield.physics.self_similar(3, np.array([0, 140 / 80]), flow.thrust_coefficient[1, 0].item()).sum()
    assert_allclose(1 - flow.speed_waked[0, 0] / 13, slowed, rtol=0.02 if isinstance(deficit, KEpsilon) else 1e-3)
    assert_allclose(flow.power[:, 0], np.interp(flow.speed_waked[:, 0], v80.speed, v80.power))
    assert flow.power[:, 1].isnull().all()


@pytest.fixture(scope="module")
def cluster():
    x = np.add.outer([0, 3000, 6000, 400_000], [0, 500]).ravel()
    farm = tifield.wind_farm(x, 0 * x, tifield.datasets.v80())
    return farm.assign_coords(farm_name=("turbine", np.repeat(list("WMEF"), 2))).isel(turbine=[0, 3, 2, 5, 6, 4, 1, 7])


def test_the_parts_of_the_wake_loss(cluster):
    climate, model = uniform(sector_frequency=[0] * 9 + [1, 0, 0]), {"deficit": TurbOPark()}
    found = annual_energy(cluster, climate, blockage=SelfSimilar(), split=True, **model)
    assert_allclose(
        found.own_wake_loss + found.external_wake_loss.sum("other_farm") + found.blockage_loss, found.wake_loss
    )
    assert_allclose(found.wake_loss, 1 - found.energy_net / found.energy_gross)

    def loss(*farms):
        return annual_energy(cluster.isel(turbine=cluster.farm_name.isin(farms).values), climate, **model).wake_loss

    assert_allclose(found.own_wake_loss.sel(turbine=loss("M").turbine), loss("M"))
    assert_allclose(found.external_wake_loss.sel(turbine="T3", other_farm="W"), loss("W", "M").sel(turbine="T3"))
    causes = (found.external_wake_loss > 1e-9).groupby("farm_name").any().to_pandas()
    assert {name: "".join(causes.columns[one]) for name, one in causes.iterrows()} == {
        "W": "",
        "M": "W",
        "E": "WM",
        "F": "",
    }
    assert found.blockage_loss.sel(turbine="T1") > 0.003


def test_a_split_sweep_stays_lazy_and_can_be_stored(cluster, no_compute, tmp_path):
    cells = uniform(weibull_scale=xr.DataArray([7, 9, np.nan], dims="cell"))
    with no_compute():
        lazy = annual_energy(cluster, cells, split=True, chunks={"cell": 2})
    tifield.write(lazy, tmp_path / "split.zarr")
    found = tifield.open_result(tmp_path / "split.zarr").external_wake_loss
    assert_allclose(found.isel(cell=1), annual_energy(cluster, uniform(), split=True).external_wake_loss, atol=1e-12)
    assert found.isel(cell=2).isnull().all()


def test_refusals(cluster):
    with pytest.raises(InputError, match="blockage: True is no SelfSimilar"):
        wake_flow(row(), uniform(), blockage=True)
    with pytest.raises(InputError, match="has no farm_name"):
        annual_energy(
            cluster.assign_coords(farm_name=cluster.farm_name.where(cluster.turbine != "T2")), uniform(), split=True
        )


@pytest.mark.parametrize("deficit", [Niayifar(), Jensen(), TurbOPark()], ids=lambda model: type(model).__name__)
@pytest.mark.parametrize("farm", [tifield.wind_farm(*irregular(4)), grid(4, 3, 110, 150)], ids=["mixed", "crowded"])
def test_records_in_bundles_are_the_records_alone(farm, deficit):
    random = np.random.default_rng(0)
    direction = np.append(random.uniform(-10, 370, 1500), [0, 90, 270, 360, 33.3, 77.7, np.nan])
    wind = {"wind_direction": direction, "wind_speed": random.uniform(0, 27, direction.size)}
    series = xr.Dataset({name: ("time", values) for name, values in wind.items()})
    series["sigma"] = series.wind_speed * random.uniform(0.02, 0.3, direction.size)
    farm = tifield.curtail(farm, pd.DataFrame({"turbine": ["T2"], "direction_from": 33.3, "direction_to": 77.7}))
    own_direction = series.assign(wind_direction=series.wind_direction.expand_dims(turbine=farm.turbine.values))
    found, expected = (wake_flow(farm, records, deficit=deficit) for records in (series, own_direction))
    xr.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-7)
