"""`tifield spacing`: how close two turbines may stand, and what that costs."""

from argparse import Namespace

import numpy as np
import xarray as xr

from tifield import design, plot
from tifield._cli import inputs
from tifield._cli.figures import check_figure, save_figure
from tifield._cli.scripts import notes_record, print_json
from tifield._cli.tables import aligned, assumed
from tifield._climate.interpolation import climate_at_height
from tifield._errors import InputError
from tifield._formats.read_turbine import read_turbine
from tifield._io.results import open_result, write
from tifield._sweep.summary import joined

_FILES = ("turbine", "climate")


def run(options: Namespace) -> None:
    inputs.check_output(options)
    check_figure(options)
    given = {
        name: getattr(options, name)
        for name in ("rotor_diameter", "hub_height", "thrust_coefficient", "air_density", "mode")
    }
    turbine = read_turbine(options.turbine, **given, **inputs.table_options(options, "turbine", _FILES))
    climate = climate_at_height(turbine, inputs.climate_from(options, _FILES))
    least = design.least_spacing(
        turbine, climate, direction=options.direction, **inputs.verdict_settings(options, one_exponent=True)
    )
    if least.spacing.size > 1:
        if options.output is None or options.figure:
            raise InputError("--climate: has many cells, which give a map. Store it with -o, and leave --figure out.")
        with open_result(write(least, options.output, overwrite=options.overwrite)) as stored:
            finite = stored.spacing.where(np.isfinite(stored.spacing))
            found = {"cells": finite.size, "ambient_fails": int(stored.ambient_fails.sum())}
            found |= {"least": float(finite.min()), "most": float(finite.max())} if finite.count() else {}
        span = "Spacings run from {least:.2f} to {most:.2f} D. ".format(**found) if "least" in found else ""
        text = f"{span}The ambient turbulence alone fails in {found['ambient_fails']:,} of {finite.size:,} cells."
        _show(options, found, text, least)
        return
    losses = design.spacing_losses(turbine, climate, direction=options.direction, deficit=inputs.deficit_from(options))
    least, losses = least.squeeze().compute(), losses.squeeze().compute()
    result = joined([least.rename(spacing="least_spacing"), losses], "Spacing")
    spacing = float(least.spacing)
    if options.output:
        write(result, options.output, overwrite=options.overwrite)
    if options.figure:
        save_figure(lambda ax: plot.loss_by_spacing(losses, least=spacing, ax=ax), options.figure, options.overwrite)
    metres = spacing * float(turbine.rotor_diameter)
    text = f"Least spacing: {spacing:.2f} D ({metres:.0f} m), set by the wind speed of {least.critical_speed:g} m/s."
    if not np.isfinite(spacing):
        text = "No spacing passes" + (": the ambient turbulence alone fails the class." if least.ambient_fails else ".")
    columns = {"Spacing D": [f"{value:g}" for value in losses.spacing.values]}
    columns |= {
        title: [f"{value:.2%}" for value in losses[name].values]
        for title, name in (("Wake loss", "wake_loss"), ("Gain from 1 D more", "marginal_loss"))
    }
    _show(options, dict(result.variables), "\n".join([text, "", *aligned(columns)]), result)


def _show(options: Namespace, values: dict, text: str, result: xr.Dataset) -> None:
    if options.as_json:
        print_json(values | notes_record(result))
    else:
        print(text, assumed(result), *inputs.written(options), sep="\n\n")
