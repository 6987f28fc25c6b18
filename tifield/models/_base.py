"""What all model records share."""

import abc
import dataclasses
import math
import numbers
from typing import ClassVar, Literal

from tifield._errors import InputError, require_choice
from tifield._jit.formulas import Wake


@dataclasses.dataclass(frozen=True, kw_only=True)
class Model:
    """A frozen record whose fields are all numbers."""

    _positive: ClassVar[tuple[str, ...]] = ()
    _not_negative: ClassVar[tuple[str, ...]] = ()
    _may_be_infinite: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            place = f"{type(self).__name__}: {field.name}"
            unbounded = field.name in self._may_be_infinite and value == math.inf
            if not isinstance(value, numbers.Real) or not (math.isfinite(value) or unbounded):
                raise InputError(f"{place} must be a finite number, not {value!r}.")
            if field.name in self._positive and value <= 0:
                raise InputError(f"{place} must be above 0, not {value}.")
            if field.name in self._not_negative and value < 0:
                raise InputError(f"{place} must be 0 or more, not {value}.")
            object.__setattr__(self, field.name, float(value))


@dataclasses.dataclass(frozen=True, kw_only=True)
class TurbulenceModel(Model, abc.ABC):
    """Base of the added-turbulence models.

    For a model of your own, subclass it as a frozen dataclass with numbers for fields and write `added_ti`.
    """

    uses_ambient: ClassVar[bool] = True
    """Set it to False if the formula does not read ``wake.ti``: sweeps then evaluate it once for all cells."""

    @abc.abstractmethod
    def added_ti(self, wake: Wake) -> float:
        """The turbulence intensity that the wake adds, relative to the free speed.

        Numba compiles this. It may use the record's fields, `math` and `tifield.physics`, but no other method.
        """

    def radius(self, wake: Wake) -> float:
        """Write this too if `added_ti` reads ``wake.offset``: the offset beyond which nothing is added.

        It must not shrink with distance. Without it, `wake_flow` spreads the added turbulence evenly over the wake of
        its deficit model.
        """
        return math.nan


def has_profile(model: TurbulenceModel | None) -> bool:
    """Whether the model says itself how its turbulence varies across the wake."""
    return model is not None and type(model).radius is not TurbulenceModel.radius


@dataclasses.dataclass(frozen=True, kw_only=True)
class DeficitModel(Model, abc.ABC):
    """Base of the models of a wake's speed deficit.

    For a model of your own, subclass it as a frozen dataclass with numbers for fields, and write `width` and `deficit`.
    Numba compiles both. They may use the record's fields, `math` and `tifield.physics`, but no other method.
    """

    profile: ClassVar[Literal["gaussian", "top_hat"]] = "gaussian"
    """The deficit's shape across the wake."""
    summation: ClassVar[Literal["linear", "root_sum_square"]] = "linear"
    """How the deficits of several wakes add up."""
    reference: ClassVar[Literal["waked", "free", "target"]] = "waked"
    """What the deficit is a fraction of: a speed at the rotor that sheds the wake, or the free one where it arrives."""
    _has_image: ClassVar[bool] = False
    _reach: ClassVar[float] = 4.0
    """Widths at which a Gaussian wake is cut off for a rotor."""

    def __post_init__(self) -> None:
        super().__post_init__()
        choices = {"profile": ("gaussian", "top_hat"), "summation": ("linear", "root_sum_square")}
        for name, allowed in (choices | {"reference": ("waked", "free", "target")}).items():
            require_choice(f"{type(self).__name__}: {name}", getattr(self, name), allowed)

    @property
    def uses_turbulence(self) -> bool:
        """Make it False if neither formula reads an intensity: energy sweeps then solve the flow only once."""
        return True

    @abc.abstractmethod
    def width(self, wake: Wake) -> float:
        """The Gaussian's standard deviation, or the top hat's radius, in diameters. It must not shrink downwind."""

    @abc.abstractmethod
    def deficit(self, wake: Wake, width: float) -> float:
        """The deficit on the wake's axis, as a fraction of the reference speed."""


def require_model(name: str, value: object, kind: type, example: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name}: {value!r} is no {kind.__name__}. Give a record such as tifield.models.{example}().")
