"""The settings of the effective-turbulence rule."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, Literal, TypedDict, Unpack

from tifield._errors import InputError, require_choice
from tifield._sweep.terrain_factors import checked_terrain_factor
from tifield._units import number, vector
from tifield.models import DeficitModel, Frandsen, FrandsenEd3, KEpsilon, TurbulenceModel
from tifield.models._base import require_model
from tifield.typing import Quantity

_CHOICES = {
    "edition": ("iec_ed2", "iec_ed3", "iec_ed3_a1", "iec_ed4"),
    "sigma": ("representative", "mean"),
    "scatter": ("auto", "inside_root", "outside_root", "after_sum"),
    "superposition": ("strongest", "root_sum_square"),
    "window": ("iec", "frandsen"),
    "large_farm": ("auto", "never", "always"),
    "large_farm_model": ("approximation", "full"),
    "approach": ("calibrated", "direct"),
    "large_farm_profile": ("rotor_mean", "upper_tip", "by_height"),
}
_NAMED: dict[str, dict[str, Any]] = {
    **{edition: {"edition": edition} for edition in _CHOICES["edition"]},
    "simplified": {"wake_length": math.inf, "large_farm": "never"},
    "rans": {"rans": KEpsilon()},
}
_WITH_RANS = ("edition", "sigma", "scatter_factor", "terrain_factor", "rans", "approach")
_LEAST_LATITUDE = 5.0  # degrees; nearer the equator there is no geostrophic balance
_ROUGHNESS = (1e-6, 3.0)  # m


class _EditionFactor(float):
    """A `scatter_factor` that the user left alone. It reads as its number, and follows the edition."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Method:
    """How effective turbulence is worked out. The defaults are IEC 61400-1 edition 3 with amendment 1.

    Examples
    --------
    >>> from tifield.models import Larsen
    >>> Method(added=Larsen(), large_farm="never").edition
    'iec_ed3_a1'
    >>> Method.named("simplified", sigma="mean").wake_length
    inf
    >>> Method(edition="iec_ed2").scatter_factor
    1.0
    """

    edition: Literal["iec_ed2", "iec_ed3", "iec_ed3_a1", "iec_ed4"] = "iec_ed3_a1"
    """Sets what ``"auto"`` means for `added` and `scatter`, the default `scatter_factor`, and the speeds and limits of
    the verdict. Edition 2 has no wake formula, so it takes that of amendment 1."""
    added: TurbulenceModel | Literal["auto"] | None = "auto"
    """The added-turbulence model; None adds nothing. ``"auto"`` is `FrandsenEd3` in edition 3, otherwise `Frandsen`."""
    sigma: Literal["representative", "mean"] = "representative"
    """``"mean"`` leaves the scatter of σ out, to compare with measured means."""
    scatter: Literal["auto", "inside_root", "outside_root", "after_sum"] = "auto"
    """Where the scatter enters: under a wake's root (since amendment 1), outside it (Argyle et al., eq. 8), or after
    the sum over directions (edition 3)."""
    scatter_factor: float = _EditionFactor(1.28)
    """The multiples of the scatter that make σ representative. 1.28 gives the 90 % quantile. In edition 2 the
    default is 1 (Frandsen and Madsen, eq. 5)."""
    superposition: Literal["strongest", "root_sum_square"] = "strongest"
    """Where wakes overlap: the strongest alone, or all of them (Gerke et al., eq. 7)."""
    window: Literal["iec", "frandsen"] = "iec"
    """The directions in which a neighbour's wake counts in full: ±10.8°, or `physics.frandsen_half_width`."""
    wake_length: float = 10.0
    """A neighbour wakes a turbine if it is closer than this many of its own diameters. It may be infinite."""
    large_farm: Literal["auto", "never", "always"] = "auto"
    """The unwaked directions that take the large-farm term: those deep in the farm, none or all."""
    spacing: tuple[float, float] | None = None
    """The spacing in and between rows, in diameters, for the large-farm term. By default it comes from the layout."""
    large_farm_model: Literal["approximation", "full"] = "approximation"
    """Frandsen and Madsen's eq. 17, as in the standard; or their eqs. 8 to 14, which need `roughness`."""
    roughness: float | None = None
    """The roughness length of the ground or sea in m, for the full model."""
    latitude: float = 55.0
    """In degrees, for the Coriolis parameter of the full model. The default is the paper's."""
    large_farm_profile: Literal["rotor_mean", "upper_tip", "by_height"] = "rotor_mean"
    """Where the large-farm term is read. It rises linearly from nothing at the lower blade tip to its whole at the
    upper one, and the standard takes the mean. With ``"by_height"``, each point of `directional_turbulence` takes
    the value at its own height, and a turbine that at its hub, which is the mean."""
    terrain_factor: Quantity | Mapping[Any, float] = 1.0
    """C_CT, which multiplies the ambient σ and its scatter before wakes are added. One number; or one for each turbine
    by name, as a mapping, a Series or the DataArray from `site.terrain_complexity`; or ``"climate"`` for the climate's
    own variable ``terrain_factor``, which may differ between cells too."""
    deficit: DeficitModel | None = None
    """With a model, each neighbour's thrust coefficient is read at its waked speed. The standard assumes no deficit."""
    rans: KEpsilon | None = None
    """With a model, the wakes' turbulence is solved by RANS. The settings of wake formulas and large farms then have
    no part, and the edition only sets the limits and the scatter factor."""
    approach: Literal["calibrated", "direct"] = "calibrated"
    """For `rans`, as in Argyle et al.: the scatter of σ grows in wakes as σ does, or it stays the ambient one."""

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            require_choice(f"Method: {name}", getattr(self, name), choices)
        if self.added not in (None, "auto"):
            require_model("Method: added", self.added, TurbulenceModel, "Larsen")
        if isinstance(self.deficit, KEpsilon):
            raise InputError("Method: deficit is for an engineering model. Give a KEpsilon as rans=.")
        if self.deficit is not None:
            require_model("Method: deficit", self.deficit, DeficitModel, "Niayifar")
        follows_edition = isinstance(self.scatter_factor, _EditionFactor)
        for name, low, high in (("scatter_factor", 0, 5), ("wake_length", 1, math.inf)):
            given = getattr(self, name)
            value = (
                math.inf if isinstance(given, float) and given == math.inf else number(given, "1", f"Method: {name}")
            )
            if not low <= value <= high:
                raise InputError(f"Method: {name} is {value:g}. Give a value from {low} to {high}.")
            object.__setattr__(self, name, value)
        object.__setattr__(self, "terrain_factor", checked_terrain_factor(self.terrain_factor))
        if follows_edition:
            object.__setattr__(self, "scatter_factor", _EditionFactor(1.0 if self.edition == "iec_ed2" else 1.28))
        self._check_full_model()
        self._check_rans()
        if self.spacing is not None:
            spacing = vector(self.spacing, "1", "Method: spacing")
            if spacing.size != 2 or spacing.min() < 1 or spacing.max() > 50:
                raise InputError(f"Method: spacing is {self.spacing!r}. Give two numbers of diameters, such as (5, 7).")
            object.__setattr__(self, "spacing", tuple(spacing.tolist()))

    def _check_rans(self) -> None:
        if self.rans is None:
            if self.approach != Method.approach:
                raise InputError("Method: approach is for RANS alone. Use Method.named('rans', approach=...).")
            return
        require_model("Method: rans", self.rans, KEpsilon, "KEpsilon")
        fields = (field for field in dataclasses.fields(self) if field.name not in _WITH_RANS)
        if unused := [field.name for field in fields if getattr(self, field.name) != field.default]:
            raise InputError(f"Method: {unused[0]} has no part in RANS, which solves the wakes itself. Leave it out.")

    def _check_full_model(self) -> None:
        latitude = number(self.latitude, "degree", "Method: latitude")
        object.__setattr__(self, "latitude", latitude)
        if self.large_farm_model != "full":
            if self.roughness is not None or latitude != Method.latitude:
                raise InputError(
                    "Method: roughness and latitude are for the full large-farm model alone. "
                    "Give large_farm_model='full', or leave them out."
                )
            return
        usual = "Give the roughness length in m, such as 0.0002 at sea or 0.03 on open land."
        if self.roughness is None:
            raise InputError(f"Method: large_farm_model='full' needs roughness. {usual}")
        roughness = number(self.roughness, "m", "Method: roughness")
        if not _ROUGHNESS[0] <= roughness <= _ROUGHNESS[1]:
            raise InputError(f"Method: roughness is {roughness:g} m. {usual}")
        object.__setattr__(self, "roughness", roughness)
        if not _LEAST_LATITUDE <= abs(latitude) <= 90:
            raise InputError(
                f"Method: latitude is {latitude:g}°, but the geostrophic drag law holds from {_LEAST_LATITUDE:g} to "
                "90° north or south. Nearer the equator, use large_farm_model='approximation'."
            )

    @classmethod
    def named(cls, name: str, **changes: Unpack["_Changes"]) -> "Method":
        """An `edition`, ``"simplified"`` or ``"rans"`` (both after Argyle et al.), with changes to its fields."""
        require_choice("method", name, tuple(_NAMED))
        return cls(**{**_NAMED[name], **changes})


