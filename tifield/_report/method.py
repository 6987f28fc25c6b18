"""A result's settings as a few sentences and a small table."""

import dataclasses
import json
import re
from typing import Any

import numpy as np

from tifield import models
from tifield._report.cells import ReportTable, of_texts
from tifield._report.study import Study
from tifield._report.wording import in_a_row
from tifield._turbulence.method import method_attributes, resolved
from tifield.site._limits import of_edition

EDITIONS = {
    "iec_ed2": "IEC 61400-1 edition 2",
    "iec_ed3": "IEC 61400-1 edition 3",
    "iec_ed3_a1": "IEC 61400-1 edition 3 with amendment 1",
    "iec_ed4": "IEC 61400-1 edition 4",
}
# By field of `Method`: its title, and its values in words or a pattern for a number.
_FIELDS: dict[str, tuple[str, Any]] = {
    "added": ("Wake-added turbulence", {"None": "none"}),
    "rans": ("Wake turbulence by RANS", {}),
    "approach": ("Standard deviation of σ in wakes", {"calibrated": "grows as σ does", "direct": "the ambient one"}),
    "sigma": ("Ambient turbulence", {"mean": "the mean, with no standard deviation of σ"}),
    "scatter_factor": ("Standard deviations in the representative σ", "{}"),
    "scatter": (
        "Place of the standard deviation of σ",
        {"inside_root": "under the wake's root", "outside_root": "outside it", "after_sum": "after the Wöhler mean"},
    ),
    "superposition": ("Overlap of wakes", {"strongest": "the strongest counts", "root_sum_square": "all count"}),
    "window": ("Wake sector", {"iec": "±10.8°", "frandsen": "Frandsen's, which narrows with the distance"}),
    "wake_length": ("Wake length", "{} rotor diameters"),
    "large_farm": (
        "Large-wind-farm correction",
        {"auto": "in directions that are deep in the farm", "never": "none", "always": "in all unwaked directions"},
    ),
    "spacing": ("Spacing of the large farm", "{} rotor diameters"),
    "large_farm_model": ("Model of the large farm", {"full": "Frandsen and Madsen's full model"}),
    "roughness": ("Roughness length", "{} m"),
    "latitude": ("Latitude", "{}°"),
    "large_farm_profile": ("Height of the large-wind-farm correction", {"upper_tip": "the upper blade tip"}),
    "deficit": ("Wake model of the thrust", {}),
}
_ALWAYS = ("added", "rans", "approach", "window", "wake_length", "large_farm")
_MODELS = {"FrandsenEd3": "Frandsen, as in edition 3", "KEpsilon": "k-ε", "SelfSimilar": "self-similar induction"}


