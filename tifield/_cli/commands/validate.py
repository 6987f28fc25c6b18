"""`tifield validate`: the models against a farm's SCADA."""

import warnings
from argparse import Namespace
from typing import Any

import numpy as np
import xarray as xr

from tifield import measure, models, plot
from tifield._cli import inputs
from tifield._cli.figures import make_folder, save_figure
from tifield._cli.scripts import notes_record, print_json
from tifield._cli.tables import aligned, assumed, printable
from tifield._errors import InputError, InputWarning
from tifield._formats.read_series import read_series
from tifield._io.atomic import refuse_existing
from tifield._io.results import write
from tifield._schema.provenance import assumptions_of, note_attributes
from tifield._schema.variables import described
from tifield._sweep.summary import joined
from tifield._units import number

_FILES = ("layout", "turbine", "series")
_MOST_PAIRS = 6
_FIGURES = ("deficit.png", "by-speed.png", "by-distance.png")


def _numbers(values: xr.DataArray, form: str, factor: float = 1) -> list[str]:
    return ["-" if np.isnan(value) else format(factor * value, form) for value in values.values]


def _at_start(result: xr.Dataset) -> xr.Dataset:
    return result.drop_vars("north_jump").isel(since=0, drop=True) if "since" in result.dims else result


def _jumps(result: xr.Dataset) -> list[dict[str, Any]]:
    """Each jump of a vane's offset, by time."""
    places = np.argwhere(result.north_jump.values.T) if "since" in result.dims else ()
    return [
        {
            "turbine": str(result.turbine.values[turbine]),
            "since": str(np.datetime_as_string(result.since.values[at], "m")),
            "north_jump": result.north_jump.values[turbine, at].item(),
            "north_offset": result.north_offset.values[turbine, at].item(),
        }
        for at, turbine in places
    ]


def _report(result: xr.Dataset) -> str:
    ranked, names = result.sortby("rank"), list(map(printable, result.turbine.values))
    flags = {str(reason): _numbers(result.flagged.sel(reason=reason), ",.0f") for reason in result.reason.values}
    turbines = {"Turbine": names, "North °": _numbers(_at_start(result).north_offset, "+.1f")}
    turbines |= {reason: cells for reason, cells in flags.items() if set(cells) - {"0", "-"}}
    ranking = {"Model": ranked.model.values.tolist(), "Rank": _numbers(ranked["rank"], ".0f")}
    ranking |= {"Bias": _numbers(ranked.bias, "+.1f", 100), "RMS error": _numbers(ranked.rms_error, ".1f", 100)}
    bins, cases = int(result.ti_increase.count()), int(result.ti_increase.notnull().any("speed").sum())
    parts = [
        [
            "The north offset that is added to each vane, and the number of 10-minute records flagged for each reason:",
            "",
            *aligned(turbines),
        ],
        [
            f"The rise in turbulence intensity, in percentage points, over {bins} bins of {cases} wakes:",
            "",
            *aligned(ranking),
        ],
    ]
    if jumps := _jumps(result):
        table = {"Turbine": [printable(jump["turbine"]) for jump in jumps], "From": [jump["since"] for jump in jumps]}
        for title, name in (("Jump °", "north_jump"), ("North °", "north_offset")):
            table[title] = [f"{jump[name]:+.1f}" for jump in jumps]
        parts.insert(
            1, ["These offsets jump, and each period is corrected by its own north offset:", "", *aligned(table)]
        )
    if "estimate" in result:
        fitted = zip(
            *(result[name].values for name in ("parameter", "estimate", "estimate_low", "estimate_high")), strict=True
        )
        lines = [f"{name} = {value:.3g} (95 %: {low:.3g} to {high:.3g})" for name, value, low, high in fitted]
        errors = (
            f"On periods left out of the fit, the error is {result.held_out_error:.4f}. "
            f"Before the fit it was {result.starting_error:.4f}."
        )
        parts.append([f"Fitted: {result.attrs['calibrated_model']}", *lines, errors])
    return "\n\n".join([*map("\n".join, parts), assumed(result)])


