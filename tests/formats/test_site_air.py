"""Curves that are read for another air density, and the conditions that climates' files hold."""

import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tifield
from tests.builders import row, uniform
from tests.formats import samples
from tifield import InputWarning, annual_energy, read_climate, read_turbine, wake_flow

pytestmark = pytest.mark.filterwarnings("ignore:No scatter")
V80 = tifield.datasets.v80()
SIZES = {"rotor_diameter": 80, "hub_height": 70}


def table(above="", heading="power [W]"):
    columns = {"wind speed [m/s]": V80.speed, heading: V80.power, "Ct": V80.thrust_coefficient}
    return above + pd.DataFrame(columns).to_csv(index=False)


def test_pywakes_density_compensation(saved):
    with pytest.warns(InputWarning, match="states no air density"):
        turbine = read_turbine(saved(table()), **SIZES, air_density=1.1)
    assert_allclose(turbine.power.interp(speed=[6, 10, 13]), [254_935, 1_219_419, 1_915_852], atol=1)


@pytest.mark.parametrize("column", ["Cp", "power [W]"])
@pytest.mark.parametrize("density", [1.0, 1.35])
def test_rated_power_stays(saved, column, density):
    speed = np.arange(3, 26.0)
    wind = 0.5 * 1.225 * np.pi * 50**2 * speed**3
    power = np.minimum(0.45 * wind, 3e6)
    curves = pd.DataFrame({"wind speed [m/s]": speed, column: power / wind if column == "Cp" else power, "Ct": 0.8})
    with pytest.warns(InputWarning):
        turbine = read_turbine(
            saved(curves.to_csv(index=False)), rotor_diameter=100, hub_height=99, air_density=density
        )
    assert turbine.power.sel(speed=8) == pytest.approx(power[5] * density / 1.225, rel=0.015)
    assert_allclose([turbine.power.max(), *turbine.power.sel(speed=[20, 25])], 3e6)
    assert (turbine.cut_in_speed, turbine.cut_out_speed) == (3, 25)


@pytest.mark.parametrize("density", [0.95, 1.3])
def test_the_reader_and_the_climate_correct_once_between_them(saved, density, tmp_path):
    path = saved(table("Air density: 1.225 kg/m3\n"))
    turbine = read_turbine(path, **SIZES, air_density=density)
    again = read_turbine(tifield.write(turbine, tmp_path / "turbine.nc"), air_density=density)
    expected = annual_energy(row(turbine=V80), uniform(air_density=density)).energy_net
    for own, wind in ((turbine, uniform()), (turbine, uniform(air_density=density)), (again, uniform())):
        assert_allclose(annual_energy(row(turbine=own), wind).energy_net, expected, rtol=1e-7)


@pytest.mark.parametrize(
    "text",
    [
        table("Air density: 1.1 kg/m3\n"),
        table("# Luftdichte [kg/m³] 1,10\n"),
        table("Power density 0.6 kW/m2, rho = 1.100\n"),
        table(heading="Power 1.10 kg/m3 [W]"),
    ],
    ids=range(4),
)
def test_a_table_that_states_its_density(saved, text):
    turbine = read_turbine(saved(text), **SIZES)
    assert_allclose(read_turbine(saved(text), **SIZES, air_density=1.1).power, V80.power)
    power = wake_flow(row(1, turbine=turbine), uniform(air_density=1.1), direction=0).power.squeeze()
    assert_allclose(power.sel(speed=[6, 10]), V80.power.sel(speed=[6, 10]))


