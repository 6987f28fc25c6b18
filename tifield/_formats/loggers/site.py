"""Where, how high and by which clock a series was measured, as the lines above its table say."""

import re

from tifield._formats.tables.cells import sexagesimal
from tifield._formats.tables.headers import Column
from tifield._formats.tables.preamble import stated
from tifield._formats.tables.table import Table

_ANGLE = (
    r"""[NSEW]? ?-?\d{1,3}(?:[.,]\d+(?![.\d]))?(?: ?[°º] ?(?:[\d.]+['′] ?(?:[\d.]+(?:"|″|''))?)?)?(?: ?[NSEW]\b)?"""
)
_ASIDE = r"(?: ?[\[(][^\])]{0,20}[\])])?"
_LATITUDE, _LONGITUDE = "latitude|lat|breitengrad|breddegrad|latitud", "longitude|long?|längengrad|længdegrad|longitud"
_HEIGHT = (
    r"(?:measure(?:ment|ing)|sensor|anemometer|instrument|hub)[ _-]?height"
    r"|height (?:above ground(?: level)?|a\.?g\.?l\.?)"
    r"|(?:mess|naben)h(?:ö|oe)he|målehøjde|hauteur de mesure|altura de medi(?:da|ción)"
)
_ZONE_KEY = (
    r"time[ _]?zone|zeitzone|tidszone|fuseau horaire|zona horaria|huso horario|(?:utc|gmt)[ _]offset|offset from utc"
)
_ZONE = r"(?:UTC|GMT)(?: ?[-+−] ?\d{1,4}(?:[:.]\d\d?)?)?|MES?Z|CES?T|[EW]ES?T"


def position_of(lines: list[str]) -> tuple[float, float] | None:
    """Latitude and longitude."""
    found, lines = [], [line.replace('""', '"') for line in lines]
    for key in (_LATITUDE, _LONGITUDE):
        pattern = re.compile(rf"(?i)\b(?:{key}){_ASIDE}\"?[ :=,;\t\"]{{1,9}}({_ANGLE})")
        found += [value[1] for line in lines if (value := pattern.search(line[:2000]))][:1]
    if len(found) < 2:
        pairs = stated(lines, r"(?:GPS )?(?:Locali[sz]ation|Location|Position)", rf"({_ANGLE}),? ({_ANGLE})")
        found = [*pairs[0].groups()] if pairs and re.search("[NS]", pairs[0][1]) else []
    angles = [angle for text in found if (angle := sexagesimal(text.strip())) is not None]
    return (angles[0], angles[1]) if len(angles) == 2 else None


def height_of(table: Table) -> float | None:
    """Of the one speed, in m."""
    for key, say in ((_HEIGHT, table.source.note), ("height|höhe|højde|hauteur|altura", table.source.warn)):
        value = r"(?P<number>\d{1,4}(?:[.,]\d{1,2})?)(?![\d.]) ?(?P<unit>m|ft|feet|met(?:er|re)s)?\b(?! ?a\.?m?\.?s)"
        heights = {
            float(found["number"].replace(",", ".")) * (0.3048 if re.search(r"(?i)\W(ft|feet)|\dft", found[0]) else 1)
            for found in stated(table.preamble, f"(?:{key}){_ASIDE}", value)
        } - {0}
        if len(heights) == 1:
            say(f"the wind speed is taken to be measured {min(heights):g} m above ground, as stated above the table.")
            return min(heights)
        if heights:
            table.source.warn(
                "several heights stand above the table, so that of the wind speed is unknown. height= states it."
            )
            break
    return None


def elevation_of(table: Table) -> float | None:
    """Of the ground, in m. Programs write 0 where none was entered."""
    key = r"(?:site |ground |station )?(?:elevation|altitude)|geländehöhe|altitud"
    value = r"(?P<number>\d{1,4}(?:\.\d{1,2})?)(?![\d.]|,\d{3}|[\t ,;]+\d) ?(?P<unit>m|ft|feet)?"
    elevations = {
        float(found["number"]) * (0.3048 if re.search(r"(?i)\W(ft|feet)|\d(ft|feet)", found[0]) else 1)
        for found in stated(table.preamble, f"(?:{key}){_ASIDE}", value)
    } - {0}
    return min(elevations) if len(elevations) == 1 else None


def zone_of(table: Table, clock: list[Column]) -> str | None:
    """As it is written in the heading of the stamps, or else above the table."""
    for column in clock:
        for text in (column.title, column.remark):
            if found := re.search(rf"(?:(?<![A-Za-z])|(?<=[a-z]))({_ZONE}|utc$)(?![A-Za-z])", text):
                return found[1]
    value = r"(?P<zone>[^\s,;\"|][^\t;\"|]{0,60})"
    # The WIND Toolkit states the site's zone beside that of its stamps.
    for key in (rf"data (?:{_ZONE_KEY})", rf"(?:logger )?(?:{_ZONE_KEY})"):
        if said := stated(table.preamble, rf"{key}(?P<aside>{_ASIDE})", value):
            zone = re.split(r"  |,(?!\d\d?$)", said[-1]["zone"])[0].strip()
            minutes = re.fullmatch(r"([-+]?\d{1,3})(?: ?min\w*)?", zone)
            is_minutes = "min" in said[-1]["aside"].lower() or "min" in zone
            return f"{int(minutes[1]) / 60:+.4f}" if minutes and is_minutes else zone
    sentence = r"(?i)\b(?:times?|time ?stamps?|zeiten|zeitangaben|heures|horas|tider)(?: are| is)?(?: given)?"
    sentence += rf"(?: in| en| i|:) ({_ZONE})(?![a-z])"
    return next((found[1] for line in table.preamble if (found := re.search(sentence, line[:2000]))), None)
