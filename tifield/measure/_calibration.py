"""Fit a model's constants to a farm's SCADA."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeVar

import numpy as np
import xarray as xr
from scipy.optimize import least_squares

from tifield._errors import InputError, listed, require_choice, require_count, warn
from tifield._units import number_within
from tifield.measure._comparison import NACELLE_CAVEAT
from tifield.measure._records import Records
from tifield.measure._statistics import measured, spread
from tifield.measure._wake_samples import samples_of
from tifield.models import DeficitModel, Niayifar, TurbulenceModel
from tifield.typing import Quantity

Model = TypeVar("Model", bound=TurbulenceModel | DeficitModel)
_LEAST_PERIODS, _LEAST_BINS_EACH, _HELD_OUT = 8, 4, 4
_REACH = np.log(30)  # how far from its start a constant may go


def calibrate(
    farm: xr.Dataset,
    scada: xr.Dataset,
    free: xr.Dataset,
    model: Model,
    *,
    parameters: Sequence[str] | None = None,
    superposition: Literal["strongest", "root_sum_square"] = "strongest",
    relative_to: Literal["local", "free"] = "free",
    direction_std: Quantity = 3,
    resamples: int = 1000,
    seed: int = 0,
    min_count: int = 10,
) -> tuple[Model, xr.Dataset]:
    """Fit the constants of a wake model to a wind farm's SCADA, and say how well they are known.

    A model of wake-added turbulence is fitted to the rise in turbulence intensity (TI) that `compare_models` measures.
    A wake deficit model is fitted to the power deficit across single wakes, at wind speeds of 5 to 10 m/s. Each bin is
    weighted by its number of records.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`. Its turbines have the same names as in the SCADA.
    scada
        The 10-minute records over `turbine` and `time`, after `clean`. It needs `wind_speed` and `sigma`, and `power`
        too for a deficit model.
    free
        The free stream's `wind_speed` and `wind_direction` over `time`, from `free_stream` or a met mast.
    model
        A turbulence model or a deficit model from `tifield.models`, whose constants are the starting values.
    parameters
        The names of the model's fields to fit. Each keeps its sign, and so cannot start at 0. None fits one field:
        `slope` or `scale`; or the wake decay, which is `k_ti` of `Niayifar` and otherwise `k`; or else the first.
    superposition
        For a turbulence model, how several wakes combine: `"strongest"` or `"root_sum_square"`, as in `compare_models`.
    relative_to
        For a turbulence model, the wind speed that the waked turbine's σ is divided by: `"free"` or `"local"`, as in
        `compare_models`. A fit with `"local"` overstates the TI in a verdict, and gives a warning.
    direction_std
        For a deficit model, the standard deviation of the error in the free stream's wind direction, from 0 to 30
        degrees. Too low a value gives too high a wake decay.
    resamples
        The number of bootstrap resamples, from 20 to 100,000. The bootstrap draws whole periods, which are weeks, or
        days if under 12 weeks have records. A fit needs 8 periods.
    seed
        The seed of the bootstrap's random numbers.
    min_count
        The least number of records in a bin. A bin with fewer is left out of the fit.

    Returns
    -------
    TurbulenceModel or DeficitModel
        A copy of `model` with the fitted constants. It can be used wherever `model` can.
    xarray.Dataset
        The quality of the fit. Its errors are root mean squares, as fractions of TI or of power.

        - `estimate`, its 95 % interval from `estimate_low` to `estimate_high`, and `starting_value`, over `parameter`
        - `rms_error`: the error of the fit over all records
        - `held_out_error`: the error on every fourth period, of a fit to the other periods
        - `starting_error`: the error of the given `model` on those same held-out periods
        - `count` and `periods`: the numbers of records and of periods that were used

    References
    ----------
    Gerke, Reinwardt, Dalhoff, Dehn and Moser (2018), "Validation of turbulence models through SCADA data", J. Phys.:
    Conf. Ser. 1037, 072027, section 2, for the rise in TI.
    """
    require_choice("superposition", superposition, ("strongest", "root_sum_square"))
    require_choice("relative_to", relative_to, ("local", "free"))
    for name, value, least in (("resamples", resamples, 20), ("seed", seed, 0), ("min_count", min_count, 2)):
        require_count(name, value, least, 100_000 if name == "resamples" else np.inf)
    names, scatter = _parameters(model, parameters), number_within(direction_std, "degree", "direction_std", 0, 30)
    records = Records.of(farm, scada, free)
    samples = samples_of(records, "power" if isinstance(model, DeficitModel) else relative_to)
    used = samples.sums[0].sum(axis=0) >= min_count
    sums = samples.sums[:2][:, :, used]
    sums = sums[:, sums[0].any(axis=1)]
    count = sums.shape[1]
    if count < _LEAST_PERIODS or used.sum() < _LEAST_BINS_EACH * len(names):
        raise InputError(
            f"scada: has {used.sum()} bins of {min_count} or more records in wakes, in {count} periods (weeks, or days "
            f"of a short series). A fit needs {_LEAST_BINS_EACH * len(names)} bins and {_LEAST_PERIODS} periods; give "
            "more records."
        )
    start = np.array([getattr(model, name) for name in names])

    def changed(logarithms: np.ndarray) -> Any:
        return dataclasses.replace(model, **dict(zip(names, (start * np.exp(logarithms)).tolist(), strict=True)))

    def predicted(logarithms: np.ndarray, scatter: float = scatter) -> np.ndarray:
        if isinstance(model, DeficitModel):
            return samples.power_deficit(changed(logarithms), used, float(np.hypot(scatter, 5 / np.sqrt(12))))
        return samples.added_turbulence(changed(logarithms), superposition)[used]

    whole, is_held_out = sums.sum(axis=1), np.arange(count) % _HELD_OUT == _HELD_OUT - 1
    fit = _fitted(predicted, whole, np.zeros(start.size))
    slopes = fit.jac / np.sqrt(whole[0])[:, None]
    if np.abs(fit.x).max() > 0.99 * _REACH or np.linalg.svd(fit.jac, compute_uv=False)[-1] < 1e-6:
        raise InputError(
            f"parameters: the data does not settle {listed(names)}. Fit fewer constants or other ones, or check "
            "the wind vanes with north_offsets()."
        )
    best, trained = predicted(fit.x), predicted(_fitted(predicted, sums[:, ~is_held_out].sum(axis=1), fit.x).x)
    # One Gauss-Newton step from the fit for each draw, so that the flow need not be solved again.
    draws = np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), resamples)
    steps = [
        np.linalg.pinv((slopes.T * n) @ slopes) @ slopes.T @ (total - n * best)
        for n, total in (draw @ sums for draw in draws)
    ]
    ends = np.sort(start * np.exp(np.clip(fit.x + np.quantile(steps, [0.025, 0.975], axis=0), -50, 50)), axis=0)
    if (loose := np.abs(np.log(ends[1] / ends[0])) > np.log(2)).any():
        note = f"The data leaves {listed(np.array(names)[loose])} uncertain by more than a factor of 2"
        records.assumptions.append(warn(f"{note}. Fit fewer constants, or give more records."))

    tested = sums[:, is_held_out].sum(axis=1)
    found: dict[str, Any] = {"estimate": ("parameter", start * np.exp(fit.x)), "starting_value": ("parameter", start)}
    found |= spread("estimate", "parameter", low=ends[0], high=ends[1])
    errors = {
        "rms_error": (best, whole),
        "held_out_error": (trained, tested),
        "starting_error": (predicted(0 * start), tested),
    }
    found |= {name: ((), np.linalg.norm(_misses(*pair)) / np.sqrt(pair[1][0].sum())) for name, pair in errors.items()}
    found |= {"count": ((), int(whole[0].sum())), "periods": ((), count)}
    if found["held_out_error"][1] >= found["starting_error"][1] and np.abs(fit.x).max() > 0.05:
        records.assumptions.append(warn("On the held-out periods the fit is no better than the starting model."))
    if isinstance(model, DeficitModel):
        step = np.linalg.pinv(fit.jac) @ (np.sqrt(whole[0]) * (best - predicted(fit.x, scatter + 1)))
        changes = listed(f"{name} by {np.expm1(change):+.0%}" for name, change in zip(names, step, strict=True))
        records.assumptions.append(
            f"The interval holds for direction_std {scatter:g}°. One degree more would change {changes}."
        )
    elif relative_to == "local":
        records.assumptions.append(
            warn(
                "The fit is to turbulence intensities relative to the waked wind speed, so it overstates them in a "
                "verdict, which takes them relative to the free wind speed."
            )
        )
    notes, record = [*records.assumptions, NACELLE_CAVEAT], changed(fit.x)
    settings = (
        {"direction_std": scatter}
        if isinstance(model, DeficitModel)
        else {"superposition": superposition, "relative_to": relative_to}
    )
    return record, measured(
        "Calibration", found, {"parameter": ("parameter", np.array(names))}, notes, model=repr(record), **settings
    )


def _misses(values: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """Of the bins' means, each times the root of its count."""
    return (values * sums[0] - sums[1]) / np.sqrt(np.maximum(sums[0], 1))


def _fitted(predicted: Callable[[np.ndarray], np.ndarray], sums: np.ndarray, start: np.ndarray) -> Any:
    if not np.isfinite(predicted(start)).all():
        raise InputError("model: gives NaN for some of the measured conditions. Correct its formula.")

    def slopes(at: np.ndarray) -> np.ndarray:
        """With steps wide enough to pass over the flow's cut-offs."""
        steps = 1e-3 * np.eye(at.size)
        return (
            np.column_stack([(predicted(at + step) - predicted(at - step)) / 2e-3 for step in steps])
            * np.sqrt(sums[0])[:, None]
        )

    return least_squares(
        lambda at: _misses(predicted(at), sums), start, slopes, (-_REACH, _REACH), method="dogbox", xtol=1e-4, ftol=1e-6
    )


def _parameters(model: Any, parameters: Any) -> list[str]:
    if not isinstance(model, TurbulenceModel | DeficitModel):
        raise InputError(f"model: {model!r} is no model. Give one such as tifield.models.Frandsen().")
    fields = [field.name for field in dataclasses.fields(model)]
    if parameters is None:
        usual = ["k_ti"] if isinstance(model, Niayifar) else ["slope", "scale", "k"]
        parameters = [name for name in (*usual, *fields) if name in fields][:1]
    names = list(dict.fromkeys([parameters] if isinstance(parameters, str) else parameters))
    for name in names or [""]:
        require_choice("parameters", name, fields)
        if getattr(model, name) == 0:
            raise InputError(
                f"parameters: {name} starts at 0, from where it cannot be scaled. Give the model another value of it."
            )
    return names
