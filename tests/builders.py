"""Small farms and climates that many tests share."""

import numpy as np
import pandas as pd
import xarray as xr

import tifield


def flat_turbine(thrust=0.8, diameter=100.0, hub_height=100.0, **more):
    """Constant thrust from 3 to 25 m/s, rated at 12 m/s."""
    peak = 300 * diameter**2
    return tifield.turbine_type(
        speed=[3, 12, 25],
        power=[0, peak, peak],
        thrust_coefficient=thrust,
        rotor_diameter=diameter,
        hub_height=hub_height,
        **more,
    )


def row(count=2, gap=500.0, turbine=None, **more):
    """T1, T2, ... from west to east."""
    return tifield.wind_farm(gap * np.arange(count), np.zeros(count), turbine or flat_turbine(), **more)


def grid(columns, rows, dx=500.0, dy=500.0, turbine=None):
    x, y = np.meshgrid(dx * np.arange(columns), dy * np.arange(rows))
    return tifield.wind_farm(x.ravel(), y.ravel(), turbine or flat_turbine())


def uniform(sectors=12, **changes):
    """A uniform rose, by default with a representative TI of 0.1."""
    settings = {"sector_frequency": np.full(sectors, 1 / sectors), "weibull_scale": 9, "weibull_shape": 2}
    settings |= {} if {"ti", "sigma"} & set(changes) else {"ti": 0.1}
    settings |= {} if "ti_std" in changes else {"sigma_std": 0}
    return tifield.wind_climate(**settings | changes)


def stop(turbine, start, end, **speeds):
    return pd.DataFrame([{"turbine": turbine, "direction_from": start, "direction_to": end, **speeds}])


def mixed_types():
    return [
        tifield.turbine_type(
            speed=speed,
            power=np.minimum(np.array(speed) / 12, 1) ** 3 * 300 * diameter**2,
            thrust_coefficient=thrust,
            rotor_diameter=diameter,
            hub_height=height,
            idle_thrust_coefficient=idle,
            iec_class=iec_class,
        )
        for speed, thrust, diameter, height, idle, iec_class in [
            ([4, 9, 13, 25], [0.85, 0.8, 0.4, 0.06], 80, 70, 0.0, "IA"),
            ([3, 7.5, 11, 16, 22], [1.1, 0.82, 0.7, 0.2, 0.08], 120, 95, 0.05, "IIB"),
            ([5, 12, 27], [0.75, 0.6, 0.1], 100, 120, 0.0, "IIIA"),
        ]
    ]


def irregular(seed, count=30, width=3200.0, outliers=3):
    """Positions at least 370 m apart, with a small group far off, and the type of each."""
    random = np.random.default_rng(seed)
    places = []
    while len(places) < count:
        far = len(places) >= count - outliers
        place = random.uniform(0, 1200, 2) + np.array([width + 4000, 0]) if far else random.uniform(0, width, 2)
        if all(np.hypot(*(place - other)) > 370 for other in places):
            places.append(place)
    types = mixed_types()
    return *np.array(places).T, [types[index] for index in random.integers(len(types), size=count)]


def random_rules(seed, names, count=12):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "turbine": random.choice(names, count),
            "direction_from": (start := random.uniform(0, 360, count)),
            "direction_to": (start + random.uniform(10, 150, count)) % 360,
            "speed_min": random.choice([np.nan, 6, 10], count),
            "speed_max": random.choice([np.nan, 10, 16], count),
        }
    )


def random_climate(seed, sectors=12, speed=(3.0, 6, 10, 16, 24, 26), first=0.0, names=None, dtype=float, **sweep):
    """A lumpy table of frequencies, with turbulence that differs in every bin."""
    random = np.random.default_rng(seed)
    sizes = sweep | ({} if names is None else {"turbine": len(names)}) | {"direction": sectors, "speed": len(speed)}
    coords = {dim: np.arange(size) for dim, size in sweep.items()} | ({} if names is None else {"turbine": names})
    coords |= {"direction": first + np.arange(sectors) * 360 / sectors, "speed": list(speed)}

    def table(low, high):
        return xr.DataArray(random.uniform(low, high, tuple(sizes.values())).astype(dtype), coords, tuple(sizes))

    frequency = table(0.2, 1) ** 3
    return tifield.wind_climate(
        frequency=frequency / frequency.sum(["direction", "speed"]), ti=table(0.05, 0.15), sigma_std=table(0.1, 0.4)
    )
