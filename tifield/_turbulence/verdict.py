"""The IEC 61400-1 verdict on effective turbulence."""

import functools
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from tifield._errors import listed, warn
from tifield._schema.bins import TRACE, average_speed, spans_the_wind
from tifield._schema.variables import described
from tifield._schema.verdict_details import attach_details
from tifield._sweep.blocks import Output
from tifield._sweep.hub_weather import HubWeather, WindArrays, sum_over_sectors
from tifield._sweep.inputs import farm_and_climate, intensity
from tifield._sweep.terrain_factors import warn_of_unapplied_factor
from tifield._turbulence.design_limits import DesignLimits
from tifield._turbulence.details import verdict_details
from tifield._turbulence.effective import Exponents, SimulatedMean, WohlerMean, wohler_mean_of
from tifield._turbulence.evidence import (
    critical_records,
    warn_of_few_records,
    warn_of_windy_site,
)
from tifield._turbulence.method import Method, method_attributes, resolved
from tifield.typing import Chunks, DesignClass, Quantity

_LEAST_SECTORS = 12  # IEC 61400-1:2005, 11.3


def suitability(
    farm: xr.Dataset,
    climate: xr.Dataset,
    *,
    iec_class: DesignClass | None = None,
    wohler: Quantity = 10,
    method: Method | str = "iec_ed3_a1",
    speed_range: Quantity | None = None,
    chunks: Chunks | None = None,
) -> xr.Dataset:
    """Check each turbine's effective turbulence against its IEC class, and give the margin.

    At each wind speed to check, the effective standard deviation σ_eff of `effective_turbulence` is compared with the
    design value σ1. That is the normal turbulence model, σ1 = Iref (0.75 V + 5.6 m/s), unless edition 2 or a `ClassS`
    gives another. V is the wind speed and Iref the reference turbulence intensity (TI) of the class.

    The verdict is on turbulence alone. A mean wind speed above the class's Vave gives a warning, unless the result is
    lazy, and has no part in `suitable`. `site.assessment` grades that, and the other checks of the standard.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm`, `read_farm` or `curtail`.
    climate
        The wind climate with its ambient turbulence, from `wind_climate`, `read_climate` or `climate_from_series`. It
        may lie over `turbine`, and over further dimensions such as `y`, `x` or `year`, which the result then has too.
    iec_class
        An IEC class such as `"IIB"` or a `ClassS`; or one for each turbine, in order or by name. None takes the class
        of each turbine's type. A name is read in the method's edition: edition 2 has I to IV with A or B, and values of
        its own for them.
    wohler
        The Wöhler exponent m of the material: about 4 for steel and 10 for glass fibre. A list adds the dimension
        `wohler`, which comes first.
    method
        A `Method`, or a name that `Method.named` takes: `"iec_ed2"`, `"iec_ed3"`, `"iec_ed3_a1"`, `"iec_ed4"`,
        `"simplified"` or `"rans"`.
    speed_range
        The lowest and highest wind speed to check, in m/s. None takes 0.6 times the rated wind speed up to cut-out, or
        in edition 4 the class's Vave up to 2 Vave. A climate that does not cover the range is refused.
    chunks
        The sizes of dask chunks along the climate's further dimensions, as in `{"y": 50}`. They make the result lazy.
        With None, it is lazy only if an input is chunked.

    Returns
    -------
    xarray.Dataset
        Over `turbine`, then the climate's further dimensions:

        - `margin`: the least of 1 − σ_eff/σ1 over the checked wind speeds, as a fraction. It is NaN if the climate is
          missing, or has no wind at those speeds.
        - `suitable`: whether `margin >= 0`. It is False where the margin is NaN.
        - `critical_speed`: the wind speed of the least margin, in m/s.
        - `critical_records`: the number of records at that wind speed, if the climate has a `count`. For one site in
          memory, under 50 give a warning.
        - `required_class`: the lowest turbulence category of C, B, A and A+ that passes, or else S. In edition 2 it is
          B, A or S.
        - `required_reference_ti`: the lowest Iref that passes, as a fraction. In edition 2 it is I15, with the slope of
          the turbine's own class.
        - `load_ratio`: the fatigue-weighted ratio of σ_eff to σ1, a softer measure that is not in the standard.
        - `extreme_margin`: the margin of the worst wind direction under the extreme turbulence model, or under the
          normal one before amendment 1. It is a check of its own and has no part in `suitable`.

        `ti_effective` and its limit `ti_limit` are fractions that lie over `speed` too. The coordinate `iec_class`
        gives each turbine's class.

    References
    ----------
    - IEC 61400-1:2005 (edition 3), clause 11 and Annex D, with the turbulence models of eqs. 11 and 19.
    - Amendment 1, the default, is known through Argyle, Watson, Montavon, Jones and Smith (2015), "Turbulence intensity
      within large offshore wind farms", EWEA 2015 scientific proceedings. `Method` gives the sources of the other
      settings.

    Examples
    --------
    >>> import tifield
    >>> verdict = suitability(*tifield.datasets.horns_rev(), iec_class="IB")
    >>> bool(verdict.suitable.all())
    True
    """
    method, exponents = resolved(method), Exponents.of(wohler)
    inputs = farm_and_climate(farm, climate, chunks, method.terrain_factor, with_count=True)
    checked, ambient, assumptions = inputs.farm, inputs.ambient, inputs.assumptions
    limits = DesignLimits.of(checked, ambient.speed, method, iec_class, speed_range, assumptions)
    note_departures(method, ambient.direction.size, assumptions)
    warn_of_unapplied_factor(climate, checked.names, method.terrain_factor, assumptions)
    mean = wohler_mean_of(inputs, method, exponents.values)

    real, turbines, speeds = ambient.dtype, {"turbine": checked.names.size}, {"speed": ambient.speed.size}
    kinds = {"margin": real, "suitable": bool, "critical_speed": real, "required_class": "U2"}
    kinds |= {"required_reference_ti": real, "load_ratio": real}
    outputs = {name: Output(exponents.sizes | turbines, kind) for name, kind in kinds.items()}
    outputs["extreme_margin"] = Output(turbines, real)
    outputs["ti_effective"] = Output(exponents.sizes | turbines | speeds, real)
    if "count" in ambient.variables:
        outputs["critical_records"] = Output(exponents.sizes | turbines, np.int32)
    if spans_the_wind(ambient.speed) and not (inputs.lazy or ambient.is_lazy):
        outputs["average_speed"] = Output({"climate row": int(mean.hubs.row.max()) + 1}, float)
    variables = mean.swept(functools.partial(_verdict, limits), outputs, inputs)
    if (average := variables.pop("average_speed", None)) is not None:
        by_row = average.values.reshape(len(average), -1)
        # A sweep's notes are the same whether it is lazy or not.
        notes = [] if ambient.sweep else assumptions
        warn_of_windy_site(checked.names, by_row, mean.hubs.row, limits.average_speed, notes)
    limit = intensity(limits.limit[..., None], ambient.speed)[..., 0]
    variables["ti_limit"] = described("ti_limit", ("turbine", "speed"), limit.astype(real))

    margin = variables["margin"]
    if not ambient.sweep and margin.chunks is None and np.isnan(margin.values).any():
        who = listed(checked.names[np.isnan(margin.values).reshape(-1, checked.names.size).any(axis=0)])
        assumptions.append(
            warn(
                f"{who}: no verdict, because the wind speeds to check have no wind, or the climate or model gives NaN."
            )
        )
    if ambient.sweep or margin.chunks is not None:
        assumptions.append("A cell may be windier than its class's Vave: the verdict is on turbulence alone.")
    elif "critical_records" in variables:
        records, speed = (np.atleast_2d(variables[name].values) for name in ("critical_records", "critical_speed"))
        warn_of_few_records(checked.names, records, speed, assumptions)
    coords = (
        inputs.turbine_coords() | exponents.coords | {"iec_class": described("iec_class", "turbine", limits.classes)}
    )
    attach_details(margin, verdict_details(inputs, mean, limits, margin, variables["critical_speed"]))
    settings: dict[str, Any] = method_attributes(method) | exponents.attrs
    if rules := checked.stops.direction.size:
        settings["sector_management_rules"] = rules
    return inputs.result("Turbine suitability", variables, coords, settings)


