"""Who and what a turbine's fatigue is owed to."""

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError, listed
from tifield._schema.variables import described
from tifield._turbulence import Fatigue, Method, method_attributes
from tifield.typing import DesignClass, Names, Quantity

_TARGETS_AT_ONCE = 32


def blame(
    farm: xr.Dataset,
    climate: xr.Dataset,
    *,
    iec_class: DesignClass | None = None,
    wohler: Quantity = 10,
    method: Method | str = "iec_ed3_a1",
    speed_range: Quantity | None = None,
    turbines: Names | None = None,
) -> xr.Dataset:
    """Split each failing turbine's fatigue into shares by neighbour, wind direction and wind speed.

    The fatigue is the sum Σ p(V) ∫ p(θ|V) σ^m dθ over the wind speeds V that the verdict checks. Here θ is the wind
    direction, σ the standard deviation of the wind speed with wakes, and m the Wöhler exponent.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`.
    climate
        The wind climate of one site, which may differ by turbine.
    iec_class
        The IEC class, such as `"IIB"` or a `ClassS`; or one for each turbine, in order or by name. None takes the class
        of each turbine's type.
    wohler
        The Wöhler exponent m, as one number from 1 to 30.
    method
        The rules of effective turbulence: a `Method`, or a name that `Method.named` takes. A method that uses RANS is
        refused.
    speed_range
        The lowest and the highest wind speed in m/s at which the turbulence is checked. None takes 0.6 times the rated
        wind speed to cut-out, or Vave to 2 Vave in edition 4.
    turbines
        The names of the turbines to report on, whether they pass or not. None takes those that fail.

    Returns
    -------
    xarray.Dataset
        Shares of each turbine's fatigue, over turbine × speed. Sum over `speed` for the whole, or select the critical
        wind speed.

        - `direction_share` lies over `direction` too, in steps of 1°. It sums to 1 for each turbine.
        - `neighbour_share` lies over `neighbour` too. It is the excess over the ambient term, in the directions where
          that neighbour's wake is the strongest.
        - `large_farm_share` is that of the large-wind-farm correction, and `ambient_share` that of the ambient
          turbulence. With `neighbour_share`, they sum to 1 for each turbine.

    Examples
    --------
    >>> import tifield
    >>> shares = blame(*tifield.datasets.horns_rev(), iec_class="IB", turbines=["T73"])
    >>> shares.neighbour_share.sum("speed").idxmax("neighbour").item()
    'T65'
    """
    fatigue = Fatigue.of(farm, climate, iec_class, wohler, method, speed_range)
    inputs, names = fatigue.inputs, fatigue.inputs.farm.names
    wanted = names if turbines is None else np.atleast_1d(np.asarray(turbines)).astype(str)
    if ((index := pd.Index(names).get_indexer(wanted)) < 0).any():
        raise InputError(f"turbines: the farm has no {listed(wanted[index < 0])}. It has {listed(names)}.")
    kept, by_degree, by_cause = [], [], []
    for targets in np.array_split(index, index.size // _TARGETS_AT_ONCE + 1):
        degrees, causes = fatigue.terms(targets, causes=names.size + 2)
        chosen = ((degrees.sum(axis=1) > 1) & fatigue.checked[targets]).any(axis=1) | (turbines is not None)
        targets = targets[chosen]
        weight = (fatigue.frequency.sum(axis=1)[fatigue.row] * fatigue.limit**fatigue.exponent * fatigue.checked)[
            targets, None
        ]
        total = (weight * degrees[chosen]).sum(axis=(1, 2), keepdims=True)
        weight = weight / np.where(total > 0, total, np.nan)
        kept.append(targets)
        by_degree.append(weight * degrees[chosen])
        by_cause.append((weight * causes[chosen]).astype(np.float32 if names.size > 500 else float))
    index, causes = np.concatenate(kept), np.concatenate(by_cause)
    blamed = np.flatnonzero((causes[:, :-2] > 0).any(axis=(0, 2)))
    found = {
        "direction_share": described("direction_share", ("turbine", "direction", "speed"), np.concatenate(by_degree)),
        "neighbour_share": described("neighbour_share", ("turbine", "neighbour", "speed"), causes[:, blamed]),
        "large_farm_share": described("large_farm_share", ("turbine", "speed"), causes[:, -2]),
        "ambient_share": described("ambient_share", ("turbine", "speed"), causes[:, -1]),
    }
    coords = {name: variable[index] for name, variable in inputs.turbine_coords().items()}
    coords |= {
        "neighbour": described("neighbour", "neighbour", names[blamed]),
        "direction": described("direction", "direction", np.arange(0.5, 360)),
    }
    settings = method_attributes(fatigue.method) | {"wohler_exponent": f"{fatigue.exponent:g}"}
    return inputs.result("Shares of fatigue", found, coords, settings)