@pytest.mark.filterwarnings("ignore:.*hub heights", "ignore:.*mode= chooses")
@pytest.mark.parametrize("name", ["Vestas_V112_3.0MW.wtg", "Nordex_N100_2.5MW.wtg"])
def test_between_a_makers_tables(data, name):
    tables = {
        float(one.get("AirDensity")): {
            float(point.get("WindSpeed")): [float(point.get(key)) for key in ("PowerOutput", "ThrustCoEfficient")]
            for point in one.iter("DataPoint")
        }
        for one in ElementTree.parse(data / "wasp" / name).iter("PerformanceTable")
    }
    low, high = sorted(tables)[1:3]
    turbine = read_turbine(data / "wasp" / name, air_density=0.7 * low + 0.3 * high)
    for speed in (5, 9, 12, 20):
        expected = 0.7 * np.array(tables[low][speed]) + 0.3 * np.array(tables[high][speed])
        assert_allclose([turbine[key].sel(speed=speed) for key in ("power", "thrust_coefficient")], expected)
    least = min(tables)
    beyond = read_turbine(data / "wasp" / name, air_density=0.9**3 * least)
    assert beyond.power.sel(speed=10) == pytest.approx(tables[least][9][0])


@pytest.mark.parametrize("stated", ["0", "1100"])
def test_an_impossible_density_in_a_file(saved, stated):
    text = samples.WTG.replace('"1.1"', f'"{stated}"').replace('"1.225"', f'"{stated}"')
    with pytest.warns(InputWarning) as caught:
        assert read_turbine(saved(text)).attrs["air_density"] == 1.225
    assert any("cannot be" in str(one.message) for one in caught)


def test_stall_control_is_warned_of(saved):
    with pytest.warns(InputWarning, match="stall-regulated"):
        read_turbine(saved(table("Stall regulated, air density 1.225\n")), **SIZES, air_density=1.1)
    read_turbine(saved(table("Active stall, installed 2004\n")), **SIZES)


@pytest.fixture
def ridge(data, tmp_path):
    for folder in ("wasp/ParqueFicticio", "site/parque_ficticio"):
        for path in (data / folder).iterdir():
            shutil.copyfile(path, tmp_path / path.name)
    return tmp_path


def grid(folder, name):
    words = (folder / f"Ridge area   Sector {name}.grd").read_text().split()
    values = np.array(words[9:], float).reshape(int(words[2]), -1)
    return np.where(values > 1e38, np.nan, values)


def test_wasps_inflow_and_elevation(ridge):
    climate, inflow = read_climate(ridge), grid(ridge, "4   Height 200m   Flow inclination")
    assert_allclose(climate.inflow.sel(height=200, direction=90), inflow)
    assert_allclose(climate.elevation, grid(ridge, "All   Height 30m   Elevation"))
    assert_allclose(read_climate(ridge, height=200).inflow.sel(direction=90), inflow)
    node = climate.isel(x=10, y=12)
    farm = tifield.wind_farm([node.x.item()], [node.y.item()], V80.assign(hub_height=200.0))
    assert_allclose(tifield.climate_at(farm, climate).inflow.sel(direction=90), inflow[12, 10])


def test_an_incomplete_condition_does_not_cost_the_climate(ridge):
    next(ridge.glob("*Sector 4 *30m*Flow*")).unlink()
    with pytest.warns(InputWarning, match="sector 4 at 30 m is missing"):
        climate = read_climate(ridge)
    assert "inflow" not in climate
    assert "elevation" in climate


def test_the_elevation_of_resource_files(data):
    path = data / "wasp/M2_60m_Kohala Wind Farm.rsf"
    expected = [float(line[30:38]) for line in path.read_text().splitlines() if line.strip()]
    assert_allclose(read_climate(path).elevation, expected)
    assert "elevation" not in read_climate(data / "wasp/wrg_example.wrg")  # 0 throughout


def test_a_windio_density_by_sector_is_weighted(saved):
    values = {"sector_probability": [0.1, 0.2, 0.3, 0.4], "weibull_a": [8] * 4, "weibull_k": [2] * 4}
    values["density"] = [1.0, 1.1, 1.2, 1.3]
    text = "wind_resource:\n  wind_direction: [0, 90, 180, 270]\n"
    text += "".join(f"  {name}: {{data: {own}, dims: [wind_direction]}}\n" for name, own in values.items())
    assert read_climate(saved(text, "resource.yaml"), turbulence=0.1).air_density == pytest.approx(1.2)
