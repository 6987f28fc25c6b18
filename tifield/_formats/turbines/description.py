"""A turbine as a file describes it, which may lack the sizes that a layout or the caller then gives."""

import dataclasses
import math
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import listed
from tifield._formats import limits
from tifield._formats.source import InputFile
from tifield._formats.turbines.density import corrected
from tifield._formats.turbines.steps import clashes, running_rows, slanted, steps_in
from tifield._schema.limits import LIMITS
from tifield._schema.provenance import assumptions_of, note_attributes, provenance
from tifield._schema.turbine import LOWEST_CUT_OUT, STANDARD_DENSITY, USUAL_CUT_OUT, early_end, turbine_type
from tifield._schema.variables import described
from tifield._units import conversion_factor, magnitude, number

# Real rotors give 200 to 600 W/m², so at most one of W, kW and MW puts a peak in this range.
_POWER_DENSITIES = (20.0, 5000.0)
_LEAST_PEAK_THRUST = 0.1


@dataclasses.dataclass
class TurbineDescription:
    source: InputFile
    form: str
    """What kind of file it is."""
    speed: np.ndarray
    power: np.ndarray
    power_unit: str | None
    """None if the file does not say, and "1" for a power coefficient."""
    thrust: Any
    thrust_unit: str = "1"
    name: str = ""
    rotor_diameter: float | None = None
    hub_height: float | None = None
    air_density: float | None = None
    """That the curves hold for, if the file says."""
    most_power: float = math.inf
    settings: dict[str, Any] = dataclasses.field(default_factory=dict)
    """Further arguments of `turbine_type`."""
    offered_heights: list[float] = dataclasses.field(default_factory=list)
    """The towers that the maker offers. The first is used if no hub height is given."""
    thrust_advice: str = "Add the curve"
    wanted_density: float | None = None
    """That the type's curves are corrected to."""

    def __post_init__(self) -> None:
        if self.offered_heights:
            self.hub_height = self.offered_heights[0]
        low, high, _ = LIMITS["air_density"]
        if self.air_density is not None and not low <= self.air_density <= high:
            self.source.warn(
                f"its air density of {self.air_density:g} kg/m³ cannot be right, so its curves are taken to hold for "
                f"{STANDARD_DENSITY}. Correct it."
            )
            self.air_density = None
        if (np.diff(self.speed) == 0).any():
            self._merge_steps()

    def _merge_steps(self) -> None:
        speed, power, thrust = self.speed, self.power, self.thrust
        if rows := clashes(speed, power, thrust):
            raise self.source.error(f"the wind speed {speed[rows[0]]:g} m/s comes twice. Keep one curve to a table.")
        steps = steps_in(speed, power)
        found = {name: speed[row] for name, row in steps.items()}
        for name, at in found.items():
            self.source.note(f"{at:g} m/s stands twice, as the step at {name[:-6].replace('_', '-')}.")
        if (row := steps.get("cut_out_speed")) is not None and thrust is not None and self.thrust_unit == "1":
            found["idle_thrust_coefficient"] = thrust[-1] if row + 2 < speed.size else thrust[row:].min()
        kept = running_rows(speed, power, thrust)
        self.speed, self.power, self.thrust = speed[kept], power[kept], None if thrust is None else thrust[kept]
        self.settings = found | self.settings

    def as_type(self, **given: Any) -> xr.Dataset:
        """The turbine type. What is given, and is not None, overrides the file."""
        source, given = self.source, {name: value for name, value in given.items() if value is not None}
        source.require_at_most(self.speed.size, limits.KNOTS, "power-curve points")
        if "hub_height" not in given and len(set(self.offered_heights)) > 1:
            offered = listed((f"{height:g}" for height in self.offered_heights), most=20)
            source.warn(f"of its hub heights, {offered} m, the first is used. hub_height= chooses another.")
        sizes = {name: given.pop(name, getattr(self, name)) for name in ("rotor_diameter", "hub_height")}
        if missing := [f"{name}=" for name, size in sizes.items() if size is None]:
            raise source.error(f"does not state the turbine's sizes. Give {' and '.join(missing)}.")
        if self.thrust is None and "thrust_coefficient" not in given:
            raise source.error(
                f"has no thrust coefficient (Ct), which wakes depend on. {self.thrust_advice}, or give "
                "thrust_coefficient=."
            )
        diameter = number(sizes["rotor_diameter"], "m", "rotor_diameter")
        if not 0 < diameter < 1000:
            raise source.error(f"the rotor_diameter is {diameter:g} m. Give it in m, above 0.")
        area = math.pi * diameter**2 / 4
        power = self._watts(area)
        if "thrust_coefficient" in given:
            source.note("the thrust coefficient is the one that was given, not the file's.")
            thrust = np.asarray(magnitude(given.pop("thrust_coefficient"), "1", "thrust_coefficient"))
        else:
            thrust = self._thrust_coefficient(area)
            if (peak := np.max(thrust)) < _LEAST_PEAK_THRUST:
                raise source.error(
                    f"its thrust coefficient is at most {peak:.3g}, which no rotor's is, and would hide the wakes. "
                    "Correct its values or its unit, or give thrust_coefficient=."
                )
        settings: dict[str, Any] = self._operating_range(power, thrust) | self.settings | {"name": self.name} | given
        cut_out = settings.setdefault("cut_out_speed", self.speed[-1])
        if cut_out < (LOWEST_CUT_OUT if "cut_out_speed" in self.settings else USUAL_CUT_OUT):
            fix = "Add rows up to cut-out; or if it does stop there, give that wind speed a second row with no power."
            source.warn(f"{early_end(self.speed, power, cut_out)}. {fix}")
        with source.blamed():
            turbine = turbine_type(
                speed=self.speed,
                power=described("power", "speed", power),
                thrust_coefficient=thrust,
                air_density=self.air_density or STANDARD_DENSITY,
                **sizes,
                **settings,
            )
            turbine = self._at_wanted_density(turbine, sizes | settings)
        notes = [f"{source.short_name}: read as {self.form}.", *source.assumptions, *assumptions_of(turbine)]
        return turbine.assign_attrs(provenance("Turbine type", notes))

    def _at_wanted_density(self, turbine: xr.Dataset, settings: dict[str, Any]) -> xr.Dataset:
        own, wanted = turbine.attrs["air_density"], self.wanted_density
        if wanted is None or abs(wanted - own) < 1e-6:
            return turbine
        done = f"corrected from {own:g} to {wanted:g} kg/m³, as IEC 61400-12-1 does for pitch control"
        if self.air_density is None and self.power_unit != "1":
            self.source.warn(
                f"it states no air density, and its curves are {done}. If they hold for the site already, write "
                f"'Air density: {wanted:g} kg/m3' above a table, or leave air_density= out."
            )
        else:
            self.source.note(f"its curves are {done}. Rated power, cut-in and cut-out stay.")
        curves = corrected(turbine, own, wanted)
        cut_in, rated, cut_out = (turbine[f"{name}_speed"].item() for name in ("cut_in", "rated", "cut_out"))
        return turbine_type(
            speed=curves.speed,
            power=described("power", "speed", curves.power),
            thrust_coefficient=curves.thrust,
            air_density=wanted,
            **settings | {"rated_speed": min(max(rated / curves.scale, cut_in), cut_out)},
        ).assign_attrs(note_attributes(note for note in assumptions_of(turbine) if "rated speed" not in note))

    def _pressure(self, what: str) -> np.ndarray:
        density = self.air_density or STANDARD_DENSITY
        self.source.warn(f"{what} is worked out at an air density of {density:g} kg/m³.")
        return 0.5 * density * self.speed**2

    def _thrust_coefficient(self, area: float) -> np.ndarray:
        if self.thrust_unit == "1":
            return self.thrust
        force = self._pressure("from the thrust, its coefficient") * area
        return np.divide(self.thrust, force, out=np.zeros_like(force), where=force > 0)

    def _watts(self, area: float) -> np.ndarray:
        source, unit, power = self.source, self.power_unit, self.power
        if power.max() <= 0:
            raise source.error("its power is nowhere above 0. Check the columns.")
        if unit == "1":
            if power.max() > 0.7:
                raise source.error(f"a power coefficient of {power.max():g} is beyond Betz's limit. Give fractions.")
            unit, power = (
                "W",
                np.minimum(self._pressure("from Cp, the power") * self.speed * area * power, self.most_power),
            )
        if unit is None:
            low, high = _POWER_DENSITIES
            fits = [u for u, watts in (("W", 1), ("kW", 1e3), ("MW", 1e6)) if low < watts * power.max() / area < high]
            if not fits:
                raise source.error(
                    f"a peak power of {power.max():g} suits this rotor in none of W, kW and MW. Check rotor_diameter, "
                    "or give units={'power': 'kW'}."
                )
            say = source.note if (unit := fits[0]) == "W" else source.warn
            say(f"its power has no unit, and is taken as {unit} from the rotor's size. units= states it.")
        with source.blamed():
            power = power * conversion_factor(unit, "W", "power")
        if power.max() / area < _POWER_DENSITIES[0] / 4:
            raise source.error(f"a peak of {power.max():g} W is too little for the rotor. Check the unit, {unit}.")
        if power.min() < -0.1 * power.max():
            raise source.error(f"its power is {power.min():g} W at {self.speed[power.argmin()]:g} m/s. Correct it.")
        if power.min() < 0:
            source.warn(
                f"negative power, down to {power.min() / 1000:.3g} kW, is the turbine's own use, and counts as 0."
            )
        return np.maximum(power, 0)

    def _operating_range(self, power: np.ndarray, thrust: np.ndarray) -> dict[str, float]:
        """Tables are often padded with zeros far beyond cut-out, where no verdict is wanted."""
        running, found = np.flatnonzero(power), {}
        if running[0] > 1:
            found["cut_in_speed"] = self.speed[running[0] - 1]
        if running[-1] < power.size - 1 and running[-1] > 0:
            found |= {"cut_out_speed": self.speed[running[-1]], "idle_thrust_coefficient": thrust.ravel()[-1]}
            if "cut_out_speed" not in self.settings:
                self.source.note(
                    f"cut-out is taken as {self.speed[running[-1]]:g} m/s, the last wind speed with power."
                )
            if thrust.size == 1:
                del found["idle_thrust_coefficient"]
        return found


