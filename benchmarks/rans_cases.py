"""The cases that DTU's EllipSys3D has solved, and the wakes whose turbulence is known."""

import math

import numpy as np
import pandas as pd

import tifield
from benchmarks.wake_cases import STREAMWISE, constant_thrust, horns_rev, lillgrund, power, steady
from tifield.models import KEpsilon

PLAIN = KEpsilon(c_r=math.inf, c_mu=0.087, c_epsilon_1=1.44, c_epsilon_2=1.82, kappa=0.38)
# EllipSys3D with k-ε-fP behind one V80 (Baungaard et al. 2022): the speed on the axis, and the highest √(2k/3)/U.
DISTANCES = np.array([2.5, 5, 7.5, 10, 14])
REFERENCE_SPEED = [0.526, 0.686, 0.791, 0.840, 0.879]
REFERENCE_PEAK = [0.122, 0.138, 0.133, 0.123, 0.111]
PLAIN_SPEED = [0.711, 0.805, 0.846, 0.868, 0.890]


def isotropic(field):
    """√(2k/3)/U of any model's field."""
    return field.ti_waked / STREAMWISE


def one_wake(thrust, diameter, height, ti, distances, offsets, direction=270, **models):
    """A field with the lengths in diameters, from an inflow's √(2k/3)/U."""
    farm = tifield.wind_farm([0], [0], constant_thrust(thrust, diameter, height))
    pixels = {"x": diameter * np.array(distances), "y": diameter * np.array(offsets)}
    return tifield.flow_field(
        farm, steady(8, STREAMWISE * ti), direction=direction, speed=8, **pixels, **models
    ).compute()


def reference_wake(model):
    field = one_wake(0.77, 80, 70, 0.0572, DISTANCES, np.arange(0, 1, 1 / 16), deficit=model)
    return field.speed_waked.values[0] / 8, isotropic(field).max("y").values


def horns_rev_row(model, offsets):
    """The six inner rows' power, as a mean over directions so far from 270°."""
    mean = (
        power(horns_rev(), model, 270 + np.array(offsets), 8, 0.056 * STREAMWISE, 0)
        .reshape(10, 8, -1)[:, 1:7]
        .mean(axis=(1, 2))
    )
    return mean / mean[0]


def lillgrund_efficiency(data, model, direction):
    farm = lillgrund(data)
    return power(farm, model, direction, 9, 0.048 * STREAMWISE, 0).mean(axis=0) / farm.power.sel(speed=9).mean().item()


def nibe_turbulence(data, distance):
    """The directions, the measured streamwise intensity, and a function of the models."""
    table = pd.read_csv(data / "rans" / f"Nibe_TI_{distance:g}D.csv")[["theta_data", "data"]].dropna()
    angle, measured = table[table.theta_data.abs() <= 30].sort_values("theta_data").to_numpy().T

    def modelled(**models):
        return one_wake(0.89, 40, 45, 0.08, [distance], [0], 270 + angle, **models).ti_waked.values.ravel()

    return angle, measured, modelled


def simulated_wake(data, distances):
    """Code × distance: the peak deficit and the highest √(2k/3)/U of three large-eddy simulations of one wake."""
    found = []
    for code, column in {"amrwind": "TKEtot", "naluwind": "TKEres", "wrfles": "TKE"}.items():
        table = pd.read_csv(data / "rans" / f"{code}_hub_height.csv")
        speed, own, free = table.U_free.mean(), table[column], table[f"{column}_free"]
        # The run with no turbine takes out the streaks that the short average leaves.
        wake = table.assign(deficit=(table.U_free - table.U) / speed, tke=own - free + free.mean())
        peak = wake.groupby("x_D")[["deficit", "tke"]].max()
        found.append(
            [np.interp(distances, peak.index, values) for values in (peak.deficit, (peak.tke / 1.5) ** 0.5 / speed)]
        )
    return np.moveaxis(found, 1, 0)


def modelled_wake(distances, **models):
    field = one_wake(0.75, 127, 90, 0.067, distances, np.arange(0, 1.5, 1 / 16), **models)
    return 1 - field.speed_waked.min("y").values / 8, isotropic(field).max("y").values
