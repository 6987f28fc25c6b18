"""The maps of one farm: its margins on the terrain, and the turbulence in the main wind direction."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import LinearSegmentedColormap

from tifield import models, plot
from tifield._errors import InputWarning
from tifield._report.figures import drawing
from tifield._report.map_marks import add_names, add_north_arrow, add_scale_bar
from tifield._report.study import Study
from tifield._schema.climate import wind_climate
from tifield._schema.coordinates import crs as geo
from tifield._schema.farm import wind_farm
from tifield._schema.rules.curtailment import curtail
from tifield._schema.turbine import turbine_type
from tifield._wakes.field import flow_field
from tifield.plot._common import eastings
from tifield.plot._maps import draw_margins

_SIZE = (9.0, 6.2)
_MOST_NAMES, _WORST_NAMES = 150, 20
_PIXELS, _BORDER, _REACH = 400, 12, 90  # along the longer side; diameters round the farm, and from its worst turbine
_GROUND = LinearSegmentedColormap.from_list("ground", ["#F3F7EC", "#E4DCC0", "#C4AE8C"])


class FarmMap(NamedTuple):
    caption: str
    url: str
    remark: str = ""


def margin_map(study: Study) -> FarmMap:
    result, terrain = study.result, study.details.get("terrain")
    with drawing(_SIZE, cropped=True) as (ax, url):
        draw_margins(ax, result, 100 * result.margin.values)
        if terrain:
            _draw_terrain(ax, terrain)
        else:
            _leave_room(ax, result)
        unnamed = _mark(ax, result)
    remark = "The ground's elevation is in m above sea level. " * bool(terrain) + unnamed
    return FarmMap("Margin of each turbine's effective turbulence", url[0], remark)


def _leave_room(ax: Any, result: xr.Dataset) -> None:
    """For the names, the bar and the arrow; and so that one turbine or one row gets a map too."""
    x, y = eastings(result), result.turbine_y.values
    metres = geo.metres_along_axes(geo.crs_of(result)[0], float(y.mean()))
    spans = np.array([np.ptp(x), np.ptp(y)]) * metres
    sides = spans + 2 * max(0.13 * spans.max(), 200)
    room = (np.maximum(sides, sides.max() / 2) - spans) / 2 / metres
    xlim, ylim = ((ends.min() - own, ends.max() + own) for ends, own in zip((x, y), room, strict=True))
    ax.set(adjustable="box", xlim=xlim, ylim=ylim)


def _draw_terrain(ax: Any, terrain: dict[str, Any]) -> None:
    elevation = np.array(terrain["elevation"], float)
    x, y = (
        np.linspace(terrain[axis][0], terrain[axis][1], size)
        for axis, size in zip("xy", elevation.shape[::-1], strict=True)
    )
    if np.unique(elevation[np.isfinite(elevation)]).size > 1:
        filled = ax.contourf(x, y, elevation, 10, cmap=_GROUND, zorder=0)
        lines = ax.contour(x, y, elevation, filled.levels, colors="#8A7755", linewidths=0.4, zorder=0.5)
        ax.clabel(lines, fontsize=6, fmt="%g")
    ax.set(adjustable="box", xlim=terrain["x"], ylim=terrain["y"])


def _mark(ax: Any, result: xr.Dataset) -> str:
    """Add the bar, the arrow and the names of these turbines, worst first. Say which names found no room."""
    x, y, names = eastings(result), result.turbine_y.values, result.turbine.values
    ax.figure.draw_without_rendering()
    ax.figure.set_layout_engine("none")  # what follows is placed in pixels
    crs, _ = geo.crs_of(result)
    taken = [add_scale_bar(ax, crs), add_north_arrow(ax, crs)]
    wanted = names.size if names.size <= _MOST_NAMES else _WORST_NAMES
    placed = add_names(ax, np.column_stack([x, y]), names[:wanted], taken)
    return f"There is room for {placed} of the {names.size:,} names; the layout has them all." * (placed < names.size)


def field_map(study: Study) -> FarmMap | None:
    """None if the result does not hold the farm."""
    details = study.details
    direction, speed, ti = details.get("main_wind", (None, 0, None))
    if (
        not ti
        or not 0 < ti < 1
        or study.of_turbines("x") is None
        or not all("curves" in one for one in details["types"])
    ):
        return None
    is_rans = "method_rans" in study.settings
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the verdict has given them
        farm, x, y = _surroundings(study)
        climate = wind_climate(
            average_speed=8, sector_frequency=[1 / 12] * 12, ti=ti, sigma_std=0, speed=[speed, speed + 1]
        )
        deficit: Any = models.KEpsilon() if is_rans else models.Niayifar()
        field = flow_field(farm, climate, direction=direction, speed=speed, x=x, y=y, deficit=deficit).compute()
    with drawing(_SIZE, cropped=True) as (ax, url):
        plot.field_map(field, variable="ti_waked", ax=ax)
        unnamed = _mark(ax, study.result.isel(turbine=np.isin(study.result.turbine.values.astype(str), farm.turbine)))
    source = (
        "the RANS solver at its default settings"
        if is_rans
        else "Niayifar's wakes with Crespo and Hernández's turbulence"
    )
    remark = f"The mean turbulence intensity at hub height, by {source}. "
    remark += "It shows where the wakes lie, and has no part in the verdict."
    if any(rule[6:] and rule[6] for rule in details["stops"]):
        remark += " A turbine in a maker's reduced mode is drawn on its normal curves."
    caption = f"Turbulence in the main wind direction, {direction:g}°, at {speed:g} m/s"
    return FarmMap(caption, url[0], f"{remark} {unnamed}")


def _surroundings(study: Study) -> tuple[xr.Dataset, np.ndarray, np.ndarray]:
    """The turbines within reach of the worst one, and the pixels round them."""
    crs, north = geo.crs_of(study.whole)
    known, types = pd.DataFrame(study.details["turbines"]).set_index("name"), study.details["types"]
    known["x"] = geo.in_one_piece(known["x"].to_numpy(float), crs)
    worst = known.loc[str(study.result.turbine.values[0])]
    diameter = types[int(worst["type"])]["sizes"][0]
    across, up = (diameter / metres for metres in geo.metres_along_axes(crs, worst["y"]))
    near = known[(abs(known["x"] - worst["x"]) < _REACH * across) & (abs(known["y"] - worst["y"]) < _REACH * up)]
    kinds = {index: _turbine(types[index]) for index in set(near["type"])}
    places = near["x"].to_numpy(), near["y"].to_numpy()
    farm = wind_farm(*places, [kinds[index] for index in near["type"]], names=list(near.index), crs=crs, north=north)  # type: ignore[arg-type]
    columns = ["turbine", "direction_from", "direction_to", "speed_min", "speed_max", "power_max"]
    rules = [[*rule, 0][:6] for rule in study.details["stops"] if rule[0] in near.index and [*rule, 0][5] is not None]
    if rules:
        farm = curtail(farm, pd.DataFrame(rules, columns=columns).astype(dict.fromkeys(columns[1:], float)))
    sides = [np.ptp(values) / unit + 2 * _BORDER for values, unit in zip(places, (across, up), strict=True)]
    x, y = (
        np.linspace(values.min() - _BORDER * unit, values.max() + _BORDER * unit, int(_PIXELS * side / max(sides)))
        for values, unit, side in zip(places, (across, up), sides, strict=True)
    )
    return farm, x, y


def _turbine(kind: dict[str, Any]) -> xr.Dataset:
    names = ("rotor_diameter", "hub_height", "peak", "cut_in_speed", "rated_speed", "cut_out_speed")
    sizes = {name: size for name, size in zip(names, kind["sizes"], strict=True) if name != "peak"}
    speed, power, thrust = kind["curves"]
    return turbine_type(
        speed=speed, power=power, thrust_coefficient=thrust, idle_thrust_coefficient=kind["idle"], **sizes
    )
