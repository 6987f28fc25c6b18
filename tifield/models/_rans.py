"""The settings of the RANS model."""

import math
from dataclasses import dataclass

from tifield._errors import InputError
from tifield.models._base import Model


@dataclass(frozen=True, kw_only=True)
class KEpsilon(Model):
    """A steady Reynolds-averaged (RANS) flow model, with actuator discs and the k-ε-fP turbulence closure.

    It gives the wind speed and the turbulent kinetic energy k in three dimensions, in a neutral surface layer over flat
    ground. The solution is marched downwind, so no rotor acts upwind. Pass it as `deficit=` of `wake_flow`,
    `annual_energy` or `flow_field`, or as `rans=` of a `Method`.

    Parameters
    ----------
    c_mu
        The constant C_μ of the eddy viscosity C_μ f_P k²/ε, from 0.01 to 0.2.
    c_epsilon_1
        The constant C_ε1 of the production of the dissipation rate ε, from 1 to 3.
    c_epsilon_2
        The constant C_ε2 of the destruction of ε, from 1 to 4. It must be above `c_epsilon_1`.
    sigma_k
        The turbulent Prandtl number σ_k for the diffusion of k, from 0.5 to 2.
    sigma_epsilon
        The turbulent Prandtl number σ_ε for the diffusion of ε, from 0.5 to 3.
    kappa
        Von Kármán's constant κ, from 0.3 to 0.5.
    c_r
        Rotta's constant C_R in the limiter f_P, which lowers the eddy viscosity in the strong shear of a near wake. It
        must be 1.5 or more, and `math.inf` gives plain k-ε.
    cells_per_diameter
        The number of grid cells across the smallest rotor, 4 or more. The run time grows with its third power.
    thrust_step
        The largest change in thrust coefficient between two wind speeds at which the flow is solved, from 0 to 1. The
        wind speeds between them are interpolated. With 0, every wind speed is solved.
    direction_step
        The widest step between the wind directions that effective turbulence is summed over, in degrees,
        from 0.1 to 30.

    References
    ----------
    - Van der Laan et al. (2015), for the closure and its constants. They are known through a secondary source,
      Baungaard's actuatorDiskFoam.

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
            raise InputError(
                "KEpsilon: c_epsilon_1 must be below c_epsilon_2, or the model has no logarithmic wind profile. "
                "Check their order."
            )

    @property
    def uses_turbulence(self) -> bool:
        """Always True: the flow depends on the ambient turbulence intensity."""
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
