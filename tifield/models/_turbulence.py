"""Records of the added-turbulence models. Each field is the argument of that name in `tifield.physics`."""

from dataclasses import dataclass

from tifield import physics
from tifield._jit.formulas import Wake
from tifield.models._base import TurbulenceModel


@dataclass(frozen=True, kw_only=True)
class Frandsen(TurbulenceModel):
    """Frandsen's model with the thrust coefficient, as in IEC 61400-1 since amendment 1 to edition 3."""

    offset: float = 1.5
    slope: float = 0.8

    uses_ambient = False
    _positive = ("slope",)
    _not_negative = ("offset",)

    def added_ti(self, wake: Wake) -> float:
        return physics.frandsen(wake.distance, wake.thrust_coefficient, offset=self.offset, slope=self.slope)


@dataclass(frozen=True, kw_only=True)
class FrandsenEd3(TurbulenceModel):
    """Frandsen's model as in IEC 61400-1:2005. It ignores how much thrust a rotor has, as long as it has some."""

    offset: float = 1.5
    slope: float = 0.3

    uses_ambient = False
    _positive = ("offset", "slope")

    def added_ti(self, wake: Wake) -> float:
        added = physics.frandsen_ed3(wake.distance, wake.speed, offset=self.offset, slope=self.slope)
        return added if wake.thrust_coefficient > 0 else 0.0


@dataclass(frozen=True, kw_only=True)
class Larsen(TurbulenceModel):
    """G. C. Larsen's model."""

    scale: float = 0.29
    decay: float = 1 / 3

    uses_ambient = False
    _positive = ("scale", "decay")

    def added_ti(self, wake: Wake) -> float:
        return physics.larsen(wake.distance, wake.thrust_coefficient, scale=self.scale, decay=self.decay)


@dataclass(frozen=True, kw_only=True)
class Quarton(TurbulenceModel):
    """Quarton and Ainslie's model, with Vermeulen's near-wake length."""

    scale: float = 0.048
    decay: float = 0.57
    hold_below: float = 0.1
    blades: float = 3.0
    tip_speed_ratio: float = 7.0
    ambient_offset: float = 0.005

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
    """Hassan's refit of `Quarton`."""

    scale: float = 0.057
    decay: float = 0.96


@dataclass(frozen=True, kw_only=True)
class CrespoHernandez(TurbulenceModel):
    """Crespo and Hernández's model."""

    scale: float = 0.73
    induction_exponent: float = 0.8325
    ambient_exponent: float = -0.0325
    decay: float = 0.32
    near_wake_length: float = 3.0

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
    """Ishihara and Qian's model, with its own profile across the wake. Where it is negative, nothing is added."""

    scale: float = 1.0

    _positive = ("scale",)

    def added_ti(self, wake: Wake) -> float:
        added = physics.ishihara_qian(
            wake.distance, wake.thrust_coefficient, wake.ti, wake.offset, height=wake.height, scale=self.scale
        )
        return 0.0 if added < 0 else added

    def radius(self, wake: Wake) -> float:
        return 0.5 + 3 * physics.ishihara_qian_width(wake.distance, wake.thrust_coefficient, wake.ti)
