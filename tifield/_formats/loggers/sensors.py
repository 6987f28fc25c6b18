"""What each column of a series measures, from the words of its heading."""

import dataclasses
import re
from typing import NamedTuple

from tifield._formats.loggers.languages import in_english, plain
from tifield._formats.loggers.sam import is_srw
from tifield._formats.tables.cells import is_date
from tifield._formats.tables.headers import Column
from tifield._formats.tables.table import Table, stated_unit

_PHRASES = {
    "nacelle_direction": "nacelledirection nacelleposition nacelleangle nacellepos directionnacelle "
    "positionnacelle orientationnacelle yawangle yawposition yaw ya",
    "rotor_speed": "rotorspeed speedrotor rotorrpm rs",
    "pitch": "pitchangle bladepitch bladeangle pitch ba",
    "sea_temperature": "seatemperature temperaturesea watertemperature seasurfacetemperature wtmp sst tsea",
    "air_temperature": "airtemperature temperatureair ambienttemperature outdoortemperature "
    "temperature temp atmp tair ot t",
    "tke": "turbulentkineticenergy turbulencekineticenergy tke",
    "ti": "turbulenceintensity intensityturbulence turbulence turbint ti iu",
    "wind_direction": "winddirection directionwind winddir direction wdir dir wd wa dd vane",
    "wind_speed": "windspeed speedwind windvelocity windspd speed spd wspd ws ff velocity anem vel",
    "power": "activepower power pwr p",
    "sigma": "sigma",
}
QUANTITIES = tuple(_PHRASES)
TURBULENCE = ("sigma", "ti", "tke")
"""What σ may come from, the most direct first."""
CLOCK = {
    "time": "time timestamp datetime date timestamps validtime dateandtime tmstamp ts zeit datum timeutc datetimeutc "
    "zeitstempel zeitpunkt datumzeit datumuhrzeit messdatum dato tid tidspunkt tidsstempel datotid horodatage "
    "dateheure dateetheure fecha fechahora fechayhora yyyymmdd yyyymmddhh yyyymmddhhmm timestamputc",
    "turbine": "turbine windturbinename turbinename turbineid wtg wtgid wt assetid turbid station unit "
    "wea windenergieanlage mølle vindmølle éolienne eolienne aerogenerador",
}
YEARS = "yy yyyy year yr jahr ar aar annee ano"
NAMES = (*CLOCK, *QUANTITIES, "air_pressure", "air_density")
MEAN = {"avg", "mean", "average", "ave", "av", "wvc", "wvt", "smp", "at"}
SPREAD = {"std", "sd", "stdev", "stddev", "sigma", "dev", "deviation", "standard", "stdv", "dv", "sig"}
SPREAD |= {"dispersion"}
_OTHER = {"max", "min", "maximum", "minimum", "gust", "count", "flag", "qc", "quality", "availability", "setpoint"}
_OTHER |= {"reactive", "apparent", "factor", "vertical", "vert", "generator", "gen", "relative", "shear", "offset"}
_OTHER |= {"misalignment", "density", "to", "theta", "rel", "direct", "shaft", "motor", "limit", "pressure", "towards"}
_OTHER |= {"wave", "current", "bearing", "gearbox", "oil", "reference", "ref", "potential", "possible", "error"}
_OTHER |= {"theoretical", "expected", "available", "gusts", "int", "internal", "dew", "dewpoint", "soil", "status"}
_SPEEDS = ("m s-1", "km h-1", "mph", "knot", "ft s-1")


class Sensor(NamedTuple):
    column: Column
    quantity: str
    height: float | None
    owner: str
    """The rest of the heading: a boom, an instrument or a turbine."""


def sensor_of(column: Column) -> Sensor | None:
    """
    >>> from tifield._formats.tables.headers import column_of
    >>> sensor_of(column_of(0, "Spd80mNStd"))[1:], sensor_of(column_of(0, "WS-100"))[1:]
    (('sigma', 80.0, 'n'), ('wind_speed', 100.0, ''))
    """
    words = in_english(column.words)
    if [word for word in words if word not in MEAN | SPREAD] == ["wind"]:  # the unit tells what of the wind
        words.append("speed" if column.unit in _SPEEDS else "direction" if column.unit == "degree" else "")
    if _OTHER.intersection(words) or re.search(r"(?i)\bto(wards?)?$", column.remark) or len(words) > 12:
        return None
    spans = {"".join(words[a:b]): (a, b) for a in range(len(words)) for b in range(a + 1, len(words) + 1)}
    # Headings in one case run their words together.
    if len(words) == 1 and (joined := re.fullmatch(r"(\w{2,}?)(avg|mean|stddev|stdev|std|sd)", words[0])):
        return sensor_of(dataclasses.replace(column, words=joined.groups()))
    matches = [(name, phrase) for name, phrases in _PHRASES.items() for phrase in phrases.split() if phrase in spans]
    # One letter is a quantity only by itself, and "P2m" is a pressure.
    letters = len([word for word in words if word not in MEAN | SPREAD])
    matches = [m for m in matches if len(m[1]) > 1 or (letters == 1 and (m[1] == "t" or column.height is None))]
    if not matches:
        return None
    quantity, phrase = matches[0]
    is_across = phrase == "sigma" and {"v", "w"} & set(words)
    is_pressure = quantity == "power" and stated_unit(column) not in (None, "W", "kW", "MW")
    is_indoors = quantity == "air_temperature" and phrase in ("temperature", "temp") and "nacelle" in words
    if is_across or is_pressure or is_indoors or (phrase == "vane" and "position" in words):
        return None
    if quantity == "ti" and phrase == "turbulence" and column.unit in _SPEEDS:
        return Sensor(column, "sigma", column.height, "")
    for name, found in reversed(matches):
        if name in (quantity, "wind_speed" if quantity == "ti" else quantity):
            words[slice(*spans[found])] = [""] * (spans[found][1] - spans[found][0])
    is_spread = bool(SPREAD.intersection(words))
    if is_spread and quantity not in ("wind_speed", "sigma"):
        return None
    rest, height = [word for word in words if word not in {"", "wind", *MEAN, *SPREAD}], column.height
    if (
        height is None
        and rest
        and re.search(rf"(?i){phrase[-2:]}[-_ ]?{rest[-1]}(\D|$)", column.title)
        and rest[-1].isdigit()
    ):
        height = float(rest.pop()) if 10 <= int(rest[-1]) <= 1000 and rest[-1][0] != "0" else None
    return Sensor(column, "sigma" if is_spread else quantity, height, " ".join(rest))


def knows(column: Column) -> bool:
    return sensor_of(column) is not None or any(column.key in keys.split() for keys in CLOCK.values())


def holds_a_series(table: Table) -> bool:
    keys = {column.key for column in table.columns}
    is_dated = {plain(key) for key in keys} & {*YEARS.split(), "yyyymmdd", "yyyymmddhh", "yyyymmddhhmm", "messdatum"}
    return bool(is_dated) or any(map(is_date, table.dialect.sample[0][:3])) or is_srw(table)
