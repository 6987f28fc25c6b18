"""Effective turbulence from a CFD run."""

from typing import Any, Literal

import numpy as np
import xarray as xr

from tifield._errors import InputError, listed, require_choice, warn
from tifield._schema.axes import bare
from tifield._schema.bins import sector_of
from tifield._schema.farm import Farm
from tifield._schema.variables import SPEED, described
from tifield._sweep import farm_and_climate, sector_shares
from tifield._turbulence import Exponents, Method, simulated_sigma
from tifield._units import number_within
from tifield.physics import sigma_from_tke
from tifield.typing import Quantity

_LEAST_DIRECTIONS = 4
_DIMS = ("turbine", "direction", "speed")


def cfd_turbulence(
    farm: xr.Dataset,
    climate: xr.Dataset,
    cfd: xr.Dataset,
    *,
    approach: Literal["direct", "calibrated"] = "direct",
    wohler: Quantity = 10,
    sigma: Literal["representative", "mean"] = "representative",
    relative_to: Literal["free", "local", "rotor"] = "free",
    tke_coefficient: Quantity = 0.816,
) -> xr.Dataset:
    """Effective turbulence intensity (TI) from the turbulent kinetic energy (TKE) that a CFD run gives at the turbines.

    The simulated wind directions are weighted by the climate's wind rose. Values are interpolated linearly between the
    simulated wind speeds, and are NaN beyond them. The climate's shear and the farm's wind sector management are not
    applied, and each gives a warning.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`.
    climate
        The ambient wind climate. It gives the wind rose, σ and the standard deviation of σ.
    cfd
        A Dataset with `tke` in m²/s², over the coordinates `turbine`, `direction` and `speed`. `speed` is the inflow's
        wind speed at the climate's height. The directions, four or more, go round the circle in even steps. The
        calibrated approach also needs the inflow's `tke_upstream`. With `"local"` or `"rotor"`, `relative_to` needs the
        `wind_speed` at the turbines, in m/s.
    approach
        `"direct"` takes σ = c √TKE, with the climate's standard deviation of σ. `"calibrated"` multiplies both the
        climate's σ and its standard deviation by √(`tke` / `tke_upstream`).
    wohler
        The Wöhler exponent m. A list adds the dimension `wohler`.
    sigma
        `"representative"` adds 1.28 standard deviations of σ to the mean σ, and `"mean"` adds none.
    relative_to
        The wind speed that σ is divided by. `"free"` is the inflow's, as in IEC 61400-1. `"local"` is the turbine's
        `wind_speed`. `"rotor"` takes that to be the wind speed in an actuator disc, and finds the wind speed ahead of
        the disc by momentum theory, as the paper does.
    tke_coefficient
        c of the direct approach, from 0.3 to 2. The default is the paper's isotropic value. It is 21 % below the 1.029
        that follows from IEC's ratios between the components of turbulence.

    Returns
    -------
    xarray.Dataset
        `ti_effective` over turbine × speed, and `ti_total` over turbine × direction × speed, both as fractions. The
        directions are the CFD run's, and the wind speeds are the climate's.

    References
    ----------
    Argyle, Watson, Montavon, Jones and Smith (2015), "Turbulence intensity within large offshore wind farms", EWEA
    2015, sections 3.2 and 4.2.
    """
    require_choice("approach", approach, ("direct", "calibrated"))
    require_choice("sigma", sigma, ("representative", "mean"))
    require_choice("relative_to", relative_to, ("free", "local", "rotor"))
    exponents, coefficient = Exponents.of(wohler), number_within(tke_coefficient, "1", "tke_coefficient", 0.3, 2)
    inputs = farm_and_climate(farm, climate, None)
    ambient, tke = inputs.ambient, _field(cfd, "tke", "m2 s-2", inputs.farm)
    direction, simulated = tke.direction.values, tke.speed.values
    if direction.size < _LEAST_DIRECTIONS:
        raise InputError(
            f"cfd: its {direction.size} wind directions are too few for a wind rose. Simulate the whole circle."
        )
    if "shear" in ambient.variables:
        inputs.assumptions.append(warn("The climate's shear is not applied: wind speeds are those at its own height."))
    if not (inside := (ambient.speed >= simulated[0]) & (ambient.speed <= simulated[-1])).any():
        raise InputError(
            f"cfd: its wind speeds, {listed(simulated)} m/s, span none of the climate's bins. Give the climate bins "
            "at those wind speeds."
        )

    def at_speeds(values: xr.DataArray) -> xr.Variable:
        between = np.apply_along_axis(lambda row: np.interp(ambient.speed, simulated, row), -1, values.values)
        return xr.Variable(_DIMS, np.where(inside, between, np.nan))

    if approach == "direct":
        simulation = at_speeds(sigma_from_tke(tke, coefficient=coefficient))
    else:
        upstream = _field(cfd, "tke_upstream", "m2 s-2", inputs.farm)
        if (upstream == 0).any():
            raise InputError("cfd: its tke_upstream is 0, so nothing can be scaled by it. Give the inflow's TKE.")
        simulation = at_speeds((tke / upstream) ** 0.5)
    reference = xr.Variable("speed", ambient.speed)
    if relative_to != "free":
        local = _field(cfd, "wind_speed", SPEED, inputs.farm)
        reference = at_speeds(local.copy(data=_ahead(inputs.farm, local.values)) if relative_to == "rotor" else local)

    def intensity_at(step: np.ndarray, sector: np.ndarray) -> xr.Variable:
        """For pairs of a simulated direction and a sector of the climate."""
        mean, scatter = (_picked(ambient.variables[name], sector) for name in ("sigma", "sigma_std"))
        scatter = scatter * (float(Method().scatter_factor) if sigma == "representative" else 0.0)
        own = _picked(simulation, step)
        total = simulated_sigma(approach == "calibrated", own, own, mean, scatter)
        return total / _picked(reference.where(reference > 0), step)

    frequency = ambient.variables["frequency"]
    frequency = frequency.where(frequency.sum("direction", skipna=False) != 0, frequency.sum("speed"))
    shares = sector_shares(direction, ambient.direction)
    step, sector = np.nonzero(shares)
    weight = xr.Variable("direction", shares[step, sector]) * _picked(frequency, sector)
    exponent = xr.Variable(tuple(exponents.sizes), exponents.coords["wohler"].data)
    fatigue = (weight * intensity_at(step, sector) ** exponent).sum("direction", skipna=False)
    effective = (fatigue / weight.sum("direction")) ** (1 / exponent)
    intensity = intensity_at(np.arange(direction.size), sector_of(direction, ambient.direction))
    if inputs.farm.stops.direction.size:
        inputs.assumptions.append(
            warn("The farm's rules of wind sector management are not applied: the turbines run as in the CFD run.")
        )
    found = {
        "ti_effective": effective.transpose(*exponents.sizes, "turbine", "speed", ...),
        "ti_total": intensity.transpose(*_DIMS, ...),
    }
    inputs.assumptions.append(
        f"The CFD run covers {simulated[0]:g} to {simulated[-1]:g} m/s; the result is NaN at other wind speeds."
    )
    coords = inputs.turbine_coords() | exponents.coords | {"direction": described("direction", "direction", direction)}
    settings = {"approach": approach, "method_sigma": sigma, "relative_to": relative_to, "tke_coefficient": coefficient}
    variables = {name: described(name, values.dims, values.data) for name, values in found.items()}
    return inputs.result("Effective turbulence from CFD", variables, coords, settings | exponents.attrs)


