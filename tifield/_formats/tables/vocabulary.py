"""The headings that people give their columns, in lower case and without spaces, signs and units."""

import unicodedata

_WRITTEN_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa", "æ": "ae", "ß": "ss"})


def unaccented(text: str) -> str:
    """
    >>> unaccented("navhøjde nabenhöhe fréquence")
    'navhojde nabenhohe frequence'
    """
    letters = unicodedata.normalize("NFKD", text.replace("ø", "o").replace("æ", "ae").replace("ß", "ss"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _in_all_spellings(vocabulary: dict[str, str]) -> dict[str, str]:
    return {
        name: " ".join(dict.fromkeys(f"{keys} {keys.translate(_WRITTEN_OUT)} {unaccented(keys)}".split()))
        for name, keys in vocabulary.items()
    }


_SPEED = (
    "windspeed speed ws wsp wspd windspd velocity windvelocity v u wind vhub hubheightwindspeed windspeedathubheight "
    "windgeschwindigkeit geschwindigkeit windgeschw vwind windgeschwindigkeitinnabenhöhe vindhastighed hastighed vind "
    "vitesseduvent vitessedevent vitessevent vitesse vent velocidaddelviento velocidaddeviento velocidadviento "
    "velocidad viento windsnelheid vindhastighet"
)
_DIRECTION = (
    "winddirection direction wd wdir winddir dir windrichtung richtung vindretning retning directionduvent "
    "direccióndelviento direccióndeviento direcciónviento dirección rumbo windrichting vindriktning"
)
_SIZES = {
    "rotor_diameter": "rotordiameter diameter rotordiam rotordia rotord diam rd d rotordurchmesser trd durchmesser "
    "diamètredurotor diamètrederotor diamètrerotor diamètre diámetrodelrotor diámetroderotor diámetrorotor diámetro",
    "hub_height": "hubheight hubht hubh hh zhub hhub hub heightofhub turbinehubheight thh nabenhöhe nh navhøjde "
    "navhöjd ashoogte hauteurmoyeu hauteurdumoyeu hauteurdemoyeu alturabuje alturadebuje alturadelbuje",
}

CURVE = _in_all_spellings(
    {
        "speed": _SPEED,
        "power": "power p poweroutput electricalpower activepower generatorpower powercurve pel pwr output leistung kw "
        "elektrischeleistung wirkleistung leistungp effekt elektriskeffekt puissance puissanceélectrique "
        "puissanceactive potencia potenciaeléctrica potenciaactiva vermogen",
        "thrust_coefficient": "thrustcoefficient ct thrustcoeff thrustcoef coefficientofthrust ctcurve schubbeiwert "
        "thrustcoefficientct schubbeiwertct schubkoeffizient ctwert trykkoefficient thrustkoefficient ctværdi "
        "coefficientdepoussée coefficientpoussée coeficientedeempuje coeficienteempuje",
        "power_coefficient": "powercoefficient cp leistungsbeiwert leistungsbeiwertcp effektkoefficient "
        "coefficientdepuissance coeficientedepotencia",
        "thrust": "thrust thrustforce rotorthrust schub schubkraft poussée empuje",
        **_SIZES,
    }
)
LAYOUT = _in_all_spellings(
    {
        "x": "x easting east eastings utmx xutm utme utmeasting xcoord xcoordinate turbinex xpos posx "
        "eastingorlongitude rechtswert e ostwert utmost utmostwert xkoordinate øst xkoordinat utmøst est "
        "coordonnéex coordonnéesx abscisse este coordenadax utmeste",
        "y": "y northing north northings utmy yutm utmn utmnorthing ycoord ycoordinate turbiney ypos posy "
        "northingorlatitude hochwert n nordwert nord utmnord utmnordwert ykoordinate ykoordinat coordonnéey "
        "coordonnéesy ordonnée norte coordenaday utmnorte",
        "longitude": "longitude lon long lng xlong längengrad geographischelänge geografischelänge länge længdegrad "
        "længde longitud geogrlänge",
        "latitude": "latitude lat ylat breitengrad geographischebreite geografischebreite breite breddegrad bredde "
        "latitud geogrbreite",
        "name": "name turbinename windturbinename wtgname turbineid windturbineid wtgid wtid turbine windturbine wtg "
        "wt wea id label title turbineno turbinenumber wtgno identifier no nr number index turbineidentifier "
        "bezeichnung weanr weaname weabezeichnung anlage anlagenname anlagennummer wka navn mølle vindmølle møllenr "
        "møllenummer nom éolienne nomdeléolienne identifiant nombre aerogenerador turbina",
        "type": "turbinetype windturbinetype wtgtype typename turbinemodel windturbinemodel wtgmodel type model "
        "anlagentyp weatyp typenbezeichnung typ modell mølletype typebetegnelse modèle typedéolienne modelo tipo",
        "iec_class": "iecclass designclass turbineclass class windclass iecklasse windklasse vindklasse classeiec "
        "claseiec",
        "elevation": "groundelevation groundlevel groundheight groundaltitude terrainelevation terrainheight "
        "baseelevation geländehöhe terrænkote terrænhøjde markhöjd maaiveldhoogte altitudedusol altitudesol "
        "cotadelterreno cotaterreno",
        "farm": "windfarm farm farmname windfarmname windpark namedeswindparks vindmøllepark parcéolien parqueeólico",
        **_SIZES,
    }
)
CLIMATE = _in_all_spellings(
    {
        "direction": f"{_DIRECTION} sectorcentre sectorcenter sectordirection directionsector angle sector sektor "
        "sektormitte secteur",
        "speed": f"{_SPEED} speedbin windspeedbin",
        "frequency": "frequency sectorfrequency freq f probability sectorprobability prob p weibullfrequency weight "
        "freqval occurrence häufigkeit relativehäufigkeit frekvens hyppighed fréquence frecuencia probabilité "
        "probabilidad",
        "weibull_scale": "weibulla weibullscale a scale weibullc c weiba scaleparameter aparameter skalenparameter "
        "skalaparameter facteurdéchelle paramètredéchelle paramètrea factordeescala parámetrodeescala parámetroa",
        "weibull_shape": "weibullk weibullshape k shape weibk shapeparameter kparameter formparameter formfaktor "
        "facteurdeforme paramètredeforme paramètrek factordeforma parámetrodeforma parámetrok",
        "ti": "ti turbulenceintensity turbulence meanti timean ambientti tiambient tiamb iamb turbulenzintensität "
        "turbulenz umgebungsturbulenz turbulensintensitet turbulens intensitédeturbulence intensidaddeturbulencia "
        "turbulencia",
        "sigma": "sigma meansigma sigmamean σ",
        "ti_std": "tistd stdti sdti tisd sigmati tistddev",
        "sigma_std": "sigmastd sigmasigma stdsigma sigmasd σσ σstd stdσ",
        "turbine": "turbine turbinename turbineid",
    }
)
