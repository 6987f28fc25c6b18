"""A series' air density, from its own channel or from a barometer and a thermometer."""

import re

import numpy as np
import xarray as xr

from tifield._climate import density_without_gaps
from tifield._errors import InputError, listed
from tifield._formats.loggers.choice import Choice
from tifield._formats.loggers.description import SeriesDescription
from tifield._formats.loggers.languages import in_english
from tifield._formats.loggers.readings import numbers_of, readings_of
from tifield._formats.loggers.sensors import MEAN, SPREAD, Sensor
from tifield._formats.tables.cells import NUMERIC_MARKS
from tifield._formats.tables.headers import Column
from tifield._schema import air
from tifield._schema.limits import LIMITS
from tifield._schema.variables import described
from tifield._units import conversion_factor

_PRESSURE_WORDS = {"pressure", "pres", "press", "baro", "barometer", "bp", "slp", "mslp", "airpressure", "lufttryck"}
_DENSITY_WORDS = {"density", "rho", "dens", "airdensity", "luftdichte", "dichte", "densite", "densidad", "densitet"}
_OF_ANOTHER = {"max", "min", "maximum", "minimum", "count", "flag", "qc", "status", "quality", "tendency", *SPREAD}
_OF_ANOTHER |= {"oil", "hydraulic", "hyd", "gearbox", "gear", "brake", "pitch", "yaw", "pump", "cooling", "coolant"}
_OF_ANOTHER |= {"vapor", "vapour", "water", "power", "energy", "spectral", "snow", "dynamic", "diff", "differential"}
_PASCALS = {"pa": 1.0, "hpa": 100.0, "mb": 100.0, "mbar": 100.0, "millibar": 100.0, "millibars": 100.0, "kpa": 1e3}
_PASCALS |= {"bar": 1e5, "atm": 101_325.0, "mmhg": 133.322, "inhg": 3386.39, "psi": 6894.76}
_BY_SIZE = {"hPa": 100.0, "kPa": 1e3, "Pa": 1.0, "tenths of hPa": 10.0, "atm": 101_325.0, "inHg": 3386.39}
_USUAL_PRESSURE = (55_000, 108_000)  # of a site's median, from 5 km up to the Dead Sea
_WEATHER = 0.08  # of the median; the deepest storms take the pressure down by about this much
_TEMPERATURES = (213, 333)
_MAST_FOOT = 2.0  # m
_STUCK_RECORDS = 1000  # a week of ten-minute records
_NOTABLE = 0.01  # of the records
_DENSITY, _TEMPERATURE = "density at the sensor", "temperature at the sensor"


def _unit_in(column: Column) -> str | None:
    """Of a pressure: in brackets, or as the heading's last word."""
    last = re.split(r"[\s_/]", column.title.rstrip(")] "))[-1]
    return next((text for text in (column.remark.lower().replace(" ", ""), last.lower()) if text in _PASCALS), None)


def _kind_of(column: Column) -> str | None:
    words = [word for word in in_english(column.words) if word not in MEAN]
    if _OF_ANOTHER.intersection(words) or column.unit:
        return None
    if _DENSITY_WORDS.intersection(words):
        return "air_density"
    is_letter = words[:1] in (["p"], ["ps"], ["sp"]) and (len(words) == 1 or _unit_in(column))
    return "air_pressure" if is_letter or _PRESSURE_WORDS.intersection(words) else None