def _picked(values: xr.Variable, index: np.ndarray) -> xr.Variable:
    return values.isel(direction=index, missing_dims="ignore")


def _field(cfd: Any, name: str, unit: str, farm: Farm) -> xr.DataArray:
    if not isinstance(cfd, xr.Dataset) or name not in cfd or not set(_DIMS) <= set(cfd.indexes):
        raise InputError(f"cfd: needs a Dataset with {name}, and the coordinates turbine, direction and speed.")
    if not set(cfd[name].dims) <= set(_DIMS) or cfd.indexes["speed"].has_duplicates:
        raise InputError(f"cfd: its {name} must lie over turbine, direction and speed alone, with each speed once.")
    field = bare(cfd[name].broadcast_like(xr.Dataset(coords={dim: cfd[dim] for dim in _DIMS})), unit, f"cfd: {name}")
    if (absent := ~np.isin(farm.names, field.turbine.values)).any():
        raise InputError(f"cfd: has no turbine {listed(farm.names[absent])}. Give it the farm's names.")
    field = field.sel(turbine=farm.names).transpose(*_DIMS).compute()
    if (field < 0).any():
        raise InputError(f"cfd: its {name} is negative. Give NaN where a value is missing.")
    return field


def _ahead(farm: Farm, in_disc: np.ndarray) -> np.ndarray:
    """The speed U ahead of each rotor, from U (1 + √(1 − Ct(U))) / 2 in its disc."""
    ahead = np.linspace(0, 60, 1201)
    slowed = np.maximum.accumulate(ahead * (1 + np.sqrt(1 - np.minimum(farm.thrust_at(ahead), 1))) / 2, axis=1)
    return np.array([np.interp(own, curve, ahead) for own, curve in zip(in_disc, slowed, strict=True)])
