"""The RANS flow: its conservation laws, its symmetries, and EllipSys3D's results."""

import dataclasses
import math

import numpy as np
import pyproj
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tifield
from benchmarks import rans_cases
from benchmarks.wake_cases import constant_thrust, steady
from tests.builders import flat_turbine, grid, irregular, row, stop
from tifield import InputError, flow_field, wake_flow
from tifield.models import Frandsen, KEpsilon

RANS = KEpsilon()


def flow(farm, speed=10, ti=0.1, direction=270, model=RANS):
    return wake_flow(farm, steady(speed, ti), deficit=model, direction=direction).squeeze()


def field(farm, ti=0.08, model=RANS, **place):
    return flow_field(farm, steady(8, ti), direction=270, speed=8, deficit=model, **place).compute()


def lone(thrust=0.77):
    return tifield.wind_farm([0], [0], constant_thrust(thrust, 80, 70))


def test_the_reference_wake():
    speed, peak = rans_cases.reference_wake(RANS)
    assert_allclose(speed, rans_cases.REFERENCE_SPEED, atol=0.02)
    assert_allclose(peak, rans_cases.REFERENCE_PEAK, atol=0.01)


def test_plain_k_epsilon_mixes_sooner_and_decays_as_ellipsys3d_does():
    speed, peak = rans_cases.reference_wake(rans_cases.PLAIN)
    assert (speed > rans_cases.REFERENCE_SPEED).all()
    assert_allclose(peak[1:], [0.115, 0.102, 0.093, 0.084], atol=0.01)


def test_the_row_of_horns_rev(data):
    expected = np.loadtxt(data / "rans" / "Hornsrev1_RANS_wd270_InnerRowMean.dat")[:, 1]
    assert_allclose(rans_cases.horns_rev_row(RANS, np.linspace(-2, 2, 5)), expected, atol=0.04)


def test_lillgrunds_efficiency(data):
    direction, expected = np.loadtxt(data / "rans" / "Lillgrund_RANS_WFeff.dat")[::4, :2].T
    assert np.sqrt(np.mean((rans_cases.lillgrund_efficiency(data, RANS, direction) - expected) ** 2)) < 0.02


@pytest.mark.parametrize("model", [RANS, KEpsilon(c_r=math.inf, c_mu=0.09, c_epsilon_1=1.44)], ids=["fp", "unbalanced"])
@pytest.mark.parametrize("ti", [0.01, 0.08, 0.4])
def test_a_domain_with_next_to_no_thrust_keeps_its_log_law(model, ti):
    height = np.array([5, 30, 70, 200, 600])
    found = field(lone(1e-7), ti, model, x=[-100, 400, 20_000], y=[0], height=height)
    roughness = 70 / math.expm1(model.kappa / (model.c_mu**0.25 * ti / 1.029))
    expected = 8 * np.log1p(height / roughness) / math.log1p(70 / roughness)
    assert_allclose(found.speed_waked[:, 0] / expected[:, None], 1, atol=2e-4)
    assert_allclose(found.tke, (8 * ti / 1.029) ** 2, rtol=2e-3)


@pytest.mark.parametrize("thrust", [0.2, 0.77, 1.3])
def test_the_momentum_deficit_is_the_thrust(thrust):
    found = field(lone(thrust), x=[-80, 320, 800], y=np.arange(-400, 401, 5), height=np.arange(2.5, 500, 5))
    speed = found.speed_waked.values
    deficit = (speed * (speed[..., :1] - speed)).sum(axis=(0, 1)) * 25
    assert_allclose(deficit[1:], 0.5 * thrust * 8**2 * math.pi * 40**2, rtol=0.03)


@pytest.mark.parametrize("model", [RANS, rans_cases.PLAIN, KEpsilon(cells_per_diameter=16)])
def test_a_wake_in_the_roughest_wind_fades_and_stays_away(model):
    found = field(lone(), 0.5, model, x=[-100, 400, 2000, 10_000, 30_000], y=[0], height=[5, 15, 70])
    departure = abs(found.speed_waked / found.speed_waked[..., 0] - 1).max(["y", "height"]).values[1:]
    assert (np.diff(departure) < 0).all()
    assert departure[-1] < 1e-3