class AirSensors:
    """What is wrong with a column that the caller did not name costs the density, and never the wind."""

    def __init__(self, choice: Choice) -> None:
        self.choice, self.table, self.source = choice, choice.table, choice.table.source
        self.level = max((sensor.height or 0 for sensor in choice.found["wind_speed"].values()), default=0)
        self.kind, self.gauge, self.thermometer = "", None, self._thermometer()
        named = [kind for kind in ("air_density", "air_pressure") if choice.given.get(kind) is not None]
        self.is_named = bool(named)
        if not named and "air_density" in choice.given:
            return
        for kind in named or [kind for kind in ("air_density", "air_pressure") if kind not in choice.given]:
            if found := self._candidates(kind):
                self.kind, self.gauge = kind, min(found, key=self._distance)
                break
        if self.kind == "air_pressure" and self.thermometer is None:
            if self.is_named:
                raise self.table.error("has no air temperature to go with air_pressure. Name it in columns= too.")
            self.source.note("it has a pressure but no air temperature, and so no air density.")
            self.gauge = None

    def _distance(self, column: Column) -> tuple[bool, float]:
        return _is_at_sea_level(column), abs((column.height or _MAST_FOOT) - self.level)

    def _candidates(self, kind: str) -> list[Column]:
        if (title := self.choice.given.get(kind)) is not None:
            if not isinstance(title, str | int):
                raise InputError(f"columns: {kind} takes one heading. Its values are taken to every height.")
            return [self.table.named(title, kind)]
        others = {sensor.column for sensor in self.choice.sensors} | set(self.choice.empty)
        others |= {sensor.column for found in self.choice.found.values() for sensor in found.values()}
        return [column for column in self.table.columns if column not in others and _kind_of(column) == kind]

    def _thermometer(self) -> Sensor | None:
        found = list(self.choice.found.get("air_temperature", {}).values())
        if not found and "air_temperature" not in self.choice.given:
            found = [sensor for sensor in self.choice.sensors if sensor.quantity == "air_temperature"]
        return min(found, key=lambda sensor: self._distance(sensor.column), default=None)

    @property
    def columns(self) -> list[Column]:
        if self.gauge is None:
            return []
        return (
            [self.gauge, self.thermometer.column] if self.kind == "air_pressure" and self.thermometer else [self.gauge]
        )

    def readings(self, description: SeriesDescription) -> dict[str, np.ndarray]:
        """By row, for `with_density` to find in the series."""
        if self.gauge is None:
            return {}
        used = dict(self.table.used)
        try:
            values, unit = numbers_of(description, self.gauge, self.kind)
            if np.isin(values, NUMERIC_MARKS).mean() > 0.5:  # 999 is a pressure, but not most of the time
                values[np.isin(values, NUMERIC_MARKS)] = np.nan
            if not (values > 0).any():
                self.source.note(f"{self.gauge.title!r} is empty, so there is no air density.")
                self.table.used = used
                return {}
            if self.kind == "air_density":
                return {_DENSITY: self._density(values, unit, self.gauge)}
            return self._from_pressure(description, self._pascals(values, unit, self.gauge), self.gauge)
        except InputError as error:
            if self.is_named:
                raise
            self.table.used = used
            self.source.warn(f"there is no air density: {str(error).removeprefix(self.source.name).lstrip(':, ')}")
            return {}

    def _density(self, values: np.ndarray, unit: str | None, column: Column) -> np.ndarray:
        stated = unit or (column.remark if re.match(r"(?i)k?g\W*c?m|lb", column.remark) else "kg m-3")
        values = values * conversion_factor(stated.lower(), "kg m-3", repr(column.title))
        usual, (low, high, _) = np.median(values[values > 0]), LIMITS["air_density"]
        if not low <= usual <= high:
            raise self.source.error(f"{column.title!r} is usually {usual:g} kg/m³. Give units={{'air_density': ...}}.")
        return np.where(np.abs(values / usual - 1) < 0.3, values, np.nan)

    def _pascals(self, values: np.ndarray, unit: str | None, column: Column) -> np.ndarray:
        usual, (low, high) = float(np.median(values[values > 0])), _USUAL_PRESSURE
        if unit := unit or _unit_in(column):
            factor = _PASCALS.get(unit.lower()) or conversion_factor(unit, "Pa", repr(column.title))
        else:
            unit = next((unit for unit, factor in _BY_SIZE.items() if low < usual * factor < high), "hPa")
            factor = _BY_SIZE[unit]
            # At a low site, millimetres of mercury are as large as a mountain's hPa.
            say = self.source.warn if 650 < usual < 790 else self.source.note
            say(f"{column.title!r} has no unit, and is taken as {unit} from its size. units= states it.")
        if not low < usual * factor < high:
            raise self.source.error(
                f"{column.title!r} is usually {usual:g} {unit}, which is no air pressure. Give its unit in "
                "units={'air_pressure': ...}, or columns={'air_pressure': None}."
            )
        is_stuck = _in_long_runs(values) & (values > 0)
        if is_stuck.any():
            self.source.warn(f"{column.title!r} is stuck in {is_stuck.sum():,} records, which are used as they are.")
        return np.where(np.abs(values / usual - 1) < _WEATHER, values * factor, np.nan)

    def _from_pressure(
        self, description: SeriesDescription, pressure: np.ndarray, column: Column
    ) -> dict[str, np.ndarray]:
        assert self.thermometer is not None
        known, notes = self.table.used.get("air_temperature"), self.source.assumptions
        temperature = readings_of(description, "air_temperature", {None: self.thermometer}, [], self.thermometer)
        notes[:] = dict.fromkeys(notes)
        self.table.used["air_temperature"] = known or self.table.used["air_temperature"]
        temperature = np.where((temperature > _TEMPERATURES[0]) & (temperature < _TEMPERATURES[1]), temperature, np.nan)
        if np.isnan(temperature).all():
            raise self.source.error(f"{self.thermometer.column.title!r} holds no air temperature. Check its unit.")
        level = column.height or _MAST_FOOT
        temperature = temperature + air.LAPSE_RATE * ((self.thermometer.height or level) - level)
        # The temperature makes most of the density's changes, so it is kept where only the pressure is lost.
        if lost := np.count_nonzero(np.isnan(pressure) & ~np.isnan(temperature)):
            say = self.source.warn if lost > _NOTABLE * pressure.size else self.source.note
            say(f"{column.title!r} is missing or out of range in {lost:,} records, which take its mean.")
            pressure = np.where(np.isnan(pressure), np.nanmean(pressure), pressure)
        if _is_at_sea_level(column):
            self.source.warn(
                f"{column.title!r} is a pressure at sea level, so the air density is 1 % too high for each 100 m of the "
                "site's elevation. Inland, take the density from site.air_density(elevation=...)."
            )
        return {_DENSITY: air.air_density(pressure, temperature), _TEMPERATURE: temperature}

    def with_density(self, series: xr.Dataset, height: float | None) -> xr.Dataset:
        """The series with the density at the height of its wind, in place of the `readings`."""
        if self.gauge is None or _DENSITY not in series:
            return series
        density = series.variables[_DENSITY]
        is_own = self.kind == "air_density"
        level, wind = self.gauge.height or (None if is_own else _MAST_FOOT), series.variables.get("height", height)
        made = (
            f"is {self.gauge.title!r}"
            if is_own
            else f"is that of dry air, from {listed(repr(c.title) for c in self.columns)}"
        )
        if wind is None or level is None:
            self.source.note(f"air_density {made}, and is taken to hold at the wind's height.")
        else:
            rise = xr.Variable(getattr(wind, "dims", ()), np.asarray(wind) - level)
            density = air.density_above(density, series.variables.get(_TEMPERATURE, air.SEA_LEVEL_TEMPERATURE), rise)
            self.source.note(f"air_density {made}, taken from {level:g} m to the wind's height at 6.5 K/km.")
        has_wind = series.variables["wind_speed"].notnull()
        density = density_without_gaps(density, has_wind, self.source.assumptions, f"{self.source.short_name}: ")
        series = series.drop_vars([_DENSITY, _TEMPERATURE], errors="ignore")
        if density is not None:
            density = density.transpose(..., "time")
            series["air_density"] = described("air_density", density.dims, density.data)
            series.variables["air_density"].attrs["sensor"] = self.gauge.title
        return series


def _is_at_sea_level(column: Column) -> bool:
    return bool({"sea", "slp", "msl", "mslp", "qnh", "qff"}.intersection(column.words))


def _in_long_runs(values: np.ndarray) -> np.ndarray:
    lengths = np.diff(np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan) != 0))
    return np.repeat(lengths >= _STUCK_RECORDS, lengths)
