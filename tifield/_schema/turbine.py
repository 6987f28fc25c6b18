"""One turbine type, and its curves at any speed."""

import math
from typing import Any

import numpy as np
import xarray as xr

from tifield._classes import ClassS, design_class
from tifield._errors import InputError, warn
from tifield._schema.limits import LIMITS
from tifield._schema.provenance import provenance
from tifield._schema.variables import SPEED, described
from tifield._units import has_unit, number, number_within, vector
from tifield.typing import Quantity

NUMBERS = ("rotor_diameter", "hub_height", "cut_in_speed", "rated_speed", "cut_out_speed", "idle_thrust_coefficient")
LABELS = ("type_name", "iec_class")
CURVES = ("power", "thrust_coefficient")

STANDARD_DENSITY = 1.225
"""kg/m³, which curves hold for unless they say otherwise."""
MOST_THRUST = 2.0
# So that 10.8 km/h is 3 m/s exactly, and a turbine that cuts in there runs at that speed.
SPEED_DECIMALS = 9
# Real rotors give 200 to 600 W/m², so a slip of 1,000 either way lands far outside these.
_LEAST_POWER_DENSITY, _MOST_POWER_DENSITY = 5.0, 20_000.0
# Turbines cut out at 20 m/s or more, but for a few at 18. None does below 15.
USUAL_CUT_OUT, LOWEST_CUT_OUT = 20.0, 15.0


def turbine_type(
    *,
    speed: Quantity,
    power: Quantity,
    thrust_coefficient: Quantity,
    rotor_diameter: Quantity,
    hub_height: Quantity,
    name: str = "",
    iec_class: str | ClassS | None = None,
    cut_in_speed: Quantity | None = None,
    rated_speed: Quantity | None = None,
    cut_out_speed: Quantity | None = None,
    idle_thrust_coefficient: Quantity = 0.0,
    air_density: Quantity | None = None,
) -> xr.Dataset:
    """Build a turbine type from its power curve, thrust curve and dimensions.

    Both curves are linear between their points. Below cut-in and above cut-out, the power is 0 and the thrust
    coefficient is the idle value.

    Parameters
    ----------
    speed
        The wind speeds of the power-curve points in m/s: two or more, rising.
    power
        The electrical power in W: one value for each wind speed, or one for all.
    thrust_coefficient
        The thrust coefficient Ct, from 0 to 2: one value for each wind speed, or one for all.
    rotor_diameter
        The rotor diameter D, in m.
    hub_height
        The hub height above the surface, in m.
    name
        The name of the type, for reports and messages.
    iec_class
        The IEC class that `suitability` checks against: I, II or III joined with the turbulence category A+, A, B or C,
        as in `"IIB"`; a tropical class such as `"IIB-T"`; or a `ClassS`. With None, give the class to `suitability`
        instead.
    cut_in_speed
        The cut-in wind speed, in m/s. None takes the first point of the curves.
    rated_speed
        The rated wind speed, in m/s. None takes the lowest power-curve point with 99 % of the peak power.
    cut_out_speed
        The cut-out wind speed, in m/s. None takes the last point of the curves, with a warning if they end below 20 m/s
        while the turbine still gives power.
    idle_thrust_coefficient
        The Ct of the stopped rotor: below cut-in, above cut-out, and when wind sector management stops it.
    air_density
        The air density that the curves hold for, in kg/m³. None takes 1.225. If a climate has its own `air_density`,
        the curves are corrected from this one to that.

    Returns
    -------
    xarray.Dataset
        `power` (W) and `thrust_coefficient` over `speed`. The scalars are `rotor_diameter` and `hub_height` (m);
        `cut_in_speed`, `rated_speed` and `cut_out_speed` (m/s); `idle_thrust_coefficient`, `type_name` and `iec_class`.
        A stated air density is the attribute `air_density`.

    Examples
    --------
    >>> turbine = turbine_type(speed=[4, 13, 25], power=["0 kW", "2 MW", "2 MW"], thrust_coefficient=[0.8, 0.4, 0.05],
    ...                        rotor_diameter="80 m", hub_height="70 m", iec_class="IB")
    >>> float(turbine.rated_speed)
    13.0
    """
    knots = rising_speeds(speed)
    if knots.size < 2:
        raise InputError("speed: a power curve needs at least two points. Give the wind speeds from cut-in to cut-out.")
    watts = _curve(power, "W", "power", knots)
    thrust = _curve(thrust_coefficient, "1", "thrust_coefficient", knots)
    idle = number(idle_thrust_coefficient, "1", "idle_thrust_coefficient")
    for place, highest in (("thrust_coefficient", thrust.max()), ("idle_thrust_coefficient", idle)):
        if not 0 <= highest <= MOST_THRUST:
            raise InputError(f"{place}: {highest:g} is not between 0 and 2. Give a fraction, or the unit '%'.")
    diameter = number(rotor_diameter, "m", "rotor_diameter")
    height = number(hub_height, "m", "hub_height")
    if diameter <= 0:
        raise InputError(f"rotor_diameter: is {diameter:g} m. It must be above 0.")
    if height < diameter / 2:
        raise InputError(
            f"hub_height: at {height:g} m, a {diameter:g} m rotor hits the ground. Check both and their units."
        )
    _check_power(watts.max(), diameter, has_unit(power))

    cut_in = knots[0] if cut_in_speed is None else number(cut_in_speed, SPEED, "cut_in_speed")
    cut_out = knots[-1] if cut_out_speed is None else number(cut_out_speed, SPEED, "cut_out_speed")
    cut_in, cut_out = round(cut_in, SPEED_DECIMALS), round(cut_out, SPEED_DECIMALS)
    if not knots[0] <= cut_in < cut_out <= knots[-1]:
        raise InputError(
            f"cut_in_speed, cut_out_speed: {cut_in:g} and {cut_out:g} m/s must rise and lie within the table, "
            f"{knots[0]:g} to {knots[-1]:g} m/s. Extend the curves or change them."
        )
    assumptions = []
    if cut_out_speed is None and cut_out < USUAL_CUT_OUT and watts[-1] > 0:
        fix = "Extend the curves to cut-out; or if it does stop there, state cut_out_speed=."
        assumptions.append(warn(f"speed: {early_end(knots, watts, cut_out)}. {fix}"))
    if rated_speed is None:
        rated = min(max(knots[np.argmax(watts >= 0.99 * watts.max())], cut_in), cut_out)
        whose = f" of {name}" if name else ""
        assumptions.append(f"The rated speed{whose} is taken as {rated:g} m/s, the lowest with 99 % of the peak power.")
    else:
        rated = number(rated_speed, SPEED, "rated_speed")
        if not cut_in <= rated <= cut_out:
            raise InputError(
                f"rated_speed: {rated:g} m/s must lie between cut-in and cut-out, {cut_in:g} and {cut_out:g}."
            )

    numbers = dict(zip(NUMBERS, (diameter, height, cut_in, rated, cut_out, idle), strict=True))
    labels = {"type_name": str(name), "iec_class": "" if iec_class is None else design_class(iec_class)[0]}
    variables = {key: described(key, (), value) for key, value in (numbers | labels).items()}
    variables |= {key: described(key, "speed", curve) for key, curve in zip(CURVES, (watts, thrust), strict=True)}
    attrs = provenance("Turbine type", assumptions)
    if air_density is not None:
        attrs["air_density"] = number_within(air_density, "kg m-3", "air_density", *LIMITS["air_density"][:2])
    return xr.Dataset(variables, {"speed": described("speed", "speed", knots)}, attrs)


