"""`tifield climate`: a series binned into a climate."""

from argparse import Namespace
from pathlib import Path

import xarray as xr

from tifield._cli import inputs
from tifield._cli.facts import climate_facts, show_facts
from tifield._errors import InputError
from tifield._formats.identify import kinds_of
from tifield._formats.iec.write_iec_form import write_iec_form
from tifield._formats.limits import DATA_BYTES
from tifield._formats.source import InputFile
from tifield._io.results import open_result, write
from tifield._weather.containers import is_packed_weather


def _series(options: Namespace) -> xr.Dataset:
    first, *others = options.series
    is_archive = Path(first.rstrip("/")).suffix.lower() == ".zarr" or (
        not Path(first).exists() and set(first) & set("*?[:")
    )
    if not is_archive and (source := InputFile(first, most=DATA_BYTES)).start:
        is_archive = is_packed_weather(source.path) or (
            source.container == "netcdf" and (others or kinds_of(source) == ["weather"])
        )
    if is_archive:
        if options.clean or options.exclude:
            raise InputError("--clean, --exclude: are for measured tables, and this is an archive. Leave them out.")
        heights = options.height.split(",") if options.height and "," in options.height else options.height
        return inputs.weather_from(options, options.series, heights, ("weather",))
    if others:
        raise InputError(
            f"{others[0]}: one table is read at a time. Join them end to end, with their headers or without."
        )
    series = inputs.series_from(options, first, ("series",))
    if "height" in series.dims:
        inputs.refuse_flags(options, {"height": None}, "does not go with columns that are named by height")
    return series


def run(options: Namespace) -> None:
    inputs.check_output(options, ".json")
    series = inputs.with_shear(options, inputs.cleaned(options, _series(options)))
    climate = inputs.binned(options, series, ti=options.ti, thin_bins=options.thin_bins)
    if isinstance(options.output, Path) and options.output.suffix.lower() == ".json":
        write_iec_form(climate := climate.compute(), options.output, overwrite=options.overwrite)
    elif options.output:
        climate = open_result(write(climate, options.output, overwrite=options.overwrite))
    with climate:
        show_facts([climate_facts(climate)], options)
