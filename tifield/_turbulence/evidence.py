"""What a verdict rests on: the records at its critical speed, and a mean speed that its class is designed for."""

import re

import numpy as np
import xarray as xr

from tifield._errors import listed, warn
from tifield._schema.bins import FEW_RECORDS, average_speed, spans_the_wind, speed_edges
from tifield._sweep.blocks import Output, sweep
from tifield._sweep.hub_weather import HubClimates, WindArrays, hub_climates, sum_over_sectors
from tifield._sweep.inputs import farm_and_climate

_THINLY_MEASURED = f"The mast measured under {FEW_RECORDS} values of sigma in each wind speed bin from "
_SPEED_TOLERANCE = 0.05  # m/s; what binning may add to a mean


def critical_records(batch: WindArrays, hubs: HubClimates, critical_speed: np.ndarray) -> np.ndarray:
    """The records of all sectors in the bin that each critical speed (… × turbine × cell) comes from."""
    count, edges = batch["count"], speed_edges(hubs.speed)
    if hubs.height is None:
        count, source = count.sum(axis=1, keepdims=True), critical_speed[..., None, None, :]
    else:
        speed_up = (hubs.height[:, None, None, None] / batch["height"]) ** batch["shear"]
        source = critical_speed[..., None, None, :] / speed_up[hubs.row]
    place = np.searchsorted(edges, source, side="right") - 1
    inside = (place >= 0) & (place < hubs.speed.size)
    found = np.take_along_axis(count[(None,) * (place.ndim - 4)], np.where(inside, place, 0), axis=-2)
    return np.nan_to_num(found * inside).sum(axis=(-3, -2))


def thinly_measured_note(speed: float) -> str:
    """For a long-term series, whose bins count predicted records. The note tells the verdict how few were measured."""
    return f"{_THINLY_MEASURED}{speed:g} m/s."


def _thinly_measured_from(notes: list[str]) -> float:
    found = (re.fullmatch(rf"{re.escape(_THINLY_MEASURED)}(\d+) m/s\.", note) for note in notes)
    return min((float(match[1]) for match in found if match), default=np.inf)


def thin_evidence(
    records: np.ndarray, critical_speed: np.ndarray, assumptions: list[str], among: np.ndarray | bool = True
) -> tuple[np.ndarray, str]:
    """Which of the critical speeds have few records; and the words for those speeds and their records."""
    counted = (records < FEW_RECORDS) & ~np.isnan(critical_speed) & among
    predicted = (critical_speed >= _thinly_measured_from(assumptions)) & among
    if not (few := counted | predicted).any():
        return few, ""
    least, most = int(records[few].min()), int(records[few].max())
    number = f"under {FEW_RECORDS} measured" if predicted.any() else least if least == most else f"{least} to {most}"
    speeds = " to ".join(dict.fromkeys(f"{pick(critical_speed[few]):g}" for pick in (np.min, np.max)))
    return few, f"{speeds} m/s, rests on {number} records"


def warn_of_few_records(
    names: np.ndarray, records: np.ndarray, critical_speed: np.ndarray, assumptions: list[str]
) -> None:
    """The arrays lie over exponent × turbine."""
    few, evidence = thin_evidence(records, critical_speed, assumptions)
    if few.any():
        text = f"the critical speed, {evidence}, so the margin is uncertain. A longer series would settle it."
        assumptions.append(warn(f"{listed(names[few.any(axis=0)], most=3)}: {text}"))


def speeds_at_hubs(farm: xr.Dataset, climate: xr.Dataset) -> xr.DataArray | None:
    """The mean speeds, over turbine and the climate's further dimensions."""
    inputs = farm_and_climate(farm, climate, None)
    count, speed = inputs.farm.names.size, inputs.ambient.speed
    if not spans_the_wind(speed):
        return None
    hubs = hub_climates(inputs.ambient, count, inputs.farm.hub_height, 1.0, inputs.assumptions)

    def run(batch: WindArrays) -> dict[str, np.ndarray]:
        return {"average_speed": average_speed(sum_over_sectors(hubs.weather(batch).frequency)[:, 0], speed)[hubs.row]}

    return xr.DataArray(
        sweep(run, {"average_speed": Output({"turbine": count}, float)}, inputs.ambient)["average_speed"]
    )


def warn_of_windy_site(
    names: np.ndarray, average: np.ndarray, row: np.ndarray, design: np.ndarray, assumptions: list[str]
) -> None:
    """`average` lies over row × cell. Each turbine has its `row`, and its class's Vave in `design`."""
    highest = np.fmax.reduce(average, axis=1, initial=0)[row]
    if (windy := highest > design + _SPEED_TOLERANCE).any():
        worst = (highest - design).argmax()
        who = "Every turbine" if windy.all() else listed(names[windy], most=3)
        cells = int((average[row[worst]] > design[worst] + _SPEED_TOLERANCE).sum())
        where = f" in {cells:,} of {average.shape[1]:,} cells" if average.shape[1] > 1 else ""
        assumptions.append(
            warn(
                f"{who}: the mean speed at the hub{where}, up to {highest[worst]:.1f} m/s, is above the "
                f"{design[worst]:g} m/s that the class is designed for. The verdict is on turbulence alone; check "
                "the loads, or choose an IEC class for higher wind speeds."
            )
        )
