"""C_CT that differs between turbines or cells. It travels with the climate, as its variable ``terrain_factor``."""

import dataclasses
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputError, listed, warn
from tifield._schema.ambient import Ambient
from tifield._schema.cells import arranged, cells_of, in_si_units, is_chunked
from tifield._schema.farm import unique_names
from tifield._schema.limits import LIMITS, within_limits
from tifield._units import magnitude, number

_NAME, _PLACE = "terrain_factor", "Method: terrain_factor"
_LEAST, _MOST = LIMITS[_NAME][:2]
_UNAPPLIED = re.compile(r"its C_CT of up to \S+ is not applied")
_SAME = 1e-6  # so that a float32 1.05 is 1.05


class FactorsByTurbine(Mapping[str, float]):
    """C_CT by the turbine's name. It cannot be changed, its order does not count, and it prints as JSON."""

    def __init__(self, factors: Mapping[str, float]) -> None:
        self._factors = dict(sorted(factors.items()))

    def __getitem__(self, name: str) -> float:
        return self._factors[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._factors)

    def __len__(self) -> int:
        return len(self._factors)

    def __hash__(self) -> int:
        return hash(tuple(self._factors.items()))

    def __repr__(self) -> str:
        return json.dumps(self._factors, ensure_ascii=False)


def checked_terrain_factor(given: Any) -> float | str | FactorsByTurbine:
    """What a `Method` keeps: one number, ``"climate"``, or numbers by name."""
    if isinstance(given, FactorsByTurbine) or (isinstance(given, str) and given == "climate"):
        return given
    if isinstance(given, xr.Dataset):
        raise InputError(f"{_PLACE}: got a whole Dataset. Give its variable, as in complexity.terrain_factor.")
    names: Any
    values: Any
    if isinstance(given, xr.DataArray) and given.ndim and "turbine" in given.coords:
        if given.dims != ("turbine",):
            raise InputError(
                f"{_PLACE}: lies over {listed(given.dims)}, but a Method holds one value for each turbine. Select "
                "one cell; or use climate.assign(terrain_factor=...) and Method(terrain_factor='climate')."
            )
        names, values = given["turbine"].values, given
    elif isinstance(given, pd.Series) and not (given.size == 1 and isinstance(given.index, pd.RangeIndex)):
        names, values = given.index, given
    elif isinstance(given, Mapping):
        names, values = list(given), list(given.values())
    else:
        return _one_factor(given)
    factors = np.asarray(magnitude(values, "1", _PLACE))
    if factors.shape != (len(names),) or not factors.size:
        raise InputError(f"{_PLACE}: needs one number for each turbine, as in {{'T1': 1.05, 'T2': 1.1}}.")
    labels = unique_names(names, factors.size, _PLACE)
    if (wrong := ~((factors >= _LEAST) & (factors <= _MOST))).any():
        found = f"{_PLACE} of {listed(labels[wrong])} is {factors[wrong][0]:g}"
        raise InputError(f"{found}. Give a value from {_LEAST:g} to {_MOST:g}.")
    return FactorsByTurbine({str(name): float(str(value)) for name, value in zip(labels, factors, strict=True)})


def _one_factor(given: Any) -> float:
    others = "Give one number, a mapping from the turbines' names, or 'climate'."
    if isinstance(given, str) and given.strip()[:1].isalpha():
        raise InputError(f"{_PLACE}: {given!r} is unknown. {others}")
    if (count := magnitude(given, "1", _PLACE).size) > 1:
        raise InputError(f"{_PLACE}: has {count} values, but no names of turbines. {others}")
    if not _LEAST <= (value := number(given, "1", _PLACE)) <= _MOST:
        raise InputError(f"{_PLACE} is {value:g}. Give a value from {_LEAST:g} to {_MOST:g}.")
    return value


def _of_turbines(factors: Mapping[str, float], names: np.ndarray) -> xr.Variable:
    if missing := [name for name in names if name not in factors]:
        raise InputError(
            f"{_PLACE}: has no turbine {listed(missing)}; its turbines are {listed(factors)}. "
            "Give every turbine a value, which is 1 in simple terrain."
        )
    return xr.Variable("turbine", [factors[name] for name in names])


def _of_climate(climate: xr.Dataset, names: np.ndarray, chunks: Any) -> xr.Variable:
    """In the farm's order of turbines."""
    if {"direction", "speed"} & set(climate.variables[_NAME].dims):
        raise InputError("climate: its terrain_factor lies over direction or speed. Give one C_CT for each place.")
    own = xr.Dataset({_NAME: climate.variables[_NAME]})
    own = own.assign_coords({dim: climate.variables[dim] for dim in own.dims if dim in climate.coords})
    if isinstance(chunks, dict):
        chunks = {dim: size for dim, size in chunks.items() if dim in own.dims}
    return in_si_units(arranged(own, names, chunks if own.sizes.keys() - {"turbine"} else None, []), [_NAME])[_NAME]


def with_terrain_factor(ambient: Ambient, climate: xr.Dataset, names: np.ndarray, factor: Any, chunks: Any) -> Ambient:
    """The checked climate with a method's C_CT among its variables, unless that is one number."""
    if _NAME in climate.variables:
        # The reader of the IEC form cannot know the method. `warn_of_unapplied_factor` speaks in its place.
        kept = [note for note in ambient.assumptions if not _UNAPPLIED.search(note)]
        ambient = dataclasses.replace(ambient, assumptions=kept)
    if isinstance(factor, float):
        return ambient
    if isinstance(factor, Mapping):
        variable, note = _of_turbines(factor, names), "Each turbine's ambient turbulence is multiplied by its own C_CT."
    elif _NAME not in climate.variables:
        raise InputError(
            f"{_PLACE} is 'climate', but the climate has no terrain_factor. Give a number, or values by turbine."
        )
    else:
        variable, note = (
            _of_climate(climate, names, chunks),
            "The ambient turbulence is multiplied by the climate's C_CT.",
        )
        if not is_chunked(variable):
            within_limits(variable.values, _NAME)
            if set(variable.dims) <= {"turbine"} and (gaps := np.broadcast_to(variable.isnull(), names.shape)).any():
                raise InputError(f"climate: its terrain_factor is NaN at {listed(names[gaps])}. Give each a C_CT.")
    variables = ambient.variables | {_NAME: variable}
    cells, coords = cells_of(climate, variables)
    notes = [*ambient.assumptions, note]
    return dataclasses.replace(ambient, variables=variables, sweep=cells, coords=coords, assumptions=notes)


def warn_of_unapplied_factor(climate: xr.Dataset, names: np.ndarray, factor: Any, assumptions: list[str]) -> None:
    """Say so if the climate has a C_CT above 1, and the method applies less."""
    if _NAME not in climate.variables or isinstance(factor, str):
        return
    stated, fix = _of_climate(climate, names, None), "To apply it, give Method(terrain_factor='climate')."
    if is_chunked(stated):  # its values are not known yet
        text = "The climate's C_CT is not applied"
        assumptions.append(warn(f"{text}. {fix}") if factor == 1 else f"{text}, but the method's is.")
        return
    applied = _of_turbines(factor, names) if isinstance(factor, Mapping) else factor
    if (short := (stated > 1 + _SAME) & (stated > applied + _SAME)).any():
        who = ""
        if "turbine" in short.dims:
            who = f" at {listed(names[short.any([dim for dim in short.dims if dim != 'turbine']).values], most=3)}"
        most = float(stated.where(short).max())
        assumptions.append(
            warn(f"The climate's C_CT of up to {most:g} is not applied{who}, so the verdict is too lenient. {fix}")
        )
