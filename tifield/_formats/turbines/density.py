"""A turbine's curves at another air density, and what its file says of its own."""

import dataclasses
import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element

import numpy as np
import xarray as xr

from tifield._errors import listed
from tifield._formats.source import InputFile
from tifield._schema.farm import curve_scale
from tifield._schema.turbine import CURVES, SPEED_DECIMALS

_NUMBER = r"(?<![\d.,])([01][.,]\d{1,4})(?![\d])"
_STATED = re.compile(
    rf"(?i)(?:(?<!power.)density|luftdichte|densit[eé]|densidad|\brho\b|ρ)[^\d]{{0,12}}(?:[3³][\])]\W*)?{_NUMBER}"
)
_WITH_UNIT = re.compile(rf"(?i){_NUMBER}[\s_]*kg[/ ·_]?m")
_STALL = re.compile(r"(?i)(?<![a-z])(?<!active.)stall(?![a-z])|stall(?:regul|control)")
_REGULATION = re.compile(r"(?i)control|regulat|description|^name$")


@dataclasses.dataclass(frozen=True)
class CorrectedCurves:
    speed: np.ndarray
    power: np.ndarray
    thrust: np.ndarray
    scale: float
    """The table is read at this times the wind speed."""


def corrected(turbine: xr.Dataset, own: float, wanted: float) -> CorrectedCurves:
    """IEC 61400-12-1 for pitch control: the curves are read at U (ρ/ρ₀)^⅓, between the same cut-in and cut-out.

    The table's own speeds stay, and each corner of it gets a new one, so that the result is exact between them.
    """
    knots, scale = turbine.speed.values, float(curve_scale(np.array(wanted), np.array(own)))
    cut_in, cut_out = turbine.cut_in_speed.item(), turbine.cut_out_speed.item()
    corners = np.append(knots, [cut_in, cut_out])
    moved = corners / scale
    speed = np.unique(np.append(corners, moved[(moved > cut_in) & (moved < cut_out)]).round(SPEED_DECIMALS))
    read_at = np.where((speed >= cut_in) & (speed <= cut_out), np.clip(speed * scale, cut_in, cut_out), speed)
    power, thrust = (np.interp(read_at.round(8), knots.round(8), turbine[name].values) for name in CURVES)
    return CorrectedCurves(speed, power, thrust, scale)


def stated_density(source: InputFile, heading: str, lines: list[str]) -> float | None:
    """In the power's heading, or else in the lines above the table."""
    for texts in ([heading], lines):
        found = (number for text in texts for form in (_STATED, _WITH_UNIT) for number in form.findall(text[:500]))
        densities = sorted({value for number in found if 0.5 <= (value := float(number.replace(",", "."))) <= 2})
        if len(densities) == 1:
            source.note(f"its curves hold for {densities[0]:g} kg/m³, as it states.")
            return densities[0]
        if densities:
            source.warn(
                f"it speaks of the air densities {listed(densities)} kg/m³, and its curves are taken to hold for "
                "1.225. Put their own in the power's heading, as in 'Power 1.10 kg/m3 [kW]'."
            )
    return None


def regulation_in(root: Element) -> list[str]:
    """What an XML file's tags and attributes say of the kind of control."""
    pairs = [pair for one in root.iter() for pair in ((one.tag, one.get("value") or one.text or ""), *one.items())]
    flags = [f"{'stall' if re.search('(?i)stall', name) else 'pitch'} {text.strip().lower()}" for name, text in pairs
             if re.fullmatch(r"(?i)(is)?_?(pitch|stall)_?(regulated|controlled)", name)]  # fmt: skip
    is_flagged = {"stall true", "stall 1", "pitch false", "pitch 0"}.intersection(flags)
    return ["stall"] if is_flagged else [text for name, text in pairs if _REGULATION.search(name)]


def warn_of_stall(source: InputFile, texts: Iterable[str]) -> None:
    if any(_STALL.search(text[:500]) for text in texts):
        source.warn(
            "the turbine is stall-regulated, but curves are corrected for air density as for pitch control, which "
            "keeps the peak power. In thin air that overstates its AEP. Give the maker's curve for the site's air."
        )
