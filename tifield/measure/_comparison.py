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
    """Rank models by the rise in turbulence intensity from a free turbine to one behind it (Gerke et al., 2).

    Each ``case`` is a turbine behind one to four others in line, found from the layout. Its records lie within 7.5° of
    the line, with all of them running, and are binned by the first one's speed from 5 to 15 m/s.

    Parameters
    ----------
    models
        Records, by name or not. By default all the built-in ones.
    superposition
        For several wakes: the strongest alone as in IEC 61400-1, or Gerke et al.'s eq. 7.
    relative_to
        The speed that the waked turbine's σ is divided by: the first one's, as the models are defined, or its own as
        in the paper. Its own is lower, and so gives the larger rise.

    Returns
    -------
    ``ti_increase`` with its spread and ``count``, and ``modelled_ti_increase``, by case and speed. By ``model``, the
    ``bias`` (model less measurement), the ``rms_error`` over the bins, and the ``rank`` by that; also for the single
    and the multiple wakes alone, as in ``single_bias``.
    """
    require_choice("superposition", superposition, ("strongest", "root_sum_square"))
    require_choice("relative_to", relative_to, ("local", "free"))
    require_count("min_count", min_count, 2)
    named, records = _named(models), Records.of(farm, scada, free)
    samples, dims = samples_of(records, relative_to), ("case", "speed")
    found: dict[str, Any] = statistics("ti_increase", dims, samples.sums.sum(axis=1), min_count)
    if not (known := found["ti_increase"].notnull().values).any():
        raise InputError(
            f"scada: no wake has {min_count} records in a bin of speed, so no model can be judged. Give more."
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
