"""The first lines: the verdict, and all that it depends on."""

import re
from typing import NamedTuple

import numpy as np

from tifield._errors import Warned, listed
from tifield._report.method import EDITIONS, departures, terrain_factor
from tifield._report.periods import change_lines
from tifield._report.study import Study
from tifield._report.wording import counted, in_a_row, in_words
from tifield._schema.bins import FEW_RECORDS
from tifield.site._display import lowest_class_in_words
from tifield.site._grades import CAUTION, CHECKS, FAIL, GRADES, PASS, UNKNOWN

_MOST_NAMES = 12


class Summary(NamedTuple):
    state: str
    """The worst grade."""
    headline: str
    basis: str
    conditions: list[str]
    warnings: list[str]
    notes: list[str]
    """For the end of the report."""


def summary_of(study: Study) -> Summary:
    grade = study.grade.values
    counts = {code: int((grade == code).sum()) for code in (FAIL, UNKNOWN, CAUTION, PASS)}
    things = f"{study.thing}s"
    headline = f"{counts[PASS] + counts[CAUTION]:,} of {grade.size:,} {things} pass"
    headline += " every check" * (study.is_assessment and not counts[CAUTION])
    headline += f", {counts[CAUTION]:,} of them with a caution" * bool(counts[CAUTION])
    headline += f"; {counts[FAIL]:,} fail" * bool(counts[FAIL])
    open_ones = "fail no check, but lack an input" if study.is_assessment else "have no verdict"
    headline += f"; {counts[UNKNOWN]:,} {open_ones}" * bool(counts[UNKNOWN]) + "."
    if study.rule_count:
        headline += f" This holds under {counted(study.rule_count, 'rule')} of wind sector management."
    checks = _of_checks(study) if study.is_assessment else _of_turbulence(study)
    conditions = [*_of_rules(study), *_of_periods(study), *checks, *_of_records(study), *_of_method(study)]
    state = GRADES[next(code for code, count in counts.items() if count)]
    return Summary(state, headline, _basis(study), conditions, *_warnings_and_notes(study))


def _basis(study: Study) -> str:
    result = study.result
    given = (
        np.unique(result.iec_class.values) if "iec_class" in result.variables else [result.attrs.get("iec_class", "")]
    )
    classes = in_a_row(dict.fromkeys(re.sub(r"\([^A-Z]*\)", "", str(text)) for text in given))
    subject = "The site checks" if study.is_assessment else "Effective turbulence intensity"
    edition = EDITIONS.get(study.settings.get("method_edition", ""), "IEC 61400-1")
    exponent, *lower = study.exponents
    text = f"{subject} against class {classes}, by {edition}, with the Wöhler exponent {exponent}"
    text += f", which gives less margin than {in_a_row(lower)}." if lower else "."
    if "margin" in result and result.margin.count():
        text += f" The least margin of the effective turbulence is {float(result.margin.min()):+.1%}"
        text += f", at {result.margin.idxmin().item()}." if study.is_site else "."
    if "farm_class" in result and not result.farm_class.ndim:
        text += f" {lowest_class_in_words(result)}"
    return text + f" Each {study.thing} has the verdict of the farm's worst turbine." * (not study.is_site)


def _who(study: Study, chosen: np.ndarray) -> str:
    if not study.is_site:
        return f"in {counted(int(chosen.sum()), study.thing)}"
    names = study.result.turbine.values[chosen]
    if chosen.all() and names.size > 1:
        return "at every turbine"
    return f"at {listed(names, _MOST_NAMES)}"


def _of_rules(study: Study) -> list[str]:
    rules = study.details.get("stops")
    if not study.rule_count:
        return []
    if not rules:
        return ["The verdict holds under wind sector management. This copy of the result does not list the rules."]
    stops = sum(len(rule) == 5 for rule in rules)
    kinds = [counted(count, kind) for count, kind in ((stops, "stop"), (len(rules) - stops, "reduced mode")) if count]
    who = listed(dict.fromkeys(rule[0] for rule in rules), _MOST_NAMES)
    return [f"Wind sector management: the controllers of {who} must apply {in_a_row(kinds)}, which are listed below."]


