"""A climate as the JSON of IEC 61400-15-1's Digital Exchange Format, version 1.1."""

import collections
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tifield._classes import GUST_FACTOR, STORM_SHEAR
from tifield._climate.bin_statistics import weibull_of_moments
from tifield._errors import InputError, listed, warn
from tifield._formats.iec.conditions import FREEZING, NAMES, OWN_KEY
from tifield._io.atomic import atomically
from tifield._schema.ambient import Ambient, checked_climate
from tifield._schema.axes import bare
from tifield._schema.bins import speed_edges
from tifield._schema.cells import arranged
from tifield._schema.farm import Farm, checked_farm
from tifield._schema.limits import within_limits
from tifield._schema.provenance import assumptions_of, note_attributes, stamp
from tifield._schema.variables import TABLE
from tifield._sweep.hub_weather import along_speed, hub_climates
from tifield.typing import FilePath

_SPEEDS = np.arange(41.0)
_MAST = "Site"
_PROJECT = (
    "Project name, Project owner, Project number, Name, Date, Revision number, Reason for revision, Country & state, "
    "Turbine Coordinates Datum, Turbine Coordinates Projection, Accompanying report file name, "
    "Accompanying report revision number"
)
_TURBINE = (
    "Project Name, Easting or Longitude, Northing or Latitude, Ground Elevation, Wind Turbine Manufacturer, Model, "
    "Rated Power, Rotor Diameter, Hub Height, Data Source, Ve50, V50, COV, Air Density, Annual Average Wind Speed, "
    "Weibull Scale Parameter, Weibull Shape Parameter , CCT, Annual Mean Wind Shear, TI15, Sigma I, Inflow Angle"
)
_DEVICE = "Easting or Longitude, Northing or Latitude, Ground Elevation, Measurement Device Height"
_FIELDS = {
    "Ground Elevation": "elevation",
    "V50": "speed_extreme",
    "COV": "extreme_variation",
    "Air Density": "air_density",
    "CCT": "terrain_factor",
}
# The form shows the extremes by a distribution alone, which a climate does not keep.
_NO_FIELD = ("air_temperature_min", "air_temperature_max")
_NO_MAST_FIELD = ("speed_extreme", "extreme_variation", "air_density")


