"""What all model records share."""

import abc
import dataclasses
import math
import numbers
from typing import ClassVar

from tifield._errors import InputError
from tifield._jit.formulas import Wake


@dataclasses.dataclass(frozen=True, kw_only=True)
class Model:
    """A frozen record whose fields are all numbers."""

    _positive: ClassVar[tuple[str, ...]] = ()
    _not_negative: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            place = f"{type(self).__name__}: {field.name}"
            if not isinstance(value, numbers.Real) or not math.isfinite(value):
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
