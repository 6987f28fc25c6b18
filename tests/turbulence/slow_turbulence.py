"""Effective turbulence by brute force in fine steps of direction. It shares no code with the package."""

import numpy as np
from scipy.optimize import brentq
from scipy.spatial import Delaunay


def near_wake(ct, ti):
    mu = 1 / np.sqrt(1 - np.minimum(ct, 0.96))
    a, b = np.sqrt(0.214 + 0.144 * mu), np.sqrt(0.134 + 0.124 * mu)
    growth = np.sqrt((2.5 * ti + 0.005) ** 2 + (1 - mu) ** 2 * (1.49 + mu) / (9.76 * (1 + mu)) ** 2 + 0.252**2)
    return a * (1 - b) / (1 - a) / b * np.sqrt((mu + 1) / 8) / growth


def induction(ct):
    return (1 - np.sqrt(1 - np.minimum(ct, 1))) / 2


ADDED = {
    "Frandsen": lambda d, ct, ti, v: 1 / (1.5 + 0.8 * d / np.sqrt(ct)),
    "FrandsenEd3": lambda d, ct, ti, v: np.sqrt(0.9 / (1.5 + 0.3 * d * np.sqrt(v)) ** 2),
    "Larsen": lambda d, ct, ti, v: 0.29 / np.cbrt(d) * np.sqrt(2 * induction(ct)),
    "Quarton": lambda d, ct, ti, v: 4.8 * ct**0.7 * (100 * ti) ** 0.68 * (d / near_wake(ct, ti)) ** -0.57 / 100,
    "Hassan": lambda d, ct, ti, v: 5.7 * ct**0.7 * (100 * ti) ** 0.68 * (d / near_wake(ct, ti)) ** -0.96 / 100,
    "CrespoHernandez": lambda d, ct, ti, v: (
        0.73 * induction(ct) ** 0.8325 * ti**-0.0325 * d**-0.32 if d >= 3 else 0.724 * induction(ct)
    ),
}


def full_model(spacing, ct, speed, hub, roughness, latitude=55):
    """Frandsen and Madsen's added intensity, by eqs. 9 to 14 as they are printed."""
    coriolis, ground = 4 * np.pi / 86164.1 * np.sin(np.radians(latitude)) * np.e**4, np.log(hub / roughness)
    aloft = brentq(lambda g: g / (1 + np.log(g / coriolis / hub) / ground) - speed, speed / 2, 9 * speed)
    drag = np.sqrt(np.pi * ct / 8 / spacing**2 + (0.4 / ground) ** 2)
    return np.sqrt(max((aloft / (np.log(aloft / coriolis / hub) + 0.4 / drag) / speed) ** 2 - ground**-2, 0))


def cluster_of(turbine, gaps, diameter):
    linked = gaps <= 20 * np.maximum.outer(diameter, diameter)
    members = linked[turbine]
    while (grown := linked[members].any(axis=0)).sum() > members.sum():
        members = grown
    return np.flatnonzero(members)


def spacings(points):
    """The median nearest-neighbour distance, and the cluster's spacing."""
    if len(points) == 1:
        return np.inf, np.inf
    nearest = np.median([sorted(np.hypot(*(points - point).T))[1] for point in points])
    if np.linalg.matrix_rank(points - points[0], tol=1e-6) < 2:
        return nearest, nearest
    areas = [abs(np.linalg.det(points[corners[1:]] - points[corners[0]])) / 2 for corners in Delaunay(points).simplices]
    return nearest, max(nearest, np.sqrt(2 * np.median(areas)))


def stopped(rules, name, theta, speed):
    result = np.zeros((theta.size, speed.size), bool)
    for rule in [] if rules is None else rules[rules.turbine == name].to_dict("records"):
        start, end = rule["direction_from"], rule["direction_to"]
        inside = (theta >= start) & (theta < end) if start < end else (theta >= start) | (theta < end)
        result |= inside[:, None] & ~(speed < rule.get("speed_min", 0)) & ~(speed > rule.get("speed_max", 99))
    return result


