"""The free wind that a flow starts from: one batch of a climate or a series, at each target's height."""

import numpy as np

from tifield._schema.cells import Cells
from tifield._schema.farm import curve_scale
from tifield._sweep.hub_weather import SHEARED, WindArrays, warn_of_unmet_height


def note_heights(wind: Cells, height: np.ndarray, assumptions: list[str]) -> None:
    if "shear" in wind.variables:
        assumptions.append(SHEARED)
    else:
        warn_of_unmet_height(wind, height, assumptions)


def speed_up(batch: WindArrays, height: np.ndarray) -> np.ndarray:
    """What the shear multiplies speeds by, shaped as the batch's variables are."""
    if "shear" not in batch:
        return np.ones((1, 1, 1, 1))
    return (height[:, None, None, None] / batch["height"]) ** batch["shear"].astype(float)


def cell_count(batch: WindArrays) -> int:
    return max(values.shape[-1] for values in batch.values())


def one_cell(batch: WindArrays, cell: int) -> WindArrays:
    return {name: values if values.shape[-1] == 1 else values[..., cell : cell + 1] for name, values in batch.items()}


def by_sector(batch: WindArrays, speed: np.ndarray, height: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A climate's one cell: the free speed and σ, each to broadcast to sector × target × speed."""
    free = speed[:, None] * speed_up(batch, height)
    return free[..., 0].swapaxes(0, 1), batch["sigma"][..., 0].swapaxes(0, 1)


def by_record(batch: WindArrays, height: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A series' direction (record × turbine or 1), and its free speed and σ, to broadcast to record × turbine × 1."""
    free, sigma = batch["wind_speed"] * speed_up(batch, height), batch.get("sigma", np.full((1, 1, 1, 1), np.nan))
    direction = batch["wind_direction"][:, 0, 0].T
    direction = np.broadcast_to(direction, (cell_count(batch), direction.shape[1]))
    return direction, np.moveaxis(free[:, 0], -1, 0), np.moveaxis(sigma[:, 0], -1, 0)


def curve_scales(batch: WindArrays, curve_density: np.ndarray) -> np.ndarray | None:
    """Cell × turbine, if the batch has an air density."""
    if "air_density" not in batch:
        return None
    scale = curve_scale(batch["air_density"][:, 0, 0].T.astype(float), curve_density)
    return np.broadcast_to(scale, (cell_count(batch), curve_density.size))
