"""`tifield assess`: one farm's verdict and energy."""

from argparse import Namespace

import xarray as xr

from tifield._cli import inputs
from tifield._cli.ahead import compiling_ahead
from tifield._cli.reporting import write_reports
from tifield._cli.results import energy_of, merged, results_of, show
from tifield._climate.interpolation import at_turbines
from tifield._errors import InputError, listed, require_count
from tifield._io.results import write
from tifield._schema.axes import CORE_DIMS

_WITH_MAST = ("layout", "turbine", "series")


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
    farm = inputs.farm_from(options, _WITH_MAST)
    series = inputs.with_shear(options, inputs.cleaned(options, inputs.series_from(options, options.mast, _WITH_MAST)))
    height = options.height if "height" in series.dims else None
    verdict, climate = verdict_and_climate(
        farm, series, inputs.verdict_settings(options), height=height, sectors=options.sectors
    )
    return merged(farm, [verdict, energy_of(options, farm, climate)])


@compiling_ahead("energy")
def run(options: Namespace) -> int:
    require_count("--rows", options.rows, 1)
    inputs.check_output(options)
    result = _from_mast(options) if options.mast else _from_climate(options)
    if options.output:
        write(result, options.output, overwrite=options.overwrite)
    write_reports(options, result)
    show(options, result, options.rows)
    return int(options.strict and not result.suitable.all())
