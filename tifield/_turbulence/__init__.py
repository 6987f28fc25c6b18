"""The rule of IEC 61400-1: wakes by direction, the large-farm term, effective turbulence and the verdict."""

from tifield._turbulence.depth import Depth
from tifield._turbulence.design_limits import DesignLimits
from tifield._turbulence.details import verdict_details
from tifield._turbulence.effective import Exponents, SimulatedMean, WohlerMean, effective_turbulence, wohler_mean_of
from tifield._turbulence.evidence import (
    critical_records,
    speeds_at_hubs,
    thin_evidence,
    thinly_measured_note,
    warn_of_few_records,
    warn_of_windy_site,
)
from tifield._turbulence.fatigue import Fatigue, one_site
from tifield._turbulence.geometry import geometry_of_links
from tifield._turbulence.kernels.added import added_by_link
from tifield._turbulence.kernels.patterns import WakeLinks
from tifield._turbulence.kernels.simulated import simulated_sigma
from tifield._turbulence.method import Method, by_formula, method_attributes, resolved
from tifield._turbulence.neighbours import bearings, half_widths
from tifield._turbulence.verdict import Exposure, note_departures, suitability

__all__ = [
    "Depth",
    "DesignLimits",
    "Exponents",
    "Exposure",
    "Fatigue",
    "Method",
    "SimulatedMean",
    "WakeLinks",
    "WohlerMean",
    "added_by_link",
    "bearings",
    "by_formula",
    "critical_records",
    "effective_turbulence",
    "geometry_of_links",
    "half_widths",
    "method_attributes",
    "note_departures",
    "one_site",
    "resolved",
    "simulated_sigma",
    "speeds_at_hubs",
    "suitability",
    "thin_evidence",
    "thinly_measured_note",
    "verdict_details",
    "warn_of_few_records",
    "warn_of_windy_site",
    "wohler_mean_of",
]
