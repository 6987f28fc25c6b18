"""The record of the RANS model."""

import math
from dataclasses import dataclass

from tifield._errors import InputError
from tifield.models._base import Model


@dataclass(frozen=True, kw_only=True)
class KEpsilon(Model):
    """Steady RANS with actuator discs and the k-ε-fP closure of van der Laan et al. (2015), marched down the wind.

    It gives wind speed and turbulent kinetic energy in three dimensions, in a neutral surface layer over flat ground.
    Pass it as ``deficit=`` of `wake_flow`, `annual_energy` or `flow_field`, or as ``rans=`` of a `Method`.

    Parameters
    ----------
    c_mu, c_epsilon_1, c_epsilon_2, sigma_k, sigma_epsilon, kappa
        The usual constants of the k-ε model, and von Kármán's.
    c_r
        Rotta's constant in the limiter f_P of the eddy viscosity. ``math.inf`` gives plain k-ε.
    cells_per_diameter
        The grid's resolution, on the smallest rotor. The time grows with its third power.
    thrust_step
        The flow is solved at wind speeds that are up to this far apart in thrust coefficient, and interpolated
        between them. 0 solves every speed.
    direction_step
        The widest step between the wind directions that effective turbulence is summed over, in degrees.

    Examples
    --------
    >>> plain = KEpsilon(c_r=math.inf, c_mu=0.087, c_epsilon_1=1.44, c_epsilon_2=1.82, kappa=0.38)
    """

    c_mu: float = 0.03
    c_epsilon_1: float = 1.21
    c_epsilon_2: float = 1.92
    sigma_k: float = 1.0
    sigma_epsilon: float = 1.3
    kappa: float = 0.4
    c_r: float = 4.5
    cells_per_diameter: float = 8
    thrust_step: float = 0.3
    direction_step: float = 3

    _may_be_infinite = ("c_r",)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, (low, high) in _RANGES.items():
            if not low <= getattr(self, name) <= high:
                raise InputError(f"KEpsilon: {name} is {getattr(self, name):g}. Give a value from {low} to {high}.")
        if self.c_epsilon_2 <= self.c_epsilon_1:
            raise InputError("KEpsilon: no log layer has c_epsilon_1 as high as c_epsilon_2. Check their order.")

    @property
    def uses_turbulence(self) -> bool:
        return True


_RANGES = {
    "c_mu": (0.01, 0.2),
    "c_epsilon_1": (1, 3),
    "c_epsilon_2": (1, 4),
    "sigma_k": (0.5, 2),
    "sigma_epsilon": (0.5, 3),
    "kappa": (0.3, 0.5),
    "c_r": (1.5, math.inf),
    "cells_per_diameter": (4, math.inf),
    "thrust_step": (0, 1),
    "direction_step": (0.1, 30),
}
