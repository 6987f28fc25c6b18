"""Annual energy, for one site and for sweeps."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tifield
from tests.builders import flat_turbine, grid, irregular, random_climate, random_rules, row, stop, uniform
from tests.wakes import slow_flow
from tests.wakes.test_flow import series
from tifield import InputError, annual_energy, wake_flow
from tifield._wakes.solver import Solver
from tifield.models import Bastankhah, Frandsen, Jensen, Niayifar

SPEED = np.arange(2.0, 28)


def test_horns_rev_as_in_pywake():
    farm, climate = tifield.datasets.horns_rev()
    farm = tifield.wind_farm(farm.turbine_x, farm.turbine_y, tifield.datasets.v80())
    assert_allclose(annual_energy(farm, climate, deficit=Jensen(k=0.04)).energy_net.sum(), 662_996, atol=0.5)


@pytest.mark.parametrize("options", [{}, {"direction_std": 4}, {"direction": range(1, 360, 8), "deficit": Jensen()}])
def test_energy_is_power_times_frequency(options):
    x, y, types = irregular(0, count=12, width=1800)
    farm = tifield.wind_farm(x, y, types)
    managed = tifield.curtail(farm, random_rules(0, farm.turbine.values))
    climate = random_climate(0, 16, SPEED, names=farm.turbine.values).assign(shear=0.1).assign_coords(height=80.0)

    def total(farm):
        flow = wake_flow(farm, climate, **options)
        return (flow.power * flow.frequency).sum(["direction", "speed"]).values * 8760 / 1e6

    energy = annual_energy(managed, climate, **options)
    gross, unwaked = (np.concatenate([total(f.isel(turbine=[t])) for t in range(12)]) for f in (farm, managed))
    assert_allclose(energy.energy_net, total(managed))
    assert_allclose(energy.energy_gross, gross)
    assert_allclose(energy.curtailment_loss, 1 - unwaked / gross, atol=1e-12)
    assert_allclose(energy.wake_loss + energy.curtailment_loss, 1 - energy.energy_net / gross, atol=1e-12)


@pytest.mark.parametrize(("deficit", "most_solves"), [(Jensen(), 2), (Niayifar(), 16)])
def test_a_sweep_shares_its_flows(monkeypatch, no_compute, deficit, most_solves):
    farm, climate = grid(4, 4, 330, 430), random_climate(0, speed=SPEED, y=10, x=30)
    climate["sigma"][{"x": 1, "y": 0, "speed": 5}] = np.nan
    solves, solve = [], Solver.solve
    monkeypatch.setattr(Solver, "solve", lambda *arguments: solves.append(1) or solve(*arguments))
    with no_compute():
        lazy = annual_energy(farm, climate.chunk(x=7), deficit=deficit)
    swept = lazy.compute(scheduler="synchronous")
    assert len(solves) <= most_solves
    xr.testing.assert_allclose(swept, annual_energy(farm, climate, deficit=deficit), rtol=1e-12)
    assert all(values.isel(x=1, y=0).isnull().all() for values in swept.values())
    for cell in {"x": 0, "y": 0}, {"x": 17, "y": 4}:
        single = annual_energy(farm, climate.isel(cell), deficit=deficit)
        assert_allclose(swept.energy_net.isel(cell), single.energy_net, rtol=3e-4)


def test_a_sweep_of_shear():
    climate = uniform(height=50, shear=xr.DataArray([0.1, 0.2], dims="case"))
    xr.testing.assert_allclose(annual_energy(row(), climate).isel(case=1), annual_energy(row(), climate.isel(case=1)))


def test_a_series_counts_its_whole_records(no_compute):
    farm, records = tifield.curtail(row(), stop("T1", 170, 190)), series([12, 12, np.nan, 12], [0, 270, 0, 180])
    with no_compute():
        energy = annual_energy(farm, records.chunk(time=3), deficit=Jensen(k=0.04))
    lost = 12 * (1 - 0.2**0.5) / 1.4**2 / 9
    assert energy["count"].values.tolist() == [3, 3]
    assert "time" not in energy.dims
    assert_allclose(energy.energy_gross, 3 * 8760)
    assert_allclose(energy.wake_loss, [0, lost / 3], atol=1e-12)
    assert_allclose(energy.curtailment_loss, [1 / 3, 0], atol=1e-12)
    assert annual_energy(farm, records.isel(time=[2])).energy_net.isnull().all()


def test_part_of_a_year_is_not_passed_off_as_the_whole():
    with pytest.raises(InputError, match="whole circle"):
        annual_energy(row(), uniform(), direction=[260, 270, 280])
    with pytest.warns(tifield.InputWarning, match="of the time"):
        annual_energy(row(), uniform(speed=[8, 9]))


def test_time_that_is_left_out_is_warned_of():
    with pytest.warns(tifield.InputWarning, match="hold 50% of the time"):
        annual_energy(row(), uniform().coarsen(direction=2).mean())
    assert annual_energy(row(), uniform().assign(frequency=0 * uniform().frequency)).energy_net.isnull().all()
    records = {"wind_speed": [4.0, 12], "wind_direction": [0.0, 0], "sigma": [np.nan, 1]}
    with pytest.warns(tifield.InputWarning, match="1 records with a wind speed are left out"):
        annual_energy(row(), xr.Dataset({name: ("time", values) for name, values in records.items()}))


def test_no_wind_at_the_speeds_to_check_is_no_pass():
    calm = uniform().assign(frequency=uniform().frequency.where(uniform().speed < 5, 0))
    with pytest.warns(tifield.InputWarning, match="no verdict"):
        assert not tifield.suitability(row(gap=900), calm, iec_class="IA").suitable.any()


def megawatts(speed):
    """The power curve of `flat_turbine`."""
    return np.clip((speed - 3) / 3, 0, 3)


def test_scatter_of_direction_counts_in_the_energy_of_a_series():
    offset = np.linspace(-20, 20, 41)
    x, y, types = [0, 500], [0, 0], [flat_turbine()] * 2
    power = [slow_flow.flow(x, y, types, 270 + o, 10, 1, deficit="Bastankhah", added=None)["power"] for o in offset]
    energy = annual_energy(row(), series([10], [270]), deficit=Bastankhah(k=0.05), direction_std=5)
    expected = np.average(power, axis=0, weights=np.exp(-(offset**2) / 50)) * 8760 / 1e6
    assert_allclose(energy.energy_net, expected, rtol=2e-4)


def test_summed_turbulence_counts_in_the_energy():
    x, types = 400.0 * np.arange(4), [flat_turbine()] * 4
    slow = slow_flow.flow(x, 0 * x, types, 270, 10, 1, deficit="Niayifar", added="Frandsen", summed=True)
    energy = annual_energy(row(4, 400), series([10], [270]), turbulence=Frandsen(), superposition="root_sum_square")
    assert_allclose(energy.energy_net, slow["power"] * 8760 / 1e6, rtol=2e-4)


def test_idle_rotors_take_nothing_from_the_gross_energy():
    farm = row(turbine=flat_turbine(idle_thrust_coefficient=0.3))
    energy = annual_energy(tifield.curtail(farm, stop("T1", 260, 280)), series([9], [270]), deficit=Jensen(k=0.04))
    waked = 9 * (1 - (1 - 0.7**0.5) / 1.4**2)
    assert_allclose(energy.energy_gross, 8760 * megawatts(9))
    assert_allclose(energy.curtailment_loss, [1, 0], atol=1e-12)
    assert_allclose(energy.wake_loss, [0, 1 - megawatts(waked) / megawatts(9)], atol=1e-12)


def test_each_cell_is_sheared_from_its_own_height():
    height = xr.DataArray([50.0, 80], dims="case")
    climate = random_climate(0, speed=np.arange(2.0, 21, 2)).assign(shear=0.2).assign_coords(height=height)
    power = megawatts(climate.speed * (100 / height) ** 0.2)
    expected = 8760 * (climate.frequency * power).sum(["direction", "speed"])
    assert_allclose(annual_energy(row(1), climate).energy_gross[0], expected)


def test_a_long_sweep_keeps_each_turbines_own_turbulence():
    # The cells differ in name only. The wind blows from T2, whose intensity sets how fast its wake fades.
    ti = xr.DataArray(np.tile([[0.05], [0.2]], 24), {"turbine": ["T1", "T2"], "case": range(24)})
    frequency = np.zeros((4, 14))
    frequency[1, 4] = 1
    climate = tifield.wind_climate(frequency=frequency, speed=np.arange(2, 29, 2), ti=ti, sigma_std=0)
    energy = annual_energy(row(), climate, direction=[0, 90, 180, 270], deficit=Jensen(k=0, k_ti=0.5))
    assert_allclose(energy.energy_net.sel(turbine="T1"), 8760 * megawatts(10 * (1 - (1 - 0.2**0.5) / 2**2)))