def run(options: Namespace) -> None:
    inputs.check_output(options)
    for name in _FIGURES if options.figures else ():
        refuse_existing(options.figures / name, options.overwrite)
    farm, reading = inputs.farm_from(options, _FILES), inputs.table_options(options, "series", _FILES)
    raw = read_series(options.scada, dayfirst=options.dayfirst, **reading)
    scada = measure.clean(raw, farm=farm, exclude=options.exclude, dayfirst=options.dayfirst)
    vane = {"direction_from": "wind_direction" if "wind_direction" in scada else "nacelle_direction"}
    if options.north_offset is None:
        try:
            north = measure.north_offsets(farm, scada, **vane).drop_vars("count")  # type: ignore[arg-type]
        except InputError as error:
            raise InputError(str(error).replace("them to free_stream()", "one as --north-offset")) from error
    else:
        angle = number(options.north_offset, "degree", "--north-offset")
        north = xr.Dataset(
            {"north_offset": described("north_offset", "turbine", np.full(farm.sizes["turbine"], angle))},
            {"turbine": farm.turbine.variable},
        )
    free = measure.free_stream(farm, scada, north_offset=north, speed_from=options.speed_from, **vane)  # type: ignore[arg-type]
    comparison = measure.compare_models(farm, scada, free, relative_to=options.relative_to)
    parts, settings = [comparison, north, scada[["flagged"]].reindex(turbine=north.turbine)], {}
    if options.calibrate:
        model, fit = measure.calibrate(
            farm, scada, free, getattr(models, options.calibrate)(), relative_to=options.relative_to
        )
        parts, settings = (
            [
                *parts,
                fit.drop_vars(["count", "rms_error"])
                .drop_attrs(deep=False)
                .assign_attrs(note_attributes(assumptions_of(fit))),
            ],
            {"calibrated_model": repr(model)},
        )
    result = joined(parts, comparison.attrs["title"]).assign_attrs(settings)
    if options.output:
        write(result, options.output, overwrite=options.overwrite)
    if options.figures:
        _draw(options, farm, scada, free, comparison)
    if options.as_json:
        first = _at_start(result)
        tables = {
            dim: [
                {name: array.isel({dim: row}) for name, array in first.variables.items() if array.dims == (dim,)}
                for row in range(result.sizes.get(dim, 0))
            ]
            for dim in ("model", "turbine", "parameter")
        }
        scalars = {name: array for name, array in result.data_vars.items() if not array.ndim}
        print_json(
            {f"{dim}s": rows for dim, rows in tables.items()}
            | ({"jumps": jumps} if (jumps := _jumps(result)) else {})
            | scalars
            | settings
            | notes_record(result)
        )
    else:
        print(_report(result), *inputs.written(options), sep="\n\n")


def _draw(options: Namespace, farm: xr.Dataset, scada: xr.Dataset, free: xr.Dataset, comparison: xr.Dataset) -> None:
    """Of the best-measured single wakes, the one whose turbines are most alike outside it."""
    records = comparison["count"].sum("speed").values * (comparison.wakes.values == 1)
    cases = [int(case) for case in np.argsort(-records)[:_MOST_PAIRS] if records[case] >= records.max() / 10]
    pairs = [{name: comparison[name].values[case] for name in ("upwind", "downwind")} for case in cases]
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # of pairs that are not drawn
        deficits = [measure.pair_deficit(farm, scada, free, speed_range=(5, 9), **pair) for pair in pairs]
    beside = [abs(one.power_deficit).where(abs(one.relative_direction) > 20).fillna(1).sum() for one in deficits]
    case, pair = list(zip(cases, pairs, strict=True))[np.argmin(beside)]
    deficit = measure.pair_deficit(farm, scada, free, speed_range=(5, 9), **pair)
    drawings = (
        lambda ax: plot.power_deficit(deficit, ax=ax).set_title(
            f"{pair['downwind']} behind {pair['upwind']}, 5 to 9 m/s", parse_math=False
        ),
        lambda ax: plot.model_comparison(comparison, case=case, ax=ax),
        lambda ax: plot.model_comparison(comparison, ax=ax),
    )
    make_folder(options.figures)
    for name, draw in zip(_FIGURES, drawings, strict=True):
        save_figure(draw, options.figures / name, options.overwrite)
