"""The fixed ambient intensities that a sweep is solved at, once for all its cells."""

from typing import Any, NamedTuple

import numpy as np

from tifield._schema.ambient import Ambient

LOWEST_TI, HIGHEST_TI = 0.01, 0.5
"""The inflow's streamwise intensity is held within these. Beyond them the log layer has no sensible roughness."""
LEAST_CELLS = 8
"""With fewer, it costs less to solve each cell."""
_OFFSET = 0.02  # rungs lie evenly in the logarithm of the intensity plus this
_RUNGS = np.geomspace(LOWEST_TI + _OFFSET, HIGHEST_TI + _OFFSET, 9) - _OFFSET
NOTE = "Each cell's RANS flow is interpolated between flows at fixed ambient turbulence intensities."


class Ladder(NamedTuple):
    ti: np.ndarray

    @classmethod
    def of(cls, ambient: Ambient, factor: Any = 1.0) -> "Ladder":
        """All rungs; or only those round a climate's intensities times `factor`, where these are known already."""
        sigma = ambient.variables["sigma"] * ambient.variables.get("terrain_factor", factor)
        if sigma.chunks is not None or "shear" in ambient.variables or not sigma.notnull().any():
            return cls(_RUNGS)
        speed = np.where(ambient.speed > 0, ambient.speed, np.nan)
        others = [dim for dim in sigma.dims if dim != "speed"]
        ti = np.array([sigma.min(others).values / speed, sigma.max(others).values / speed])
        ti = ti[np.isfinite(ti)] if np.isfinite(ti).any() else _RUNGS
        first = min(max(np.searchsorted(_RUNGS, ti.min(), side="right") - 1, 0), _RUNGS.size - 2)
        return cls(_RUNGS[first : max(np.searchsorted(_RUNGS, ti.max()), first + 1) + 1])

    def position(self, ti: np.ndarray) -> np.ndarray:
        """The fractional rung of each intensity, always below the last. A missing one gets the first."""
        rung = np.interp(np.log(np.nan_to_num(ti) + _OFFSET), np.log(self.ti + _OFFSET), np.arange(self.ti.size))
        return np.minimum(rung, self.ti.size - 1 - 1e-12)
