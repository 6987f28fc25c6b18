"""A farm before and after a plan or a new layout."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

import xarray as xr
from matplotlib.axes import Axes

from tifield import plot
from tifield._cli.figures import save_figure
from tifield._cli.inputs import written
from tifield._cli.reporting import report_paths, write_reports
from tifield._cli.results import merged, results_of
from tifield._cli.scripts import farm_record, print_json
from tifield._cli.tables import aligned, assumed
from tifield._climate.interpolation import at_turbines


def compare(
    options: Namespace,
    farms: list[xr.Dataset],
    climate: xr.Dataset,
    text: str,
    record: dict[str, Any],
    draw: Callable[[Axes, int], Any],
) -> int:
    """Print both, draw both, and give the exit status. `draw` adds to the map before (0) and after (1)."""
    results = [merged(farm, results_of(options, farm, at_turbines(farm, climate), one_exponent=True)) for farm in farms]
    columns = {"": ["Turbines that pass", "Least margin", "Net AEP, GWh", "Over the extreme turbulence limit"]}
    for title, result in zip(("Before", "After"), results, strict=True):
        count = f"{int(result.suitable.sum())} of {result.sizes['turbine']}"
        columns[title] = [count, f"{result.margin.min():+.1%}", f"{result.energy_net.sum() / 1000:,.2f}"]
        columns[title].append(f"{int((result.extreme_margin < 0).sum())} of {result.sizes['turbine']}")

    def both(*axes: Axes) -> None:
        reach = max(float(abs(result.margin).max()) for result in results)
        for number, (ax, title) in enumerate(zip(axes, ("Before", "After"), strict=True)):
            plot.margin_map(results[number], reach=reach, ax=ax).set_title(
                f"{title}: {columns[title][2]} GWh", loc="left"
            )
            draw(ax, number)

    if report_paths(options) and len(options.wohler) > 1:  # a maker asks for each exponent
        write_reports(options, merged(farms[1], results_of(options, farms[1], at_turbines(farms[1], climate))))
    else:
        write_reports(options, results[1])
    if options.figure:
        save_figure(both, options.figure, options.overwrite, columns=2)
    if options.as_json:
        print_json(record | {"before": farm_record(results[0]), "after": farm_record(results[1])})
    else:
        print(text, "\n".join(aligned(columns)), assumed(results[1]), *written(options), sep="\n\n")
    return int(options.strict and not results[1].suitable.all())
