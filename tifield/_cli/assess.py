"""`tifield assess`: one farm's verdict and energy."""

from argparse import Namespace

import xarray as xr

import tifield
from tifield import models
from tifield._cli import inputs
from tifield._cli.scripts import farm_record, print_json
from tifield._cli.tables import assumed, energy_summary, verdict_table
from tifield._climate.interpolation import at_turbines
from tifield._errors import InputError, listed, require_count
from tifield._formats.read_series import read_series
from tifield._io.results import write
from tifield._schema.axes import CORE_DIMS
from tifield._sweep.summary import joined
from tifield._turbulence.verdict import suitability
from tifield._wakes.energy import annual_energy

_WITH_MAST = ("layout", "turbine", "series")


def _energy(options: Namespace, farm: xr.Dataset, climate: xr.Dataset) -> xr.Dataset:
    blockage = models.SelfSimilar() if getattr(options, "blockage", False) else None  # the searches have no such flag
    return annual_energy(farm, climate, deficit=inputs.deficit_from(options), blockage=blockage)


def results_of(
    options: Namespace, farm: xr.Dataset, climate: xr.Dataset, *, energy: bool = True, one_exponent: bool = False
) -> list[xr.Dataset]:
    verdict = suitability(farm, climate, **inputs.verdict_settings(options, one_exponent=one_exponent))
    return [verdict, _energy(options, farm, climate)] if energy else [verdict]


def merged(farm: xr.Dataset, results: list[xr.Dataset]) -> xr.Dataset:
    result = joined(results, results[0].attrs["title"])
    return result.assign_coords(farm_name=farm.farm_name.variable) if "farm_name" in farm.coords else result


def write_report(options: Namespace, result: xr.Dataset) -> None:
    if options.report:
        tifield.report(result, options.report, overwrite=options.overwrite)  # loaded only now, with Matplotlib


def show(options: Namespace, result: xr.Dataset, rows: int = 20) -> None:
    if options.as_json:
        print_json(farm_record(result) | {"output": inputs.shown_output(options)})
        return
    blockage = " The loss to wakes includes blockage." * getattr(options, "blockage", False)
    energy = [energy_summary(result) + blockage] if "energy_net" in result else []
    wrote = [f"Wrote {path}" for path in (inputs.shown_output(options), options.report) if path]
    rest = "This verdict is on turbulence alone. 'tifield site' grades the speed distribution and the other checks too."
    print(verdict_table(result, rows), *energy, rest, assumed(result), *wrote, sep="\n\n")


def _from_climate(options: Namespace) -> xr.Dataset:
    inputs.refuse_flags(
        options, {"clean": False, "exclude": None, "dayfirst": None, "sectors": 12}, "is for the series in --mast"
    )
    farm = inputs.farm_from(options)
    climate = at_turbines(farm, inputs.climate_from(options))
    if "frequency" in climate and (more := [dim for dim in climate.frequency.dims if dim not in CORE_DIMS]):
        raise InputError(f"--climate: lies over {listed(more)}, which gives many verdicts. Use 'tifield sweep'.")
    return merged(farm, results_of(options, farm, climate))


def _from_mast(options: Namespace) -> xr.Dataset:
    from tifield.measure._masts.interval import verdict_and_climate  # only now, since SciPy's optimisers come with it

    of_climates = ("climate", "turbulence", "ti_std", "sigma_std", "roughness", "climate_crs")
    inputs.refuse_flags(options, dict.fromkeys(of_climates), "does not go with --mast, which gives the climate")
    farm, reading = inputs.farm_from(options, _WITH_MAST), inputs.table_options(options, "series", _WITH_MAST)
    series = inputs.cleaned(
        options, read_series(options.mast, height=options.height, dayfirst=options.dayfirst, **reading)
    )
    series = inputs.with_shear(options, series)
    verdict, climate = verdict_and_climate(farm, series, inputs.verdict_settings(options), sectors=options.sectors)
    return merged(farm, [verdict, _energy(options, farm, climate)])


def run(options: Namespace) -> int:
    require_count("--rows", options.rows, 1)
    inputs.check_output(options)
    result = _from_mast(options) if options.mast else _from_climate(options)
    if options.output:
        write(result, options.output, overwrite=options.overwrite)
    write_report(options, result)
    show(options, result, options.rows)
    return int(options.strict and not result.suitable.all())