def _model(text: Any) -> str:
    """A model's record, with those of its constants that are not the published ones.

    >>> _model("CrespoHernandez(scale=0.73, decay=0.5)"), _model("Own(a=1)")
    ('Crespo Hernandez, with decay 0.5', 'Own, with a 1')
    >>> _model("Frandsen(offset=1.5, slope=2.294877111213656)")
    'Frandsen, with slope 2.295'
    """
    name, _, constants = str(text).removesuffix(")").partition("(")
    usual = repr(getattr(models, name)()).removesuffix(")").partition("(")[2] if name in models.__all__ else ""
    own = [pair for pair in constants.split(", ") if pair and pair not in usual.split(", ")]
    own = [re.sub(r"\d+\.\d{9,}", lambda found: f"{float(found[0]):.4g}", pair) for pair in own]  # a fitted one
    words = _MODELS.get(name, name if name == "TurbOPark" else re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    return words + f", with {in_a_row(re.sub('[_=]', ' ', pair) for pair in own)}" * bool(own)


def _plain(value: Any) -> str:
    numbers = re.findall(r"-?[\d.]+(?:e-?\d+)?|inf", str(value)) if re.match(r"[-(\d]|inf", str(value)) else []
    return in_a_row(f"{float(one):g}" for one in numbers).replace("inf", "any number of") or str(value).replace(
        "_", " "
    )


def _in_words(field: str, value: Any) -> str:
    words = _FIELDS[field][1]
    if isinstance(words, str):
        return words.format(_plain(value))
    return words.get(value) or (_model(value) if "(" in value else value.replace("_", " "))


def _changed(study: Study) -> list[str]:
    """The fields that differ from those of the edition's own method."""
    if (edition := study.settings.get("method_edition")) not in EDITIONS:
        return []
    usual = method_attributes(resolved(edition)) | {"method_approach": "calibrated"}
    keys = {field: f"method_{field}" for field in _FIELDS if f"method_{field}" in study.settings}
    return [field for field, key in keys.items() if str(study.settings[key]) != str(usual.get(key))]


def departures(study: Study) -> list[str]:
    return [f"its {(title := _FIELDS[field][0])[0].lower()}{title[1:]}" for field in _changed(study)]


def terrain_factor(study: Study) -> str:
    """The C_CT that was applied; empty if none was."""
    given = study.settings.get("method_terrain_factor", 1.0)
    if not isinstance(given, str):
        return "" if given == 1 else f"{given:g}"
    if given.startswith("{"):
        return _span(list(json.loads(given).values())) + ", by turbine"
    if given != "climate" and study.is_site and "value" in study.result and "terrain_complexity" in study.result.check:
        return _span(study.result.value.sel(check="terrain_complexity").fillna(1).clip(min=1)) + ", the site's own"
    return "the climate's own" if given == "climate" else "the site's own"


def _span(values: Any) -> str:
    return " to ".join(dict.fromkeys(f"{float(end):.3g}" for end in (np.min(values), np.max(values))))


def sentences(study: Study) -> str:
    settings = study.settings
    ambient = f"the mean standard deviation σ of the wind speed plus {study.scatter_factor:g} times its own"
    ambient = "the mean σ" if settings.get("method_sigma") == "mean" else f"{ambient} standard deviation"
    wakes = "A RANS solver gives the wakes' turbulence" if "method_rans" in settings else "Neighbours' wakes add to it"
    return (
        f"The ambient turbulence is {ambient}. {wakes}. At each wind speed, the directions are weighted by their "
        "probability and by the Wöhler exponent, which gives the effective turbulence. A turbine passes that check if "
        "it stays within the design turbulence of its class at every wind speed that is checked."
    )


def method_table(study: Study) -> ReportTable:
    settings, changed = study.settings, _changed(study)
    rows = [("Standard", EDITIONS.get(settings.get("method_edition", ""), "unknown"))]
    rows.append(("Wöhler exponent", in_a_row(study.exponents)))
    if study.is_site and study.checked_speeds is not None:
        ranges = (f"{low:g} to {high:g} m/s" for low, high in np.unique(study.checked_speeds, axis=0))
        rows.append(("Wind speed bins checked", in_a_row(ranges)))
    for field, (title, _) in _FIELDS.items():
        if f"method_{field}" in settings and (field in _ALWAYS or field in changed):
            rows.append(
                (title, _in_words(field, settings[f"method_{field}"]) + " (not the standard's)" * (field in changed))
            )
    rows.append(("Turbulence structure correction C_CT", terrain_factor(study) or "1"))
    classes = study.whole.iec_class.values if "iec_class" in study.whole.variables else [settings.get("iec_class", "")]
    for text in dict.fromkeys(re.findall(r"S\([^A-Z]*\)", " ".join(map(str, dict.fromkeys(classes))))):
        rows.append(("Class S", re.sub(r"[_=]", " ", text[2:-1])))
    usual = dataclasses.asdict(of_edition(None, settings.get("method_edition") == "iec_ed4"))
    for name, value in usual.items():
        if str(given := settings.get(f"limits_{name}", value)) != str(value):
            rows.append(
                (
                    f"Own limit: {name.replace('_', ' ')}",
                    _plain(given) + " K" * ("temperature" in name or "mean" in name),
                )
            )
    if "deficit" in settings:
        named = {"deficit": "", "turbulence": "turbulence by ", "blockage": "blockage by "}
        parts = [word + _model(settings[key]) for key, word in named.items() if settings.get(key, "None") != "None"]
        parts += [f"directions spread by {settings.get('direction_std', 0):g}°"] * bool(settings.get("direction_std"))
        rows.append(("Wake model of the AEP", "; ".join(parts)))
    if "north" in settings:
        rows.append(("Directions are from", "the y axis" if settings["north"] == "+y" else settings["north"]))
    return of_texts([], rows)
