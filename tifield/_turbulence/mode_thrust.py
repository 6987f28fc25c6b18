"""What the turbulence kernels need to give a turbine in a reduced mode its thrust."""

import numpy as np

from tifield._schema.farm import Farm
from tifield._schema.turbine import curve_at


def modes_at(farm: Farm, speed: np.ndarray) -> np.ndarray:
    """`WakeGeometry.modes`, at speeds over (turbine or 1) × (degree or 1) × speed."""
    if not farm.stops.has_modes:
        return np.zeros((0, 0, 0, 0, 0))
    count, flat = farm.names.size, speed.reshape(len(speed), -1)
    found = np.empty((count, speed.shape[1], 1 + len(farm.stops.curves), 2, speed.shape[2]))
    for number, pair in enumerate([(farm.thrust_coefficient, farm.power), *farm.stops.curves]):
        for part, stopped in enumerate((farm.idle_thrust_coefficient, 0.0)):
            curves = np.broadcast_to(pair[part], farm.power.shape)
            values = curve_at(
                flat, farm.knots, curves, farm.cut_in_speed, farm.cut_out_speed, stopped, farm.curve_scale
            )
            found[:, :, number, part] = np.where(np.isnan(flat), np.nan, values).reshape(count, *speed.shape[1:])
    return found
