"""Notes and warnings for someone who reads a report, and neither calls a function nor types a command."""

import re
from collections.abc import Iterable

from tifield._schema.variables import TABLE
from tifield.site._grades import CHECKS

_OTHER_NAMES = """
air_pressure surface_pressure friction_velocity power_coefficient turbulence_intensity direction_from direction_to
"""
_WORDS = {name: name.replace("_", " ") for name in (*TABLE, *CHECKS, *_OTHER_NAMES.split()) if "_" in name} | {
    "sigma_std": "the standard deviation of σ",
    "ti_std": "the standard deviation of the turbulence intensity",
    "sigma_extreme": "extreme σ",
    "speed_extreme": "V50",
    "speed_min": "lowest wind speed",
    "speed_max": "highest wind speed",
    "power_max": "power limit",
    "speed_range": "range of wind speeds",
    "direction_std": "a spread of directions of",
    "reference_ti": "the reference turbulence intensity",
    "extreme_ti_curve": "curve of extreme turbulence",
    "terrain_factor": "C_CT",
    "iec_ed3": "edition 3",
    "iec_ed3_a1": "amendment 1",
    "iec_ed4": "edition 4",
    "sigma": "σ",
}
# Not within a file's name, nor in quotes, where the text may be the user's.
_NAME = re.compile(r"(?<![\w.'\"/-])[a-z][a-z0-9_]*(?![\w'\"/-]|\.\w)")
_CODE = re.compile(r"(?<![\w'])[a-z_]+=|\w\(\)|\w\([a-z_]+=|\.[a-z_]+\(|(?<!\S)--[a-z]")
_VERBS = "give|use|choose|confirm|name|set|pass|select|call|add|remove|find|bin"
_ADVICE = re.compile(rf"(?i)({_VERBS}|or|to|for|if|unless|inland|at sea|in python)\b|[a-z_]+=|--")
_ADVICE_AT_END = re.compile(rf"(?:,? (?:and|or|so)|:) (?:(?:{_VERBS}) )?[a-z_]+=.*(?=\.$)")


def in_words(note: str) -> str:
    """Advice that names code is left out, and the names of variables become words.

    >>> in_words("a_b.csv: wind_speed has no unit, and is taken as m/s. units= states it.")
    'a_b.csv: wind speed has no unit, and is taken as m/s.'
    >>> in_words("Modelled sigma varies too little; choose scatter='iec'. Give more records.")
    'Modelled σ varies too little. Give more records.'
    >>> in_words("The clocks differ. Check their time zones, and give clock_offset=-2.")
    'The clocks differ. Check their time zones.'
    """
    text, *rest = (_ADVICE_AT_END.sub("", clause) for clause in re.split(r"(?<=[.;]) ", str(note)))
    for clause in rest:
        names_code = _CODE.search(clause) or any("_" in name and name in _WORDS for name in _NAME.findall(clause))
        text = re.sub(";$", ".", text) if names_code and _ADVICE.match(clause) else f"{text} {clause}"
    text = re.sub(r",? and (?:are )?(?:counted|marked) in '\w+'", "", text)
    text = re.sub(r"\bscatter sigma_std\b", "standard deviation of σ", text)
    text = re.sub(r"(?<!from )(?<!', )'([a-z]+_[a-z_]+)'", lambda found: _WORDS.get(found[1], found[0]), text)
    return _NAME.sub(lambda found: _WORDS.get(found[0], found[0]), text)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def in_a_row(items: Iterable[object]) -> str:
    """
    >>> in_a_row("abc"), in_a_row("a")
    ('a, b and c', 'a')
    """
    texts = [str(item) for item in items]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))
