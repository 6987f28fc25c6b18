"""The wake loss of a cluster, by its causes."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import cKDTree

from tifield._errors import InputError, listed
from tifield._schema.coordinates.crs import LONGEST_WAKE
from tifield._schema.farm import Farm
from tifield._schema.provenance import assumptions_of, with_notes
from tifield._schema.variables import described

NOTE = (
    "A farm's own wake loss is that of the farm alone. The rest of the wakes' loss is shared among the other farms by "
    "the AEP that removing each would regain. Blockage is the further loss, with all farms in place."
)


def farm_names(farm: Farm) -> np.ndarray:
    """By turbine. A layout with none is one farm."""
    if "farm_name" not in farm.dataset.variables:
        return np.full(farm.names.size, "farm")
    given = np.broadcast_to(farm.dataset.variables["farm_name"].values, farm.names.shape)
    if (unnamed := pd.isna(given) | (given.astype(str) == "")).any():
        raise InputError(f"farm: {listed(farm.names[unnamed])} has no farm_name. Name every turbine's farm.")
    return given.astype(str)


def split_losses(
    farm: Farm, whole: xr.Dataset, wake_loss: Callable[[np.ndarray], xr.Variable], has_blockage: bool
) -> xr.Dataset:
    """`whole` with the parts of its wake loss. `wake_loss` gives that of some turbines alone, with no blockage."""
    names, total = farm_names(farm), whole.variables["wake_loss"]
    farms = list(dict.fromkeys(names.tolist()))
    wakes = wake_loss(np.arange(names.size)) if has_blockage else total

    def placed(parts: list[np.ndarray], losses: list[xr.Variable]) -> xr.Variable:
        return xr.Variable.concat(losses, "turbine").isel(turbine=np.argsort(np.concatenate(parts)))

    def without(name: str) -> xr.Variable:
        """Only the turbines that its wakes can reach are solved again, with all that can wake those."""
        gone = names == name
        metres = cKDTree(farm.places.position[gone]).query(farm.places.position)[0]
        reached, solved = (~gone & (metres < reach) for reach in (LONGEST_WAKE, 2 * LONGEST_WAKE))
        if not reached.any():
            return wakes
        changed = wake_loss(np.flatnonzero(solved)).isel(turbine=reached[solved])
        return placed([np.flatnonzero(reached), np.flatnonzero(~reached)], [changed, wakes.isel(turbine=~reached)])

    members = [np.flatnonzero(names == name) for name in farms]
    own = placed(members, [wake_loss(part) for part in members]) if len(farms) > 1 else wakes
    gains = xr.Variable.concat([wakes - without(name) for name in farms], "other_farm")
    # Wakes do not add up, so the gains fall short of the loss. The remainder goes by their size.
    size: Any = abs(gains).sum("other_farm", skipna=False)
    others = xr.Variable(("other_farm", "turbine"), np.array(farms)[:, None] != names) / max(len(farms) - 1, 1)
    share = (abs(gains) / size.where(size > 0)).where(size > 0, others.astype(total.dtype))
    external = gains + share * (wakes - own - gains.sum("other_farm", skipna=False))
    parts = {
        "own_wake_loss": own,
        "external_wake_loss": external.transpose("turbine", ...),
        "blockage_loss": total - wakes,
    }
    attrs = {key: value for key, value in total.attrs.items() if key == "grid_mapping"}
    variables = {name: described(name, part.dims, part.data) for name, part in parts.items()}
    for variable in variables.values():
        variable.attrs |= attrs
    coords = {
        "other_farm": described("other_farm", "other_farm", farms),
        "farm_name": described("farm_name", "turbine", names),
    }
    return with_notes(whole.assign(variables).assign_coords(coords), [*assumptions_of(whole), NOTE])
