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
    """The settings of the effective turbulence calculation. The defaults are IEC 61400-1 edition 3 with amendment 1.

    Give it as `method=` to `suitability`, `effective_turbulence` and their like. `Method.named` starts from an edition
    or a published variant. Below, σ is the standard deviation of wind speed, σσ is the standard deviation of σ (a
    climate's `sigma_std`), and D is the rotor diameter.

    Parameters
    ----------
    edition
        The edition of IEC 61400-1: `"iec_ed2"`, `"iec_ed3"`, `"iec_ed3_a1"` (with amendment 1) or `"iec_ed4"`. It sets
        what `"auto"` means for `added` and `scatter`, the default `scatter_factor`, and the wind speeds and limits of
        the verdict. Edition 2 has no wake formula, so it takes that of amendment 1.
    added
        The model of wake-added turbulence, such as `models.Larsen()`. None adds no turbulence. `"auto"` takes
        `models.FrandsenEd3` in edition 3, and otherwise `models.Frandsen`.
    sigma
        `"representative"` adds `scatter_factor` times σσ to the mean σ. `"mean"` leaves σσ out, to compare with
        measured means; a verdict is then too lenient.
    scatter
        Where σσ is added. `"inside_root"` adds it to the ambient σ under a wake's square root, as the standard does
        since amendment 1. `"outside_root"` adds it outside that root (Argyle et al., eq. 8). `"after_sum"` adds it
        after the sum over wind directions, as edition 3 does. `"auto"` follows the edition.
    scatter_factor
        The multiples of σσ that make σ representative, from 0 to 5. 1.28 gives the 90 % quantile. In edition 2 the
        default is 1 (Frandsen and Madsen, eq. 5).
    superposition
        How added turbulence combines where wakes overlap. `"strongest"` counts the strongest wake alone, and
        `"root_sum_square"` counts all of them (Gerke et al., eq. 7).
    window
        The wind directions in which a neighbour's wake counts in full. `"iec"` takes ±10.8° round the neighbour's
        bearing. `"frandsen"` takes `physics.frandsen_half_width`, which narrows with distance.
    wake_length
        The reach of a wake in D, from 1 up. A neighbour's wake counts if that neighbour is closer than this many of its
        own rotor diameters. It may be `math.inf`.
    large_farm
        Which of the unwaked wind directions take the large-wind-farm correction. `"auto"` takes those in which the
        turbine stands deep in the farm, `"never"` takes none and `"always"` takes all.
    spacing
        The spacing in rows and between rows for the large-wind-farm correction: two numbers in D, each from 1 to 50.
        None takes it from the layout.
    large_farm_model
        `"approximation"` is Frandsen and Madsen's eq. 17, as in the standard. `"full"` is their boundary-layer model,
        eqs. 8 to 14, which needs `roughness`.
    roughness
        The roughness length of the ground or sea in m, such as 0.0002 at sea or 0.03 on open land. The full model needs
        it, and with the approximation it must be None.
    latitude
        The latitude in degrees, from 5 to 90 north or south. It gives the Coriolis parameter, for the full model alone.
        The default is that of Frandsen and Madsen.
    large_farm_profile
        The height at which the large-wind-farm correction is read. It rises linearly from nothing at the lower blade
        tip to its full value at the upper one. `"rotor_mean"` takes the mean, as the standard does, and `"upper_tip"`
        the full value. With `"by_height"`, each point of `directional_turbulence` takes the value at its own height,
        and a turbine takes the value at its hub, which is the mean.
    terrain_factor
        The turbulence structure correction C_CT, from 0.5 to 2. It multiplies the ambient σ and σσ before wakes are
        added. Give one number; or one for each turbine by name, as a mapping, a Series or the DataArray from
        `site.terrain_complexity`; or `"climate"` for the climate's own variable `terrain_factor`, which may differ
        between the cells of a sweep too.
    deficit
        An engineering wake model, such as `models.Niayifar()`. Each neighbour's thrust coefficient is then read at its
        waked wind speed. None reads it at the free-stream wind speed, as the standard does.
    rans
        `models.KEpsilon()` solves the wakes' turbulence by RANS, and None uses the wake formula. With RANS, the edition
        only sets the verdict's wind speeds and limits and the default `scatter_factor`. All fields but `edition`,
        `sigma`, `scatter_factor`, `terrain_factor` and `approach` must then keep their defaults.
    approach
        For `rans` alone, as in Argyle et al. With `"calibrated"`, σσ grows in wakes as σ does. With `"direct"`, it
        stays the ambient σσ.

    References
    ----------
    - IEC 61400-1:2005 (edition 3), Annex D. The ±10.8° window is its 6 % of the circle, as PyWake and foxes read it.
    - Argyle, Watson, Montavon, Jones and Smith (2015), "Turbulence intensity within large offshore wind farms", EWEA
      2015 scientific proceedings.
    - Frandsen and Madsen, "Spatially average of turbulence intensity inside large wind turbine arrays", Risø National
      Laboratory. tifield puts the thrust coefficient under the root of eq. 17, as their derivation needs.
    - Gerke, Reinwardt, Dalhoff, Dehn and Moser (2018), "Validation of turbulence models through SCADA data", J. Phys.:
      Conf. Ser. 1037, 072027. tifield subtracts the ambient turbulence outside the root of eq. 7.
    - The texts of edition 2, amendment 1 and edition 4 were not available. The first two are known through these
      papers, and edition 4 and Frandsen's window through other implementations and summaries. Edition 4's range of
      wind speeds has not been checked against any source.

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
    added: TurbulenceModel | Literal["auto"] | None = "auto"
    sigma: Literal["representative", "mean"] = "representative"
    scatter: Literal["auto", "inside_root", "outside_root", "after_sum"] = "auto"
    scatter_factor: float = _EditionFactor(1.28)
    superposition: Literal["strongest", "root_sum_square"] = "strongest"
    window: Literal["iec", "frandsen"] = "iec"
    wake_length: float = 10.0
    large_farm: Literal["auto", "never", "always"] = "auto"
    spacing: tuple[float, float] | None = None
    large_farm_model: Literal["approximation", "full"] = "approximation"
    roughness: float | None = None
    latitude: float = 55.0
    large_farm_profile: Literal["rotor_mean", "upper_tip", "by_height"] = "rotor_mean"
    terrain_factor: Quantity | Mapping[Any, float] = 1.0
    deficit: DeficitModel | None = None
    rans: KEpsilon | None = None
    approach: Literal["calibrated", "direct"] = "calibrated"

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
                raise InputError(
                    f"Method: spacing is {self.spacing!r}. Give two spacings in rotor diameters, such as (5, 7)."
                )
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
                    "Method: roughness and latitude are for the full large-wind-farm model alone. "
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
        """The method of an IEC edition or a published variant, with changes to any of its fields.

        Parameters
        ----------
        name
            An edition: `"iec_ed2"`, `"iec_ed3"`, `"iec_ed3_a1"` or `"iec_ed4"`. Or one of two variants after Argyle et
            al.: `"simplified"` counts wakes at any distance and has no large-wind-farm correction, and `"rans"` solves
            the wakes with `models.KEpsilon()`.
        **changes
            Fields of `Method` to set, such as `sigma="mean"`.

        Returns
        -------
        Method
            The named method with those changes.

        References
        ----------
        Argyle, Watson, Montavon, Jones and Smith (2015), "Turbulence intensity within large offshore wind farms", EWEA
        2015 scientific proceedings.

        Examples
        --------
        >>> Method.named("iec_ed4", terrain_factor=1.05).edition
        'iec_ed4'
        """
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
    if isinstance(method, TurbulenceModel | KEpsilon):
        field = "rans" if isinstance(method, KEpsilon) else "added"
        raise InputError(f"method: is a model. Give Method({field}={type(method).__name__}()).")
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