class _Changes(TypedDict, total=False):
    """The fields of `Method`, for a type checker."""

    edition: Literal["iec_ed2", "iec_ed3", "iec_ed3_a1", "iec_ed4"]
    added: TurbulenceModel | Literal["auto"] | None
    sigma: Literal["representative", "mean"]
    scatter: Literal["auto", "inside_root", "outside_root", "after_sum"]
    scatter_factor: float
    superposition: Literal["strongest", "root_sum_square"]
    window: Literal["iec", "frandsen"]
    wake_length: float
    large_farm: Literal["auto", "never", "always"]
    spacing: tuple[float, float] | None
    large_farm_model: Literal["approximation", "full"]
    roughness: float | None
    latitude: float
    large_farm_profile: Literal["rotor_mean", "upper_tip", "by_height"]
    terrain_factor: Quantity | Mapping[Any, float]
    deficit: DeficitModel | None
    rans: KEpsilon | None
    approach: Literal["calibrated", "direct"]


def resolved(method: Method | str) -> Method:
    """The record for a name, with the edition's choices in place of ``"auto"``."""
    if not isinstance(method, Method):
        method = Method.named(method)
    first_text = method.edition == "iec_ed3"
    changes: dict[str, Any] = {"scatter_factor": float(method.scatter_factor)}
    if method.rans is not None:
        return dataclasses.replace(method, **changes)
    if method.added == "auto":
        changes["added"] = FrandsenEd3() if first_text else Frandsen()
    if method.scatter == "auto":
        changes["scatter"] = "after_sum" if first_text else "inside_root"
    return dataclasses.replace(method, **changes)


