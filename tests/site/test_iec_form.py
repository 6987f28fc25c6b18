"""The conditions of the IEC 61400-15-1 form: read, graded and written."""

import json

import numpy as np
import pytest
import xarray as xr

import tifield
from tests.builders import flat_turbine, row, uniform
from tifield import InputWarning, read_climate, site

pytestmark = pytest.mark.filterwarnings("ignore::tifield.InputWarning")
OF_97 = {
    "speed_extreme": 42.55,
    "air_density": 1.06674,
    "elevation": 1336,
    "terrain_factor": 1.05,
    "inflow_max": 1.1,
    "air_temperature": 284.55,
    "air_temperature_min": 255.15,
    "air_temperature_max": 311.15,
    "cold_days": 0,
}


def test_the_official_form_is_graded_with_a_turbine_and_a_class(data):
    path = data / "iec" / "def_v17_example.json"
    climate, of_workbook = read_climate(path), read_climate(path.with_suffix(".xlsx"))
    assert {name: climate[name].sel(turbine="97").item() for name in OF_97} == pytest.approx(OF_97, 1e-5)
    names = [*OF_97, "inflow", "shear", "sigma_extreme"]
    xr.testing.assert_allclose(of_workbook[names], climate[names])
    farm = tifield.read_farm(path, turbine=flat_turbine(diameter=91, hub_height=80))
    result = site.assessment(farm, climate, iec_class="IIA")
    assert (result.grade != 3).all()
    assert "not applied" not in result.attrs["assumptions"]
    own = result.sel(turbine="97")
    np.testing.assert_allclose(own.value[3:], [42.55, 0.1428, 1.1, 1.06674, 255.15, 1.05], rtol=1e-3)
    assert own.grade[3:].values.tolist() == [1, 0, 0, 0, 1, 1]
    by_energy = site.assessment(farm, climate, iec_class="IIA", method="iec_ed4").sel(turbine="97", check="shear")
    assert by_energy.value == pytest.approx(0.1479, abs=1e-4)


def known(**more):
    values = {name: float(value) for name, value in OF_97.items()} | {"extreme_variation": 0.2}
    climate = uniform(4, height=100, shear=0.2, speed=np.arange(41.0))
    inflow, extreme = ("direction", [1.0, -0.5, 0, 0.5]), (0.3 * climate.speed).where(lambda sigma: sigma > 2)
    return climate.assign(values | {"inflow": inflow, "sigma_extreme": extreme} | more)


@pytest.mark.parametrize("farm", [row(2), None], ids=["farm", "mast"])
def test_conditions_come_back_from_a_written_form(tmp_path, farm):
    climate = known()
    again = read_climate(tifield.write_iec_form(climate, tmp_path / "form.json", farm=farm))
    for name in (*OF_97, "extreme_variation", "inflow", "sigma_extreme"):
        np.testing.assert_allclose(*xr.broadcast(again[name], climate[name]), err_msg=name)


def test_the_written_form_has_the_forms_units_at_each_hub(tmp_path):
    climate = known(speed_extreme=xr.DataArray([30.0, 40], {"turbine": ["T2", "T1"]}))
    path = tifield.write_iec_form(climate, tmp_path / "form.json", farm=row(2, turbine=flat_turbine(hub_height=120)))
    form = json.loads(path.read_text())
    expected = {"V50": 40 * 1.2**0.2, "Ve50": 56 * 1.2**0.2, "COV": 0.2, "CCT": 1.05, "Inflow Angle": 0.25}
    assert {key: form["Turbine Layout Summary"]["T1"][key] for key in expected} == pytest.approx(expected)
    assert form["Temperature"]["T1"]["Yearly mean ambient Temperature"] == 11.4


def test_estimates_go_into_the_form(tmp_path):
    farm, climate = row(2, turbine=flat_turbine(hub_height=120)), known().roll(direction=1, roll_coords=True)
    storms = xr.Dataset({"speed_extreme": 30.0, "extreme_variation": 0.1}, {"height": 60})
    axis = np.arange(-3000, 3001, 40)
    slope = xr.DataArray(np.tan(np.radians(10)) * axis, {"y": axis}).expand_dims(x=axis) + 700
    conditions = [storms, site.terrain_complexity(farm, climate, slope)]
    path = tifield.write_iec_form(climate, tmp_path / "form.json", farm=farm, conditions=conditions)
    form = json.loads(path.read_text())
    expected = {"V50": 30 * 2**0.2, "COV": 0.1, "CCT": 1.1, "Ground Elevation": 700, "Air Density": 1.06674}
    assert {key: form["Turbine Layout Summary"]["T2"][key] for key in expected} == pytest.approx(expected)
    assert form["Inflow Angle"]["T2"]["Directional Inflow angle"] == pytest.approx([-10, 0, 10, 0], abs=1e-6)
    with pytest.raises(tifield.InputError, match="not of 50 years"):
        tifield.write_iec_form(climate, tmp_path / "b.json", conditions=storms.assign_coords(return_period=100))


def test_a_form_with_gaps_and_slips(tmp_path):
    path = tifield.write_iec_form(known(), tmp_path / "form.json", farm=row(3))
    form = json.loads(path.read_text())
    first, second, third = form["Turbine Layout Summary"].values()
    first |= {"V50": "N/A", "Ve50": 70, "COV": 18, "CCT": None}
    second |= {"V50": 0, "Ve50": None}
    third |= {"Air Density": 1225}
    form["CcT"]["T1"] = {"sigma 3/sigma 1": 0.85, "sigma 2/sigma 1": 0.6, "CcT": None}
    path.write_text(json.dumps(form))
    with pytest.warns(InputWarning, match="air_density of T3, 1225, cannot be"):
        climate = read_climate(path)
    np.testing.assert_allclose(climate.speed_extreme, [50, np.nan, 42.55])
    assert (climate.extreme_variation[0], climate.terrain_factor[0]) == pytest.approx((0.18, 1.0495), abs=1e-4)
    assert site.assessment(row(3), climate, iec_class="IA").grade.sel(check="extreme_wind").values.tolist() == [0, 3, 0]
