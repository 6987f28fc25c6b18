"""What the headings of a table of rules mean, and which of the others cannot be passed over."""

import re
import unicodedata

COLUMNS = ("turbine", "direction_from", "direction_to", "speed_min", "speed_max", "power_max", "mode")

_TURBINE = r"(wind)?(turbine|wtg|wt|wea|wka|anlagen?|(vind)?m(o|oe)lle|eolienne|aerogenerador|turbina)?(name|id|no|nr)?"
_DIRECTION = (
    r"(wind|vind)?(direction|dir|richtung|retning|direccion|sector|sektor|secteur|angle|winkel|bearing)|wd|wdir"
)
_SPEED = (
    r"(wind|vind)?(speed|spd|velocity|vel|geschwindigkeit|geschw|hastighed|vitesse|velocidad)|wsp?d?|[uv](hub|wind)?"
    r"|wind|vind|vent|viento"
)
_OF_WIND = r"(duvent|devent|delviento|deviento)?"
_LOW = r"from|start|begin|min|minimum|minimale?|minima|lo|low|lower|von|ab|anfang|beginn|fra|de|debut|desde|inicio"
_HIGH = r"to|end|stop|until|max|maximum|maximale?|maxima|hi|high|upper|bis|ende|til|slut|a|fin|hasta"
_POWER = r"(active|wirk)?(power|leistung|effekt|puissance|potencia)|p"
_CAP = r"max|maximum|maximale?|maxima|limit|cap|setpoint|grenze|begrenzung|limite"
_MEANINGS = {
    name: re.compile(rf"({subject}){_OF_WIND}({side})(limit|bound)?|({side})({subject}){_OF_WIND}(limit|bound)?")
    for name, subject, side in (
        ("direction_from", _DIRECTION, _LOW),
        ("direction_to", _DIRECTION, _HIGH),
        ("speed_min", _SPEED, _LOW),
        ("speed_max", _SPEED, _HIGH),
    )
} | {
    "power_max": re.compile(rf"({_POWER})s?({_CAP})|({_CAP})({_POWER})(limit)?"),
    "mode": re.compile(r"(operating|operation(al)?|noise|power|load|reduced|betriebs|drifts)?(mode|modus|modo)(name)?"),
}
_NOTE = (
    r"(notes?|comments?|remarks?|reasons?|cause|description|source|author|kommentar|bemerkung(en)?|grund|bemaerkning"
    r"|commentaires?|remarques?|motif|comentarios?|motivo|notas?|(wind)?(farm|park)(name)?|project|site)"
)
_COUNTER = r"|unnamed\d+|index|(rule|regel|row)?(id|no|nr|number)?"
_CONDITION = (
    r"speed|geschw|hastigh|vitesse|veloc|^ws|min|max|power|leistung|effekt|puissance|potencia|derat|mod[eou]|action"
    r"|time|hour|day|night|date|month|season|period|zeit|stunde|nacht|datum|monat|saison|heure|mois|hora|temp|activ"
    r"|aktiv|enabled|status|condition|dir|sector|from$|to$|start|end$|^(when|if|wann|wenn|quand|cuando)$"
)
_A_STOP = r"|stop(ped|p)?|shut ?down|off|aus|arret|parada|nan|<na>"


def _plain(heading: object) -> str:
    """In bare letters, without a unit."""
    text = re.sub(r"[\[(]\s*(m/s|km/h|mph|kts?|knots|[km]?w|°|deg\w*|grad)\s*[\])]", "", str(heading)[:200].lower())
    return re.sub(r"[^a-z\d]", "", unicodedata.normalize("NFKD", text.replace("ø", "o").replace("æ", "ae")))


def meaning_of(heading: object) -> str | None:
    """
    >>> [meaning_of(text) for text in ("ws_min", "Sector end [°]", "Vitesse max", "WEA", "Pmax [kW]", "power")]
    ['speed_min', 'direction_to', 'speed_max', 'turbine', 'power_max', None]
    """
    text = _plain(heading)
    if re.fullmatch(_TURBINE, text) and text not in ("", "id", "no", "nr"):
        return "turbine"
    return next((name for name, pattern in _MEANINGS.items() if pattern.fullmatch(text)), None)


def side_of(heading: object) -> str | None:
    """The end of the sector that a bare "from" or "to" would be."""
    text = _plain(heading)
    return "direction_from" if re.fullmatch(_LOW, text) else "direction_to" if re.fullmatch(_HIGH, text) else None


def is_note(heading: object) -> bool:
    return re.fullmatch(_NOTE, _plain(heading)) is not None


def means_a_stop(cell: object) -> bool:
    """Whether a cell that could hold a cap or a mode is empty, or says "stop". The word "none" may mean no limit."""
    return cell is None or re.fullmatch(_A_STOP, str(cell).strip().lower()) is not None


def objection_to(heading: object, cells: set[str]) -> str | None:
    """Why a rule cannot be read without this column, if so. A stop that held too often would let a turbine pass."""
    text, filled = _plain(heading), {cell.strip().lower() for cell in cells}
    if is_note(heading) or all(map(means_a_stop, filled - {"none"})):
        return None
    if re.search("power|leistung|effekt|puissance|potencia|derat|^pmax|kw$", text):
        return (
            f"the column {heading!s} may ask for a reduced mode. If it is the most power that the turbine may give, "
            "rename it to power_max, in W or with its unit. Remove it to stop the turbine instead."
        )
    has_numbers = any(re.fullmatch(r"[-+<>=.,:/ ]*\d[-\d.,:/ ]*\S{0,5}|true|false|yes|no", cell) for cell in filled)
    if not re.search(_CONDITION, text) and (not has_numbers or re.fullmatch(_COUNTER, text)):
        return None
    return (
        f"the column {heading!s} is unknown, and may limit when a rule holds. A rule has {', '.join(COLUMNS)}. Rename "
        "the column to one of these, or to 'note' if it limits nothing."
    )
