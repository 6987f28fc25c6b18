"""Flag the records that cannot be trusted."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from tifield._climate import density_without_gaps, stuck, stuck_sigma
from tifield._errors import InputError, listed, require_choice, warn
from tifield._schema.farm import checked_farm
from tifield._schema.input_files import lists_its_files
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.variables import TABLE, described
from tifield._units import magnitude
from tifield.measure import _checks
from tifield.measure._exclusions import excluded
from tifield.measure._records import follows, matched, refuse_kilowatts, times_of
from tifield.measure._statistics import mean_direction
from tifield.typing import FilePath, Table

REASONS = ("missing", "excluded", "range", "spike", "stuck", "heights", "stopped", "curtailed", "unsteady")
_RANGES = {
    "wind_speed": (0, 75),
    "sigma": (0, 15),
    "wind_direction": (-180, 360),
    "nacelle_direction": (-720, 720),
    "power": (-np.inf, np.inf),
    "air_temperature": (213, 333),
    "sea_temperature": (270, 313),
}
_JUMPS = {"wind_speed": 7.0, "sigma": 3.0, "air_temperature": 5.0, "sea_temperature": 3.0}
_OF_A_TURBINE = ("wind_speed", "sigma", "wind_direction", "nacelle_direction", "power")


@lists_its_files
def clean(
    series: xr.Dataset,
    *,
    farm: xr.Dataset | None = None,
    exclude: FilePath | Table | None = None,
    dayfirst: bool | None = None,
    stationary: bool = False,
    skip: Sequence[str] = (),
) -> xr.Dataset:
    """Set the faulty values in a met mast's or a farm's records to NaN, and flag the reason for each.

    No record is dropped. The checks find values out of range, spikes, stuck sensors and heights that disagree. If the
    series has `power`, they also find turbines that are stopped or curtailed. Clean a series once, with all the
    settings.

    Parameters
    ----------
    series
        The records over `time`, from `read_series`, with `wind_speed` at least. They may also lie over `height` or
        `turbine`.
    farm
        For SCADA, the wind farm, so that each turbine's power can be compared with its power curve. With None, a
        turbine counts as stopped at a power of 0 or less, and curtailment is not looked for.
    exclude
        A file or a DataFrame of periods to leave out, with the columns `sensor`, `start` and `stop`. Both ends are
        included. A sensor is `All`, a turbine's name, a variable's name such as `wind_speed`, or the start of a column
        heading in the series' file. If only one of the series and the periods has a time zone, both are taken to be in
        that zone, with a warning. None excludes nothing.
    dayfirst
        Whether 01/02/2016 in `exclude` is 1 February. None takes the order that puts the periods within the series.
    stationary
        Whether to keep only the records that lie in the same bin of 1 m/s and 30° as the record before. That thins a
        wind climate unevenly, so use it only to study wakes.
    skip
        The checks to leave out: any of `"range"`, `"spike"`, `"stuck"`, `"heights"`, `"stopped"` and `"curtailed"`.

    Returns
    -------
    xarray.Dataset
        The series with NaN for each value that failed, and with two more variables:

        - `flag`: each record's reasons as bits, which its attributes `flag_masks` and `flag_meanings` name
        - `flagged`: the number of records for each `reason`, by height or turbine. The reasons are the six checks
          above, `missing`, `excluded` and `unsteady`.

    References
    ----------
    Hansen, Barthelmie, Jensen and Sommer (2012), "The impact of turbulence intensity and atmospheric stability on power
    deficits due to wind turbine wakes at Horns Rev wind farm", Wind Energy 15(1), 183-196, sections 2.3 and 3.3. The
    paper names the checks, and the thresholds are tifield's own.

    Examples
    --------
    >>> import pandas as pd
    >>> time = pd.date_range("2020-01-01", periods=5, freq="10min")
    >>> cleaned = clean(xr.Dataset({"wind_speed": ("time", [8.1, 8.4, 21.0, 8.2, 7.9])}, {"time": time}))
    >>> cleaned.wind_speed.values.tolist(), int(cleaned.flagged.sel(reason="spike"))
    ([8.1, 8.4, nan, 8.2, 7.9], 1)
    """
    time, notes = times_of(series, "series"), assumptions_of(series)
    skip = [skip] if isinstance(skip, str) else list(skip)
    for reason in skip:
        require_choice("skip", reason, REASONS[2:-1])
    if dayfirst not in (None, True, False):
        raise InputError(f"dayfirst: is {dayfirst!r}. Give True or False.")
    if "wind_speed" not in series or "time" not in series.wind_speed.dims:
        raise InputError("series: has no wind_speed over time. Read it with read_series().")
    if "flag" in series:
        raise InputError("series: has been cleaned already. Clean the raw series once, with all the settings.")
    work = _Flagging(series, skip)
    work.mark("missing", [], work.variables["wind_speed"].isnull())
    if "power" in work.variables:
        work.require_power(notes)
    density = series.variables.get("air_density")
    is_doubtful = (
        None if density is None or "time" not in density.dims else density.copy(data=np.zeros(density.shape, bool))
    )
    names = [*work.variables, *["air_density"] * (is_doubtful is not None)]
    for name, place in excluded(series, names, exclude, dayfirst, notes) if exclude is not None else ():
        if name != "air_density":
            work.exclude(name, place)
        elif is_doubtful is not None:  # a barometer's fault flags no record of wind
            is_doubtful[place] = True
    work.check_sensors(follows(time))
    if series.wind_speed.sizes.get("height", 0) > 1:
        work.compare_heights()
    if "power" in work.variables:
        work.check_operation(farm, notes)
    if stationary:
        work.check_steadiness(follows(time), notes)

    bits = 1 << np.arange(len(REASONS), dtype=np.int16)
    flag = described("flag", work.flag.dims, work.flag.data)
    flag.attrs |= {"flag_masks": bits, "flag_meanings": " ".join(REASONS)}
    counts = np.array([np.count_nonzero(flag.data & bit, axis=-1) for bit in bits])
    totals = ", ".join(
        f"{count.sum():,} as {reason!r}" for reason, count in zip(REASONS, counts, strict=True) if count.any()
    )
    notes.append(
        f"Of {flag.size:,} records, cleaning flags {totals or 'none'}." + (f" It skips {listed(skip)}." if skip else "")
    )
    cleaned = series.assign(
        work.variables | {"flag": flag, "flagged": described("flagged", ("reason", *flag.dims[:-1]), counts)}
    )
    if is_doubtful is not None:
        cleaned = _with_sound_density(cleaned, series, is_doubtful, notes)
    cleaned.coords["reason"] = described("reason", "reason", np.array(REASONS))
    return cleaned.assign_attrs(provenance(series.attrs.get("title", "Wind series"), notes))


def _with_sound_density(cleaned: xr.Dataset, raw: xr.Dataset, is_doubtful: xr.Variable, notes: list[str]) -> xr.Dataset:
    """The mean density takes the place of one that is excluded, or whose temperature has failed a check."""
    if "air_temperature" in raw:
        failed = cleaned.variables["air_temperature"].isnull() & raw.variables["air_temperature"].notnull()
        is_doubtful = is_doubtful | failed.any([dim for dim in failed.dims if dim not in is_doubtful.dims])
    given = raw.variables["air_density"]
    density = xr.Variable(given.dims, magnitude(given, "kg m-3", "air_density")).where(~is_doubtful).compute()
    sound = density_without_gaps(density, cleaned.variables["wind_speed"].notnull(), notes, "series: ")
    if sound is None:
        return cleaned.drop_vars("air_density")
    return cleaned.assign(air_density=xr.Variable(sound.dims, sound.data, given.attrs | {"units": "kg m-3"}))


class _Flagging:
    """Copies of the variables, with time last. Each check sees only what the earlier ones left."""

    def __init__(self, series: xr.Dataset, skip: list[str]) -> None:
        self.series, self.skip, self.variables = series, skip, {}
        for name in (name for name in _RANGES if name in series and "time" in series[name].dims):
            given, unit = series.variables[name].transpose(..., "time"), TABLE[name].units
            values = magnitude(given, unit, name)
            self.variables[name] = xr.Variable(
                given.dims,
                np.array(values, np.result_type(values.dtype, np.float32), order="C"),
                given.attrs | {"units": unit},
            )
        sizes = {dim: size for v in self.variables.values() for dim, size in v.sizes.items() if dim != "time"}
        self.flag = xr.Variable((*sizes, "time"), np.zeros((*sizes.values(), series.sizes["time"]), np.int16))

    def mark(self, reason: str, names: Sequence[str], failed: xr.Variable) -> None:
        if reason in self.skip:
            return
        np.bitwise_or(
            self.flag.data, 1 << REASONS.index(reason), self.flag.data, where=failed.set_dims(self.flag.sizes).data
        )
        # σ comes from the same cup as the speed.
        for name in {*names, *(["sigma"] if "wind_speed" in names else [])} & self.variables.keys():
            variable = self.variables[name]
            if set(failed.dims) <= set(variable.dims):
                np.copyto(variable.data, np.nan, where=failed.set_dims(variable.sizes).data)

    def exclude(self, name: str, place: dict[str, Any]) -> None:
        self.flag.data[tuple(place.get(str(dim), slice(None)) for dim in self.flag.dims)] |= 1 << REASONS.index(
            "excluded"
        )
        for own in {name, "sigma" if name == "wind_speed" else name} & self.variables.keys():
            if set(place) <= set(self.variables[own].dims):
                self.variables[own][place] = np.nan

    def require_power(self, notes: list[str]) -> None:
        """With no power, nothing says that the turbine ran. But an empty column says nothing of any one record."""
        lacking = self.variables["power"].isnull()
        is_empty = lacking.all("time")
        self.mark("missing", _OF_A_TURBINE, lacking & ~is_empty)
        if is_empty.any():
            by_turbine = is_empty.dims == ("turbine",) and "turbine" in self.series.coords
            whose = listed(self.series.turbine.values[is_empty.values]) if by_turbine else "the series"
            note = f"The power of {whose} is empty, so standstill and curtailment are not found there."
            notes.append(warn(note) if "turbine" in self.series.dims else note)

    def _stuck_sigma(self) -> xr.Variable:
        sigma, speed = self.variables["sigma"], self.variables["wind_speed"]
        # A σ at one height, of several with a speed, has no cup of its own to say when it is calm.
        speed = speed.reduce(np.fmin.reduce, others) if (others := set(speed.dims) - set(sigma.dims)) else speed
        rows = (part.reshape(-1, sigma.shape[-1]) for part in (sigma.data, speed.set_dims(sigma.sizes).data))
        return xr.Variable(sigma.dims, np.reshape(list(map(stuck_sigma, *rows)), sigma.shape))

    def _each(self, name: str, check: Any) -> xr.Variable:
        variable = self.variables[name]
        return xr.Variable(variable.dims, np.apply_along_axis(check, -1, variable.data))

    def check_sensors(self, after: np.ndarray) -> None:
        for name, variable in self.variables.items():
            self.mark(
                "range", [name], (variable < _RANGES[name][0]) | (variable > _RANGES[name][1]) | np.isinf(variable)
            )
            if name in ("wind_speed", "wind_direction"):
                self.mark("stuck", [name], self._each(name, lambda row, own=name: stuck(own, row)))
            elif name == "sigma":
                self.mark("stuck", [name], self._stuck_sigma())
            if name in _JUMPS:
                self.mark(
                    "spike", [name], self._each(name, lambda row, own=name: _checks.spikes(row, after, _JUMPS[own]))
                )

    def compare_heights(self) -> None:
        speed, direction = self.variables["wind_speed"], self.variables.get("wind_direction")
        if set(speed.dims) != {"height", "time"}:
            return
        self.mark("heights", ["wind_speed"], xr.Variable(speed.dims, _checks.speeds_disagree(speed.data)))
        if direction is not None and direction.dims == speed.dims:
            self.mark(
                "heights",
                ["wind_direction"],
                xr.Variable(speed.dims, _checks.directions_disagree(direction.data, speed.data)),
            )

    def check_operation(self, farm: xr.Dataset | None, notes: list[str]) -> None:
        power, speed = self.variables["power"], self.variables["wind_speed"]
        if farm is None:
            self.mark("stopped", _OF_A_TURBINE, power <= 0)
            notes.append("With no farm there is no power curve, so curtailment is not looked for.")
            return
        checked = checked_farm(farm)
        curves = checked.power[matched(checked, self.series)]
        if power.dims != ("turbine", "time") or speed.dims != power.dims:
            raise InputError(
                "series: its power and wind_speed must lie over turbine and time. Select one value of any other "
                "dimension."
            )
        rated = xr.Variable("turbine", curves.max(axis=1))
        refuse_kilowatts(power.data, rated.data, "series")
        self.mark("range", ["power"], (power < -0.1 * rated) | (power > 1.2 * rated))
        self.mark("stopped", _OF_A_TURBINE, power <= 0.002 * rated)
        pitches: Any = [None] * len(curves)
        if "pitch" in self.series:
            if set(self.series.pitch.dims) != set(power.dims):
                raise InputError(
                    "series: its pitch must lie over turbine and time. Drop it, or give it for each turbine."
                )
            pitches = np.asarray(
                magnitude(self.series.variables["pitch"].transpose("turbine", "time"), "degree", "pitch")
            )
        rows = zip(power.data, speed.data, pitches, curves, strict=True)
        failed = [_checks.curtailed(watts, own, pitch, checked.knots, curve) for watts, own, pitch, curve in rows]
        self.mark("curtailed", _OF_A_TURBINE, xr.Variable(power.dims, np.array(failed)))

    def check_steadiness(self, after: np.ndarray, notes: list[str]) -> None:
        if "wind_direction" not in self.variables:
            raise InputError("stationary: needs the series' wind_direction. Add it, or leave stationary= out.")
        speed, vanes = (self.variables[name].data.reshape(-1, after.size) for name in ("wind_speed", "wind_direction"))
        for name, values in (("wind_speed", speed), ("wind_direction", vanes)):
            if np.isnan(values).all():
                notes.append(warn(f"The series' {name} is empty, so records count as steady without it."))
        count = (~np.isnan(speed)).sum(axis=0)
        mean = np.nansum(speed, axis=0) / np.where(count > 0, count, np.nan)
        self.mark("unsteady", _OF_A_TURBINE, xr.Variable("time", _checks.unsteady(mean, mean_direction(vanes), after)))
