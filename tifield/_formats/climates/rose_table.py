"""A rose, a table of frequencies or a table of turbulence, with one row for each bin."""

import numpy as np
import pandas as pd
import xarray as xr

from tifield._formats import limits
from tifield._formats.climates import bin_labels
from tifield._formats.climates.description import (
    LEAST_TOTAL,
    TURBULENCE,
    ClimateDescription,
    as_intensity,
    as_probability,
    extended,
    labelled,
    refuse_tiny_intensity,
    sector_centres,
)
from tifield._formats.loose_headings import recognise, report_unread
from tifield._formats.tables.headers import Column
from tifield._formats.tables.table import Table
from tifield._formats.tables.vocabulary import CLIMATE
from tifield._schema.variables import SPEED

_UNITS = {"weibull_scale": SPEED, "sigma": SPEED, "sigma_std": SPEED}
LONGER = {
    "weibull_scale": r"(weibull (a|c|scale)|(a|scale) (parameter )?weibull)\b",
    "weibull_shape": r"(weibull (k|shape)|(k|shape) (parameter )?weibull)\b",
    "frequency": r"(sector |relative )?(frequency|hae?ufigkeit|frequence|frecuencia) (of|der|des?|relativ\w)\b",
}
_LIKE_TURBULENCE = r"\b(ti|i ?(ref|rep|\d+)|sd|std\w*)\b|turbul|sigma|σ|deviation|abweichung|ecart|desviacion|spredning"


def _directions(table: Table, column: Column) -> np.ndarray:
    table.used["direction"] = repr(column.title)
    codes, labels = pd.factorize(table.raw(column))
    for read in (bin_labels.compass_directions, bin_labels.range_directions):
        if (found := read(list(labels))) is not None:
            return found[codes]
    values = table.quantity(column, "direction", "degree", (-360, 360))
    distinct = np.unique(values)
    if 1 < distinct.size < 360 and distinct[0] in (0, 1) and (np.diff(distinct) == 1).all():
        table.source.warn(f"{column.title!r} counts the sectors, so the first is taken as centred on north.")
        return sector_centres(distinct.size)[(values - distinct[0]).astype(int)]
    return values


def _speeds(table: Table, column: Column) -> np.ndarray:
    """Bins are given by their centres, or as ranges."""
    codes, labels = pd.factorize(table.raw(column))
    bins = [edges for label in labels[: limits.SPEEDS] if (edges := bin_labels.speed_bin(label))]
    if len(bins) < len(labels) or all(low == high for low, high in bins):
        return table.quantity(column, "speed", SPEED, (0, 98))
    if (centres := bin_labels.speed_centres(bins)) is None:
        raise table.error(f"the bins in {column.title!r} overlap. Give each wind speed one bin.")
    if np.isinf(bins).any():
        table.source.warn(f"the last bin is open, and is taken as centred on {centres.max():g}.")
    table.used["speed"] = f"the middle of {column.title!r}"
    unit = table.given_unit("speed") or bin_labels.speed_unit(" ".join(labels)) or column.unit
    return table.converted(centres[codes], unit, SPEED, column)


def _centres(table: Table, columns: list[Column]) -> np.ndarray:
    edges = {column.remark.lower(): column for column in columns}
    for words in (("from", "to"), ("start", "end"), ("lower", "upper")):
        if set(words) <= edges.keys():
            start, end = (table.complete(edges[word], "direction")[0] for word in words)
            table.used["direction"] = f"the middle of {edges[words[0]].title!r} and {edges[words[1]].title!r}"
            return (start + (end - start) % 360 / 2).round(6)
    return _directions(table, columns[0])


