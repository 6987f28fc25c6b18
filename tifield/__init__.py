"""Effective turbulence (IEC 61400-1), wake losses and annual energy production (AEP) of wind farms, on xarray.

A study has three steps: describe the wind farm, describe its wind climate, and calculate. Turbine types, farms,
climates and results are all plain `xarray.Dataset` objects. Calculations take the farm first and the wind second.

Build or read the inputs:

- Turbines and layouts: `turbine_type`, `wind_farm`, `read_turbine` and `read_farm`. `curtail` adds wind sector
  management, and `ClassS` holds a maker's own design class.
- Wind climates: `wind_climate` and `read_climate`.
- Time series: `read_series` reads a met mast or SCADA, and `open_weather` a weather archive. `climate_from_series` bins
  a series into a climate, and `climate_at` interpolates a grid to each turbine.

Calculate:

- Turbulence intensity (TI): `suitability` checks each turbine against its IEC class. `effective_turbulence`,
  `directional_turbulence` and `turbulence_field` give the TI by wind speed, by wind direction and on a map. `Method`
  holds their settings.
- Wakes: `annual_energy` gives the AEP and the wake loss, `wake_flow` the flow at each turbine, and `flow_field` the
  flow on a map.

Use the results:

- `farm_summary` reduces them to the whole farm, and `change_between` compares two periods.
- `report`, `write` and `write_iec_form` write files, and `open_result` opens a stored result.

The subpackages are:

- `site`: the full site assessment, extreme wind, long-term correction, terrain and air density
- `measure`: analysis of met masts and SCADA
- `design`: turbine spacing, plans of wind sector management and layout optimisation
- `models` and `physics`: wake models, and the published formulas behind them
- `plot`, `datasets` and `typing`: figures, built-in examples and the type aliases of the signatures

Bare numbers are in m, m/s, W, degrees or fractions. Text such as `"2 MW"` or `"7 %"`, a pint Quantity or a `units`
attribute states another unit. A wind direction is where the wind comes from, clockwise from north. Bad input raises
`InputError`. Doubtful input gives an `InputWarning`, and a result lists all that was assumed in its attribute
`assumptions`.

`help(tifield.suitability)` and the like describe each name. In a terminal, `tifield --help` lists the commands.

Examples
--------
>>> import tifield
>>> farm, climate = tifield.datasets.horns_rev()
>>> verdict = tifield.suitability(farm, climate, iec_class="IB")
>>> print(f"{verdict.suitable.sum().item()} of {farm.turbine.size} turbines pass")
80 of 80 turbines pass
"""

import importlib as _importlib
import typing as _typing

from tifield._errors import InputError, InputWarning
from tifield._version import __version__

if _typing.TYPE_CHECKING:
    from tifield import datasets, design, measure, models, physics, plot, site, typing
    from tifield._classes import ClassS
    from tifield._climate.from_series import climate_from_series
    from tifield._climate.interpolation import climate_at
    from tifield._formats.iec.write_iec_form import write_iec_form
    from tifield._formats.read_climate import read_climate
    from tifield._formats.read_farm import read_farm
    from tifield._formats.read_series import read_series
    from tifield._formats.read_turbine import read_turbine
    from tifield._io.results import open_result, write
    from tifield._report.report import report
    from tifield._schema.climate import wind_climate
    from tifield._schema.farm import wind_farm
    from tifield._schema.rules.curtailment import curtail
    from tifield._schema.turbine import turbine_type
    from tifield._sweep.change import change_between
    from tifield._sweep.summary import farm_summary
    from tifield._turbulence.directional import directional_turbulence
    from tifield._turbulence.effective import effective_turbulence
    from tifield._turbulence.field import turbulence_field
    from tifield._turbulence.method import Method
    from tifield._turbulence.verdict import suitability
    from tifield._wakes.energy import annual_energy
    from tifield._wakes.field import flow_field
    from tifield._wakes.flow import wake_flow
    from tifield._weather.open_weather import open_weather

# Names load on first use, so that `tifield --help` starts without Numba or xarray.
_SUBPACKAGES = ("datasets", "design", "measure", "models", "physics", "plot", "site", "typing")
_HOMES = {
    "ClassS": "_classes",
    "Method": "_turbulence.method",
    "annual_energy": "_wakes.energy",
    "change_between": "_sweep.change",
    "climate_at": "_climate.interpolation",
    "climate_from_series": "_climate.from_series",
    "curtail": "_schema.rules.curtailment",
    "directional_turbulence": "_turbulence.directional",
    "effective_turbulence": "_turbulence.effective",
    "farm_summary": "_sweep.summary",
    "flow_field": "_wakes.field",
    "open_result": "_io.results",
    "open_weather": "_weather.open_weather",
    "read_climate": "_formats.read_climate",
    "read_farm": "_formats.read_farm",
    "read_series": "_formats.read_series",
    "read_turbine": "_formats.read_turbine",
    "report": "_report.report",
    "suitability": "_turbulence.verdict",
    "turbine_type": "_schema.turbine",
    "turbulence_field": "_turbulence.field",
    "wake_flow": "_wakes.flow",
    "wind_climate": "_schema.climate",
    "wind_farm": "_schema.farm",
    "write": "_io.results",
    "write_iec_form": "_formats.iec.write_iec_form",
}

__all__ = [
    "ClassS",
    "InputError",
    "InputWarning",
    "Method",
    "__version__",
    "annual_energy",
    "change_between",
    "climate_at",
    "climate_from_series",
    "curtail",
    "datasets",
    "design",
    "directional_turbulence",
    "effective_turbulence",
    "farm_summary",
    "flow_field",
    "measure",
    "models",
    "open_result",
    "open_weather",
    "physics",
    "plot",
    "read_climate",
    "read_farm",
    "read_series",
    "read_turbine",
    "report",
    "site",
    "suitability",
    "turbine_type",
    "turbulence_field",
    "typing",
    "wake_flow",
    "wind_climate",
    "wind_farm",
    "write",
    "write_iec_form",
]


def _load(name: str) -> _typing.Any:
    if name in _SUBPACKAGES:
        return _importlib.import_module(f"tifield.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'tifield' has no attribute {name!r}")
    globals()[name] = getattr(_importlib.import_module(f"tifield.{_HOMES[name]}"), name)
    return globals()[name]


if not _typing.TYPE_CHECKING:  # a type checker would take it to mean that every name exists
    __getattr__ = _load


def __dir__() -> list[str]:
    return __all__
