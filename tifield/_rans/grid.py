"""The solver's grid, and the log-law inflow on it."""

import functools
import math

import numpy as np
from scipy.linalg import eigh_tridiagonal

from tifield._jit.vectors import SINGLE_LANES
from tifield._rans.kernels.plane import Closure, Inflow, Levels, Plane
from tifield.models import KEpsilon
from tifield.physics._ambient import TKE_COEFFICIENT

_EVEN_ABOVE_TIPS = 0.25  # diameters
_TOP_ABOVE_TIPS = 12.0  # diameters


def closure_of(model: KEpsilon) -> Closure:
    constants = (getattr(model, name) for name in Closure._fields[:-1])
    return Closure(*constants, f_0=1 / (1 - 1 / model.c_r))  # type: ignore[misc]


def row_faces(tip: float, diameter: float) -> np.ndarray:
    """Square cells up to the highest tip, then ever taller ones. Both arguments are in cells."""
    even, growth = math.ceil(tip + _EVEN_ABOVE_TIPS * diameter), 1 + 2 / diameter
    taller = math.ceil(math.log1p(_TOP_ABOVE_TIPS * diameter * (1 - 1 / growth)) / math.log(growth))
    taller += -(even + taller) % 4  # the transform takes four rows at a time
    return np.cumsum(np.concatenate([[0], np.ones(even), growth ** np.arange(1.0, taller + 1)]))


@functools.lru_cache(maxsize=4)
def levels_of(tip: float, diameter: float) -> Levels:
    faces = row_faces(tip, diameter)
    height, thickness = (faces[1:] + faces[:-1]) / 2, np.diff(faces)
    # The potential is 0 at the top, where air leaves, and has no gradient at the ground.
    per_gap = np.concatenate([[0], 1 / np.diff(height), [2 / thickness[-1]]])
    root = np.sqrt(thickness)
    values, vectors = eigh_tridiagonal((per_gap[1:] + per_gap[:-1]) / thickness, -per_gap[1:-1] / root[1:] / root[:-1])
    decay = 1 + values / 2 - np.sqrt(values + values**2 / 4)
    height = np.concatenate([[0], height, faces[-1] + thickness[-1] * np.array([0.5, 1.5])])
    parts = height, np.pad(thickness, (1, 2), "edge"), np.append(per_gap, [0, 0]), vectors.T / root, decay
    return Levels(*(np.ascontiguousarray(part, np.float32) for part in parts))


def roughness(ti: np.ndarray, height: float, model: KEpsilon) -> np.ndarray:
    """The roughness length at which the model's log layer has this streamwise intensity at this height."""
    return height / np.expm1(model.kappa * TKE_COEFFICIENT / (model.c_mu**0.25 * ti))


def log_law(ti: np.ndarray, height: np.ndarray | float, reference: float, model: KEpsilon) -> np.ndarray:
    """The inflow's speed at a height, over that at the reference height."""
    length = roughness(ti, reference, model)
    return np.log1p(height / length) / np.log1p(reference / length)


def inflow_of(ti: float, levels: Levels, reference: float, model: KEpsilon) -> Inflow:
    """Its differences are exact for the log law, whose speed is linear in ln z and whose ε is linear in 1/z."""
    tke = (ti / TKE_COEFFICIENT) ** 2
    friction, length = model.c_mu**0.25 * math.sqrt(tke), roughness(np.array(ti), reference, model)
    above = levels.height.astype(float) + length
    face = above[:-1] + np.append(0, levels.thickness[1:-1] / 2)
    table = np.zeros((len(Inflow._fields), above.size))
    table[0], table[1], table[6] = above, friction / model.kappa * np.log(above / length), tke
    table[2, 1:] = friction**3 / (model.kappa * above[1:])
    table[3, :-3] = 1 / np.log(above[1:-2] / above[:-3])
    table[4, :-1] = face / np.diff(above) / model.sigma_k
    table[5, :-1] = above[1:] * above[:-1] / (face * np.diff(above)) / model.sigma_epsilon
    return Inflow(*table.astype(np.float32))


def plane_bytes(rows: float, columns: float) -> float:
    return 4 * 6 * rows * columns


def empty_plane(levels: Levels, columns: int) -> Plane:
    """Memory is only taken up where wakes come to be."""
    blocks = -(-columns // SINGLE_LANES) | 1  # odd, or a column's cells would fight for one set of the cache
    rows, width = levels.height.size, blocks * SINGLE_LANES
    flat = np.zeros(6 * rows * width + 4 * max(width, rows * SINGLE_LANES) + SINGLE_LANES, np.float32)
    flat = flat[-(flat.ctypes.data // 4) % SINGLE_LANES :]
    fields = flat[: 6 * rows * width].reshape(6, rows, width)
    return Plane(*fields, flat[fields.size :], np.zeros(blocks, bool))  # type: ignore[call-arg]