def by_direction(
    x,
    y,
    types,
    climate,
    turbine,
    theta,
    *,
    rules=None,
    added="Frandsen",
    inside=1.28,
    outside=0.0,
    reach=10,
    large_farm="auto",
    spacing=None,
    summed=False,
    frandsen_window=False,
    terrain=1.0,
    waked_thrust=None,
    roughness=None,
    share=0.5,
):
    """σ, σσ and p(θ|V), each direction × speed, at one turbine."""
    speed = climate.speed.values
    own = climate.sel(turbine=f"T{turbine + 1}") if "turbine" in climate.dims else climate
    sector = np.abs((theta[:, None] - climate.direction.values + 180) % 360 - 180).argmin(axis=1)
    frequency, mean, scatter = (
        own[name].transpose("direction", "speed").values[sector] for name in ("frequency", "sigma", "sigma_std")
    )
    mean, scatter = terrain * mean, terrain * scatter
    diameter = np.array([float(kind.rotor_diameter) for kind in types])
    idle = [float(kind.idle_thrust_coefficient) for kind in types]
    thrust = [
        np.interp(speed, k.speed, k.thrust_coefficient, left=i, right=i) for k, i in zip(types, idle, strict=True)
    ]
    gaps = np.hypot(x[:, None] - x, y[:, None] - y)
    east, north = x - x[turbine], y - y[turbine]
    along = np.outer(np.sin(np.radians(theta)), east) + np.outer(np.cos(np.radians(theta)), north)
    across = np.abs(np.outer(np.cos(np.radians(theta)), east) - np.outer(np.sin(np.radians(theta)), north))

    ambient = mean + inside * scatter
    variance = np.zeros_like(mean)
    for other in range(len(x)):
        d = gaps[turbine, other] / diameter[other]
        if other == turbine or d >= reach:
            continue
        half = (np.degrees(np.arctan(1 / d)) + 10) / 2 if frandsen_window else 10.8
        seen = np.degrees(np.arctan2(across[:, other], along[:, other])) <= half
        running = (
            thrust[other] if waked_thrust is None else waked_thrust[other, np.round(theta[seen]).astype(int) % 360]
        )
        ct = np.where(stopped(rules, f"T{other + 1}", theta[seen], speed), idle[other], running)
        with np.errstate(divide="ignore"):
            wake = np.where(ct > 0, speed * ADDED[added](d, ct, ambient[seen] / speed, speed), 0) ** 2
        variance[seen] = variance[seen] + wake if summed else np.maximum(variance[seen], wake)

    members = cluster_of(turbine, gaps, diameter)
    nearest, length = spacings(np.column_stack([x, y])[members])
    if spacing is not None:
        length = np.sqrt(spacing[0] * spacing[1]) * diameter[turbine]
    count = ((along > 0) & (across <= length / 2) & (gaps[turbine] < 9.5 * length))[:, members].sum(axis=1)
    deep = {
        "auto": (count > 5) | ((count >= 1) & (nearest < 3 * diameter[turbine])),
        "always": count >= 0,
        "never": count < 0,
    }[large_farm]
    with np.errstate(divide="ignore"):
        farm = 0.36 * speed / (1 + 0.2 * np.sqrt((length / diameter[turbine]) ** 2 / thrust[turbine]))
    if roughness is not None:
        hub = float(types[turbine].hub_height)
        full = [
            full_model(length / diameter[turbine], *at, hub, roughness)
            for at in zip(thrust[turbine], speed, strict=True)
        ]
        farm = speed * np.array(full)
    free = ambient + outside * scatter
    in_farm = share * np.hypot(farm, mean) + (1 - share) * mean
    unwaked = np.where(deep[:, None], in_farm + (inside + outside) * scatter, free)
    sigma = np.where(variance > 0, np.sqrt(variance + ambient**2) + outside * scatter, unwaked)
    return (
        np.where(stopped(rules, f"T{turbine + 1}", theta, speed), free, sigma),
        scatter,
        frequency / frequency.sum(axis=0),
    )


def effective(x, y, types, climate, turbines, wohler, *, after=0.0, step=0.02, **settings):
    """The effective σ, exponent × turbine × speed."""
    theta = np.arange(step / 2, 360, step)
    result = []
    for turbine in turbines:
        sigma, scatter, weight = by_direction(x, y, types, climate, turbine, theta, **settings)
        result.append(
            [(weight * sigma**m).sum(axis=0) ** (1 / m) + after * (weight * scatter).sum(axis=0) for m in wohler]
        )
    return np.swapaxes(result, 0, 1)
