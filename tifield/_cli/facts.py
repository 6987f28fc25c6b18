"""The few numbers by which a user can tell that a file was read rightly."""

from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from tifield._cli.advice import in_flags
from tifield._cli.inputs import shown_output, written
from tifield._cli.scripts import print_json
from tifield._cli.tables import printable
from tifield._errors import listed
from tifield._formats.layouts.description import LayoutDescription
from tifield._formats.turbines.description import TurbineDescription
from tifield._formats.wasp.atlas import WindAtlas
from tifield._schema.bins import average_speed, spans_the_wind
from tifield._schema.provenance import notes_of
from tifield._schema.rules.mode_curves import mode_name

Facts = dict[str, Any]
# Scripts read the names in the JSON, so the terminal alone has the longer ones.
_IN_A_TERMINAL = {
    "speeds": "wind speeds",
    "mean speed": "mean wind speed",
    "commonest direction": "main wind direction",
    "scatter of TI": "standard deviation of TI",
}


def span(values: Any, unit: str | None = "") -> str:
    values = np.asarray(values, float)
    if np.isnan(values).all():
        return "not stated"
    ends = dict.fromkeys(f"{end(values):.{8 if abs(end(values)) > 1e4 else 5}g}" for end in (np.nanmin, np.nanmax))
    return f"{' to '.join(ends)} {(unit or '').replace('m s-1', 'm/s').removesuffix('1')}".strip()


def _dataset_facts(kind: str, dataset: xr.Dataset, facts: Facts) -> Facts:
    height = {"height": span(dataset.height, "m")} if "height" in dataset.variables else {}
    return {"kind": kind, "sizes": dict(dataset.sizes), **height, **facts, "assumptions": notes_of(dataset)}


def curve_facts(curves: TurbineDescription) -> Facts:
    notes = [f"{curves.source.short_name}: read as {curves.form}.", *curves.source.assumptions]
    power, unit = (
        curves.power,
        {None: "(no unit stated)", "1": "(coefficient)"}.get(curves.power_unit, curves.power_unit),
    )
    more = {}
    if curves.rotor_diameter and curves.thrust is not None:
        turbine = curves.as_type(hub_height=curves.hub_height or curves.rotor_diameter)
        power, unit, notes = turbine.power.values / 1000, "kW", notes_of(turbine)
        more = {
            f"{name} speed": span(turbine[f"{name.replace('-', '_')}_speed"], "m/s")
            for name in ("cut-in", "rated", "cut-out")
        }
    return {
        "kind": "turbine",
        "name": curves.name,
        "rotor diameter": span(curves.rotor_diameter, "m"),
        "hub height": span(curves.offered_heights or curves.hub_height, "m"),
        "speeds": f"{curves.speed.size}, {span(curves.speed, 'm/s')}",
        "power": span(power, unit),
        "thrust": span(curves.thrust, curves.thrust_unit),
        **more,
        "assumptions": notes,
    }


def layout_facts(layout: LayoutDescription) -> Facts:
    facts = {"kind": "farm", "turbines": layout.x.size, "x": span(layout.x), "y": span(layout.y)}
    facts["CRS"] = layout.crs.name if layout.crs else "none, so metres"
    for name, values in layout.details.items():
        shown = span(values, "m") if values.dtype.kind == "f" else listed(dict.fromkeys(values.tolist()))
        facts[name.replace("_", " ")] = shown
    if layout.curves:
        facts["type"] = listed(curves.name for curves in layout.curves.values())
    return facts | {"assumptions": [f"{layout.source.short_name}: read as {layout.form}.", *layout.source.assumptions]}


def boundary_facts(area: Any, crs: Any, assumptions: list[str]) -> Facts:
    place = {"x": span(area.bounds[::2]), "y": span(area.bounds[1::2]), "CRS": crs.name if crs else "the farm's"}
    return {"kind": "boundary", "areas": len(getattr(area, "geoms", [area])), **place, "assumptions": assumptions}


