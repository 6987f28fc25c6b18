"""What each turbine is designed for, and how its turbulence compares."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._classes import CATEGORIES, ED2_TURBULENCE, REFERENCE_TI, ClassS, design_class
from tifield._errors import InputError, listed, warn
from tifield._operation.kernels.stops import EDGE
from tifield._schema.climate import NO_SCATTER
from tifield._schema.farm import Farm
from tifield._schema.variables import SPEED
from tifield._turbulence.kernels import margins
from tifield._turbulence.method import Method
from tifield._units import vector
from tifield.physics import extreme_turbulence, normal_turbulence, normal_turbulence_ed2

_CATEGORIES = np.array([*CATEGORIES, ""])
_WIDEST_BIN = 2.0  # m/s, IEC 61400-1:2005, 11.3


@dataclass(frozen=True)
class DesignLimits:
    """The turbines' design turbulence on the climate's speeds."""

    classes: np.ndarray
    reference_ti: np.ndarray
    average_speed: np.ndarray
    speed: np.ndarray
    unit_limit: np.ndarray
    """The normal turbulence model for a reference intensity of 1, turbine × speed."""
    extreme_limit: np.ndarray
    """Turbine × speed."""
    checked: np.ndarray
    """Turbine × speed: the bins that the verdict covers."""
    edition_2: bool
    limit: np.ndarray
    """The normal turbulence model or the maker's own curve, turbine × speed."""
    designs: tuple[ClassS, ...]

    @classmethod
    def of(
        cls,
        farm: Farm,
        speed: np.ndarray,
        method: Method,
        iec_class: Any,
        speed_range: Any,
        assumptions: list[str] | None,
    ) -> "DesignLimits":
        """With no `assumptions`, nothing is recorded or warned of: the class is only tried."""
        edition_2, notes = method.edition == "iec_ed2", [] if assumptions is None else assumptions
        classes, designs, which = _classes(farm, iec_class, edition_2)
        numbers = np.array([(design.reference_ti, design.average_speed, design.slope) for design in designs], float)
        reference_ti, average_speed, slope = numbers[which].T
        if speed_range is not None:
            limits = vector(speed_range, SPEED, "speed_range")
            if limits.size != 2 or not 0 <= limits[0] <= limits[1]:
                raise InputError(
                    f"speed_range: got {limits.tolist()}. Give the lowest and highest wind speed, as in (8, 25)."
                )
            low, high = np.repeat(limits[:, None], classes.size, axis=1)
        elif method.edition == "iec_ed4":
            low, high = average_speed, 2 * average_speed
        else:
            low, high = 0.6 * farm.rated_speed, farm.cut_out_speed
        checked = _bins_in_range(speed, low, high, farm.names)
        if assumptions is not None:
            _note_range(speed, low, high, assumptions)
        if edition_2:
            unit_limit = normal_turbulence_ed2(speed, 1.0, slope[:, None])
            _note_edition_2(notes)
        else:
            unit_limit = normal_turbulence(speed, np.ones((classes.size, 1)))
        limit = _with_curves(reference_ti[:, None] * unit_limit, "ti_curve", designs, which, speed, checked)
        if method.edition in ("iec_ed2", "iec_ed3"):
            extreme = limit
        else:
            extreme = extreme_turbulence(speed, reference_ti[:, None], average_speed[:, None])
            if any(design.ti_curve and not design.extreme_ti_curve for design in designs):
                notes.append("Class S has no extreme_ti_curve, so its extreme turbulence follows reference_ti.")
        extreme = _with_curves(extreme, "extreme_ti_curve", designs, which, speed, checked)
        own = tuple(designs[index] for index in which)
        return cls(classes, reference_ti, average_speed, speed, unit_limit, extreme, checked, edition_2, limit, own)

    def greatest_ratio(self, sigma: np.ndarray, limit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The greatest σ over its limit in the checked bins, and the index of its speed, as turbine × cell."""
        ratio, at = np.empty(sigma.shape[::2]), np.empty(sigma.shape[::2], np.int64)
        margins.greatest_ratio(sigma, limit, self.checked, ratio, at)
        return ratio, at

    def verdict(self, effective: np.ndarray) -> dict[str, np.ndarray]:
        """From the effective σ (exponent × turbine × speed × cell), the margin and what follows from it."""
        ratios = (self.greatest_ratio(one, self.unit_limit) for one in effective)
        required, at = map(np.array, zip(*ratios, strict=True))
        margin = 1 - required / self.reference_ti[:, None]
        if any(design.ti_curve for design in self.designs):  # the class that is required stays one of the standard's
            used, at = map(np.array, zip(*(self.greatest_ratio(one, self.limit) for one in effective), strict=True))
            margin = 1 - used
        unknown = np.isnan(margin)
        category = np.where(unknown, -1, self._category(effective, required))
        return {
            "margin": margin,
            "suitable": margin >= 0,
            "critical_speed": np.where(unknown, np.nan, self.speed[at]),
            "required_class": _CATEGORIES[category],
            "required_reference_ti": required,
        }

    def _category(self, effective: np.ndarray, required: np.ndarray) -> np.ndarray:
        """The index in `CATEGORIES` of the lowest that passes."""
        if not self.edition_2:
            return np.asarray(sum(required > limit for limit in REFERENCE_TI.values()))
        # Each category has its own slope, so no one intensity ranks them.
        category = np.full(required.shape, CATEGORIES.index("S"))
        for name, (ti, slope) in reversed(ED2_TURBULENCE.items()):
            unit_limit = normal_turbulence_ed2(self.speed, 1.0, np.full((self.classes.size, 1), slope))
            needed = np.array([self.greatest_ratio(one, unit_limit)[0] for one in effective])
            category[needed <= ti] = CATEGORIES.index(name)
        return category

    def load_ratio(
        self, effective: np.ndarray, by_speed: np.ndarray, row: np.ndarray, exponents: np.ndarray
    ) -> np.ndarray:
        """The fatigue-weighted ratio of σ_eff to σ1 over the checked bins, with p(V) as row × speed × cell."""
        ratios = np.empty((*effective.shape[:2], effective.shape[-1]))
        for sigma, exponent, out in zip(effective, exponents, ratios, strict=True):
            margins.load_ratio(sigma, self.limit, self.checked, by_speed, row, exponent, out)
        return ratios

    def extreme_margin(self, worst: np.ndarray) -> np.ndarray:
        return 1 - self.greatest_ratio(worst, self.extreme_limit)[0]


def _with_curves(
    model: np.ndarray, name: str, designs: tuple[ClassS, ...], which: np.ndarray, speed: np.ndarray, checked: np.ndarray
) -> np.ndarray:
    """A model's σ over turbine × speed, with the makers' own curves in its place."""
    limit = model.copy()
    for index, design in enumerate(designs):
        if (curve := getattr(design, name)) is None:
            continue
        knots, ti = np.transpose(curve)
        needed = speed[checked[which == index].any(axis=0)]
        if needed[0] < knots[0] - EDGE or needed[-1] > knots[-1] + EDGE:
            raise InputError(
                f"iec_class: its {name}, {knots[0]:g} to {knots[-1]:g} m/s, does not span {needed[0]:g} to "
                f"{needed[-1]:g} m/s, which must be checked. Extend the curve, or choose with speed_range=."
            )
        # Beyond its ends, where nothing is checked, the curve goes on in the shape of the normal turbulence model.
        beyond = normal_turbulence(speed, 1.0) / normal_turbulence(speed.clip(knots[0], knots[-1]), 1.0)
        limit[which == index] = np.interp(speed, knots, knots * ti) * beyond
    return limit


def _note_edition_2(assumptions: list[str]) -> None:
    if any(note.startswith(NO_SCATTER) for note in assumptions):
        assumptions.append(
            warn(
                "The estimate of sigma_std is edition 3's. Edition 2 takes 2 m/s × I15, which is more, so the verdict "
                "may be too lenient. Give sigma_std."
            )
        )
    assumptions.append(
        "The classes are those of edition 2, whose limits are the mean sigma plus one standard deviation: I15 is 0.18 "
        "for A and 0.16 for B. That edition has no wake formula and no extreme turbulence model."
    )


def _classes(farm: Farm, iec_class: Any, edition_2: bool) -> tuple[np.ndarray, tuple[ClassS, ...], np.ndarray]:
    """Each turbine's class as text; the distinct classes; and which of those each turbine has."""
    names = farm.names
    if iec_class is None:
        iec_class = farm.dataset.variables["iec_class"].values if "iec_class" in farm.dataset.variables else ""
    if isinstance(iec_class, xr.DataArray) and "turbine" in iec_class.indexes:
        iec_class = iec_class.to_series()
    if hasattr(iec_class, "keys") and not isinstance(getattr(iec_class, "index", None), pd.RangeIndex):
        by_name = {str(name): value for name, value in iec_class.items()}
        iec_class = [by_name.get(name, "") for name in names]
    given = np.array(iec_class if isinstance(iec_class, ClassS) else np.asarray(iec_class), dtype=object).astype(str)
    if given.shape not in ((), names.shape):
        raise InputError(f"iec_class: has {given.size} classes for {names.size} turbines. Give one, or one for each.")
    given = np.broadcast_to(given, names.shape)
    if (given == "").any():
        raise InputError(
            f"iec_class: none is known for {listed(names[given == ''])}. "
            "Give iec_class, such as 'IIB', here or to turbine_type()."
        )
    distinct, which = np.unique(given, return_inverse=True)
    texts, values = zip(*(design_class(str(text), edition_2=edition_2) for text in distinct), strict=True)
    for text, value in zip(texts, values, strict=True):
        if edition_2 and value.slope is None:
            raise InputError(f"iec_class: {text} has no slope, which edition 2 needs. Give ClassS its I15 and slope=.")
        if not edition_2 and value.slope is not None:
            raise InputError(f"iec_class: {text} has a slope, so it is of edition 2. Give method='iec_ed2'.")
    return np.array(texts)[which], values, which


def _bins_in_range(speed: np.ndarray, low: np.ndarray, high: np.ndarray, names: np.ndarray) -> np.ndarray:
    checked = (speed >= low[:, None] - EDGE) & (speed <= high[:, None] + EDGE)
    # The range is covered if one more bin at either end would lie outside it.
    steps = np.diff(speed) if speed.size > 1 else np.ones(1)
    before, after = speed[0] - min(steps[0], _WIDEST_BIN), speed[-1] + min(steps[-1], _WIDEST_BIN)
    if (short := (before >= np.maximum(low, 2 * EDGE) - EDGE) | (after <= high + EDGE) | ~checked.any(axis=1)).any():
        first = short.argmax()
        raise InputError(
            f"climate: its wind speeds, {speed[0]:g} to {speed[-1]:g} m/s, do not cover {low[first]:g} to "
            f"{high[first]:g} m/s, where {listed(names[short], most=3)} must be checked. "
            "Extend the climate, or choose with speed_range=."
        )
    return checked


def _note_range(speed: np.ndarray, low: np.ndarray, high: np.ndarray, assumptions: list[str]) -> None:
    widest = np.diff(speed)[(speed[1:] > low.min()) & (speed[:-1] < high.max())].max(initial=0)
    if widest > _WIDEST_BIN + EDGE:
        found = f"The wind speed bins are up to {widest:g} m/s wide"
        assumptions.append(warn(f"{found}, so the verdict may miss the worst wind speed. Use 2 m/s or less."))
    ranges = (f"{a:g} to {b:g} m/s" for a, b in sorted(set(zip(low.tolist(), high.tolist(), strict=True))))
    assumptions.append(f"The verdict covers the speed bins from {listed(ranges)}.")
