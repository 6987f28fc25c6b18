"""A series' air density, from its own channel or from a barometer and a thermometer."""

import re
from typing import Any

import numpy as np
import xarray as xr

from tifield._climate import density_without_gaps, stuck_air
from tifield._errors import InputError, listed
from tifield._formats.loggers import site
from tifield._formats.loggers.choice import Choice
from tifield._formats.loggers.description import SeriesDescription
from tifield._formats.loggers.languages import in_english
from tifield._formats.loggers.readings import numbers_of, readings_of
from tifield._formats.loggers.sensors import MEAN, SPREAD, Sensor, sensor_of
from tifield._formats.tables.cells import NUMERIC_MARKS
from tifield._formats.tables.headers import Column
from tifield._schema import air
from tifield._schema.limits import LIMITS
from tifield._schema.records.durations import seconds_of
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
_TEMPERATURES = (213, 333)  # K, ±60 °C
# Degrees Fahrenheit that are read as Celsius: medians from which that may be so, and must be; and a rare extreme.
_WARM, _TOO_WARM, _HOT = 293.15, 311.15, 325.15
_JUMP = 15.0  # K within an hour
_MAST_FOOT = 2.0  # m
_MOST_GAUGES = 4  # of one kind, that are tried
_NOTABLE = 0.01  # of the records
_DENSITY, _PRESSURE, _TEMPERATURE = "density at the sensor", "pressure at the sensor", "temperature at the sensor"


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
        self.thermometer = self._thermometer()
        named = [kind for kind in ("air_density", "air_pressure") if choice.given.get(kind) is not None]
        self.is_named = bool(named)
        unnamed = [] if "air_density" in choice.given else ["air_density", "air_pressure"]
        kinds = named[:1] or [kind for kind in unnamed if kind not in choice.given]
        self.gauges = {
            column: kind
            for kind in kinds
            for column in sorted(self._candidates(kind), key=self._distance)[:_MOST_GAUGES]
        }
        """The best first. `readings` keeps the first that is sound."""
        if "air_pressure" in self.gauges.values() and self.thermometer is None:
            if self.is_named:
                raise self.table.error("has no air temperature to go with air_pressure. Name it in columns= too.")
            self.gauges = {column: kind for column, kind in self.gauges.items() if kind == "air_density"}
            if not self.gauges:
                self.source.note("it has a pressure but no air temperature, and so no air density.")

    def _distance(self, column: Column) -> tuple[bool, float]:
        return _is_at_sea_level(column), abs(_level_of(column) - self.level)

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
            # An empty one is kept, so that a dead thermometer beside a sound barometer is warned of.
            for sensors in (self.choice.sensors, filter(None, map(sensor_of, self.choice.empty))):
                found = found or [sensor for sensor in sensors if sensor.quantity == "air_temperature"]
        return min(found, key=lambda sensor: self._distance(sensor.column), default=None)

    @property
    def columns(self) -> list[Column]:
        needs_temperature = "air_pressure" in self.gauges.values()
        return [*self.gauges, *([self.thermometer.column] if needs_temperature and self.thermometer else [])]

    def readings(self, description: SeriesDescription) -> dict[str, np.ndarray]:
        """By row and in SI units, for `with_density` to find in the series."""
        gauges, self.gauges = self.gauges, {}
        faults: list[str] = []
        for column, kind in gauges.items():
            used = dict(self.table.used)
            try:
                if found := self._read(description, column, kind):
                    self.gauges = {column: kind}
                    for fault in faults:
                        self.source.note(f"{column.title!r} gives the air density, since {fault}")
                    return found
                if self.is_named or kind == "air_density" or "air_temperature" in self.choice.found:
                    faults.append(f"{column.title!r} is empty.")
                else:
                    self.source.note(f"{column.title!r} is empty, and gives no air density.")
            except InputError as error:
                if self.is_named:
                    raise
                faults.append(str(error).removeprefix(self.source.name).lstrip(":, "))
            self.table.used = used
        if faults:
            self.source.warn(
                f"there is no air density, so the power and thrust curves are not corrected to it: {faults[0]}"
            )
        return {}

    def _read(self, description: SeriesDescription, column: Column, kind: str) -> dict[str, np.ndarray]:
        values, unit = numbers_of(description, column, kind)
        if np.isin(values, NUMERIC_MARKS).mean() > 0.5:  # 999 is a pressure, but not most of the time
            values[np.isin(values, NUMERIC_MARKS)] = np.nan
        if not (values > 0).any():
            return {}
        if kind == "air_density":
            return {_DENSITY: self._density(values, unit, column)}
        return {_PRESSURE: self._pascals(values, unit, column), _TEMPERATURE: self._kelvin(description)}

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
            say = self.source.warn if 550 < usual < 790 else self.source.note
            if low < usual * factor < high:
                say(f"{column.title!r} has no unit, and is taken as {unit} from its size. units= states it.")
        if not low < usual * factor < high:
            raise self.source.error(
                f"{column.title!r} is usually {usual:g} {unit}, which is no air pressure. Give its unit in "
                "units={'air_pressure': ...}, or columns={'air_pressure': None}."
            )
        return np.where(np.abs(values / usual - 1) < _WEATHER, values * factor, np.nan)

    def _kelvin(self, description: SeriesDescription) -> np.ndarray:
        assert self.thermometer is not None
        column, known, notes = self.thermometer.column, self.table.used.get("air_temperature"), self.source.assumptions
        values = readings_of(description, "air_temperature", {None: self.thermometer}, [], self.thermometer)
        notes[:] = dict.fromkeys(notes)
        self.table.used["air_temperature"] = known or self.table.used["air_temperature"]
        given = values[~np.isnan(values)]
        if not given.size:
            raise self.source.error(f"{column.title!r} is empty. Name another thermometer in columns=.")
        is_guessed, usual = any("is taken as degC from its size" in note for note in notes), np.median(given)
        is_hot = is_guessed and ((given > _HOT) & (given < _TEMPERATURES[1])).mean() > _NOTABLE / 2
        fix = "If its unit is another, give it as in units={'air_temperature': 'degF'}."
        if is_hot or not _TEMPERATURES[0] < usual < _TOO_WARM:
            raise self.source.error(
                f"{column.title!r} is usually {usual - 273.15:.0f} °C and reaches {given.max() - 273.15:.0f}, which "
                f"is no site's air. {fix}"
            )
        if is_guessed and usual > _WARM:
            self.source.warn(f"{column.title!r} has no unit, and is taken as °C for the air density. {fix}")
        return np.where((values > _TEMPERATURES[0]) & (values < _TEMPERATURES[1]), values, np.nan)

    def with_density(self, series: xr.Dataset, height: float | None) -> xr.Dataset:
        """The series with the density at the height of its wind, in place of the `readings`."""
        if not self.gauges:
            return series
        (gauge,) = self.gauges
        read = {name: series.variables[name] for name in (_DENSITY, _PRESSURE, _TEMPERATURE) if name in series}
        series, seconds = series.drop_vars(list(read)), seconds_of(series.indexes["time"])
        has_wind = series.variables["wind_speed"].notnull()
        level: float | None
        if _DENSITY in read:
            density, temperature = self._moving(read[_DENSITY], gauge, seconds), air.SEA_LEVEL_TEMPERATURE
            level, made = gauge.height, f"is {gauge.title!r}"
        else:
            level, made = _level_of(gauge), f"is that of dry air, from {listed(repr(c.title) for c in self.columns)}"
            temperature = self._sound_temperature(read[_TEMPERATURE], level, seconds)
            density = air.air_density(self._sound_pressure(read[_PRESSURE], gauge, temperature, seconds), temperature)
            if _falls_with_height(read[_PRESSURE]):
                level = None
        wind = series.variables.get("height", height)
        if wind is None or level is None or np.all(np.asarray(wind) == level):
            self.source.note(f"air_density {made}, and is taken to hold at the wind's height.")
        else:
            rise = xr.Variable(getattr(wind, "dims", ()), np.asarray(wind) - level)
            density = air.density_above(density, temperature, rise)
            self.source.note(f"air_density {made}, taken from {level:g} m to the wind's height at 6.5 K/km.")
        whole = density_without_gaps(density, has_wind, self.source.assumptions, f"{self.source.short_name}: ")
        if whole is not None:
            whole = whole.transpose(..., "time")
            series["air_density"] = described("air_density", whole.dims, whole.data)
            series.variables["air_density"].attrs |= air.AT_WIND_HEIGHT | {"sensor": gauge.title}
        return series

    def _moving(self, values: xr.Variable, column: Column, seconds: np.ndarray, may_rest: bool = True) -> Any:
        """With gaps where the sensor is stuck. With `may_rest`, one value throughout may be a typed-in mean."""
        is_stuck = values.copy(data=np.apply_along_axis(stuck_air, -1, values.data, seconds))
        if not (count := int(is_stuck.sum())):
            return values
        if may_rest and values.min() == values.max():
            self.source.warn(f"{column.title!r} never changes, and is used as it is. Check that it is the site's mean.")
            return values
        self.source.warn(f"{column.title!r} is stuck in {count:,} records, which are not used for the air density.")
        return values.where(~is_stuck)

    def _sound_temperature(self, values: xr.Variable, level: float, seconds: np.ndarray) -> Any:
        """At the barometer's height."""
        assert self.thermometer is not None
        column, height = self.thermometer.column, self.thermometer.height
        jumps = np.count_nonzero((np.abs(np.diff(values.data)) > _JUMP) & (np.diff(seconds) <= 3600))
        if jumps > _NOTABLE / 5 * values.size:
            self.source.warn(
                f"{column.title!r} jumps by over {_JUMP:g} K in {jumps:,} records, and the air density with it. Empty "
                "the faulty cells, or give columns={'air_density': None}."
            )
        values = self._moving(values, column, seconds, may_rest=False)
        return values if height is None else values + air.LAPSE_RATE * (height - level)

    def _sound_pressure(self, values: xr.Variable, column: Column, temperature: Any, seconds: np.ndarray) -> Any:
        values = self._moving(values, column, seconds)
        if not (count := values.count("time")).any():
            return values
        # The temperature makes most of the density's changes, so it is kept where only the pressure is lost.
        if lost := int((values.isnull() & temperature.notnull()).sum()):
            say = self.source.warn if lost > _NOTABLE * values.size else self.source.note
            say(f"{column.title!r} is missing or faulty in {lost:,} records, which take its mean.")
            values = values.fillna(values.sum("time") / count.where(count > 0))
        elevation = site.elevation_of(self.table)
        if _is_at_sea_level(column) and elevation is not None:
            self.source.note(f"{column.title!r} is taken from sea level to the stated elevation, {elevation:g} m.")
            return air.pressure_above(values, temperature + air.LAPSE_RATE * elevation, elevation + _level_of(column))
        if _is_at_sea_level(column):
            self.source.warn(
                f"{column.title!r} is a pressure at sea level, so the air density is 1 % too high for each 100 m of "
                "the site's elevation. Inland, take the density from site.air_density(elevation=...)."
            )
        elif elevation is not None:
            altitude, mean = elevation + _level_of(column), float(values.mean())
            usual = air.pressure_above(air.SEA_LEVEL_PRESSURE, air.SEA_LEVEL_TEMPERATURE, altitude)
            # Highs and lows even out over a month.
            if abs(mean / usual - 1) > (0.02 if np.ptp(seconds) > 30 * 86_400 else 0.045):
                self.source.warn(
                    f"{column.title!r} has a mean of {mean / 100:.0f} hPa, but {usual / 100:.0f} is usual at the "
                    f"stated elevation of {elevation:g} m. If it is reduced to sea level or out of calibration, take "
                    "the air density from site.air_density(elevation=...)."
                )
        return values


def _level_of(column: Column) -> float:
    return _MAST_FOOT if column.height is None else column.height


def _is_at_sea_level(column: Column) -> bool:
    return bool({"sea", "slp", "msl", "mslp", "qnh", "qff"}.intersection(column.words))


def _falls_with_height(pressure: xr.Variable) -> bool:
    """A table with a row for each height gives that height's pressure, or repeats the ground's."""
    if "height" not in pressure.dims:
        return False
    return bool((pressure.isel(height=0) - pressure.isel(height=-1) > 0).sum() > 0.25 * pressure.isel(height=0).size)
