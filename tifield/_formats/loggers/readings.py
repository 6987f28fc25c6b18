"""A sensor's column in SI units, with loggers' marks for missing values as NaN."""

from typing import Any

import numpy as np

from tifield._errors import listed
from tifield._formats.climates.description import as_intensity, refuse_tiny_intensity
from tifield._formats.loggers.description import SeriesDescription
from tifield._formats.loggers.sensors import Sensor
from tifield._formats.loggers.vanes import CALM_WORDS, directions_in
from tifield._formats.tables.cells import NUMERIC_MARKS
from tifield._formats.tables.headers import Column
from tifield._formats.tables.table import stated_unit
from tifield._schema.variables import SPEED
from tifield._units import kelvin

# The unit, and the range within which a value such as 99 or -99 is no mark.
_KINDS = {
    "wind_speed": (SPEED, 0, 98),
    "sigma": (SPEED, 0, 98),
    "tke": ("m2 s-2", 0, 98),
    "ti": ("1", 0, 98),
    "wind_direction": ("degree", 0, 720),
    "nacelle_direction": ("degree", -720, 720),
    "pitch": ("degree", -98, 180),
    "rotor_speed": ("rpm", 0, 98),
    "air_temperature": ("K", -98, 400),
    "sea_temperature": ("K", -98, 400),
    "air_pressure": ("Pa", 0, 6998),  # 999 hPa is a pressure
    "air_density": ("kg m-3", 0, 98),
    "power": ("W", -998, np.inf),
}
# No turbine gives 40 MW, and none with SCADA only 40 kW.
_POWER_UNITS = ((40, "MW"), (40_000, "kW"), (np.inf, "W"))


def readings_of(
    series: SeriesDescription, name: str, sensors: dict[Any, Sensor], keys: list[Any], speed: Sensor
) -> np.ndarray:
    """By row; or, for several sensors, by key and row, with NaN where a key has none."""
    table = series.table
    if unknown := [key for key in sensors if key is not None and key not in keys]:
        raise table.error(f"{name} is given for {listed(unknown)}, but wind_speed is not. Give both in columns=.")
    wanted = _KINDS[name][0]
    read = [numbers_of(series, sensor.column, name) for sensor in sensors.values()]
    table.used[name] = listed(repr(sensor.column.title) for sensor in sensors.values())
    if name == "power" or name.endswith("temperature"):
        marked = [np.isin(values, NUMERIC_MARKS) for values, _ in read]
        most = max(np.fmax.reduce(values[~marks], initial=1) for (values, _), marks in zip(read, marked, strict=True))
        for (values, _), marks in zip(read, marked, strict=True):
            values[marks & (values > 1.5 * most)] = np.nan
    peak = max(np.fmax.reduce(values, initial=0) for values, _ in read)
    found = {}
    for (key, sensor), (values, unit) in zip(sensors.items(), read, strict=True):
        column = sensor.column
        if wanted == "K":
            unit = unit or {"c": "degC", "f": "degF", "k": "K"}.get(column.remark.lower())
            if unit is None:
                unit = "K" if peak > 150 else "degC"
                table.source.note(f"{name} has no unit, and is taken as {unit} from its size.")
            with table.source.blamed():
                found[key] = kelvin(values, unit, name)
            continue
        unit = unit or stated_unit(column)
        if name == "sigma" and unit is None:
            unit = table.given_unit("wind_speed") or stated_unit(speed.column)
            unit = unit or table.unit_above(speed.column, "wind_speed")
        elif name == "power" and unit is None:
            unit = next(unit for most, unit in _POWER_UNITS if peak < most)
            table.source.warn(
                f"its power has no unit, and is taken as {unit} from its peak, {peak:,.6g}. units= states it."
            )
        elif name == "ti" and unit is None and peak > 0:
            values = as_intensity(table.source, values, _low_quartile(read), table.used[name])
        found[key] = table.converted(values, unit, wanted, column)
        if name == "ti":
            refuse_tiny_intensity(table.source, found[key], repr(column.title))
    if None in found:
        return found[None]
    return np.array([found.get(key, np.full(len(table), np.nan)) for key in keys])


def _low_quartile(read: list[tuple[np.ndarray, str | None]]) -> float:
    """In light winds a sodar's intensity is often over 1, though it is a fraction."""
    return float(np.quantile(np.concatenate([values[values > 0] for values, _ in read]), 0.25))


def numbers_of(series: SeriesDescription, column: Column, name: str) -> tuple[np.ndarray, str | None]:
    table, (_, low, high) = series.table, _KINDS[name]
    factor = 1.0 if table.given_unit(name) else series.factors.get(column.index, 1.0)
    if name == "wind_direction":
        values, unit = directions_in(table, column)
    else:
        words = dict.fromkeys(CALM_WORDS, 0.0) if name == "wind_speed" else {}
        values, unit = table.numbers(column, name, (low / factor, high / factor), words)
        if unit == "dm s-1":  # in tenths, 99 is a speed
            values, unit = table.numbers(column, name, (low, 10 * high), words)
    disabled = np.zeros(values.size, bool)
    for status in series.statuses.get(column.index, []):
        disabled |= np.abs(table.numbers(status, "status", words={"TRUE": 1, "FALSE": 0})[0]) > 0
        del table.used["status"]
    if count := np.count_nonzero(disabled & ~np.isnan(values)):
        table.source.note(f"{count:,} values of {column.title!r} are disabled by their status, and are gaps.")
        values[disabled] = np.nan
    # A tenth has no exact binary form, but ten has.
    return values if factor == 1 else values / (1 / factor), unit
