"""A farm's verdict and energy, as several commands find, show and report them."""

from argparse import Namespace

import xarray as xr

from tifield import models
from tifield._cli import inputs
from tifield._cli.scripts import farm_record, print_json
from tifield._cli.tables import assumed, energy_summary, verdict_table
from tifield._climate.seasons import warn_of_a_short_series
from tifield._schema.provenance import assumptions_of, with_notes
from tifield._sweep.summary import joined
from tifield._turbulence.verdict import suitability
from tifield._wakes.energy import annual_energy


def energy_of(options: Namespace, farm: xr.Dataset, climate: xr.Dataset) -> xr.Dataset:
    blockage = models.SelfSimilar() if getattr(options, "blockage", False) else None  # the searches have no such flag
    return annual_energy(farm, climate, deficit=inputs.deficit_from(options), blockage=blockage)


def results_of(
    options: Namespace, farm: xr.Dataset, climate: xr.Dataset, *, energy: bool = True, one_exponent: bool = False
) -> list[xr.Dataset]:
    verdict = suitability(farm, climate, **inputs.verdict_settings(options, one_exponent=one_exponent))
    warn_of_a_short_series(notes := assumptions_of(verdict))
    verdict = with_notes(verdict, notes)
    return [verdict, energy_of(options, farm, climate)] if energy else [verdict]


def merged(farm: xr.Dataset, results: list[xr.Dataset]) -> xr.Dataset:
    result = joined(results, results[0].attrs["title"])
    return result.assign_coords(farm_name=farm.farm_name.variable) if "farm_name" in farm.coords else result


def show(options: Namespace, result: xr.Dataset, rows: int = 20) -> None:
    if options.as_json:
        print_json(farm_record(result) | {"output": inputs.shown_output(options)})
        return
    blockage = " The wake loss includes blockage." * getattr(options, "blockage", False)
    energy = [energy_summary(result) + blockage] if "energy_net" in result else []
    rest = (
        "This verdict is on turbulence alone. "
        "'tifield site' also checks the wind speed distribution, extreme wind and more."
    )
    print(verdict_table(result, rows), *energy, rest, assumed(result), *inputs.written(options), sep="\n\n")