def note_departures(method: Method, sectors: int, assumptions: list[str]) -> None:
    """Record where a verdict rests on less than the standard asks for."""
    if method.sigma == "mean":
        kind = "84 %" if method.edition == "iec_ed2" else "90 %"
        assumptions.append(
            warn(f"The verdict uses the mean sigma, but the limits are {kind} values: it is too lenient.")
        )
    if sectors < _LEAST_SECTORS:
        assumptions.append(f"The sectors are {360 / sectors:g}° wide; the standard asks for 30° or less.")


class Exposure(NamedTuple):
    """What the turbines meet in a batch of cells."""

    weather: HubWeather
    effective: np.ndarray
    """σ over exponent × turbine × speed × cell."""
    worst: np.ndarray
    """σ of the worst direction, over turbine × speed × cell."""
    by_speed: np.ndarray
    """p(V) over row × speed × cell."""

    @classmethod
    def of(cls, mean: WohlerMean | SimulatedMean, batch: WindArrays) -> "Exposure":
        batch = {name: values for name, values in batch.items() if name != "count"}
        weather = mean.weather(batch)
        effective, worst = mean.sigmas(batch, weather, with_worst=True)
        worst[np.isnan(effective[0])] = np.nan  # a cell with no frequencies is missing
        by_speed = sum_over_sectors(weather.frequency)[:, 0]
        by_speed[by_speed < 10 * TRACE] = 0
        return cls(weather, effective, worst, by_speed)


def _verdict(limits: DesignLimits, mean: WohlerMean | SimulatedMean, batch: WindArrays) -> dict[str, np.ndarray]:
    _, effective, worst, by_speed = Exposure.of(mean, batch)
    load_ratio = limits.load_ratio(effective, by_speed, mean.hubs.row, mean.exponents)
    # With no wind at any speed to check, a pass would rest on nothing.
    windless = np.isnan(load_ratio) & ~np.isnan(effective[:, :, -1])
    found = limits.verdict(np.where(windless[:, :, None], np.nan, effective) if windless.any() else effective)
    if "count" in batch:
        found["critical_records"] = critical_records(batch, mean.hubs, found["critical_speed"])
    return found | {
        "average_speed": average_speed(by_speed, limits.speed),
        "load_ratio": load_ratio,
        "extreme_margin": limits.extreme_margin(worst),
        "ti_effective": intensity(effective, limits.speed),
    }