def test_the_wake_starts_as_momentum_theory_says():
    speed = field(lone(0.64), ti=0.02, x=[120], y=np.arange(0, 100)).speed_waked.values[:, 0] / 8
    assert speed[0] == pytest.approx(0.6, abs=0.01)
    assert np.interp(0.8, speed[30:60], np.arange(30, 60)) == pytest.approx(40 * math.sqrt(0.8 / 0.6), rel=0.05)


def test_results_converge_with_the_grid():
    found = [np.hstack(rans_cases.reference_wake(KEpsilon(cells_per_diameter=cells))) for cells in (4, 8, 16, 32)]
    changes = np.abs(np.diff(found, axis=0)).mean(axis=1)
    assert (changes[1:] < 0.7 * changes[:-1]).all()
    assert changes[-1] < 0.004


@pytest.mark.parametrize("ti", [0, 0.01, 0.4, 0.7])
@pytest.mark.parametrize("thrust", [0.95, 2])
def test_never_nan(thrust, ti):
    low = flat_turbine(thrust, hub_height=50, idle_thrust_coefficient=thrust)
    found = flow(grid(5, 2, 150, 100, low), [0, 0.001, 10, 40], ti, [270, 281])
    assert all((np.isfinite(values) & (values >= 0)).all() for values in found.values())
    assert (found.speed_waked <= 1.001 * found.speed).all()
    assert (found.speed_waked.sel(speed=10, direction=270, turbine="T5") < 7).all()


def test_each_rotor_reads_its_curves_at_its_own_inflow():
    v80 = tifield.datasets.v80()
    found = flow(row(3, 400, v80), 13)
    assert found.speed_waked[0] == 13
    assert_allclose(found.thrust_coefficient, np.interp(found.speed_waked, v80.speed, v80.thrust_coefficient))
    assert_allclose(found.power, np.interp(found.speed_waked, v80.speed, v80.power))
    assert_allclose(found.tke, (13 * found.ti_waked / 1.029) ** 2, rtol=1e-3)
    fixed = [constant_thrust(thrust, 80, 70) for thrust in found.thrust_coefficient.values]
    assert_allclose(flow(row(3, 400, fixed), 13).speed_waked, found.speed_waked, rtol=1e-6)


def test_a_stopped_rotor_is_as_good_as_gone():
    stopped = flow(tifield.curtail(row(3), stop("T2", 260, 280)))
    assert stopped.power[1] == 0
    assert_allclose(stopped.speed_waked[2], flow(row(2, 1000)).speed_waked[1], rtol=1e-3)


def test_a_rotor_reads_the_mean_of_the_field_over_its_disc():
    big, small = constant_thrust(0.8, 120, 110), constant_thrust(0, 60, 60)
    farm = tifield.wind_farm([0, 700], [0, 40], [big, small])
    wind = field(farm, x=[-100, 700], y=np.arange(11, 70, 2), height=np.arange(31, 90, 2))
    disc = wind.where(np.hypot(wind.y - 40, wind.height - 60) < 30).mean(["y", "height"])
    rotor = flow(farm, 8, 0.08).isel(turbine=1)
    assert 0.8 < rotor.speed_waked / 8 < 0.95
    assert_allclose(rotor.speed_waked / 8, disc.speed_waked[1] / disc.speed_waked[0], atol=0.003)
    assert_allclose(rotor.tke, disc.tke[1], rtol=0.02)


def test_turning_mirroring_and_reordering_change_nothing():
    x, y, types = irregular(1, count=8, width=1300, outliers=0)
    expected = flow(tifield.wind_farm(x, y, types), direction=250).speed_waked.values
    assert expected.min() < 9.5
    turned = (x + 1j * y) * np.exp(-1j * np.radians(37))
    assert_allclose(flow(tifield.wind_farm(turned.real, turned.imag, types), direction=287).speed_waked, expected, 1e-5)
    mirrored = flow(tifield.wind_farm(x[::-1], -y[::-1], types[::-1]), direction=290)
    assert_allclose(mirrored.speed_waked[::-1], expected, 1e-3)