def binned_columns(table: Table, names: tuple[str, ...], is_rose: bool) -> dict[str, xr.DataArray]:
    """Those of the named columns that the table has, over its turbines, directions and speeds."""
    source, axes = table.source, {}
    if column := table.find("turbine", CLIMATE):
        axes["turbine"] = table.texts(column, "turbine")
    if columns := table.candidates("direction", CLIMATE):
        axes["direction"] = _centres(table, columns) % 360
    elif is_rose:
        raise table.lacks("direction")
    if "weibull_scale" not in names and (column := table.find("speed", CLIMATE)):
        axes["speed"] = _speeds(table, column)
    if not axes:
        raise table.lacks("speed")
    codes, labels = zip(*(pd.factorize(values, sort=dim != "turbine") for dim, values in axes.items()), strict=True)
    shape = tuple(map(len, labels))
    source.require_at_most(np.prod(shape, dtype=float), limits.ARRAY_VALUES, "bins")
    if (twice := pd.Index(np.ravel_multi_index(codes, shape)).duplicated()).any():
        raise table.error(f"this {' and '.join(axes)} comes twice. Give each bin one row.", twice.argmax())
    found, roses = {}, len(set(axes.get("turbine", [0])))
    for name in names:
        if (column := table.find(name, CLIMATE)) is None:
            continue
        read = table.numbers if name in TURBULENCE else table.complete
        values, unit = read(column, name, (0, 98 if name != "frequency" else 998))
        unit = unit or (table.unit_above(column, "speed") if name == "weibull_scale" else None)
        if (values < 0).any():
            raise table.error(f"{column.title!r} is negative. Correct it.", (values < 0).argmax())
        if name == "frequency" and unit in (None, "1"):
            values = as_probability(source, values, values.sum() / roses, "its frequencies", LEAST_TOTAL)
        elif name in ("ti", "ti_std") and unit is None and not np.isnan(values).all():
            # A scatter of 0.5 is percent: as a fraction it would pass the mean.
            usual = np.nanmedian(values) * (1 if name == "ti" else 5)
            values = as_intensity(source, values, usual, repr(column.title))
        elif unit == "permille":
            values = values / 1000
        else:
            values = table.converted(values, unit, _UNITS.get(name, "1"), column)
        if name in ("ti", "ti_std"):
            refuse_tiny_intensity(source, values, repr(column.title), name)
        if name == "frequency" and (total := values.sum() / roses) < LEAST_TOTAL:
            raise source.error(f"its frequencies sum to {total:.1%}. Check their unit, and that no row is missing.")
        grid = np.full(shape, np.nan)
        grid[codes] = values
        found[name] = labelled(source, grid, **dict(zip(axes, labels, strict=True)))
    mean = found.get("ti", found.get("sigma"))
    if mean is not None and "speed" in axes and (empty := (mean == 0) & (mean.speed > 0)).any() and mean.any():
        source.note(f"{int(empty.sum())} bins with a turbulence of 0 are taken as empty.")
        found |= {name: found[name].where(~empty) for name in TURBULENCE if name in found}
    return found


def read_rose(table: Table) -> ClimateDescription:
    recognise(table, CLIMATE, LONGER)
    has_weibull = table.candidates("weibull_scale", CLIMATE) or table.candidates("weibull_shape", CLIMATE)
    names = ("frequency", "weibull_scale", "weibull_shape") if has_weibull else ("frequency",)
    for name in names:
        table.require(name, CLIMATE)
    if not has_weibull and not table.candidates("speed", CLIMATE):
        raise table.lacks("weibull_scale")
    values = binned_columns(table, names + TURBULENCE, is_rose=True)
    frequency = values.pop("frequency")
    if has_weibull:
        values["sector_frequency"] = frequency
    else:
        if frequency.isnull().any():
            table.source.note("bins that it has no row for are taken to have no wind.")
        values["frequency"] = extended(table.source, frequency.fillna(0))
    doubts = {rf"\b{name}\b": f"To apply it, give its value as {name}=." for name in ("height", "shear")}
    report_unused(table, doubts)
    return ClimateDescription(table.source, table.summary, values, is_table=True)


def report_unused(table: Table, doubts: dict[str, str]) -> None:
    """A column that the caller left out with None needs no warning."""
    if None not in table.source.options.columns.values():
        advice = (
            "If it is the turbulence or its standard deviation, name it in columns= as ti, sigma, ti_std or sigma_std."
        )
        doubts = doubts | {_LIKE_TURBULENCE: advice}
    report_unread(table, doubts)