def write_iec_form(
    climate: xr.Dataset,
    path: FilePath,
    *,
    farm: xr.Dataset | None = None,
    project: str | None = None,
    conditions: xr.Dataset | Sequence[xr.Dataset] = (),
    overwrite: bool = False,
) -> Path:
    """Write the ambient climate and the site conditions as the IEC 61400-15-1 form that turbine makers ask for.

    The file is the JSON of version 1.1 of the form, whose wind speed bins run from 0 to 40 m/s. The 50-year wind speed
    V50 and its coefficient of variation (COV), air density, temperature, inflow angle, the turbulence structure
    correction C_CT and elevation come from the same variables of the climate that `site.assessment` reads. The farm's
    elevation is used before the climate's. What is not known is null.

    Parameters
    ----------
    climate
        The ambient climate of one site, by turbine or the same for all. Its first sector must be centred on north.
    path
        The JSON file to write.
    farm
        The turbines to list, each of which gets the climate at its hub height. With None, a climate by turbine is
        written for its own turbines, and any other as that of a met mast.
    project
        The project's name. With None that field is null.
    conditions
        The results of `site.extreme_wind` and `site.terrain_complexity`, or other Datasets with those variables. They
        take the place of the climate's. V50 is taken from its own `height` to each hub by the climate's mean shear
        exponent, or by 0.11 if the climate has none.
    overwrite
        Whether to replace a file that exists.

    Returns
    -------
    pathlib.Path
        The file that was written.

    References
    ----------
    IEC 61400-15-1, Digital Exchange Format (DEF), version 1.1.

    Examples
    --------
    >>> import tempfile, tifield
    >>> farm, climate = tifield.datasets.horns_rev()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = write_iec_form(climate, f"{folder}/site.json", farm=farm, project="Horns Rev 1")
    ...     print(json.loads(path.read_text())["Meta Data"]["Number of wind turbines"])
    80
    """
    checked = None if farm is None else checked_farm(farm)
    is_placed = isinstance(climate, xr.Dataset) and "turbine" in climate.indexes
    names = checked.names if checked else climate.turbine.values.astype(str) if is_placed else np.array([_MAST])
    ambient = checked_climate(climate, names, with_count=True)
    if ambient.sweep:
        raise InputError(f"climate: lies over {listed(ambient.sweep)}. Select one, or use climate_at(farm, climate).")
    if not np.isclose(ambient.direction[0], 0):
        raise InputError(
            f"climate: its first sector is centred on {ambient.direction[0]:g}°, but the form's is north. "
            "Bin it again with the first sector centred on north."
        )
    notes = [*([] if farm is None else assumptions_of(farm)), *ambient.assumptions]
    tables = _tables(ambient, names, checked, notes)
    places = {name: _place(*(table[row] for table in tables)) for row, name in enumerate(names.tolist())}
    stated = {key: ambient.variables[key] for key in ("height", "shear") if key in ambient.variables}
    sizes = {"turbine": names.size, "direction": ambient.direction.size}
    by_place = {key: v.set_dims(sizes).values for key, v in stated.items()}
    of_turbines = checked is not None or is_placed
    turbines, masts = names.tolist() * of_turbines, names.tolist() * (not of_turbines)
    form: dict[str, Any] = {
        "DEF version": "1.1",
        "Meta Data": {
            "Number of wind direction sectors": ambient.direction.size,
            "Wind speed bin width": 1,
            "Number of measurement devices": len(masts),
            "Measurement device IDs": masts,
            "Number of wind turbines": len(turbines),
            "Wind turbine IDs": turbines,
        },
        "Project Information": _blank(_PROJECT) | {"Project name": project} | _system(checked),
        "Turbine Layout Summary": {},
        "Measurement Device Summary": {},
    }
    known = _conditions(climate, conditions, checked, names, ambient, notes)
    for row, (name, place) in enumerate(places.items()):
        summary, height = place.pop("summary"), by_place["height"][row, 0] if "height" in by_place else None
        shear = by_place["shear"][row] if "shear" in by_place else None
        mean_shear = None if shear is None else np.average(shear, weights=tables[0][row].sum(axis=1))
        own = {key: values[row] for key, values in known.items()}
        target = checked.hub_height[row] if checked else height
        if target is not None and abs(target - own.get("storm_height", target)) > 0.5:
            exponent = STORM_SHEAR if mean_shear is None else mean_shear
            own["speed_extreme"] = own["speed_extreme"] * (target / own["storm_height"]) ** exponent
            way = "a shear exponent of 0.11" if shear is None else "the mean shear exponent"
            notes.append(f"V50 is taken to {'each hub' if checked else 'the height of the climate'} by {way}.")
        sections, fields = _sections(own, tables[0][row] @ _SPEEDS**3, ambient.speed)
        if of_turbines:
            summary |= {"Project Name": project, "Hub Height": height, "Annual Mean Wind Shear": mean_shear} | fields
            form["Turbine Layout Summary"][name] = _blank(_TURBINE) | summary | _turbine(checked, row)
        else:
            device = {"Ground Elevation": own.get("elevation"), "Measurement Device Height": height}
            form["Measurement Device Summary"][name] = _blank(_DEVICE) | device
            place["WS frequency"] |= _samples(ambient)
        place |= sections
        if homeless := {key: own[key] for key in _NO_FIELD + _NO_MAST_FIELD * (not of_turbines) if key in own}:
            form["Meta Data"].setdefault(OWN_KEY, {})[name] = homeless
        place["Shear"] = {"Shear all directions": mean_shear, "Directional shear": shear}
        for section, values in place.items():
            form.setdefault(section, {})[name] = values
    # The form has no place for these, and a key of our own could fail a maker's check of its sections.
    form["Meta Data"] |= {key: stamp()[key] for key in ("tifield_format", "tifield_version")}
    form["Meta Data"]["assumptions"] = note_attributes(notes)["assumptions"].splitlines()
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path: needs a file name, but got a {type(path).__name__}.")
    with atomically(target := Path(path).expanduser(), overwrite) as temporary:
        temporary.write_text(json.dumps(_plain(form), indent=1, allow_nan=False), encoding="utf-8")
    return target