def within_table(source: InputFile, stated: dict[str, float], speed: np.ndarray) -> dict[str, float]:
    """The speeds of cut-in, rating and cut-out that a file states, as far as its table reaches."""
    found = {name: min(max(value, speed[0]), speed[-1]) for name, value in stated.items()}
    for name, value in stated.items():
        if found[name] != value:
            say = source.warn if name == "cut_out_speed" and abs(found[name] - value) > 0.1 else source.note
            say(f"its table ends at {found[name]:g} m/s, which is taken for its {name} of {value:g} m/s.")
    return found


def on_common_speeds(
    source: InputFile, *curves: tuple[np.ndarray, np.ndarray], hold_thrust: bool = False
) -> tuple[np.ndarray, ...]:
    """The power's and the thrust's knots within the power's range, and both curves on them.

    With `hold_thrust`, a thrust curve may end where it has fallen far from its peak. Its last value then holds.
    """
    for speed, values in curves:
        source.require_at_most(speed.size, limits.KNOTS, "speeds")
        if speed.size != values.size:
            raise source.error(
                f"a curve has {values.size} values for {speed.size} wind speeds. Check that it is whole."
            )
        if (falls := np.flatnonzero(np.diff(speed) < 0)).size:
            raise source.error(
                f"{speed[falls[0] + 1]:g} follows {speed[falls[0]]:g} m/s. Give each wind speed once, in rising order."
            )
    (own, power), (other, thrust) = curves
    if np.array_equal(own, other):
        return own.round(9), power, thrust
    running = own[power > 0]
    if running.size:
        spans = f"its thrust curve ({other[0]:g} to {other[-1]:g} m/s) does not cover its power curve "
        spans += f"({running[0]:g} to {running[-1]:g} m/s)"
        is_short = other[-1] < running[-1] - 1
        if other[0] > running[0] + 1 or (is_short and not (hold_thrust and 0 < thrust[-1] < thrust.max() / 3)):
            raise source.error(f"{spans}. Extend it.")
        if is_short:
            source.warn(f"{spans}. Its last value, {thrust[-1]:g}, is held, which errs toward stronger wakes.")
    own, other = slanted(own, power), slanted(other, thrust)
    knots = np.unique(np.concatenate([own, other[(other > own[0]) & (other < own[-1])]]).round(9))
    return knots, np.interp(knots, own.round(9), power), np.interp(knots, other.round(9), thrust)
