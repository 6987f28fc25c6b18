"""The added-turbulence models beside a farm's SCADA."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr

from tifield import models as records_of
from tifield._errors import InputError, require_choice, require_count, warn
from tifield.measure._records import Records
from tifield.measure._statistics import measured, statistics
from tifield.measure._wake_samples import SPEEDS, samples_of
from tifield.models import TurbulenceModel
from tifield.models._base import require_model

NACELLE_CAVEAT = (
    "Nacelle anemometers stand behind the rotor, so only the difference between two of one type is used. They show "
    "where a wake is better than how strong it is."
)
_LEAST_BINS = 8
_BUILT_IN = ("Frandsen", "FrandsenEd3", "Larsen", "Quarton", "Hassan", "CrespoHernandez", "IshiharaQian")


def compare_models(
    farm: xr.Dataset,
    scada: xr.Dataset,
    free: xr.Dataset,
    *,
    models: Sequence[TurbulenceModel] | Mapping[str, TurbulenceModel] | None = None,
    superposition: Literal["strongest", "root_sum_square"] = "strongest",
    relative_to: Literal["local", "free"] = "free",
    min_count: int = 10,
) -> xr.Dataset:
    """Rank the models of wake-added turbulence by how well they match a wind farm's SCADA.

    The measured quantity is the rise in turbulence intensity (TI) from a turbine in the free stream to one of the same
    type behind it. Each `case` is a turbine that stands in line behind one to four others, and is found from the
    layout. A record counts if the wind direction is within 7.5° of that line and all of those turbines run. Records are
    binned by the front turbine's wind speed, from 5 to 15 m/s.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`. Its turbines have the same names as in the SCADA.
    scada
        The 10-minute records over `turbine` and `time`, after `clean`. It needs `wind_speed` and `sigma`.
    free
        The free stream's `wind_direction` over `time`, from `free_stream` or a met mast.
    models
        Turbulence models from `tifield.models`, as a list or by name. None takes all the built-in ones.
    superposition
        How several wakes combine. `"strongest"` takes the strongest alone, as IEC 61400-1 does. `"root_sum_square"` is
        the paper's eq. 7.
    relative_to
        The wind speed that the waked turbine's σ is divided by. `"free"` is the front turbine's, as the models are
        defined. `"local"` is its own, as in the paper; that is lower, and so gives the larger rise.
    min_count
        The least number of records in a bin. A bin with fewer is NaN.

    Returns
    -------
    xarray.Dataset
        All values of TI are fractions.

        - Over case × speed: the measured `ti_increase` with its `_std`, `_error` and `count`, and the front turbine's
          `ti`. `modelled_ti_increase` lies over `model` too.
        - By model: the `bias` (model less measurement), the `rms_error` over the bins, and the `rank` by that error,
          from 1 for the best. `single_bias`, `single_rms_error`, `multiple_bias` and `multiple_rms_error` are those of
          the single and of the multiple wakes alone.
        - By case, as coordinates: the names `upwind` and `downwind`, the number of `wakes`, the `distance` to the
          nearest turbine ahead in rotor diameters, and the line's `bearing` in degrees.

    References
    ----------
    Gerke, Reinwardt, Dalhoff, Dehn and Moser (2018), "Validation of turbulence models through SCADA data", J. Phys.:
    Conf. Ser. 1037, 072027, section 2.
    """
    require_choice("superposition", superposition, ("strongest", "root_sum_square"))
    require_choice("relative_to", relative_to, ("local", "free"))
    require_count("min_count", min_count, 2)
    named, records = _named(models), Records.of(farm, scada, free)
    samples, dims = samples_of(records, relative_to), ("case", "speed")
    found: dict[str, Any] = statistics("ti_increase", dims, samples.sums.sum(axis=1), min_count)
    if not (known := found["ti_increase"].notnull().values).any():
        raise InputError(
            f"scada: no wake has {min_count} records in a wind speed bin, so no model can be judged. Give more records."
        )
    if known.sum() < _LEAST_BINS:
        records.assumptions.append(warn(f"The ranking rests on {known.sum()} bins alone. Give more records."))
    modelled = np.array([samples.added_turbulence(model, superposition) for model in named.values()])
    misses, wakes = modelled - found["ti_increase"].values, np.array([len(case.sources) for case in samples.cases])
    for prefix, chosen in (("", wakes > 0), ("single_", wakes == 1), ("multiple_", wakes > 1)):
        bins = known & chosen[:, None]
        bias, square = (part[:, bins].sum(axis=1) / (bins.sum() or np.nan) for part in (misses, misses**2))
        found |= {f"{prefix}bias": ("model", bias), f"{prefix}rms_error": ("model", np.sqrt(square))}
    found["rank"] = "model", found["rms_error"][1].argsort(kind="stable").argsort() + 1
    found |= {"modelled_ti_increase": (("model", *dims), modelled), "ti": (dims, samples.ti)}
    names = records.farm.names
    upwind, downwind = (
        names[[case.sources[-1] for case in samples.cases]],
        names[[case.target for case in samples.cases]],
    )
    by_case = {"upwind": upwind, "downwind": downwind, "wakes": wakes}
    by_case |= {
        "distance": np.array([case.distances[0] for case in samples.cases]),
        "bearing": np.array([case.bearing for case in samples.cases]),
    }
    coords = {name: ("case", values) for name, values in by_case.items()}
    coords |= {"speed": ("speed", SPEEDS), "model": ("model", np.array(list(named)))}
    settings = {
        "superposition": superposition,
        "relative_to": relative_to,
        "models": "\n".join(map(repr, named.values())),
    }
    return measured("Models against SCADA", found, coords, [*records.assumptions, NACELLE_CAVEAT], **settings)


def _named(models: Any) -> dict[str, TurbulenceModel]:
    if models is None:
        return {name: getattr(records_of, name)() for name in _BUILT_IN}
    if not isinstance(models, Mapping):
        given = list(models) if isinstance(models, list | tuple) else [models]
        kinds = [type(model).__name__ for model in given]
        models = {
            kind if kinds.count(kind) == 1 else repr(model): model for kind, model in zip(kinds, given, strict=True)
        }
    for model in models.values() or [None]:
        require_model("models", model, TurbulenceModel, "Larsen")
    return {str(name): model for name, model in models.items()}
