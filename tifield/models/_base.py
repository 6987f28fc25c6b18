"""What all models share."""

import abc
import dataclasses
import math
import numbers
from typing import ClassVar, Literal

from tifield._errors import InputError, require_choice
from tifield._jit.formulas import Wake


@dataclasses.dataclass(frozen=True, kw_only=True)
class Model:
    """A frozen dataclass whose fields are all numbers."""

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
    """The base class of the models of wake-added turbulence intensity (TI).

    For a model of your own, subclass it as a frozen dataclass whose fields are numbers, and write `added_ti`. If the
    added TI varies across the wake, write `radius` too. Pass an instance as `turbulence=` of `wake_flow`, or as
    `Method(added=...)`.

    Attributes
    ----------
    uses_ambient
        Whether `added_ti` reads the ambient TI. It is True unless a subclass sets it. If the formula reads neither
        `wake.ti` nor `wake.ti_waked`, set it to False: a sweep then evaluates the formula once for all cells.

    Examples
    --------
    >>> import math
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Fading(TurbulenceModel):
    ...     length: float = 12.0
    ...
    ...     def added_ti(self, wake):
    ...         return 0.25 * wake.thrust_coefficient * math.exp(-wake.distance / self.length)
    >>> print(f"{Fading().added_ti(Wake(distance=5, thrust_coefficient=0.8, ti=0.1, speed=10)):.3f}")
    0.132
    """

    uses_ambient: ClassVar[bool] = True

    @abc.abstractmethod
    def added_ti(self, wake: Wake) -> float:
        """The turbulence intensity that the wake adds.

        Numba compiles this method. It may use the model's fields, `math` and `tifield.physics`, but no other method.

        Parameters
        ----------
        wake
            The distance, the thrust coefficient and the ambient wind for one wake at one wind speed.

        Returns
        -------
        float
            The added turbulence intensity, as a fraction of the free-stream wind speed.
        """

    def radius(self, wake: Wake) -> float:
        """The distance from the wake's axis beyond which no turbulence is added.

        Write this method if `added_ti` reads `wake.offset`. Without it, `wake_flow` spreads the added turbulence evenly
        over the wake of its deficit model.

        Parameters
        ----------
        wake
            The distance, the thrust coefficient and the ambient wind for one wake at one wind speed.

        Returns
        -------
        float
            The radius, in rotor diameters. It must not shrink with distance downwind. The base class gives NaN.
        """
        return math.nan


def has_profile(model: TurbulenceModel | None) -> bool:
    """Whether the model says itself how its turbulence varies across the wake."""
    return model is not None and type(model).radius is not TurbulenceModel.radius


@dataclasses.dataclass(frozen=True, kw_only=True)
class DeficitModel(Model, abc.ABC):
    """The base class of the models of a wake's wind speed deficit.

    For a model of your own, subclass it as a frozen dataclass whose fields are numbers, and write `width` and
    `deficit`. Set the class attributes below where they differ from the defaults. Pass an instance as `deficit=` of
    `wake_flow`, `annual_energy` or `flow_field`.

    Attributes
    ----------
    profile
        The shape of the deficit across the wake: `"gaussian"` (default), or `"top_hat"` for a uniform deficit.
    summation
        How the deficits of several wakes add up: `"linear"` (default) or `"root_sum_square"`.
    reference
        The wind speed that the deficit is a fraction of. `"waked"` (default) is the waked wind speed at the rotor that
        sheds the wake, and `"free"` is the free-stream wind speed there. `"target"` is the free-stream wind speed where
        the wake arrives.
    """

    profile: ClassVar[Literal["gaussian", "top_hat"]] = "gaussian"
    summation: ClassVar[Literal["linear", "root_sum_square"]] = "linear"
    reference: ClassVar[Literal["waked", "free", "target"]] = "waked"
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
        """Whether `width` or `deficit` reads a turbulence intensity.

        If neither does, override it to give False. A sweep of annual energy production (AEP) then solves the flow once
        for all cells that differ only in turbulence.
        """
        return True

    @abc.abstractmethod
    def width(self, wake: Wake) -> float:
        """The width of the wake.

        Numba compiles this method. It may use the model's fields, `math` and `tifield.physics`, but no other method.

        Parameters
        ----------
        wake
            The distance, the thrust coefficient and the ambient wind for one wake at one wind speed.

        Returns
        -------
        float
            The Gaussian's standard deviation, or the top hat's radius, in rotor diameters. It must not shrink with
            distance downwind.
        """

    @abc.abstractmethod
    def deficit(self, wake: Wake, width: float) -> float:
        """The wind speed deficit on the wake's axis.

        Numba compiles this method. It may use the model's fields, `math` and `tifield.physics`, but no other method.

        Parameters
        ----------
        wake
            The distance, the thrust coefficient and the ambient wind for one wake at one wind speed.
        width
            The result of the method `width` for this wake, in rotor diameters.

        Returns
        -------
        float
            The deficit, as a fraction of the wind speed that `reference` names.
        """


def require_model(name: str, value: object, kind: type, example: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name}: {value!r} is no {kind.__name__}. Give a model such as tifield.models.{example}().")
