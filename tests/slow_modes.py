"""Reduced modes as turbine types of their own, capped by hand. It shares no code with the package."""

import numpy as np
from scipy.optimize import brentq

import tifield


def momentum_thrust(thrust, share):
    """Ct of an actuator disc that gives this share of the power that it gave at `thrust`, which is 8/9 at most."""
    usual = (1 - np.sqrt(1 - thrust)) / 2
    a = brentq(lambda a: a * (1 - a) ** 2 - share * usual * (1 - usual) ** 2, 0, usual, xtol=1e-14)
    return 4 * a * (1 - a)


def with_curves(turbine, speed, power, thrust):
    kept = ("rotor_diameter", "hub_height", "rated_speed", "cut_out_speed")
    sizes = {name: float(turbine[name]) for name in kept}
    return tifield.turbine_type(speed=speed, power=power, thrust_coefficient=thrust, **sizes)


def capped(turbine, cap, step=0.02):
    """The type that never gives more than `cap`, at finely spaced speeds."""
    speed = np.arange(float(turbine.cut_in_speed), float(turbine.cut_out_speed) + step / 2, step).round(6)
    power, thrust = (np.interp(speed, turbine.speed, turbine[name]) for name in ("power", "thrust_coefficient"))
    thrust = [momentum_thrust(ct, cap / p) if p > cap else ct for ct, p in zip(thrust, power, strict=True)]
    return with_curves(turbine, speed, np.minimum(power, cap), thrust)


def quiet(turbine):
    """A maker's mode for `flat_turbine`, with a point that the turbine's own curves lack."""
    return with_curves(turbine, [3, 8.3, 12, 25], [0, 1.6e6, 2.2e6, 2.2e6], [0.7, 0.6, 0.35, 0.1])
