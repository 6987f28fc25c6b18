"""The models of a wake's wind speed deficit, and of blockage."""

from dataclasses import dataclass

from tifield import physics
from tifield._jit.formulas import Wake
from tifield._jit.ufunc import published_constants
from tifield.models._base import DeficitModel, Model

_INITIAL_WIDTH = published_constants(physics.bastankhah_width)["initial_width"]


@dataclass(frozen=True, kw_only=True)
class Jensen(DeficitModel):
    """Jensen's model of the wind speed deficit, which is uniform across the wake (a top hat).

    The wake's radius is ½ + k_w d rotor diameters. Deficits are fractions of the free-stream wind speed, and those of
    several wakes add as a root sum of squares. See `physics.jensen`.

        ΔV/V = (1 − √(1 − Ct)) / (1 + 2 k_w d)²
        k_w = k + k_ti I0

    Parameters
    ----------
    k
        The wake decay constant, which has no unit. It is about 0.075 onshore and 0.04 offshore. It must be 0 or more.
    k_ti
        The rise of the wake decay constant for a unit of ambient turbulence intensity I0, as a fraction.
        `Jensen(k=0.04, k_ti=0.47)` is eq. 14 of Bachhal et al. It must be 0 or more.

    References
    ----------
    - N. O. Jensen's wake model, known through the paper below.
    - Bachhal et al., "Wake and turbulence analysis for wind turbine layouts in an island", eqs. 2 and 14.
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
    """Bastankhah and Porté-Agel's model of the wind speed deficit: a Gaussian wake with a fixed growth rate.

    Each deficit is a fraction of the waked wind speed at the rotor that sheds the wake, and those of several wakes add
    linearly. `physics.bastankhah` gives the deficit on the axis, and `physics.bastankhah_width` the width w and β.

        ΔV/V = 1 − √(1 − Ct / (8 w²))
        w = k d + 0.2 √β

    Parameters
    ----------
    k
        The wake's growth rate: the width gained for each unit of distance. The default is that of `Niayifar` at a
        turbulence intensity of 0.075. It must be 0 or more.
    initial_width
        The factor on √β, which sets the width at the rotor, in rotor diameters. It must be above 0.

    References
    ----------
    - Bastankhah and Porté-Agel (2014). The formula is checked against PyWake, as part of `models.Niayifar`, and not
      against the paper.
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
    """Niayifar and Porté-Agel's model of the wind speed deficit: a Gaussian wake that grows with the turbulence.

    This is the default deficit model. It is `Bastankhah` with a growth rate that follows I_waked, the turbulence
    intensity (TI) at the rotor that sheds the wake. That TI includes the wakes in which the rotor stands.

        w = (k + k_ti I_waked) d + 0.2 √β

    Unless `turbulence=` names another model, the added TI is `CrespoHernandez(ambient_exponent=0.0325)`, as in the
    paper.

    Parameters
    ----------
    k
        The wake's growth rate at a TI of 0: the width gained for each unit of distance. It must be 0 or more.
    k_ti
        The rise of the growth rate for a unit of TI, as a fraction. It must be 0 or more.
    initial_width
        The factor on √β, which sets the width at the rotor, in rotor diameters. It must be above 0.

    References
    ----------
    - Niayifar and Porté-Agel (2016). The model is checked against PyWake, and not against the paper.
    - Bastankhah and Porté-Agel (2014), for the Gaussian wake.
    """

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
    """Ørsted's model of the wind speed deficit, for large wind farms and the wakes between them.

    The wake is a Gaussian whose growth slows with distance: see `physics.turbopark_width`. The ground is modelled by a
    mirror image of each rotor. Deficits are fractions of the free-stream wind speed at the waked turbine, and add as a
    root sum of squares. As in Ørsted's code, a wake does not reach a rotor whose edge is more than two widths from the
    wake's axis.

    Parameters
    ----------
    growth
        The wake's growth rate for a unit of turbulence intensity, as a fraction. Ørsted fitted it on offshore wind
        farms, together with a model of blockage. It must be above 0.

    References
    ----------
    - Ørsted's note on TurbOPark, and its code.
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
    """The self-similar model of blockage: the slowing of the wind ahead of each rotor.

    Pass it as `blockage=` of `wake_flow`, `annual_energy` or `flow_field`. It has no fields, and its formula is
    `physics.self_similar`. The ground is modelled by a mirror image of each rotor.

    The wind slows ahead of a rotor, and speeds up by as much behind it, outside its wake. Each rotor's effect is a
    fraction of its free-stream wind speed, and the effects of all rotors add linearly. They are evaluated at the hub,
    and blockage and wakes are solved in turn.

    References
    ----------
    - Troldborg and Meyer Forsting's self-similar model in its form of 2020, known through PyWake's
      `SelfSimilarityDeficit2020`.
    """