def terrain_facts(terrain: xr.DataArray) -> Facts:
    """Of a large map, only the heights in its middle are read."""
    middle = terrain.isel(
        {dim: slice(max(size // 2 - 1000, 0), size // 2 + 1000) for dim, size in terrain.sizes.items()}
    )
    crs = pyproj.CRS(terrain.crs.attrs["crs_wkt"]).name if "crs" in terrain.coords else "the farm's"
    heights = span(middle, "m") + (f", {gaps:,} missing" if (gaps := int(middle.isnull().sum())) else "")
    facts = {"x": span(terrain.x), "y": span(terrain.y), "CRS": crs}
    facts["elevation" if middle.size == terrain.size else "elevation in the middle"] = heights
    return {"kind": "terrain", "sizes": dict(terrain.sizes), **facts, "assumptions": notes_of(terrain)}


def rule_facts(rules: pd.DataFrame) -> Facts:
    whole = rules.reindex(columns=["power_max", "mode"])
    caps, modes = whole.power_max.to_numpy(float), whole["mode"].map(mode_name).to_numpy(str)
    reduced = int(((caps > 0) | (modes != "")).sum())
    facts = {"kind": "rules", "stops": len(rules) - reduced, "turbines": listed(dict.fromkeys(rules.turbine))}
    limits = [name for name in rules.columns[1:] if name not in whole]
    facts |= {name.replace("_", " "): span(rules[name], "m/s" if "speed" in name else "degrees") for name in limits}
    if reduced:
        facts["reduced modes"] = reduced
    if (caps > 0).any():
        facts["power max"] = span(caps[caps > 0] / 1000, "kW")
    if (modes != "").any():
        facts["modes"] = listed(dict.fromkeys(modes[modes != ""].tolist()))
    return facts | {"assumptions": notes_of(rules)}


def atlas_facts(atlas: WindAtlas) -> Facts:
    heights, lengths = (listed((f"{value:g}" for value in own), most=10) for own in (atlas.height, atlas.roughness))
    return {
        "kind": "climate",
        "sizes": {
            "roughness": atlas.roughness.size,
            "height": atlas.height.size,
            "direction": atlas.frequency.shape[1],
        },
        "roughness lengths": f"{lengths} m",
        "heights": f"{heights} m",
        "Weibull A": span(atlas.weibull[:, :, 0], "m/s"),
        "turbulence": "none",
        "assumptions": ["It is a wind atlas for flat ground, and is read with --height and --roughness."],
    }


def _mean_speed(by_speed: xr.DataArray) -> xr.DataArray:
    """With the calms below the bins, as the verdict takes it; of a few speeds, the mean of those alone."""
    total, speed = by_speed.sum("speed", min_count=1), by_speed.speed.values
    if not spans_the_wind(speed):
        return (by_speed * by_speed.speed).sum("speed") / total
    mean = xr.apply_ufunc(
        lambda own: average_speed(own[..., None], speed)[..., 0],
        by_speed.fillna(0),
        input_core_dims=[["speed"]],
        dask="allowed",
    )
    return mean.where(total > 0)


def climate_facts(climate: xr.Dataset) -> Facts:
    bins, frequency = ["direction", "speed"], climate.frequency
    total = frequency.sum(bins, min_count=1)
    found = {"share of the time": total, "mean speed": _mean_speed(frequency.sum("direction", min_count=1))}
    if "sigma" in climate and (speed := float(climate.speed.sel(speed=15, method="nearest"))):
        near = climate.sel(speed=speed)
        weight = near.frequency.where(near.frequency.sum("direction") > 0, frequency.sum("speed"))
        for name, label in (("sigma", "mean TI"), ("sigma_std", "scatter of TI")):
            if name in near:
                mean = (weight * near[name]).sum("direction", min_count=1) / weight.sum("direction")
                found[f"{label} at {speed:g} m/s"] = 100 * mean / speed
    found |= {name: climate[name] for name in ("records", "dropped") if name in climate}
    rose = frequency.sum([dim for dim in frequency.dims if dim != "direction"])
    computed = xr.Dataset(found | {"rose": rose}).compute()
    units = {name: "m/s" if name == "mean speed" else "%" if "TI" in name else "" for name in found}
    facts = {"speeds": span(climate.speed, "m/s"), "commonest direction": span(computed.rose.idxmax(), "degrees")}
    facts |= {name: span(computed[name], unit) for name, unit in units.items()}
    return _dataset_facts("climate", climate, facts | ({} if "sigma" in climate else {"turbulence": "none"}))


def variable_facts(kind: str, dataset: xr.Dataset) -> Facts:
    """Any Dataset. The values of a lazy one are not read."""
    facts = {}
    if "time" in dataset.indexes and dataset.sizes["time"]:
        facts["time"] = f"{dataset.indexes['time'].min()} to {dataset.indexes['time'].max()}"
    for name, array in dataset.data_vars.items():
        facts[str(name)] = f"over {', '.join(map(str, array.dims)) or 'nothing'}"
        if array.chunks is None and array.dtype.kind in "fiu" and array.size:
            gaps = int(array.isnull().sum())
            facts[str(name)] = span(array, array.attrs.get("units")) + (f", {gaps:,} missing" if gaps else "")
    return _dataset_facts(kind, dataset, facts)


def _label(name: str) -> str:
    start, at, speed = name.partition(" at ")
    return _IN_A_TERMINAL.get(start, start) + at + speed


def show_facts(parts: list[Facts], options: Namespace) -> None:
    if options.as_json:
        output = shown_output(options)
        print_json({"contents": parts} | ({"output": output} if output else {}))
        return
    blocks = []
    for facts in parts:
        rest = {_label(name): value for name, value in facts.items() if name not in ("kind", "assumptions")}
        if "sizes" in rest:
            rest["sizes"] = " × ".join(f"{size:,} {dim}" for dim, size in rest["sizes"].items())
        width = max(map(len, rest), default=0)
        lines = [facts["kind"].capitalize(), *(f"  {name:{width}}  {value}" for name, value in rest.items())]
        blocks.append("\n".join(lines + [f"  - {in_flags(line)}" for line in facts["assumptions"]]))
    print(printable("\n\n".join(blocks + written(options))))
