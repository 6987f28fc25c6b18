"""The records in which a turbine that should cast a wake stands still, and so would thin that wake's statistics."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from tifield._errors import listed, warn_once
from tifield.measure._geometry import DISTURBED_WITHIN, Sightlines, links_within, wake_half_width
from tifield.measure._records import Records, values_of
from tifield.measure._statistics import turn

STANDS, UNSEEN = 0, -1
"""The states beside 1, which is running. A turbine stands if its record is missing or flagged too. It is unseen if the
SCADA holds no power of it at all."""


def states_of(scada: xr.Dataset, names: np.ndarray) -> np.ndarray:
    """Turbine × time, for these names."""
    dims, states = ("turbine", "time"), np.full((names.size, scada.sizes["time"]), UNSEEN, np.int8)
    rows = {name: row for row, name in enumerate(scada.turbine.values.astype(str))}
    power = values_of(scada, "power", dims, "scada") if "power" in scada else None
    lacks_speed = None
    for turbine, name in enumerate(names):
        if name not in rows:
            continue
        if power is not None and not np.isnan(power[rows[name]]).all():
            states[turbine] = power[rows[name]] > 0
        elif "wind_speed" in scada and set(scada.wind_speed.dims) == set(dims):
            lacks_speed = scada.wind_speed.isnull().transpose(*dims).values if lacks_speed is None else lacks_speed
            states[turbine, lacks_speed[rows[name]]] = STANDS
    return states


@dataclass(frozen=True)
class Standstills:
    names: np.ndarray
    links: Sightlines
    stands: np.ndarray
    """Turbine × record."""
    is_unseen: np.ndarray
    notes: list[str]

    @classmethod
    def of(cls, records: Records) -> "Standstills":
        names, links = records.farm.names, links_within(records.farm, DISTURBED_WITHIN)
        return cls.of_states(names, links, states_of(records.scada, names), records.assumptions)

    @classmethod
    def of_states(cls, names: np.ndarray, links: Sightlines, states: np.ndarray, notes: list[str]) -> "Standstills":
        return cls(names, links, states == STANDS, (states == UNSEEN).any(axis=1), notes)

    def at(self, records: np.ndarray) -> "Standstills":
        return replace(self, stands=self.stands[:, records])

    def ahead_of(self, target: int, direction: Any, margin: float = 0) -> np.ndarray:
        """The records in which a turbine stands whose wake would reach the target within `margin` of the direction.

        The margin must span the bin. If only its waked part were left out, the rest would thin the wake all the same.
        """
        links = self.links.of(target)
        reach = wake_half_width(links.distance) + margin
        for link in np.flatnonzero(self.is_unseen[links.source] & (self.stands.shape[1] > 0)):
            if np.any(np.abs(turn(direction - links.bearing[link])) <= reach[link]):
                unseen = f"The SCADA has no power of {listed(self.names[self.is_unseen])}"
                warn_once(f"{unseen}, so any standstill there makes the wakes seem weaker. Add the power.", self.notes)
                break
        if np.ndim(direction) == 0:
            return self.stands[links.source[np.abs(turn(direction - links.bearing)) <= reach]].any(axis=0)
        source, record = np.nonzero(self.stands[links.source])
        found = np.zeros(self.stands.shape[1], bool)
        found[record[np.abs(turn(direction[record] - links.bearing[source])) <= reach[source]]] = True
        return found