def test_farms_far_apart_each_have_their_own_north():
    longitude, latitude = [-5.0, 25.0], [56.0, 60.0]
    east, north, _ = pyproj.Geod(ellps="WGS84").fwd(longitude, latitude, [60, 60], [500, 500])
    fleet = tifield.wind_farm([*longitude, *east], [*latitude, *north], flat_turbine(), crs="EPSG:4326")
    expected = np.repeat(flow(row()).speed_waked.values, 2)
    assert_allclose(flow(fleet, direction=240).speed_waked, expected, rtol=1e-3)


@pytest.mark.parametrize("ti", [0.08, xr.DataArray(0.075 + 0.38 / np.arange(3.0, 26), dims="speed")])
def test_interpolation_between_speeds(ti):
    farm = tifield.curtail(row(5, 400, tifield.datasets.v80()), stop("T2", 0, 360, speed_min=8, speed_max=9))
    few, every = (flow(farm, np.arange(3.0, 26), ti, model=model) for model in (RANS, KEpsilon(thrust_step=0)))
    error = abs(few.speed_waked - every.speed_waked).max("turbine") / few.speed
    assert (error > 1e-6).sum() >= 8
    assert error.max() < 0.015
    assert abs(few.ti_waked - every.ti_waked).max() < 0.005


def test_a_series_solves_each_record_and_keeps_its_gaps():
    records = {"wind_speed": [10, 8, np.nan, 9], "wind_direction": [270, 265, 270, np.nan], "sigma": [1, 0.4, 1, 1]}
    series = xr.Dataset({name: ("time", values) for name, values in records.items()})
    found = wake_flow(row(), series, deficit=RANS)
    assert_allclose(found.tke[:, 1], flow(row(), 8, 0.05, 265).tke)
    assert np.isnan(found.power[:, 2:]).all()
    energy = tifield.annual_energy(row(), series.isel(time=[0, 1]), deficit=RANS)
    assert_allclose(energy.energy_net, found.power[:, :2].mean("time") * 8760 / 1e6)


def test_a_field_is_the_same_in_any_chunks_and_for_any_list(no_compute):
    place = {"x": np.arange(-100, 1500, 40), "y": np.arange(-200, 201, 25), "height": [60, 100], "deficit": RANS}
    wind = steady([8, 12], 0.1)
    with no_compute():
        whole = flow_field(row(), wind, direction=[270, 275, 280], speed=[8, 12], **place)
    assert whole.tke.dims == ("direction", "speed", "height", "y", "x")
    one = flow_field(row(), wind, direction=275, speed=12, chunks={"x": 20}, **place)
    assert_allclose(one.speed_waked, whole.speed_waked.sel(direction=275, speed=12), atol=1e-3)


def test_a_sheared_climate_gives_the_fields_free_wind():
    wind = steady(8, 0.1).assign(shear=0.2).assign_coords(height=100.0)
    found = flow_field(row(), wind, direction=270, speed=8, deficit=RANS, x=[-50], y=[0], height=[25, 200])
    assert_allclose(found.speed_waked.squeeze(), 8 * np.array([0.25, 2]) ** 0.2)


@pytest.mark.parametrize("name", [field.name for field in dataclasses.fields(KEpsilon)][:8])
def test_every_constant_counts(name):
    changed = dataclasses.replace(RANS, **{name: 1.1 * getattr(RANS, name)})
    ratio = flow(row(3), model=changed) / flow(row(3))
    assert abs(ratio[["tke", "power"]].to_dataarray() - 1).max() > 1e-3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: flow(row(), model=KEpsilon(cells_per_diameter=5000)), "grid is too large"),
        (lambda: flow(row(2, 9000, [flat_turbine(), constant_thrust(0.8, 0.5, 10)])), r"smallest rotor \(T2\)"),
        (lambda: KEpsilon(c_mu=3), "c_mu is 3"),
        (lambda: KEpsilon(c_r=math.nan), "c_r must be"),
        (lambda: KEpsilon(c_epsilon_1=2, c_epsilon_2=1.2), "their order"),
        (lambda: wake_flow(row(), steady(8, 0.1), deficit=RANS, turbulence=Frandsen()), "Leave turbulence= out"),
        (lambda: field(row(), height=[50, 50]), "each once"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