def _of_periods(study: Study) -> list[str]:
    if "period" not in study.grade.dims:
        return []
    passes = {str(own.period.item()): own.isin([PASS, CAUTION]) for own in study.grade.transpose("period", ...)}
    lines = [f"In {period}, {int(own.sum()):,} of {own.size:,} pass." for period, own in passes.items()]
    whole = next(iter(study.exponents.values()))
    if "suitable" in whole and set(whole.suitable.dims) == {"period", "turbine"}:  # a fleet, whose turbines have names
        lines = []
        for period, own in zip(passes, whole.suitable.transpose("period", ...).values, strict=True):
            others = "" if own.all() else f". These do not: {listed(whole.turbine.values[~own], _MOST_NAMES)}"
            lines.append(f"In {period}, {int(own.sum()):,} of {own.size:,} turbines pass{others}.")
    return lines + [f"Change in {line}." for line in change_lines(whole)]


def _of_checks(study: Study) -> list[str]:
    result, lines = study.result, []
    for code, verb in ((FAIL, "Fails"), (CAUTION, "Caution, for the maker to confirm"), (UNKNOWN, "Unknown")):
        by_place: dict[str, list[str]] = {}
        for check in result.check.values:
            if (chosen := result.grade.sel(check=check).values == code).any():
                by_place.setdefault(_who(study, chosen), []).append(check.replace("_", " "))
        if by_place:
            found = "; ".join(f"{in_a_row(checks)} {who}" for who, checks in by_place.items())
            lines.append(f"{verb}: {found}." + " An unknown check never passes." * (code == UNKNOWN))
    if left := [check.replace("_", " ") for check in CHECKS if check not in result.check]:
        lines.append(f"Left out of this report: {in_a_row(left)}.")
    return lines


def _of_turbulence(study: Study) -> list[str]:
    result, lines = study.result, []
    if study.is_site and (fails := study.grade.values == FAIL).any():
        lines.append(f"Fails: effective turbulence {_who(study, fails)}.")
    if "extreme_margin" in result and (over := result.extreme_margin.values < 0).any():
        found = f"The turbulence of the worst direction, waked or not, is over its limit {_who(study, over)}"
        lines.append(f"{found}. That is the check of extreme turbulence, which has no part in the count above.")
    others = in_a_row(check.replace("_", " ") for check in CHECKS if "turbulence" not in check)
    return [*lines, f"This verdict is on turbulence alone. Not checked: {others}."]


def _of_records(study: Study) -> list[str]:
    """One farm's thin data has a warning of its own, which a sweep cannot give."""
    result = study.result
    if "critical_records" not in result or any("records, so the margin is uncertain" in note for note in study.notes):
        return []
    thin = (result.critical_records < FEW_RECORDS) & result.critical_speed.notnull()
    text = f"Thin data: the critical wind speed has under {FEW_RECORDS} records {_who(study, thin.values)}."
    return [text] if thin.any() else []


def _of_method(study: Study) -> list[str]:
    lines = []
    if factor := terrain_factor(study):
        lines.append(f"The ambient turbulence is multiplied by the turbulence structure correction C_CT: {factor}.")
    if changed := departures(study):
        lines.append(f"The method departs from the standard in {in_a_row(changed)}.")
    return lines


def _warnings_and_notes(study: Study) -> tuple[list[str], list[str]]:
    kept = [note for note in study.notes if not _is_outdated(study, note)]
    warnings = dict.fromkeys(in_words(note) for note in kept if isinstance(note, Warned))
    return list(warnings), [text for text in dict.fromkeys(map(in_words, kept)) if text not in warnings]


def _is_outdated(study: Study, note: str) -> bool:
    """In format 1, the IEC form's reader said that C_CT is not applied, whatever the method then did."""
    stated, applied = re.search(r"its C_CT of up to ([\d.]+) is not", note), study.settings.get("method_terrain_factor")
    return stated is not None and isinstance(applied, float | np.floating) and bool(applied >= float(stated[1]))
