"""Which sensors of a series are read."""

import re
from typing import Any

import numpy as np
import pandas as pd

from tifield._errors import InputError, listed
from tifield._formats.loggers.languages import in_english
from tifield._formats.loggers.sensors import MEAN, QUANTITIES, SPREAD, TURBULENCE, Sensor, sensor_of
from tifield._formats.tables.cells import is_missing, number_and_unit
from tifield._formats.tables.headers import Column
from tifield._formats.tables.table import Table, stated_unit

_NINES = re.compile(r"-?9{4,6}([.,][09]*)?|-999([.,][09]*)?")
_PRESSURES = ((850, 1060), (8500, 10_600), (85_000, 106_000))  # in hPa, its tenths and Pa


class Choice:
    """Which columns are read. Each quantity has one, or one for each height or each turbine."""

    def __init__(self, table: Table, height: float | None, ignored: list[Column]) -> None:
        self.table, self.height, self.given = table, height, table.source.options.columns
        self.sensors = [sensor for column in table.columns if column not in ignored and (sensor := sensor_of(column))]
        self.sensors += self._powers_by_letter(ignored)
        self.empty: list[Column] = []
        self._leave_out_idle()
        self.dim: str | None = None
        self.found: dict[str, dict[Any, Sensor]] = {}
        """By quantity, then by height or turbine; None is the key of a lone sensor."""
        self.found["wind_speed"] = self._stated("wind_speed") or self._speeds()
        for quantity in QUANTITIES:
            if quantity not in self.found and self.given.get(quantity, "") is not None:
                self.found[quantity] = self._stated(quantity) or self._beside_speeds(quantity)
        # σ comes from the first of these: one that is named, then the most direct.
        sources = sorted((q for q in TURBULENCE if self.found.get(q)), key=lambda q: q not in self.given)
        self.found = {q: found for q, found in self.found.items() if found and q not in sources[1:]}
        if not sources and not self.given.keys() & TURBULENCE and (spread := self._spread_after_speed()):
            self.found["sigma"] = {None: spread}

    def _powers_by_letter(self, ignored: list[Column]) -> list[Sensor]:
        """One letter is no quantity beside other words, unless those name the turbines of the speeds: T1_P_avg."""
        owners = {sensor.owner for sensor in self._of("wind_speed") if not sensor.height}
        taken, found = {*ignored, *(sensor.column for sensor in self.sensors)}, []
        for column in self.table.columns:
            words = [word for word in column.words if word not in MEAN]
            owner = " ".join(word for word in words if word != "p")
            is_power = words.count("p") == 1 and stated_unit(column) in (None, "W", "kW", "MW")
            if is_power and owner and owner in owners and column not in taken:
                found.append(Sensor(column, "power", None, owner))
        return found if len(found) == len(owners) > 1 and not self._of("power") else []

    def _sample(self, column: Column) -> list[str]:
        return [cell for row in self.table.dialect.sample for cell in row[column.index : column.index + 1]]

    def _empty(self) -> set[Column]:
        def are_gaps(cells: Any) -> bool:
            return all(is_missing(cell.strip()) or _NINES.fullmatch(cell.strip()) for cell in cells)

        doubtful = [sensor.column for sensor in self.sensors if are_gaps(self._sample(sensor.column))]
        self.table.parse(texts=doubtful)
        return {column for column in doubtful if are_gaps(pd.unique(self.table.raw(column)))}

    def _is_pressure(self, sensor: Sensor) -> bool:
        """A mast's P has no unit to tell it from a turbine's, but it never falls."""
        if sensor.quantity != "power" or sensor.column.words[0] != "p" or sensor.column.unit or "power" in self.given:
            return False
        mark = "," if self.table.marks == {","} else "."
        found = (number_and_unit(cell, mark) for cell in self._sample(sensor.column) if not _NINES.fullmatch(cell))
        values = np.array([number[0] for number in found if number])
        return values.size > 2 and any(low < values.min() and values.max() < high for low, high in _PRESSURES)

    def _leave_out_idle(self) -> None:
        """An empty column is no sensor, but a height or a turbine with no record keeps its place among the others."""
        for sensor in list(filter(self._is_pressure, self.sensors)):
            self.table.source.note(f"{sensor.column.title!r} is taken for a pressure, from its size, and not a power.")
            self.sensors.remove(sensor)
        empty = self._empty()
        heights: dict[str, set[float | None]] = {quantity: set() for quantity in QUANTITIES}
        for sensor in self.sensors:
            heights[sensor.quantity] |= set() if sensor.column in empty else {sensor.height}
        is_farm = len(self._of("power")) > 1 and len(self._of("wind_speed")) > 1

        def has_place(sensor: Sensor) -> bool:
            working = heights[sensor.quantity]
            if is_farm and sensor.quantity in ("wind_speed", "wind_direction", "power"):
                return bool(working)
            return len(working) > 1 and sensor.height is not None and sensor.height not in working

        idle = {sensor.column for sensor in self.sensors if sensor.column in empty and not has_place(sensor)}
        self.empty = sorted(idle, key=lambda column: column.index)
        self.sensors = [sensor for sensor in self.sensors if sensor.column not in idle]
        if self.empty:
            self.table.source.note(f"these columns are empty: {listed(repr(column.title) for column in self.empty)}.")

    def _spread_after_speed(self) -> Sensor | None:
        """Loggers head it "SD" alone, after its speed or among that speed's extremes."""
        speed = self.found["wind_speed"].get(None)
        for column in self.table.columns[speed.column.index + 1 :][:3] if speed else []:
            if (words := in_english(column.words)) and SPREAD.issuperset(words) and column.unit not in ("degree", "%"):
                self.table.source.note(
                    f"{column.title!r} is taken for the standard deviation of the wind speed in the column before it."
                )
                return Sensor(column, "sigma", None, "")
            if words not in (["min"], ["max"], ["gust"]):
                break
        return None

    def _of(self, quantity: str) -> list[Sensor]:
        return [sensor for sensor in self.sensors if sensor.quantity == quantity]

    def _stated(self, quantity: str) -> dict[Any, Sensor]:
        given = self.given.get(quantity)
        if given is None:
            return {}

        def sensor(title: Any) -> Sensor:
            column = self.table.named(title, quantity)
            return (sensor_of(column) or Sensor(column, "", column.height, ""))._replace(quantity=quantity)

        if isinstance(given, list | tuple):
            given = (
                {sensor(title).height: title for title in given}
                if len({sensor(t).height for t in given}) == len(given)
                else {}
            )
        if not hasattr(given, "items"):
            return {None: sensor(given)}
        dim = "turbine" if all(isinstance(key, str) for key in given) else "height"
        if (
            not given
            or self.dim not in (None, dim)
            or (dim == "height" and not all(isinstance(k, int | float) for k in given))
        ):
            raise InputError(
                f"columns: for several of {quantity}, give them by height, as in {{80: 'Spd80m', 60: 'Spd60m'}}, or by "
                "turbine, as in {'T1': 'ws_1', 'T2': 'ws_2'}."
            )
        self.dim = dim
        found = {key: sensor(title) for key, title in given.items()}
        return {key: one._replace(height=key) for key, one in found.items()} if dim == "height" else found

    def _speeds(self) -> dict[Any, Sensor]:
        speeds = self._of("wind_speed")
        if not speeds:
            if idle := [c for c in self.empty if (sensor := sensor_of(c)) and sensor.quantity == "wind_speed"]:
                raise self.table.error(f"{idle[0].title!r} is empty in every row. Check the file, or export it again.")
            raise self.table.lacks("wind_speed")
        if self.height is not None and any(sensor.height for sensor in speeds):
            heights = listed(sorted({f"{sensor.height:g}" for sensor in speeds if sensor.height}, key=float), most=20)
            speeds = [sensor for sensor in speeds if abs((sensor.height or -1) - self.height) <= 0.5]
            if not speeds:
                raise self.table.error(f"has no wind speed at {self.height:g} m. In height=, give one of {heights}.")
        # A SCADA export has the controller's own speed beside those of the single anemometers.
        main = [sensor for sensor in speeds if not sensor.owner]
        if len(main) == 1 and all(s.owner.isdigit() and s.height == main[0].height for s in speeds if s.owner):
            speeds = main
        if len(speeds) == 1:
            return {None: speeds[0]}
        powers = [self._name(sensor) for sensor in self._of("power")]
        names = list(map(self._name, speeds))
        if all(names) and all(names.count(name) == powers.count(name) == 1 for name in names):
            self.dim = "turbine"
            return {
                name: speed._replace(height=speed.column.height, owner=name)
                for name, speed in zip(names, speeds, strict=True)
            }
        levels = [sensor.height for sensor in speeds]
        vanes = [sensor.height for sensor in self._of("wind_direction")]
        if all(levels) and all(levels.count(at) == 1 and (vanes.count(at) == 1 or not vanes) for at in levels):
            self.dim = "height"
            return dict(zip(levels, speeds, strict=True))
        raise self.table.ambiguous("wind_speed", [sensor.column for sensor in speeds])

    @staticmethod
    def _name(sensor: Sensor) -> str:
        """A turbine's name as the heading spells it."""
        words = r"[\W_]*".join(map(re.escape, sensor.owner.split()))
        if sensor.height and not sensor.column.height:  # "power_12"
            words += rf"[\W_]*?{sensor.height:g}" if words else f"{sensor.height:g}"
        found = re.findall(rf"(?i)(?<![^\W_]){words}(?![^\W_])", sensor.column.title) or re.findall(
            f"(?i){words}", sensor.column.title
        )
        return found[-1] if found else sensor.owner

    def _beside_speeds(self, quantity: str) -> dict[Any, Sensor]:
        sensors, speeds = self._of(quantity), self.found["wind_speed"]
        if quantity in TURBULENCE or (self.dim and len(sensors) > 1):
            found = {key: self._partner(speed, sensors, quantity) for key, speed in speeds.items()}
            if any(found.values()):
                return {key: sensor for key, sensor in found.items() if sensor}
            if quantity in TURBULENCE:
                return {}
        if len(sensors) > 1 and quantity == "wind_direction":
            lone = next(iter(speeds.values()))
            distance = [abs(s.height - lone.height) if s.height and lone.height else 1e9 for s in sensors]
            nearest = [sensor for sensor, gap in zip(sensors, distance, strict=True) if gap == min(distance)]
            nearest = [sensor for sensor in nearest if sensor.owner == lone.owner] if len(nearest) > 1 else nearest
            if len(nearest) != 1 or self.dim:
                raise self.table.ambiguous(quantity, [sensor.column for sensor in sensors])
            return {None: nearest[0]}
        if len(sensors) > 1 and None in speeds and speeds[None].height:
            sensors = [sensor for sensor in sensors if sensor.height == speeds[None].height] or sensors
        if len(sensors) > 1:
            titles = listed(repr(sensor.column.title) for sensor in sensors)
            self.table.source.note(f"{quantity} is left out, as it may be any of {titles}. columns= chooses.")
        return {None: sensors[0]} if len(sensors) == 1 else {}

    def _partner(self, speed: Sensor, sensors: list[Sensor], quantity: str) -> Sensor | None:
        """The sensor at the same place as a speed."""
        if self.dim == "turbine":
            same = [sensor for sensor in sensors if self._name(sensor) == self._name(speed) != ""]
        else:
            same = [sensor for sensor in sensors if sensor.height == speed.height]
            alone = len([other for other in self._of("wind_speed") if other.height == speed.height]) <= 1
            same = [sensor for sensor in same if sensor.owner == speed.owner] or (same if alone else [])
            if not same and len(self._of("wind_speed")) <= 1:
                same = [sensor for sensor in sensors if None in (sensor.height, speed.height)]
        if len(same) > 1:
            raise self.table.ambiguous(quantity, [sensor.column for sensor in same])
        return same[0] if same else None
