"""Other curves of a turbine, such as a maker's modes for noise or loads, which rules switch to by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import InputError
from tifield._schema.rules.rule_headings import means_a_stop
from tifield._schema.turbine import CURVES, MOST_THRUST, NUMBERS, STANDARD_DENSITY, curve_at, rising_speeds
from tifield._schema.variables import TABLE, described
from tifield._units import magnitude

MODE_CURVES = ("curtail_thrust_coefficient", "curtail_power")


def bare(dataset: xr.Dataset, name: str, *dims: str) -> np.ndarray:
    """A variable in its SI unit, spread over these dimensions."""
    variable = dataset.variables[name]
    values = xr.Variable(variable.dims, np.asarray(magnitude(variable, TABLE[name].units, name), float))
    return values.set_dims({dim: dataset.sizes[dim] for dim in dims}).values


def checked_modes(modes: Any) -> dict[str, xr.Dataset]:
    wanted = "Give turbine types by name, as in modes={'SO2': read_turbine(path, mode=...)}."
    if not isinstance(modes, Mapping | None):
        raise InputError(f"modes: is a {type(modes).__name__}. {wanted}")
    for name, mode in (modes or {}).items():
        is_type = isinstance(mode, xr.Dataset) and all(key in mode.variables for key in ("speed", *NUMBERS, *CURVES))
        if not is_type or mode.variables["power"].dims != ("speed",):
            raise InputError(f"modes: {name!r} is no turbine type. {wanted}")
        power, thrust = (bare(mode, key, "speed") for key in ("power", "thrust_coefficient"))
        if not ((power >= 0) & (power < np.inf) & (thrust >= 0) & (thrust <= MOST_THRUST)).all():
            raise InputError(f"modes: {name!r} has gaps or impossible values in its curves. Use turbine_type().")
        if means_a_stop(name):
            raise InputError(f"modes: in a rule, the name {name!r} means a stop. Give the mode another name.")
    return {mode_name(name): mode for name, mode in (modes or {}).items()}


def mode_name(cell: Any) -> str:
    """Empty for no mode. A column of numbered modes with a gap in it holds floats."""
    return "" if means_a_stop(cell) else f"{cell:g}" if isinstance(cell, float) else str(cell).strip()


def misfits(farm: xr.Dataset, mode: xr.Dataset, turbine: np.ndarray, low: Any, high: Any) -> dict[str, np.ndarray]:
    """Each reason why turbines cannot run in this mode from one speed to another, and those that it holds for."""
    diameter, cut_in, cut_out = (
        bare(farm, name, "turbine")[turbine] for name in ("rotor_diameter", "cut_in_speed", "cut_out_speed")
    )
    own, first, last = (float(bare(mode, name)) for name in ("rotor_diameter", "cut_in_speed", "cut_out_speed"))
    air = float(mode.attrs.get("air_density", STANDARD_DENSITY))
    usual = bare(farm, "curve_air_density", "turbine")[turbine] if "curve_air_density" in farm else STANDARD_DENSITY
    return {
        f"is for another rotor, of {own:g} m. Give a mode of the turbine's own type": abs(diameter / own - 1) > 0.01,
        f"holds for another air density, {air:g} kg/m³. Give its curves for that of the turbine's own": np.broadcast_to(
            abs(usual - air) > 0.002, turbine.shape
        ),
        f"runs from {first:g} to {last:g} m/s alone. Limit its rules to those wind speeds, or extend its curves": (
            (np.fmax(low, cut_in) < first - 1e-6) | (np.fmin(high, cut_out) > last + 1e-6)
        ),
    }


def with_knots_of(farm: xr.Dataset, modes: list[xr.Dataset]) -> xr.Dataset:
    """The farm with the modes' knots among its own, which changes none of its curves."""
    own = rising_speeds(farm.variables["speed"], "farm: speed")
    knots = np.unique(np.concatenate([own, *(rising_speeds(mode.speed).clip(own[0], own[-1]) for mode in modes)]))
    if knots.size == own.size:
        return farm
    cut_in, cut_out, idle = (
        bare(farm, name, "turbine") for name in ("cut_in_speed", "cut_out_speed", "idle_thrust_coefficient")
    )
    curves = {}
    for name, stopped in zip(CURVES, (0.0, idle), strict=True):
        values = curve_at(knots, own, bare(farm, name, "turbine", "speed"), cut_in, cut_out, stopped)
        curves[name] = described(name, ("turbine", "speed"), values)
    for name in (name for name in MODE_CURVES if name in farm):
        values = bare(farm, name, "turbine", "rule", "speed")
        values = np.apply_along_axis(lambda curve: np.interp(knots, own, curve), -1, values)
        curves[name] = described(name, ("turbine", "rule", "speed"), values)
    return farm.drop_dims("speed").assign_coords(speed=described("speed", "speed", knots)).assign(curves)


def curves_on(farm: xr.Dataset, mode: xr.Dataset) -> np.ndarray:
    """The mode's thrust coefficient and power on the farm's knots. Beyond its own speeds, it keeps its last values."""
    speed = rising_speeds(farm.variables["speed"]).clip(bare(mode, "cut_in_speed"), bare(mode, "cut_out_speed"))
    return np.array([np.interp(speed, rising_speeds(mode.speed), bare(mode, name, "speed")) for name in CURVES[::-1]])
