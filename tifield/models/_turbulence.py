"""The models of wake-added turbulence. Each field is the argument of that name in `tifield.physics`."""

from dataclasses import dataclass

from tifield import physics
from tifield._jit.formulas import Wake
from tifield._jit.ufunc import published_constants
from tifield.models._base import TurbulenceModel

_FRANDSEN = published_constants(physics.frandsen)
_FRANDSEN_ED3 = published_constants(physics.frandsen_ed3)
_LARSEN = published_constants(physics.larsen)
_QUARTON = published_constants(physics.quarton) | published_constants(physics.vermeulen_length)
_HASSAN = published_constants(physics.hassan)
_CRESPO = published_constants(physics.crespo_hernandez)
_ISHIHARA = published_constants(physics.ishihara_qian)


@dataclass(frozen=True, kw_only=True)
class Frandsen(TurbulenceModel):
    """Frandsen's model of wake-added turbulence, as in IEC 61400-1 since amendment 1 to edition 3.

    This is the default for effective turbulence. It is uncertain below 3 rotor diameters. See `physics.frandsen`.

        I = 1 / (1.5 + 0.8 d / √Ct)

    Parameters
    ----------
    offset
        The constant term of the denominator, 1.5 in the equation. It must be 0 or more.
    slope
        The factor on the distance, 0.8 in the equation. It must be above 0.

    References
    ----------
    - IEC 61400-1, amendment 1 (2010) to edition 3, known through the two papers below.
    - Argyle et al. (2015), "Turbulence intensity within large offshore wind farms", EWEA 2015, eq. 4.
    - Gerke et al. (2018), "Validation of turbulence models through SCADA data", J. Phys.: Conf. Ser. 1037, 072027,
      eq. 1.
    """

    offset: float = _FRANDSEN["offset"]
    slope: float = _FRANDSEN["slope"]

    uses_ambient = False
    _positive = ("slope",)
    _not_negative = ("offset",)

    def added_ti(self, wake: Wake) -> float:
        return physics.frandsen(wake.distance, wake.thrust_coefficient, offset=self.offset, slope=self.slope)


@dataclass(frozen=True, kw_only=True)
class FrandsenEd3(TurbulenceModel):
    """Frandsen's model of wake-added turbulence, as in edition 3 of IEC 61400-1.

    It assumes a generic thrust curve, so the value of Ct plays no part, except that a rotor with Ct = 0 adds no
    turbulence. It is uncertain below 3 rotor diameters. See `physics.frandsen_ed3`.

        I = √0.9 / (1.5 + 0.3 d √V)

    Parameters
    ----------
    offset
        The constant term of the denominator, 1.5 in the equation. It must be above 0.
    slope
        The factor on the distance, 0.3 in the equation, for V in m/s. It must be above 0.

    References
    ----------
    - IEC 61400-1:2005 (edition 3), annex D.
    """

    offset: float = _FRANDSEN_ED3["offset"]
    slope: float = _FRANDSEN_ED3["slope"]

    uses_ambient = False
    _positive = ("offset", "slope")

    def added_ti(self, wake: Wake) -> float:
        added = physics.frandsen_ed3(wake.distance, wake.speed, offset=self.offset, slope=self.slope)
        return added if wake.thrust_coefficient > 0 else 0.0


@dataclass(frozen=True, kw_only=True)
class Larsen(TurbulenceModel):
    """G. C. Larsen's model of wake-added turbulence.

    It is meant for distances of more than 2 rotor diameters. See `physics.larsen`.

        I = 0.29 d^(−1/3) √(1 − √(1 − Ct))

    Parameters
    ----------
    scale
        The leading factor, 0.29 in the equation. It must be above 0.
    decay
        The exponent of the distance without its minus sign, 1/3 in the equation. It must be above 0.

    References
    ----------
    - Larsen et al., "Wind fields in wakes", known through the paper below.
    - Gerke et al. (2018), "Validation of turbulence models through SCADA data", J. Phys.: Conf. Ser. 1037, 072027,
      eq. 2.
    """

    scale: float = _LARSEN["scale"]
    decay: float = _LARSEN["decay"]

    uses_ambient = False
    _positive = ("scale", "decay")

    def added_ti(self, wake: Wake) -> float:
        return physics.larsen(wake.distance, wake.thrust_coefficient, scale=self.scale, decay=self.decay)


@dataclass(frozen=True, kw_only=True)
class Quarton(TurbulenceModel):
    """Quarton and Ainslie's model of wake-added turbulence.

    The distance is scaled by Vermeulen's near-wake length x_n. See `physics.quarton` and `physics.vermeulen_length`.

        I = 0.048 Ct^0.7 (100 I0)^0.68 (d/x_n)^−0.57

    Parameters
    ----------
    scale
        The leading factor, 0.048 in the equation. It must be above 0.
    decay
        The exponent of d/x_n without its minus sign, 0.57 in the equation. It must be above 0.
    hold_below
        The value of d/x_n below which I is held constant. The Wind Energy Handbook holds it below 1.5.
        It must be above 0.
    blades
        The number of blades, for x_n. It must be above 0.
    tip_speed_ratio
        The speed of the blade tips divided by the wind speed, for x_n. One value serves for all wind speeds. It must be
        above 0.
    ambient_offset
        The constant term of the wake's growth by ambient turbulence, 2.5 I0 + 0.005, for x_n. Some sources have 0.05.
        It must be 0 or more.

    References
    ----------
    - Quarton and Ainslie (1990), "Turbulence in wind turbine wakes", as the Wind Energy Handbook gives it.
    - Vermeulen's near-wake length, as the Wind Energy Handbook gives it.
    """

    scale: float = _QUARTON["scale"]
    decay: float = _QUARTON["decay"]
    hold_below: float = _QUARTON["hold_below"]
    blades: float = _QUARTON["blades"]
    tip_speed_ratio: float = _QUARTON["tip_speed_ratio"]
    ambient_offset: float = _QUARTON["ambient_offset"]

    _positive = ("scale", "decay", "hold_below", "blades", "tip_speed_ratio")
    _not_negative = ("ambient_offset",)

    def added_ti(self, wake: Wake) -> float:
        length = physics.vermeulen_length(
            wake.thrust_coefficient,
            wake.ti,
            blades=self.blades,
            tip_speed_ratio=self.tip_speed_ratio,
            ambient_offset=self.ambient_offset,
        )
        return physics.quarton(
            wake.distance,
            wake.thrust_coefficient,
            wake.ti,
            length,
            scale=self.scale,
            decay=self.decay,
            hold_below=self.hold_below,
        )


