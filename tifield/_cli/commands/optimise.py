"""`tifield optimise`: the layout with the most energy that passes."""

import fnmatch
from argparse import Namespace

import numpy as np
import shapely
from matplotlib.axes import Axes

from tifield import design
from tifield._cli import inputs
from tifield._cli.changes import compare
from tifield._cli.figures import check_figure
from tifield._formats.layouts.boundary import area_of
from tifield._io.results import write
from tifield._schema.coordinates.crs import crs_of


def run(options: Namespace) -> int:
    inputs.check_output(options)
    check_figure(options)
    farm, climate = inputs.farm_from(options), inputs.climate_from(options)
    area, names = area_of(options.boundary, crs_of(farm)[0]), farm.turbine.values.tolist()
    fixed = [
        name
        for given in options.fixed
        for pattern in ([given] if given in names else map(str.strip, given.split(",")))
        for name in ([] if pattern in names else fnmatch.filter(names, pattern)) or [pattern]
    ]
    search = {name: getattr(options, name) for name in ("min_spacing", "evaluations", "time_limit", "seed")}
    best = design.optimise_layout(
        farm,
        climate,
        boundary=area,
        fixed=fixed,
        deficit=inputs.deficit_from(options),
        **search,
        **inputs.verdict_settings(options, one_exponent=True),
    )
    if options.output:
        write(best, options.output, overwrite=options.overwrite)

    def outline(ax: Axes, _: int) -> None:
        for ring in shapely.get_rings(shapely.get_parts(area)):
            ax.plot(*np.array(ring.coords).T, color="0.4", linewidth=0.8, zorder=0)

    outcome = "every turbine passes" if best.attrs["suitable"] else "some turbines FAIL"
    text = f"{best.attrs['evaluations']:,} layouts were tried. In the best layout, {outcome}."
    return compare(options, [farm, best], climate, text, {"evaluations": best.attrs["evaluations"]}, outline)
