"""A turbine's curves as a table."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from tifield._errors import listed
from tifield._formats import limits
from tifield._formats.loose_headings import SIZES, recognise, report_unread, unread_columns
from tifield._formats.tables.cells import is_number
from tifield._formats.tables.headers import Column, known_unit
from tifield._formats.tables.table import Table, stated_unit
from tifield._formats.tables.vocabulary import CURVE, unaccented
from tifield._formats.turbines.description import TurbineDescription, within_table
from tifield._formats.turbines.steps import clashes
from tifield._schema.variables import SPEED
from tifield._units import conversion_factor

_ASIDE = r"( (at|in|bei|ved|en|hub|height|nabenhoe?he|curve|kurve|value|net|rho|mode|modus|level|\d+|kg|ct|[a-z]))*$"
LONGER = {
    "speed": rf"(hub height |mean )?(wind ?speed|windgeschw\w*|vindhastighed|vitesse du vent){_ASIDE}",
    "thrust_coefficient": rf"(thrust ?coe?f\w*|schubbeiwert|coef\w* (de |of )?(thrust|poussee|empuje)|c ?t){_ASIDE}",
    "power": rf"(electrical |net )?(power|leistung|effekt|puissance|potencia){_ASIDE}",
}
_SPEED_ABOVE = r"[ a-z_]{0,24}(?:[\[(]m/s[\])])?[,;:=\s\"]+(\d\d?(?:[.,]\d)?)\s*(?:m/s|[,;\t\"]*$)"
_SIZE_LABELS = {
    "hub_height": "hub[ _]?height|nabenhoe?he|navhoe?jde|hauteur d[eu] moyeu|altura del? buje",
    "rotor_diameter": "rotor[ _]?diameter|rotordurchmesser|diametre d[eu] rotor|diametro del? rotor",
}


def _columns(table: Table) -> dict[str, Column | None]:
    recognise(table, CURVE, LONGER | SIZES)
    found = {name: table.find(name, CURVE) for name in CURVE}
    if table.dialect.header is None and len(table.columns) in (2, 3) and not any(found.values()):
        names = ("speed", "power", "thrust_coefficient")[: len(table.columns)]
        found |= dict(zip(names, table.columns, strict=True))
        table.source.warn(f"it has no header, so its columns are taken as {', '.join(names)}.")
    return found


def curves_of(table: Table) -> TurbineDescription:
    source = table.source
    source.require_at_most(len(table), limits.KNOTS, "speeds")
    found = _columns(table)
    if found["speed"] is None:
        raise table.lacks("speed")
    speed = table.quantity(found["speed"], "speed", SPEED, (0, 101))
    order = np.argsort(speed, kind="stable")

    def curve(column: Column, name: str, plausible: tuple[float, float]) -> tuple[np.ndarray, str | None]:
        """Makers leave the cells empty below cut-in and above cut-out."""
        values, unit = table.numbers(column, name, plausible)
        given = speed[
            ~np.isnan(table.numbers(found["power"] or column, "power" if found["power"] else name, (-998, np.inf))[0])
        ]
        stopped = (speed < given.min(initial=99)) | (speed > given.max(initial=0)) if given.size else False
        values = np.where(np.isnan(values) & stopped & ((speed < 5) | (speed > 18)), 0, values)
        return (values, unit) if not np.isnan(values).any() else table.complete(column, name, plausible)

    if column := found["power"]:
        power, unit = curve(column, "power", (-998, np.inf))
        unit = unit or stated_unit(column) or known_unit(column.key)
        # A rotor of 10 MW may really give 9,999 kW, but then it gives nearly as much at another speed.
        power = curve(column, "power", (-998, 1.5 * power[power < power.max()].max(initial=0) or np.inf))[0]
    elif column := found["power_coefficient"]:
        power, unit = table.quantity(column, "power_coefficient", "1", (-98, 98)), "1"
    else:
        raise table.lacks("power")
    thrust, thrust_unit = None, "1"
    if column := found["thrust_coefficient"]:
        thrust = table.converted(*curve(column, "thrust_coefficient", (0, 998)), "1", column)[order]
    elif column := found["thrust"]:
        thrust, stated = table.complete(column, "thrust", (0, np.inf))
        stated = stated or stated_unit(column)
        if stated is None and thrust.max() > 2:
            raise table.error(f"{column.title!r} is no coefficient, and has no unit. Give units={{'thrust': 'kN'}}.")
        thrust_unit = "1" if stated in (None, "1", "%") else "N"
        thrust = table.converted(thrust, stated, thrust_unit, column)[order]
    if rows := clashes(speed[order], power[order], thrust):
        row = order[rows[0]]
        raise table.error(f"the wind speed {speed[row]:g} m/s comes twice. Keep one curve to a table.", row)
    sizes: dict[str, Any] = {name: _size(table, name) for name in ("rotor_diameter", "hub_height")}
    name = Path(source.short_name.removesuffix(".gz")).stem
    curves = TurbineDescription(
        source, table.summary, speed[order], power[order], unit, thrust, thrust_unit, name, **sizes
    )
    curves.settings = _limits_above(table, curves.speed) | curves.settings
    _report_unused(table, curves)
    return curves


def _limits_above(table: Table, speed: np.ndarray) -> dict[str, float]:
    """From lines such as "Cut-out wind speed: 25 m/s"."""
    stated = {}
    for name, label in (("cut_in_speed", "cut.?in|einschalt"), ("cut_out_speed", "cut.?out|abschalt")):
        pattern = rf"(?i)(?<![-\w])(?:{label}){_SPEED_ABOVE}"
        if found := next(filter(None, (re.search(pattern, line[:500]) for line in table.preamble)), None):
            stated[name] = float(found[1].replace(",", "."))
            table.source.note(f"its {name} is {stated[name]:g} m/s, as stated above the table.")
    return within_table(table.source, stated, speed)


def _report_unused(table: Table, curves: TurbineDescription) -> None:
    cells = {column.title[:60]: table.raw(column) for column in unread_columns(table)[:50]}
    if numeric := [title for title, own in cells.items() if any(is_number(text.strip()) for text in own)]:
        titles = listed(map(repr, numeric))
        curves.thrust_advice = f"If it is in {titles}, name that in columns={{'thrust_coefficient': ...}}. Or add it"
    other_curve = r"^(power|p|leistung|ct|thrust coef\w*) .*(\d|mode|dens)"
    doubts = {
        other_curve: "It may be the curve of another mode or air density, which columns= would choose.",
        r"cut ?(in|out)": "The turbine runs at the wind speeds that have power.",
    }
    report_unread(table, doubts)


def _size(table: Table, name: str) -> float | None:
    """From a column, or from a line above the table such as "Rotor diameter: 80 m"."""
    if column := table.find(name, CURVE):
        values = table.converted(*table.numbers(column, name, (0, 998)), "m", column)
        if (distinct := np.unique(values[~np.isnan(values)])).size > 1:
            raise table.error(f"{column.title!r} has several values. Keep one turbine to a table.")
        return distinct.item() if distinct.size else None
    label = rf"(?:{_SIZE_LABELS[name]})"
    unit = r"[ ,;\t]*[\[(]?((?:m|ft|feet|met(?:er|re)s?)\b)?[\])]?"
    stated = rf"(?i)(?:^\W*|[,;\t] *){label}{unit}[,;:=\s\"]*(\d+(?:[.,]\d{{1,2}})?)\"?{unit}[ \"]*(?:$|[,;\t](?!\d))"
    for line in table.preamble:
        if found := re.search(stated, unaccented(line[:500].lower())):
            factor = conversion_factor(known_unit(found[1] or found[3] or "m") or "m", "m", name)
            size = float(found[2].replace(",", ".")) * factor
            table.source.note(f"the {name} is {size:g} m, as stated above the table.")
            return size
    return None
