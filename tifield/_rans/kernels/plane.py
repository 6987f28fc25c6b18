"""The plane that is marched down the wind, and the undisturbed layer that it departs from.

Lengths are in cells, and speeds in that of the inflow at the mean hub height. Fields hold departures from the inflow,
so the plane is zero wherever no wake has been. Its rows are heights: row 0 lies under the ground, and the last two
above the top. Face j lies between rows j and j + 1. Columns come in blocks of one vector.
"""

from typing import NamedTuple

import numpy as np


class Plane(NamedTuple):
    """Row × column, in float32."""

    speed: np.ndarray
    tke: np.ndarray
    dissipation: np.ndarray
    mass: np.ndarray
    """The mass flux through a cell. Over the speed, it is the area that the cell's air would fill."""
    mixing: np.ndarray
    """The eddy viscosity over the height. It is no departure."""
    potential: np.ndarray
    """Of the cross flow. It is no departure."""
    scratch: np.ndarray
    """Room for four rows, or for four vectors to a row."""
    active: np.ndarray
    """By block: whether a wake is near."""


class Levels(NamedTuple):
    """The rows, which all cases share."""

    height: np.ndarray
    thickness: np.ndarray
    per_gap: np.ndarray
    """By face: one over the distance between the rows; 0 at the ground."""
    modes: np.ndarray
    """Mode × row: the eigenvectors of the vertical Laplacian. They come in whole groups of four."""
    decay: np.ndarray
    """By mode: the share that is left one column further on."""


class Inflow(NamedTuple):
    """The log law by row; or for several cases, with these first."""

    above: np.ndarray
    """The height plus the roughness length."""
    speed: np.ndarray
    dissipation: np.ndarray
    per_log: np.ndarray
    """By face: one over the logarithm of the ratio of the rows' heights."""
    tke_conductance: np.ndarray
    """By face: the flux of k for a unit of `Plane.mixing` and of difference between the rows."""
    dissipation_conductance: np.ndarray
    tke: np.ndarray
    """The same in every row."""


class Closure(NamedTuple):
    c_mu: float
    c_epsilon_1: float
    c_epsilon_2: float
    sigma_k: float
    sigma_epsilon: float
    kappa: float
    f_0: float
    """The limiter in uniform flow; 1 for plain k-ε."""


LEAST_SHARE = 0.05
"""Of the inflow's speed, k and ε. A march cannot turn back, and the eddy viscosity divides by ε."""
TINY = np.float32(1e-10)
"""Added where a decaying sum would reach the subnormal numbers, which some processors are very slow with."""