@dataclass(frozen=True, kw_only=True)
class Hassan(Quarton):
    """Hassan's model of wake-added turbulence, a refit of `Quarton`.

    The distance is scaled by Vermeulen's near-wake length x_n. See `physics.hassan` and `physics.vermeulen_length`.

        I = 0.057 Ct^0.7 (100 I0)^0.68 (d/x_n)^−0.96

    Parameters
    ----------
    scale
        The leading factor, 0.057 in the equation. It must be above 0.
    decay
        The exponent of d/x_n without its minus sign, 0.96 in the equation. It must be above 0.
    hold_below
        The value of d/x_n below which I is held constant. The Wind Energy Handbook holds it below 1.5.
        It must be above 0.
    blades
        The number of blades, for x_n. It must be above 0.
    tip_speed_ratio
        The speed of the blade tips divided by the wind speed, for x_n. One value serves for all wind speeds. It must be
        above 0.
    ambient_offset
        The constant term of the wake's growth by ambient turbulence, 2.5 I0 + 0.005, for x_n. Some sources have 0.05.
        It must be 0 or more.

    References
    ----------
    - Hassan's fit, as the Wind Energy Handbook gives it.
    - Gerke et al. (2018), "Validation of turbulence models through SCADA data", J. Phys.: Conf. Ser. 1037, 072027,
      eq. 3. It is printed there under Quarton's name, and holds for TI in percent.
    - Vermeulen's near-wake length, as the Wind Energy Handbook gives it.
    """

    scale: float = _HASSAN["scale"]
    decay: float = _HASSAN["decay"]


@dataclass(frozen=True, kw_only=True)
class CrespoHernandez(TurbulenceModel):
    """Crespo and Hernández's model of wake-added turbulence.

    It was fitted for 5 to 15 rotor diameters, and for an ambient turbulence intensity of 0.07 to 0.14. See
    `physics.crespo_hernandez`. With the axial induction a = ½ (1 − √(1 − Ct)):

        I = 0.73 a^0.8325 I0^−0.0325 d^−0.32    in the far wake, from d = 3 on
        I = 0.724 a                             in the near wake

    Parameters
    ----------
    scale
        The leading factor in the far wake, 0.73 in the equation. It must be above 0.
    induction_exponent
        The exponent of a in the far wake. It must be above 0.
    ambient_exponent
        The exponent of I0, with its sign. Many papers print +0.0325, which gives 14 % less at I0 = 0.1. `Niayifar` was
        fitted with the positive value.
    decay
        The exponent of the distance without its minus sign, 0.32 in the equation. It must be above 0.
    near_wake_length
        The distance at which the far wake starts, in rotor diameters. It must be 0 or more.

    References
    ----------
    - Crespo and Hernández (1996), "Turbulence characteristics in wind-turbine wakes", known through secondary sources:
      the Wind Energy Handbook and other implementations. PyWake and foxes have the negative exponent too.
    """

    scale: float = _CRESPO["scale"]
    induction_exponent: float = _CRESPO["induction_exponent"]
    ambient_exponent: float = _CRESPO["ambient_exponent"]
    decay: float = _CRESPO["decay"]
    near_wake_length: float = _CRESPO["near_wake_length"]

    _positive = ("scale", "induction_exponent", "decay")
    _not_negative = ("near_wake_length",)

    def added_ti(self, wake: Wake) -> float:
        return physics.crespo_hernandez(
            wake.distance,
            wake.thrust_coefficient,
            wake.ti,
            scale=self.scale,
            induction_exponent=self.induction_exponent,
            ambient_exponent=self.ambient_exponent,
            decay=self.decay,
            near_wake_length=self.near_wake_length,
        )


@dataclass(frozen=True, kw_only=True)
class IshiharaQian(TurbulenceModel):
    """Ishihara and Qian's model of wake-added turbulence, which has its own profile across the wake.

    The profile, `physics.ishihara_qian`, peaks behind the blade tips. Effective turbulence takes its value there, and
    `wake_flow` averages it over the rotor. No turbulence is added where the formula is negative, or more than three
    widths (`physics.ishihara_qian_width`) outside the blade tips.

    Parameters
    ----------
    scale
        A factor on the profile, for calibration. It does not act on the term that lowers the turbulence below hub
        height. It must be above 0.

    References
    ----------
    - Ishihara and Qian (2018), known through secondary sources: other implementations.
    """

    scale: float = _ISHIHARA["scale"]

    _positive = ("scale",)

    def added_ti(self, wake: Wake) -> float:
        added = physics.ishihara_qian(
            wake.distance, wake.thrust_coefficient, wake.ti, wake.offset, height=wake.height, scale=self.scale
        )
        return 0.0 if added < 0 else added

    def radius(self, wake: Wake) -> float:
        return 0.5 + 3 * physics.ishihara_qian_width(wake.distance, wake.thrust_coefficient, wake.ti)