def _conditions(
    climate: xr.Dataset, more: Any, farm: Farm | None, names: np.ndarray, ambient: Ambient, notes: list[str]
) -> dict[str, np.ndarray]:
    """By place; the inflow by place × sector, and the extreme σ by place × speed. ``storm_height`` is that of V50."""
    others = [more] if isinstance(more, xr.Dataset) else more
    if not isinstance(others, Sequence) or not all(isinstance(one, xr.Dataset) for one in others):
        raise InputError("conditions: needs Datasets, such as those of site.extreme_wind and site.terrain_complexity.")
    found: dict[str, np.ndarray] = {}
    for dataset, place in ((climate, "climate"), *((one, "conditions") for one in others)):
        wanted = [name for name in (*NAMES, "sigma_extreme") if name in dataset.data_vars and name != "shear"]
        if place == "conditions":
            if not wanted:
                raise InputError(f"conditions: a Dataset has none of {listed(NAMES, len(NAMES))}. Leave it out.")
            notes += assumptions_of(dataset)
        if "speed_extreme" in wanted:
            if "return_period" in dataset.coords and (dataset["return_period"] != 50).any():
                raise InputError(f"{place}: its speed_extreme is not of 50 years. Estimate it with return_period=50.")
            found.pop("storm_height", None)
            wanted += ["height"] * ("height" in dataset.variables)
        placed = arranged(dataset[wanted], names, None, [])
        for name in wanted:
            found["storm_height" if name == "height" else name] = _by_place(placed[name], place, names.size, ambient)
    if farm is not None and "elevation" in farm.dataset and farm.dataset.elevation.notnull().any():
        own = _by_place(farm.dataset.elevation, "farm", names.size, ambient)
        found["elevation"] = np.where(np.isnan(own), found.get("elevation", np.nan), own)
    return found


def _by_place(given: xr.DataArray, place: str, count: int, ambient: Ambient) -> np.ndarray:
    name = str(given.name)
    array, sizes = bare(given, TABLE[name].units, f"{place}: {name}"), {"turbine": count}
    if dim := {"inflow": "direction", "sigma_extreme": "speed"}.get(name):
        labels = getattr(ambient, dim)
        sizes[dim] = labels.size
        if dim in array.dims and (array.sizes[dim] != labels.size or not np.allclose(array[dim], labels, atol=1e-4)):
            raise InputError(f"{place}: its {name} has other {dim}s than the climate. Give it the same.")
    if more := [dim for dim in array.dims if dim not in sizes]:
        raise InputError(f"{place}: its {name} lies over {listed(more)}. Select one value for each turbine.")
    return within_limits(array.variable.set_dims(sizes).values.astype(float), name)


def _sections(own: dict[str, Any], energy: np.ndarray, speed: np.ndarray) -> tuple[dict[str, Any], dict[str, Any]]:
    """One place's sections of conditions, and its fields in the layout's summary. `energy` is by sector."""
    known = collections.defaultdict(lambda: np.float64(np.nan), own)
    inflow = np.where(energy > 0, known["inflow"] * energy, 0).sum() / energy.sum()
    extreme = None
    if "sigma_extreme" in own:
        sigma = np.interp(_SPEEDS, speed, np.nan_to_num(own["sigma_extreme"]), left=0, right=0)
        is_stated = np.interp(_SPEEDS, speed, own["sigma_extreme"] > 0) == 1
        extreme = np.divide(100 * sigma, _SPEEDS, out=np.zeros(_SPEEDS.size), where=is_stated & (_SPEEDS > 0))
    sections = {
        "Extreme Ambient TI": {"Extreme ambient TI": extreme},
        "Temperature": {
            "Yearly mean ambient Temperature": (known["air_temperature"] - FREEZING).round(10),
            "Days per year with at least 1 hour below -20 deg": known["cold_days"],
            **_blank("Temperature frequency, Number of samples"),
        },
        "Inflow Angle": {
            "Inflow angle all directions": inflow,
            "Inflow angle max": np.fmax(np.abs(known["inflow"]).max(), known["inflow_max"]),
            "Directional Inflow angle": own.get("inflow"),
        },
        "CcT": _blank("sigma 3/sigma 1, sigma 2/sigma 1") | {"CcT": known["terrain_factor"]},
    }
    fields = {heading: known[name] for heading, name in _FIELDS.items()}
    return sections, fields | {"Ve50": GUST_FACTOR * known["speed_extreme"], "Inflow Angle": inflow}


def _samples(ambient: Ambient) -> dict[str, Any]:
    """A mast's records in each of the form's bins, if it has just those bins."""
    if (
        "count" not in ambient.variables
        or not np.isin(ambient.speed, _SPEEDS).all()
        or (np.diff(ambient.speed) != 1).any()
    ):
        return {}
    count = np.zeros((ambient.direction.size, _SPEEDS.size), int)
    count[:, ambient.speed.astype(int)] = np.nan_to_num(ambient.only_cell()["count"][0, ..., 0])
    return {"WS number of samples": count}


def _blank(keys: str) -> dict[str, Any]:
    return dict.fromkeys(keys.split(", "))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.floating):
        return np.where(np.isfinite(value), value, None).tolist()  # type: ignore[call-overload]
    return value


