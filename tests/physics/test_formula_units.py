"""Labelled values are checked and converted, and give a result with its unit."""

import inspect
import subprocess
import sys

import dask.array
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from tifield import InputError, physics

UNITS = pint.UnitRegistry()
# By argument: a plausible bare value, and the same in another unit.
SPEED, LENGTH, NUMBER = (10.0, 36.0, "km/h"), (80.0, 8000.0, "cm"), (0.3, 30.0, "%")
ARGUMENTS = {
    **dict.fromkeys(["speed", "geostrophic_speed", "average_speed", "friction_velocity", "intercept"], SPEED),
    **dict.fromkeys(["height", "hub_height", "rotor_diameter", "boundary_layer_height", "temperature_height"], LENGTH),
    "length_scale": (500.0, 0.5, "km"),
    "roughness": (0.01, 10.0, "mm"),
    "distance": (5.0, 500.0, "%"),
    "richardson": (0.1, 10.0, "%"),
    "tke": (2.0, 20_000.0, "cm2 s-2"),
    "inverse_obukhov_length": (-0.03, -30.0, "km-1"),
    "coriolis": (0.005, 18.0, "h-1"),
    "air_temperature": (283.15, 10.0, "degC"),
    "sea_temperature": (278.15, 41.0, "degF"),
    "lapse_rate": (0.0065, 6.5, "K/km"),
}
RESULTS = {
    "m s-1": "argyle_scatter charnock_friction_velocity extreme_turbulence geostrophic_friction_velocity "
    "geostrophic_hub_speed normal_turbulence normal_turbulence_ed2 normal_turbulence_weibull "
    "sigma_from_friction_velocity sigma_from_roughness sigma_from_tke",
    "m": "farm_roughness obukhov_length wake_length_scale",
    "degree": "frandsen_half_width",
}


def labelled(value, unit):
    return xr.DataArray(value, attrs={"units": unit})


def arguments_of(name):
    found = {own: ARGUMENTS.get(own, NUMBER) for own in inspect.signature(getattr(physics, name)).parameters}
    return found | {"height": NUMBER} if name == "ishihara_qian" else found  # there it is a share of the hub height


@pytest.mark.parametrize("name", physics.__all__)
def test_every_argument_is_converted_and_the_result_has_its_unit(name):
    formula, arguments = getattr(physics, name), arguments_of(name)
    bare = formula(**{own: values[0] for own, values in arguments.items()})
    result = formula(**{own: labelled(*values[1:]) for own, values in arguments.items()})
    assert np.isfinite(bare)
    assert result.item() == pytest.approx(bare, rel=1e-12)
    assert result.attrs == {"units": next((unit for unit, names in RESULTS.items() if name in names.split()), "1")}


@pytest.mark.parametrize("name", physics.__all__)
def test_every_argument_refuses_a_mass(name):
    bare = {own: values[0] for own, values in arguments_of(name).items()}
    for own in bare:
        for wrong in (labelled(1.0, "kg"), UNITS.Quantity(1.0, "kg")):
            with pytest.raises(InputError, match=f"{name}: {own}: got the unit 'k"):
                getattr(physics, name)(**bare | {own: wrong})


def test_metres_are_not_taken_for_diameters():
    series = pd.Series([400.0])
    series.attrs["units"] = "m"
    for metres in (labelled(400, "m"), labelled(400, "m").variable, 400 * UNITS.m, [labelled(400, "m")], series):
        with pytest.raises(InputError, match="Divide a length by the rotor diameter"):
            physics.frandsen(metres, 0.8)


def test_a_quantity_gives_a_quantity_of_the_same_registry():
    sigma = physics.normal_turbulence(UNITS.Quantity([54, 36], "km/h"), 14 * UNITS.percent)
    assert_allclose((sigma + 0 * UNITS.knot).m_as("m/s"), [0.14 * 16.85, 0.14 * 13.1])
    ratio = physics.frandsen(0.4 * UNITS.km / (80 * UNITS.m), 0.8)
    assert ratio.m_as("") == pytest.approx(0.1674, abs=5e-5)
    richardson = physics.bulk_richardson(8, UNITS.Quantity(9.85, "degC"), 282, 15, 15)
    assert float(richardson) == pytest.approx(0.00934, abs=5e-6)


def test_lazy_values_are_converted_lazily(no_compute):
    speed = dask.array.from_array(np.array([54.0, 36.0]), 1)
    given = [labelled(speed, "km/h"), labelled(speed, "km/h").variable, xr.DataArray(UNITS.Quantity(speed, "km/h"))]
    with no_compute():
        results = [physics.normal_turbulence(one, 0.14) for one in given]
        quantity = physics.normal_turbulence(UNITS.Quantity(speed, "km/h"), 0.14)
        with pytest.raises(InputError, match="needs a speed"):
            physics.normal_turbulence(labelled(speed, "kg"), 0.14)
    assert [result.attrs for result in results] == [{"units": "m s-1"}] * 3
    for lazy in (*(result.data for result in results), quantity.magnitude):
        assert_allclose(lazy.compute(), [0.14 * 16.85, 0.14 * 13.1])


def test_the_farms_ambient_takes_two_intensities_or_two_standard_deviations():
    sigma = physics.farm_ambient(labelled(14.4, "km/h"), labelled(3.0, "m/s"))
    assert (sigma.item(), sigma.attrs) == (pytest.approx(4.0), {"units": "m s-1"})
    assert physics.farm_ambient(xr.DataArray(0.4), 0.3).attrs == {}
    with pytest.raises(InputError, match="ambient: got the unit 'm/s'"):
        physics.farm_ambient(labelled(14, "%"), labelled(1.0, "m/s"))


def test_a_coordinate_can_be_an_argument_and_masks_stay():
    speed = xr.Dataset(coords={"speed": ("speed", [54.0], {"units": "km/h"})}).speed
    result = physics.normal_turbulence(speed, 0.14)
    assert (result.speed.item(), speed.attrs) == (54, {"units": "km/h"})
    assert result.item() == pytest.approx(2.359)
    assert physics.frandsen(np.ma.masked_less([1.0, 5.0], 2), 0.8).mask.tolist() == [True, False]


@pytest.mark.parametrize("wrong", ["5", None, xr.Dataset({"distance": 5}), object()])
def test_what_is_no_number_is_refused(wrong):
    with pytest.raises(InputError, match="frandsen: distance"):
        physics.frandsen(wrong, 0.8)


def test_bare_numbers_import_neither_xarray_nor_pint():
    code = "import sys, tifield; tifield.physics.frandsen(5, 0.8); print({'xarray', 'pint'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
