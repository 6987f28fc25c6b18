"""A series' air density from its barometer and thermometer, sound or broken."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tifield
from tests.builders import row
from tifield import InputError, InputWarning, annual_energy, climate_from_series, measure, read_series

COUNT = 24 * 40
RANDOM = np.random.default_rng(0)
TIME = pd.date_range("2020", periods=COUNT, freq="h")
WIND = {"speed": (9 * RANDOM.weibull(2, COUNT)).round(2), "direction": RANDOM.uniform(0, 360, COUNT).round(1)}
CELSIUS = (8 + 6 * np.sin(np.arange(COUNT) / 3.8) + RANDOM.normal(0, 1, COUNT)).round(1)
HPA = (950 + 9 * np.sin(np.arange(COUNT) / 17)).round(1)
DENSITY = 100 * HPA / (287.05 * (CELSIUS + 273.15))
SOUND = {"Temperature [°C]": CELSIUS, "Pressure [hPa]": HPA}


def thinner(rise, kelvin):
    """The density that far up over the density below, by summing the weight of thin layers."""
    layers = np.subtract.outer(kelvin, 0.0065 * rise * (np.arange(200) + 0.5) / 200)
    return np.exp(-9.80665 / 287.05 * rise * (1 / layers).mean(axis=-1)) * kelvin / (kelvin - 0.0065 * rise)


@pytest.fixture
def mast(saved):
    def read(sensors, above="", **options):
        table = pd.DataFrame({"time": TIME, **WIND, **sensors})
        return read_series(saved(above + table.to_csv(index=False), "mast.csv"), **options)

    return read


def spoiled(values, value, part=slice(100, 400)):
    values = values.astype(object if isinstance(value, str) else float)
    values[part] = value
    return values


def test_the_demo_mast(data):
    """Its dry density at 2 m has a mean of 1.1851 kg/m³, and of 1.1846 from 12 m/s up."""
    path = data / "mast/demo_data.csv.gz"
    series = read_series(path, columns={"wind_speed": "Spd80mN"})
    at_foot = series.air_density / thinner(78, series.air_temperature.values)
    assert at_foot.mean() == pytest.approx(1.1851, abs=1.5e-4)
    assert at_foot[series.wind_speed >= 12].mean() == pytest.approx(1.1846, abs=1.5e-4)
    with warnings.catch_warnings(action="ignore"):
        climate = climate_from_series(series)
    celsius = pd.read_csv(path, usecols=["T2m"]).T2m
    assert climate.air_density == pytest.approx(1.1851 * thinner(78, celsius.mean() + 273.15), abs=2e-4)
    found = [climate[f"air_temperature{end}"] - 273.15 for end in ("", "_min", "_max")]
    assert_allclose(found, [celsius.mean(), celsius.min(), celsius.max()])
    assert climate.cold_days == 0


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("field/knmi_uurgeg_260.txt", 100_590 / (287.05 * 270.65)),
        ("field/vortex_164m.txt", 1.15),
        ("field/wtk_v2.csv", 88_270 / (287.05 * 284.72)),  # its density is empty; these are its values at 100 m
        ("field/wtk_80m_100m.srw", 0.88 * 101_325 / (287.05 * 277.75)),
    ],
)
def test_real_files(data, name, first):
    density = read_series(data / name).air_density.isel(time=0)
    assert (density.sel(height=100) if density.ndim else density) == pytest.approx(first, rel=1.5e-3)


@pytest.mark.parametrize(
    "columns",
    [
        SOUND,
        {"T": CELSIUS, "P": HPA},
        {"T": CELSIUS + 273.15, "BP_kPa": HPA / 10},
        {"Temp [°F]": CELSIUS * 1.8 + 32, "Barometer [inHg]": HPA / 33.8639},
        {"Lufttemperatur [°C]": CELSIUS, "Luftdruck [mbar]": HPA},
        {"T": CELSIUS, "Pressure [mmHg]": HPA / 1.33322},
        {"T": CELSIUS, "pressure": HPA * 100, "Oil pressure [bar]": 1 + 0 * HPA, "Pressure max": HPA + 20},
        {"Air density [kg/m3]": DENSITY},
        {"rho [g/m3]": DENSITY * 1000},
        SOUND | {"density": np.nan},
        SOUND | {"density": DENSITY * 100},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_headings_and_units(mast, columns):
    assert_allclose(mast(columns).air_density, DENSITY, rtol=1e-5)


def test_the_density_is_at_the_winds_height(mast):
    assert_allclose(mast(SOUND, height=120).air_density, DENSITY * thinner(118, CELSIUS + 273.15), rtol=1e-7)
    aloft = {"Temperature 100m [°C]": CELSIUS - 0.0065 * 90, "Pressure 10m [hPa]": HPA}
    assert_allclose(mast(aloft, height=120).air_density, DENSITY * thinner(110, CELSIUS + 273.15), rtol=1e-7)


@pytest.mark.parametrize("is_of_each_height", [False, True])
def test_a_row_for_each_height(saved, is_of_each_height):
    low = pd.DataFrame({"time": TIME, "height": 2, **WIND, **SOUND})
    high = low.assign(height=200)
    expected = DENSITY * thinner(198, CELSIUS + 273.15)
    if is_of_each_height:
        high["Pressure [hPa]"] -= 23
        expected = DENSITY * (HPA - 23) / HPA
    series = read_series(saved(pd.concat([low, high]).to_csv(index=False), "lidar.csv"))
    assert_allclose(series.air_density, [DENSITY, expected], rtol=1e-7)


@pytest.mark.filterwarnings("ignore:.*seasons unevenly", "ignore:.*had no speed")
@pytest.mark.parametrize("binned", [False, True])
def test_energy_takes_the_density_on_to_the_hubs(mast, binned, tmp_path):
    series = measure.clean(mast(SOUND | {"sigma": 0.1 * WIND["speed"]}, height=10).assign(shear=0.1))
    wind = tifield.open_result(tifield.write(climate_from_series(series) if binned else series, tmp_path / "wind.nc"))
    farm = row(1, turbine=tifield.datasets.v80().assign(hub_height=160.0))
    at_hub = wind.assign(air_density=(wind.air_density.dims, wind.air_density.values * thinner(150, 288.15)))
    assert_allclose(annual_energy(farm, wind).energy_net, annual_energy(farm, at_hub).energy_net, rtol=1e-6)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Temperature [°C]": CELSIUS * 1.8 + 32}, "is no site's air"),
        ({"Temperature [°C]": CELSIUS + 273.15}, "is no site's air"),
        ({"Temperature [°C]": CELSIUS * 10}, "is no site's air"),
        ({"Temperature [°C]": 0.0}, "is stuck in 960"),
        ({"Temperature [°C]": -999}, "is empty"),
        ({"Pressure [hPa]": -999}, "is empty"),
        ({"Pressure [hPa]": HPA / 10}, "is no air pressure"),
        ({"Pressure [hPa]": HPA * 100}, "is no air pressure"),
        ({"Pressure [hPa]": spoiled(HPA, "broken")}, "no air density"),
    ],
)
def test_a_broken_sensor_costs_the_density_and_not_the_wind(mast, columns, message):
    with pytest.warns(InputWarning) as caught:
        series = mast(SOUND | columns)
    assert any(message in str(one.message) for one in caught)
    assert "air_density" not in series
    assert_allclose(series.wind_speed, WIND["speed"])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Temperature [°C]": spoiled(CELSIUS, -40)}, "is stuck in 300"),
        ({"Temperature [°C]": spoiled(CELSIUS, np.nan)}, "missing or faulty in 31.25%"),
        ({"Temperature [°C]": spoiled(CELSIUS, -90 + CELSIUS[100:400])}, "missing or faulty in 31.25%"),
        ({"Pressure [hPa]": spoiled(HPA, 900)}, "is stuck in 300"),
        ({"Pressure [hPa]": spoiled(HPA, 0)}, "missing or faulty in 300"),
        ({"Pressure [hPa]": spoiled(HPA, 600 + CELSIUS[100:400])}, "missing or faulty in 300"),
        ({"Density": spoiled(DENSITY.round(3), 1.0)}, "is stuck in 300"),
    ],
)
def test_a_faulty_spell_takes_the_mean_of_the_rest(mast, columns, message):
    with pytest.warns(InputWarning) as caught:
        density = mast(SOUND | columns).air_density
    assert any(message in str(one.message) for one in caught)
    assert_allclose(density[400:], DENSITY[400:], rtol=5e-4)
    assert density[100:400].mean() == pytest.approx(DENSITY.mean(), rel=2e-3)


@pytest.mark.parametrize(
    ("columns", "above", "message"),
    [
        ({"Temp": CELSIUS / 2 + 25, "P": HPA}, "", "is taken as °C"),
        ({"T": CELSIUS, "Pressure": HPA / 1.33322}, "", "is taken as hPa"),
        ({"T": spoiled(CELSIUS, -40, slice(0, None, 20)), "P": HPA}, "", "jumps by over 15 K"),
        ({"T": CELSIUS, "Pressure [hPa]": 950.0}, "", "never changes"),
        ({"T": CELSIUS, "Sea level pressure [hPa]": HPA + 60}, "", "is a pressure at sea level"),
        ({"T": CELSIUS, "Pressure [hPa]": HPA + 60}, "Elevation: 1800 ft\n", "949 is usual at the stated elevation"),
    ],
)
def test_doubts_are_warned_of(mast, columns, above, message):
    with pytest.warns(InputWarning, match=message):
        assert "air_density" in mast(columns, above)


def test_a_stated_elevation(mast):
    assert_allclose(mast(SOUND, "Elevation: 540 m\n").air_density, DENSITY)
    kelvin = CELSIUS + 273.15
    reduced = HPA * thinner(-542, kelvin) * (kelvin + 0.0065 * 542) / kelvin
    columns = {"T": CELSIUS, "Sea level pressure [hPa]": reduced}
    assert_allclose(mast(columns, "Elevation: 540 m\n").air_density, DENSITY, rtol=1e-5)


def test_coarse_sensors_are_not_stuck(mast):
    steady = {"T": spoiled(CELSIUS.round(), 8, slice(72)), "Pressure [atm]": spoiled((HPA / 1013.25).round(2), 0.94)}
    assert "stuck" not in mast(steady).assumptions


def test_the_callers_columns(mast):
    assert "air_density" not in mast(SOUND, columns={"air_density": None})
    odd = {"T": CELSIUS * 1.8 + 32, "Ch7": HPA / 1.33322}
    options = {"columns": {"air_pressure": "Ch7"}, "units": {"air_pressure": "mmHg", "air_temperature": "degF"}}
    assert_allclose(mast(odd, **options).air_density, DENSITY, rtol=1e-5)
    with pytest.raises(InputError, match="has no air temperature"):
        mast({"Ch7": HPA}, columns={"air_pressure": "Ch7"})
    with pytest.raises(InputError, match="is no air pressure"):
        mast({"T": CELSIUS, "Ch7": HPA / 3}, columns={"air_pressure": "Ch7"})


@pytest.mark.parametrize("sensor", ["Pressure", "Temperature"])
def test_an_excluded_sensor_takes_its_density_with_it(mast, sensor):
    log = pd.DataFrame({"sensor": [sensor], "start": [TIME[0]], "stop": [TIME[99]]})
    with pytest.warns(InputWarning, match="missing or faulty in 10"):
        cleaned = measure.clean(mast(SOUND), exclude=log)
    assert_allclose(cleaned.air_density, spoiled(DENSITY, DENSITY[100:].mean(), slice(100)))
    assert_allclose(cleaned.wind_speed, measure.clean(mast({})).wind_speed)


def test_a_windio_series_with_a_gap_loses_no_record(saved):
    def line(name, values):
        return f"  {name}: {{data: {values}, dims: [time]}}\n"

    text = "wind_resource:\n  time: ['2020-01-01T00:00Z', '2020-01-01T01:00Z', '2020-01-01T02:00Z']\n"
    text += line("wind_speed", [7, 8, 9]) + line("wind_direction", [0, 10, 20]) + line("density", [1.1, -999, 1.2])
    with pytest.warns(InputWarning, match="missing or faulty"):
        assert_allclose(read_series(saved(text, "resource.yaml")).air_density, [1.1, 1.15, 1.2])
