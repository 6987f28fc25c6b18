"""Several climates, each with its share of the time, as one lifetime."""

import numpy as np
import xarray as xr

from tifield._errors import InputError, warn
from tifield._schema.bins import TRACE
from tifield._schema.farm import checked_farm
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.variables import attributes
from tifield._turbulence import DesignLimits, Method, effective_turbulence, resolved, speeds_at_hubs, warn_of_windy_site
from tifield._units import number
from tifield._wakes import annual_energy
from tifield.models import DeficitModel, KEpsilon, Niayifar
from tifield.typing import DesignClass, Quantity


def lifetime(
    farm: xr.Dataset,
    climate: xr.Dataset,
    *,
    over: str = "stability_class",
    iec_class: DesignClass | None = None,
    wohler: Quantity = 10,
    method: Method | str = "iec_ed3_a1",
    speed_range: Quantity | None = None,
    deficit: DeficitModel | KEpsilon = Niayifar(),
) -> xr.Dataset:
    """One effective turbulence and one annual energy production (AEP) from a climate that is split into classes.

    The classes, such as those of atmospheric stability, each hold for a share of the time. Fatigue adds up, so at each
    wind speed V the effective σ is given by σ_eff^m = Σ p(class | V) σ_eff,class^m, where m is the Wöhler exponent. The
    AEP is the mean of the classes, weighted by their shares.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`.
    climate
        A climate with a `share` for each class, as from `mast_climate` or `climate_from_series` with `by`. The shares
        must sum to 1.
    over
        The name of the climate's dimension that holds the classes.
    iec_class
        The IEC class, such as `"IIB"` or a `ClassS`; or one for each turbine, in order or by name. None takes the class
        of each turbine's type. If a turbine then has none, the result has no verdict.
    wohler
        The Wöhler exponent m, as one number.
    method
        The rules of effective turbulence: a `Method`, or a name that `Method.named` takes.
    speed_range
        The lowest and the highest wind speed in m/s at which the turbulence is checked. None takes 0.6 times the rated
        wind speed to cut-out, or Vave to 2 Vave in edition 4.
    deficit
        The wake deficit model for the AEP, from `tifield.models`, or `KEpsilon` for RANS.

    Returns
    -------
    xarray.Dataset
        The result of all classes together.

        - `sigma_effective` in m/s and `ti_effective` as a fraction, over turbine × speed
        - By turbine, the AEP as `energy_gross` and `energy_net` in MWh, and `wake_loss` and `curtailment_loss` as
          shares of the gross AEP
        - With an IEC class, each turbine's `margin`, `critical_speed` in m/s and `suitable`, as in `suitability`
    """
    if not isinstance(climate, xr.Dataset) or "share" not in climate or over not in climate.share.dims:
        raise InputError(
            f"climate: has no share by {over!r}. Split it with climate_from_series(by=...), or give over=."
        )
    exponent = number(wohler, "1", "wohler")
    turbulence = effective_turbulence(farm, climate, wohler=exponent, method=method)
    energy = annual_energy(farm, climate, deficit=deficit)
    notes: list[str] = []
    share = climate.share.drop_vars("height", errors="ignore")
    share = share.sel(turbine=turbulence.turbine.values) if "turbine" in share.indexes else share
    whole = share.sum(over, skipna=False)
    if whole.chunks is None and (abs(whole - 1) > 0.02).any():
        raise InputError(f"climate: its shares by {over} do not sum to 1. Keep every class, or scale them.")
    weight = (
        (share * climate.frequency.sum("direction", skipna=False))
        .where(share != 0, 0)
        .drop_vars("height", errors="ignore")
    )
    weight = weight.where(~(weight < 10 * TRACE), 0)
    weight = weight.where(weight.sum(over, skipna=False) != 0, share)  # at a speed that never came, the shares hold

    def total(weights: xr.DataArray, values: xr.DataArray) -> xr.DataArray:
        return (values * weights).where(weights != 0, 0).sum(over, skipna=False) / weights.sum(over, skipna=False)

    found = {
        name: total(weight, turbulence[name] ** exponent) ** (1 / exponent)
        for name in ("sigma_effective", "ti_effective")
    }
    found |= {name: total(share, energy[name]) for name in ("energy_gross", "energy_net")}
    for name in ("wake_loss", "curtailment_loss"):
        found[name] = total(share, energy[name] * energy.energy_gross) / found["energy_gross"].where(
            lambda e: e != 0, 1
        )
    if iec_class is not None or ("iec_class" in farm and (farm.iec_class != "").all()):
        limits = DesignLimits.of(
            checked_farm(farm), turbulence.speed.values, resolved(method), iec_class, speed_range, notes
        )
        limit = xr.DataArray(np.where(limits.checked, limits.limit, np.inf), dims=("turbine", "speed"))
        margins = (1 - found["sigma_effective"] / limit).where(np.isfinite(limit), 1)
        found["margin"] = margins.min("speed", skipna=False)
        is_critical = margins == found["margin"]
        found["critical_speed"] = margins.speed.where(is_critical).min("speed")
        if "filled" in climate and margins.chunks is None:
            guessed = total(weight, climate.filled.all("direction").drop_vars("height", errors="ignore"))
            if (is_critical & (guessed > 0.25)).any():
                cause = "At the critical speed, some classes have too few records, so their σ is an estimate"
                notes.append(warn(f"{cause}. Compare with the verdict of the undivided climate."))
        if margins.chunks is None and (by_class := speeds_at_hubs(farm, climate)) is not None:
            average = total(share, by_class).transpose("turbine", ...).values
            names, by_turbine = turbulence.turbine.values, average.reshape(len(average), -1)
            warn_of_windy_site(names, by_turbine, np.arange(names.size), limits.average_speed, notes)
        found["suitable"] = found["margin"] >= 0
    result = xr.Dataset(
        {name: array.drop_attrs(deep=False).assign_attrs(attributes(name)) for name, array in found.items()}
    )
    notes = [
        *assumptions_of(turbulence, energy),
        *notes,
        f"The classes of {over} are weighted by their frequency at each wind speed.",
    ]
    return result.assign_attrs(turbulence.attrs | energy.attrs | provenance("Lifetime turbulence and energy", notes))
