"""From a series to a climate, and from a climate to each turbine."""

from tifield._climate.air import density_without_gaps, record_times
from tifield._climate.air_sums import COLD_LIMIT, COLD_SECONDS
from tifield._climate.bin_statistics import weibull_of_moments
from tifield._climate.from_series import binned_climate, climate_from_series, raw_climate
from tifield._climate.groups import Groups, groups_of
from tifield._climate.interpolation import at_checked_farm, at_turbines
from tifield._climate.record_checks import warn_of_stuck_cups
from tifield._climate.seasons import warn_of_a_short_series
from tifield._climate.stencil import horizontal_stencil
from tifield._climate.stuck_sensors import stuck, stuck_air, stuck_sigma

__all__ = [
    "COLD_LIMIT",
    "COLD_SECONDS",
    "Groups",
    "at_checked_farm",
    "at_turbines",
    "binned_climate",
    "climate_from_series",
    "density_without_gaps",
    "groups_of",
    "horizontal_stencil",
    "raw_climate",
    "record_times",
    "stuck",
    "stuck_air",
    "stuck_sigma",
    "warn_of_a_short_series",
    "warn_of_stuck_cups",
    "weibull_of_moments",
]
