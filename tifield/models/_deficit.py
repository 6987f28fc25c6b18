"""Records of the deficit models."""

from dataclasses import dataclass

from tifield import physics
from tifield._jit.formulas import Wake
from tifield._jit.ufunc import published_constants
from tifield.models._base import DeficitModel, Model

_INITIAL_WIDTH = published_constants(physics.bastankhah_width)["initial_width"]


@dataclass(frozen=True, kw_only=True)
class Jensen(DeficitModel):
    """Jensen's top hat. Deficits are fractions of the free speed, and add as a root sum of squares.

    The wake decay is `k` + `k_ti` × the ambient intensity. `k` is about 0.075 onshore and 0.04 offshore;
    ``Jensen(k=0.04, k_ti=0.47)`` is eq. 14 of Bachhal et al.
    """

    k: float = 0.075
    k_ti: float = 0.0

    profile = "top_hat"
    summation = "root_sum_square"
    reference = "free"
    _not_negative = ("k", "k_ti")

    @property
    def uses_turbulence(self) -> bool:
        return self.k_ti != 0

    def width(self, wake: Wake) -> float:
        return 0.5 + (self.k + (self.k_ti * wake.ti if self.k_ti != 0 else 0.0)) * wake.distance

    def deficit(self, wake: Wake, width: float) -> float:
        return physics.jensen(1.0, wake.thrust_coefficient, width - 0.5)  # only the product of k and d counts


@dataclass(frozen=True, kw_only=True)
class Bastankhah(DeficitModel):
    """The Gaussian wake of Bastankhah and Porté-Agel (2014). Deficits are fractions of the waked speed, and add up.

    The default growth `k` is that of `Niayifar` at an intensity of 0.075.
    """

    k: float = 0.0324555
    initial_width: float = _INITIAL_WIDTH

    _positive = ("initial_width",)
    _not_negative = ("k",)

    @property
    def uses_turbulence(self) -> bool:
        return False

    def width(self, wake: Wake) -> float:
        thrust = wake.thrust_coefficient
        return physics.bastankhah_width(wake.distance, thrust, self.k, initial_width=self.initial_width)

    def deficit(self, wake: Wake, width: float) -> float:
        return physics.bastankhah(wake.thrust_coefficient, width)


@dataclass(frozen=True, kw_only=True)
class Niayifar(DeficitModel):
    """`Bastankhah`'s wake, growing at `k` + `k_ti` × its rotor's waked intensity (Niayifar and Porté-Agel 2016)."""

    k: float = 0.003678
    k_ti: float = 0.3837
    initial_width: float = _INITIAL_WIDTH

    _positive = ("initial_width",)
    _not_negative = ("k", "k_ti")

    def width(self, wake: Wake) -> float:
        growth = self.k + self.k_ti * wake.ti_waked
        return physics.bastankhah_width(
            wake.distance, wake.thrust_coefficient, growth, initial_width=self.initial_width
        )

    def deficit(self, wake: Wake, width: float) -> float:
        return physics.bastankhah(wake.thrust_coefficient, width)


@dataclass(frozen=True, kw_only=True)
class TurbOPark(DeficitModel):
    """Ørsted's model for large farms and the wakes between them: a Gaussian that grows ever more slowly.

    Each rotor has an image below the ground. Deficits add as a root sum of squares, and are fractions of the free speed
    at the waked turbine. A wake ends two widths from its axis for a rotor, as in Ørsted's code.

    Parameters
    ----------
    growth
        The width's growth for a unit of turbulence intensity. Ørsted fitted it on offshore farms, with a model of
        blockage beside it.
    """

    growth: float = published_constants(physics.turbopark_width)["growth"]

    summation = "root_sum_square"
    reference = "target"
    _has_image = True
    _reach = 2.0
    _positive = ("growth",)

    def width(self, wake: Wake) -> float:
        return physics.turbopark_width(wake.distance, wake.thrust_coefficient, wake.ti, growth=self.growth)

    def deficit(self, wake: Wake, width: float) -> float:
        return physics.bastankhah(wake.thrust_coefficient, width)


@dataclass(frozen=True, kw_only=True)
class SelfSimilar(Model):
    """Blockage by `physics.self_similar`, with an image of each rotor below the ground. Pass it as ``blockage=``.

    The wind slows ahead of a rotor, and speeds up as much behind it, outside its wake. The effects of all rotors are
    fractions of their free speeds, and add up. They are read at the hub, and iterated with the wakes.
    """
