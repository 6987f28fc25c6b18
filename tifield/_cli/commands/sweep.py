"""`tifield sweep`: a farm in every cell of a grid, or a fleet with the climate at each turbine."""

from argparse import Namespace

import xarray as xr

from tifield._cli import inputs, periods
from tifield._cli.cluster import scheduler
from tifield._cli.grid_inputs import WITH_WEATHER, from_weather, gridded
from tifield._cli.reporting import write_reports
from tifield._cli.results import merged, results_of, show
from tifield._cli.scripts import notes_record, print_json
from tifield._cli.tables import assumed, at_highest_exponent, sweep_counts, sweep_summary
from tifield._climate.interpolation import climate_at
from tifield._io.results import open_result, write
from tifield._report.periods import change_summary
from tifield._sweep.summary import farm_summary


def _result(options: Namespace, farm: xr.Dataset, climate: xr.Dataset) -> xr.Dataset:
    if options.fleet:
        # A fleet's climate is small, and with it in memory the flow is solved on all cores.
        climate = (climate if "turbine" in climate.dims else climate_at(farm, climate)).compute()
    results = results_of(options, farm, climate, energy=options.energy)
    return merged(farm, results) if options.fleet or options.by_turbine else farm_summary(*results)


def run(options: Namespace) -> int:
    if not options.energy:
        inputs.refuse_flags(options, {"blockage": False}, "acts on the AEP alone, which --no-energy leaves out")
    inputs.check_output(options)
    farm = inputs.farm_from(options, WITH_WEATHER) if options.weather else inputs.farm_from(options)
    climates = from_weather(options, farm) if options.weather else [gridded(options, farm)]
    with scheduler(options.workers, options.scheduler):
        results = [_result(options, farm, climate) for climate in climates]
        result = periods.side_by_side(results, options.periods) if options.periods else results[0]
        write(result, options.output, overwrite=options.overwrite, progress=False if options.as_json else None)
    with open_result(options.output) as stored:
        write_reports(options, stored)
        deciding = at_highest_exponent(stored)
        counts = sweep_counts(deciding)
        if deciding.margin.dims == ("turbine",):
            show(options, stored)
        elif options.as_json:
            sizes = dict(deciding.margin.sizes)
            print_json(counts | {"sizes": sizes, **notes_record(stored), "output": inputs.shown_output(options)})
        else:
            change = [change_summary(deciding)] if options.periods else []
            print(sweep_summary(deciding), *change, assumed(stored), *inputs.written(options), sep="\n\n")
    return int(options.strict and counts["fail"] + counts["no_verdict"] > 0)