def by_formula(method: Method | str, task: str) -> Method:
    """The resolved method, for a task that RANS cannot serve."""
    if (method := resolved(method)).rans is not None:
        raise InputError(
            f"method: RANS would have to be solved anew for each trial of {task}. Use a method with a wake formula "
            "here, and check the result with RANS."
        )
    return method


def scatter_multiple(method: Method, place: str) -> float:
    """The multiples of σσ that a resolved method adds at `place`."""
    return method.scatter_factor if method.sigma == "representative" and method.scatter == place else 0.0


def method_attributes(method: Method) -> dict[str, Any]:
    """A resolved method's name and every setting, as attributes that NetCDF can hold."""
    # C_CT describes the site, and every edition provides for it.
    on_flat_ground = dataclasses.replace(method, terrain_factor=1.0)
    name = next((name for name in _NAMED if resolved(name) == on_flat_ground), "rans" if method.rans else "custom")
    settings = {field.name: getattr(method, field.name) for field in dataclasses.fields(method)}
    settings = {
        key: value
        for key, value in settings.items()
        if (key in _WITH_RANS if method.rans is not None else key not in ("rans", "approach"))
    }
    plain = {
        key: value if isinstance(value, float) and value < math.inf else str(value) for key, value in settings.items()
    }
    return {"method": name} | {f"method_{key}": value for key, value in plain.items()}