def _tables(ambient: Ambient, names: np.ndarray, farm: Farm | None, notes: list[str]) -> list[np.ndarray]:
    """Frequency, σ and σσ on the form's speeds, as place × sector × speed."""
    hubs = hub_climates(ambient, names.size, farm.hub_height if farm else None, 1.0, notes)
    cell = {name: values for name, values in ambient.only_cell().items() if name != "count"}
    frequency, sigma, scatter = (part[hubs.row] for part in hubs.weather(cell))
    if (gaps := np.isnan(frequency + sigma + scatter).any(axis=(1, 2, 3))).any():
        raise InputError(f"climate: is NaN at {listed(names[gaps])}. Leave those turbines out.")
    at, edges = _SPEEDS.reshape(1, 1, -1, 1), speed_edges(_SPEEDS).reshape(1, 1, -1, 1)
    below = np.insert(np.cumsum(frequency, axis=2), 0, 0, axis=2)
    if not np.isin(ambient.speed, _SPEEDS).all():
        notes.append("The climate is put on the form's bins: frequencies by their overlap, and sigma linearly.")
    moved = np.diff(along_speed(below, speed_edges(ambient.speed), edges), axis=2)
    total = moved.sum(axis=(1, 2), keepdims=True)
    if 0 < speed_edges(ambient.speed)[0] <= 1 and ambient.speed[-1] >= 25:
        notes.append("The time that the climate's bins do not hold is calm, and goes to the bin of 0 m/s.")
        moved[:, :, :1] += np.maximum(1 - total, 0) * moved.sum(axis=2, keepdims=True) / total
        total = np.maximum(total, 1)
    if total.min() < 0.98:
        notes.append(
            warn(
                f"The climate's wind speed bins hold {total.min():.0%} of the time, so the form's frequencies do not "
                "sum to 100 %."
            )
        )
    inside = (at >= speed_edges(ambient.speed)[0]) & (at <= speed_edges(ambient.speed)[-1])
    return [moved[..., 0], *((inside * along_speed(part, ambient.speed, at))[..., 0] for part in (sigma, scatter))]


def _place(frequency: np.ndarray, sigma: np.ndarray, scatter: np.ndarray) -> dict[str, dict[str, Any]]:
    """One place's sections. As in the form's own example, an empty bin is 0."""
    rose, by_speed = frequency.sum(axis=1), frequency.sum(axis=0)
    weight = np.where(by_speed > 0, frequency, rose[:, None])
    pooled = np.average(sigma, 0, weight)
    pooled_scatter = np.sqrt(np.average(scatter**2 + (sigma - pooled).round(12) ** 2, 0, weight))
    percent = np.divide(100, _SPEEDS, out=np.zeros(_SPEEDS.size), where=_SPEEDS > 0)
    rows = np.vstack([frequency, by_speed])
    with np.errstate(invalid="ignore", divide="ignore"):
        mean, cube = (rows @ _SPEEDS**power / rows.sum(axis=1) for power in (1, 3))
        scale, shape = weibull_of_moments(mean, cube)
    return {
        "summary": {
            "Annual Average Wind Speed": mean[-1],
            "Weibull Scale Parameter": scale[-1],
            "Weibull Shape Parameter ": shape[-1],
            "TI15": pooled[15] / 15,
            "Sigma I": pooled_scatter[15] / 15,
        },
        "WS frequency": {"WS frequency": 100 * frequency},
        "WS Weibull": {
            "WS Weibull scale parameter all directions": scale[-1],
            "WS Weibull shape parameter all directions": shape[-1],
            "WS Weibull scale parameter": scale[:-1],
            "WS Weibull shape parameter": shape[:-1],
            "WS Weibull frequency": 100 * rose,
        },
        "Ambient Mean TI": {"Ambient mean TI all directions": percent * pooled, "Ambient mean TI": percent * sigma},
        "SD TI": {"SD TI all directions": percent * pooled_scatter, "SD TI": percent * scatter},
    }


def _system(farm: Farm | None) -> dict[str, Any]:
    if farm is None or farm.crs is None:
        return {}
    code = f" (EPSG:{farm.crs.to_epsg()})" if farm.crs.to_epsg() else ""
    datum = farm.crs.datum.name if farm.crs.datum else None
    return {"Turbine Coordinates Datum": datum, "Turbine Coordinates Projection": farm.crs.name + code}


def _turbine(farm: Farm | None, row: int) -> dict[str, Any]:
    if farm is None:
        return {}
    return {
        "Easting or Longitude": farm.dataset.turbine_x.values[row],
        "Northing or Latitude": farm.dataset.turbine_y.values[row],
        "Model": str(farm.dataset.type_name.values[row]) or None if "type_name" in farm.dataset else None,
        "Rated Power": farm.power[row].max() / 1e6,
        "Rotor Diameter": farm.rotor_diameter[row],
        "Hub Height": farm.hub_height[row],
    }