def early_end(knots: np.ndarray, watts: np.ndarray, cut_out: float) -> str:
    """What follows from a curve that may be cut short. Brochures often end theirs at rated power."""
    running = watts[knots <= cut_out]
    state = "still rises" if running.size > 1 and running[-1] > 1.05 * running[-2] else "is at or near rated"
    return (
        f"the curve ends at {cut_out:g} m/s, where its power {state}. That is taken as cut-out, so no power, wake or "
        "check of turbulence counts the turbine as running above it"
    )


def rising_speeds(speed: Any, place: str = "speed") -> np.ndarray:
    """Speeds in m/s that start from 0 or more and rise."""
    values = vector(speed, SPEED, place).round(SPEED_DECIMALS)
    if values.min() < 0:
        raise InputError(f"{place}: {values.min():g} m/s is negative. Give wind speeds of 0 or more.")
    if (falls := np.flatnonzero(np.diff(values) <= 0)).size:
        before, after = values[falls[0] : falls[0] + 2]
        raise InputError(f"{place}: {after:g} follows {before:g} m/s. Sort the wind speeds and give each once.")
    return values


def _curve(values: Any, unit: str, place: str, knots: np.ndarray) -> np.ndarray:
    curve = vector(values, unit, place)
    if curve.size not in (1, knots.size):
        raise InputError(f"{place}: has {curve.size} values for {knots.size} wind speeds. Give one for each.")
    labels = values.coords.get("speed") if isinstance(values, xr.DataArray) else getattr(values, "index", None)
    is_labelled = curve.size > 1 and getattr(labels, "name", None) == "speed"
    if is_labelled and not np.allclose(vector(labels, SPEED, f"{place}: speed"), knots, atol=1e-4):
        raise InputError(
            f"{place}: its own wind speeds are not those of speed=. Put it on them, as with .interp(speed=...)."
        )
    if curve.min() < 0:
        raise InputError(f"{place}: is negative, {curve.min():g}, at {knots[curve.argmin()]:g} m/s. Give 0 or more.")
    return np.broadcast_to(curve, knots.shape).copy()


def _check_power(peak: float, diameter: float, unit_stated: bool) -> None:
    density = peak / (math.pi * diameter**2 / 4)
    found = f"power: a peak of {peak:,.6g} W on a {diameter:g} m rotor is"
    if 0 < density < _LEAST_POWER_DENSITY and not unit_stated:
        raise InputError(
            f"{found} too little. Bare numbers are W: if these are kW or MW, convert them or state the unit."
        )
    if density > _MOST_POWER_DENSITY:
        raise InputError(f"{found} too much. Check the units of both: W may have been taken for kW.")


def curve_at(
    speed: np.ndarray, knots: np.ndarray, curves: np.ndarray, cut_in: Any, cut_out: Any, stopped: Any, scale: Any = 1.0
) -> np.ndarray:
    """Curves (turbine × knot) at speeds (speed, or turbine × speed), and `stopped` outside cut-in and cut-out.

    Between those, the curves are read at `scale` times the speed.
    """
    cut_in, cut_out, scale = (np.reshape(value, (-1, 1)) for value in (cut_in, cut_out, scale))
    running = (speed >= cut_in) & (speed <= cut_out)
    speed = np.broadcast_to(np.clip(speed * scale, cut_in, cut_out), (len(curves), speed.shape[-1]))
    left = np.clip(np.searchsorted(knots, speed, side="right") - 1, 0, knots.size - 2)
    share = (speed - knots[left]) / (knots[left + 1] - knots[left])
    values = (1 - share) * np.take_along_axis(curves, left, 1) + share * np.take_along_axis(curves, left + 1, 1)
    return np.where(running, values, np.reshape(stopped, (-1, 1)))
