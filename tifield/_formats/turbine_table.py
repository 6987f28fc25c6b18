"""A turbine's curves as a table."""

import re
from pathlib import Path

import numpy as np

from tifield._errors import InputError
from tifield._formats import limits
from tifield._formats.cells import decimal_marks, number_and_unit
from tifield._formats.curves import Curves
from tifield._formats.headers import column_of, known_unit
from tifield._formats.table import Table, stated_unit
from tifield._formats.vocabulary import CURVE
from tifield._schema.units import conversion_factor
from tifield._schema.variables import SPEED


def curves_of(table: Table) -> Curves:
    source = table.source
    source.require_at_most(len(table), limits.KNOTS, "speeds")
    found = {name: table.find(name, CURVE) for name in CURVE}
    is_bare = table.dialect.header is None and len(table.columns) == 3 and not any(found.values())
    if is_bare:
        found |= dict(zip(("speed", "power", "thrust_coefficient"), table.columns, strict=True))
        source.warn("it has no header, so its columns are taken as speed, power and thrust coefficient.")
    if found["speed"] is None:
        raise table.lacks("speed")
    speed = table.quantity(found["speed"], "speed", SPEED, (0, 101))
    order = np.argsort(speed, kind="stable")
    if (twice := np.flatnonzero(np.diff(speed[order]) == 0)).size:
        row = order[twice[0] + 1]
        raise table.error(f"the speed {speed[row]:g} m/s comes twice. Keep one curve to a table.", row)

    if column := found["power"]:
        power, unit = table.complete(column, "power", (-998, np.inf))
        unit = unit or stated_unit(column) or known_unit(column.key)
        # A rotor of 10 MW may really give 9,999 kW, but then it gives nearly as much at another speed.
        power = table.complete(column, "power", (-998, 1.5 * power[power < power.max()].max(initial=0) or np.inf))[0]
    elif column := found["power_coefficient"]:
        power, unit = table.quantity(column, "power_coefficient", "1", (-98, 98)), "1"
    else:
        raise table.lacks("power")
    thrust, thrust_unit = None, "1"
    if column := found["thrust_coefficient"]:
        thrust = table.quantity(column, "thrust_coefficient", "1", (0, 998))[order]
    elif column := found["thrust"]:
        thrust, stated = table.complete(column, "thrust", (0, np.inf))
        stated = stated or stated_unit(column)
        if stated is None and thrust.max() > 2:
            raise table.error(f"{column.title!r} is no coefficient, and has no unit. Give units={{'thrust': 'kN'}}.")
        thrust_unit = "1" if stated in (None, "1", "%") else "N"
        thrust = table.converted(thrust, stated, thrust_unit, column)[order]
    sizes = {name: _size(table, name) for name in ("rotor_diameter", "hub_height")}
    name = Path(source.short_name.removesuffix(".gz")).stem
    return Curves(source, table.summary, speed[order], power[order], unit, thrust, thrust_unit, name, **sizes)  # type: ignore[arg-type]


def _size(table: Table, name: str) -> float | None:
    """From a column, or from a line above the table such as "Rotor diameter: 80 m"."""
    if column := table.find(name, CURVE):
        values = table.converted(*table.numbers(column, name, (0, 998)), "m", column)
        if (distinct := np.unique(values[~np.isnan(values)])).size > 1:
            raise table.error(f"{column.title!r} has several values. Keep one turbine to a table.")
        return distinct.item() if distinct.size else None
    label = name.replace("_", "[ _]?")
    for line in table.preamble:
        if found := re.search(
            rf'(?i)({label}[^\d,;:=\t]*)[,;:=\s"]*(\d+(?:[.,]\d{{1,2}}(?!\d))?)[ ,;\t"]*([a-z]*)', line
        ):
            value = number_and_unit(found[2], next(iter(decimal_marks([found[2]])), "."))
            unit = column_of(0, found[1].strip()).unit or known_unit(found[3]) or "m"
            try:
                size = value[0] * conversion_factor(unit, "m", name)  # type: ignore[index]
            except InputError:
                continue
            table.source.note(f"the {name} is {size:g} m, as stated above the table.")
            return size
    return None
