"""Measured wakes, and what a model gives for each. A case returns x, the measurements and a function of the model."""

import numpy as np
import pandas as pd

import tifield

STREAMWISE = 1.029 * 1.5**0.5
"""The streamwise intensity over √(2k/3)/U, in which the inflows of Horns Rev, Lillgrund and Nibe are published."""
BIN = np.linspace(-2.5, 2.5, 11)
LILLGRUND_ROWS = {
    "wd222_RowB": list(range(14, 6, -1)),
    "wd222_RowD": [29, 28, 27, None, 26, 25, 24, 23],
    "wd120_Row6": [2, 9, 17, 25, 32, 37, 42, 46],
    "wd120_Row4": [4, 11, 19, None, None, 39, 44],
}


def steady(speed, ti):
    speed = np.atleast_1d(speed)
    return tifield.wind_climate(frequency=np.full((1, speed.size), 1 / speed.size), speed=speed, ti=ti, sigma_std=0)


def constant_thrust(thrust, diameter, height):
    return tifield.turbine_type(
        speed=[1, 30], power=0, thrust_coefficient=thrust, rotor_diameter=diameter, hub_height=height
    )


def power(farm, model, direction, speed, ti, scatter):
    """Turbine × direction."""
    flow = tifield.wake_flow(farm, steady(speed, ti), deficit=model, direction=direction, direction_std=scatter)
    return flow.power.values[..., 0]


def horns_rev():
    farm, _ = tifield.datasets.horns_rev()
    return tifield.wind_farm(farm.turbine_x, farm.turbine_y, tifield.datasets.v80())


def lillgrund(data):
    layout, curves = (pd.read_csv(data / "farms" / f"lillgrund_{name}.csv") for name in ("layout", "curves"))
    turbine = tifield.turbine_type(
        speed=curves.ws, power=1000 * curves.power, thrust_coefficient=curves.ct, rotor_diameter=92.6, hub_height=65
    )
    return tifield.wind_farm(layout.x, layout.y, turbine)


def horns_rev_rows(data, ti=0.056 * STREAMWISE):
    position, measured = np.loadtxt(data / "wakes" / "Hornsrev1_WFdata_wd270_InnerRowMean.dat").T[:2]

    def modelled(model):
        mean = power(horns_rev(), model, 270 + BIN, 8, ti, 5).reshape(10, 8, -1)[:, 1:7].mean(axis=(1, 2))
        return mean[1:] / mean[0]

    return position[1:], measured[1:] / measured[0], modelled


def efficiency(farm, path, speed, ti, scatter):
    direction, measured = np.loadtxt(path).T[:2]
    free = farm.power.sel(speed=speed).mean().item()
    return direction, measured, lambda model: power(farm, model, direction, speed, ti, scatter).mean(axis=0) / free


def lillgrund_efficiency(data, ti=0.048 * STREAMWISE):
    return efficiency(lillgrund(data), data / "wakes" / "Lillgrund_WFdata_WFeff.dat", 9, ti, 3.3)


def horns_rev_simulated(data):
    return efficiency(horns_rev(), data / "wakes" / "Hornsrev1_LES_WFeff.dat", 8, 0.077, 0)


def lillgrund_row(data, name):
    position, measured = np.loadtxt(data / "wakes" / f"Lillgrund_WFdata_{name}.dat", usecols=(0, 1)).T
    turbines = [index for index in LILLGRUND_ROWS[name] if index is not None]

    def modelled(model):
        mean = power(lillgrund(data), model, int(name[2:5]) + BIN, 9, 0.048 * STREAMWISE, 3.3)[turbines].mean(axis=1)
        return mean[1:] / mean[0]

    there = np.isfinite(measured)
    return position[there][1:], measured[there][1:], modelled


def nibe(data, distance):
    table = np.loadtxt(data / "wakes" / f"Nibe_data_{distance:g}D.dat".replace(".5", "p5"))
    angle, measured = table[np.abs(table[:, 0]) <= 30].T
    farm = tifield.wind_farm([0], [0], constant_thrust(0.89, 40, 45))

    def modelled(model):
        place = {"x": [40 * distance], "y": [0], "direction": 270 + angle}
        field = tifield.flow_field(farm, steady(8.5, 0.08 * STREAMWISE), speed=8.5, deficit=model, **place)
        return field.speed_waked.values.ravel() / 8.5

    return angle, measured, modelled


def pair_deficit(model, distance, speed, ti):
    """Hansen et al.'s peak power deficit in a 5° window, and the width where it is over 5 % of that peak."""
    farm = tifield.wind_farm([0, 80 * distance], [0, 0], tifield.datasets.v80())
    angle = np.arange(-40, 40.1, 0.25)
    flow = tifield.wake_flow(farm, steady(speed, ti), deficit=model, direction=270 + angle, direction_std=5)
    mean = flow.power.mean("speed").rolling(direction=21, center=True).mean().dropna("direction").values
    deficit = 1 - mean[1] / mean[0]
    return deficit.max(), 0.25 * (deficit > 0.05 * deficit.max()).sum()


def bachhal_loss(model, distance):
    """The loss of a turbine that always stands on the wake's axis, with a stand-in for the paper's 3 MW curve."""
    speed = np.arange(3, 25.01, 0.25)
    watts = ((0.5 * 1.225 * np.pi * 54**2 * 0.455 * speed**3) ** -8.0 + 3e6**-8.0) ** -0.125
    turbine = tifield.turbine_type(
        speed=speed, power=watts, thrust_coefficient=0.768, rotor_diameter=108, hub_height=80
    )
    climate = tifield.wind_climate(
        sector_frequency=[1], weibull_scale=9.151, weibull_shape=2, ti=0.1, sigma_std=0, speed=np.arange(0.25, 40, 0.5)
    )
    # The paper scales the Weibull, which is a deficit at every speed: also where the first rotor has cut out.
    first = tifield.turbine_type(speed=[0, 40], power=0, thrust_coefficient=0.768, rotor_diameter=108, hub_height=80)
    farm = tifield.wind_farm([0, 108 * distance], [0, 0], [first, turbine])
    flow = tifield.wake_flow(farm, climate, deficit=model, direction=[270, 90])
    waked, free = (flow.power * flow.frequency).sum("speed").values[1]
    return 1 - waked / free
