"""What each rule of a result rests on."""

from typing import Any

from tifield._report.cells import ReportTable, of_texts

_PAPERS = "Argyle et al. (2015), Bachhal et al. and Gerke et al. (2018)"
_LARGE_FARM = "Frandsen and Madsen"
_STANDARD, _OTHERS = "IEC 61400-1:2005", "Other implementations and summaries"


def sources_table(settings: dict[Any, Any]) -> ReportTable:
    """Each rule of the turbulence that was used, its source, and whether that is secondary."""
    edition, added = settings.get("method_edition"), str(settings.get("method_added")).partition("(")[0]
    second, amended = edition == "iec_ed2", edition != "iec_ed3"
    large_farm, rans = settings.get("method_large_farm", "never") != "never", "method_rans" in settings
    rules = [
        (not second, "The normal and the extreme turbulence model, and the Wöhler mean", _STANDARD, False),
        (second, "Edition 2: its normal turbulence model, and σ plus one standard deviation", _LARGE_FARM, True),
        (second, "The Wöhler mean and the range of wind speeds, which edition 2 borrows here", _STANDARD, False),
        (
            settings.get("method_window") == "iec",
            "The wake's window of ±10.8°",
            "The standard's 6 % of the circle, as PyWake and foxes read it",
            True,
        ),
        (settings.get("method_window") == "frandsen", "Frandsen's window", _OTHERS, True),
        (
            rans,
            "Wake turbulence by RANS with the k-ε-fP closure",
            "Van der Laan et al. (2015); not in the standard",
            True,
        ),
        (rans, "From turbulent kinetic energy to σ", "Argyle et al. (2015); not in the standard", True),
        (amended and not rans, "Amendment 1: the wake formula with Ct, and the representative σ", _PAPERS, True),
        (amended and not second, "The check of the worst direction against the extreme model", _OTHERS, True),
        (edition == "iec_ed4", "Edition 4", _OTHERS, True),
        (edition == "iec_ed4", "Edition 4's range of wind speeds", "Not checked against any source", True),
        (not second, "Category A+", _OTHERS, True),
        (large_farm, "The large-wind-farm correction", f"{_STANDARD}; {_LARGE_FARM}", False),
        (
            large_farm and settings.get("method_large_farm_model") == "full",
            "The full model of a large farm",
            f"{_LARGE_FARM}; not in the standard",
            True,
        ),
        (
            large_farm and settings.get("method_large_farm_profile") == "upper_tip",
            "The large-wind-farm correction at the upper blade tip",
            f"{_LARGE_FARM}; not in the standard",
            True,
        ),
        (
            settings.get("method_large_farm") == "auto",
            "Which directions are deep in an irregular farm",
            "tifield's reading of the standard's count of rows, by direction as in Argyle et al.",
            True,
        ),
        (
            added not in ("Frandsen", "FrandsenEd3", "None"),
            f"The added turbulence of {added}",
            "Not in the standard",
            True,
        ),
        (True, "The load ratio", "Not in the standard", True),
    ]
    rows = (
        (rule, source, "secondary" if second_hand else "primary") for used, rule, source, second_hand in rules if used
    )
    return of_texts(["Rule", "Rests on", "Kind"], rows)
