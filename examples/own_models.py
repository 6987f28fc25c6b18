"""Wake models of your own: a frozen record of numbers, with formulas that Numba can compile."""

import math
from dataclasses import dataclass

import tifield
from tifield.models import DeficitModel, TurbulenceModel, Wake


@dataclass(frozen=True)
class RootGrowth(DeficitModel):
    """A top hat whose area grows in proportion to the distance, and which conserves momentum."""

    growth: float = 0.25

    profile = "top_hat"
    summation = "root_sum_square"
    reference = "free"

    def width(self, wake: Wake) -> float:
        return 0.5 * math.sqrt(1 + self.growth * wake.distance)

    def deficit(self, wake: Wake, width: float) -> float:
        return 0.5 - 0.5 * math.sqrt(max(1 - wake.thrust_coefficient / (2 * width**2), 0.0))


@dataclass(frozen=True)
class FadingTurbulence(TurbulenceModel):
    length: float = 12.0

    def added_ti(self, wake: Wake) -> float:
        return 0.25 * wake.thrust_coefficient * math.exp(-wake.distance / self.length)


farm, climate = tifield.datasets.horns_rev()
energy = tifield.annual_energy(farm, climate, deficit=RootGrowth(), turbulence=FadingTurbulence())
print(f"Mean wake loss: {energy.wake_loss.mean():.1%}")

verdict = tifield.suitability(farm, climate, iec_class="IB", method=tifield.Method(added=FadingTurbulence(length=9)))
print(f"Least margin: {verdict.margin.min():.1%}, with {verdict.attrs['method_added']}")
