"""What column headers mean, in the spellings and languages that people use."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from regional.io.detection.words.unit_names import UNIT_PATTERNS
from regional.io.tables.spelling import folded
from regional.units import duration_h

# Within a role, earlier names win when a table has several.
_NAMES = {
    "station": "station stationid stationsid stationcode stationno stationnumber stationnr "
    "gauge gaugeid gage gageid site siteid sitecode stn stnr stnid stnno "
    "staid stano climateid code codigo "
    "codice estacion estacao stazione stasjon numposte poste id pointid point "
    "σταθμός станция istasyon stacja 站号 地点番号",
    "name": "name stationname stationsname sitename gaugename nom nombre nome navn naam όνομα",
    "lon": "lon longitude long lng londd longitud longitudine lange laenge geogrlaenge "
    "долгота boylam 经度 経度",
    "lat": "lat latitude latdd latitud latitudine breite geogrbreite широта enlem 纬度 緯度",
    "x": "x easting east xcoord xcoordinate coordx utmx rechtswert χ",
    "y": "y northing north ycoord ycoordinate coordy utmy hochwert υ",
    "elevation": "elevation elev altitude alt height z hohe hoehe stationshoehe altitud quota masl "
    "ζ υψόμετρο высота",
    "time": "datetime timestamp date datum messdatum zeitstempel zeitpunkt dateheure fechahora "
    "fecha data dataora datahora tanggal dato obstime "
    "validtime observationtime valid enddate endtime timeend end to "
    "startdate starttime "
    "timestart start from time zeit tid dt",
    "clock": "time endtime starttime timeofday uhrzeit zeit hhmm clock tid",
    "year": "year yr yyyy yy wateryear hydroyear hydrologicalyear annee an jahr ano anno ar jaar",
    "month": "month mon mo mois monat mes mese",
    "day": "day dy dd jour tag dia giorno",
    "hour": "hour hr hh heure stunde hora ora",
    "minute": "minute mi minuto",
    "scale": "scale timescale duration dur duree dauer dauerstufe duracion durata",
    "depth": "rain rainfall precipitation precip prcp prec ppt pcp rr p raindepth "
    "rainfalldepth rainfallamount precipitationamount totalprecip totalprecipitation totalrain "
    "amount niederschlag niederschlagshohe regen pluie hauteur lluvia precipitacion chuva "
    "precipitacao pioggia precipitazione nedbor neerslag nederbörd opad srážky csapadék "
    "yağış curahhujan βροχή βροχόπτωση осадки опади 降水量 降雨量 雨量 강수량 "
    "降水 降雨 日降水量 日雨量 강우량 일강수량 υετός дождь валежи падавине مطر المطر أمطار الأمطار "
    "هطول الهطول بارش بارندگی משקעים גשם वर्षा ปริมาณฝน lượngmưa hujan opady zrážky padavine "
    "precipitații sademäärä nederbördsmängd pp rf "
    "depth annualmaximum maxdepth maximum max "
    "amax value wert valeur valor",
    "intensity": "intensity rainintensity rainfallintensity rainrate rate intensite intensitat "
    "intensidad intensita",
    "window": "window windowtype",
    "step": "step timestep recordingstep seriesstep timeresolution temporalresolution",
    "tips": "cumulativetips tips tipcount tip events event",
}

_FOLLOWS = {"month": "year", "minute": "hour"}

# 10 min, 0,5h, 1 1/2 h, 1h30 or 1 h 30 min, and no other digits.
_DURATION = re.compile(
    r"\D*?(?=[.,]?\d)(?P<whole>\d*[.,_]?\d+(?![\d/]))? "
    r"?(?:(?P<over>\d+)/(?P<under>\d+))?[\s_-]*(?P<unit>[a-z']+) ?(?P<minutes>\d\d?)?\D*"
)


SYNONYMS = {role: folded(names).split() for role, names in _NAMES.items()}
_ALL_NAMES = {name for names in SYNONYMS.values() for name in names}


@lru_cache(maxsize=4096)
def name_and_unit(header: str) -> tuple[str, str | None]:
    """'Rain depth (mm)' gives ('raindepth', 'mm')."""
    words, unit = folded(header), None
    if words not in _ALL_NAMES:
        for candidate, pattern in UNIT_PATTERNS.items():
            if found := pattern.search(words):
                words, unit = words[: found.start()], candidate
                break
    return re.sub(r"[(\[].*|[\W_]", "", words), unit


def is_known(header: str) -> bool:
    return not header[:1].isdigit() and name_and_unit(header)[0] in _ALL_NAMES


def roles_named(header: str) -> set[str]:
    name = name_and_unit(header)[0]
    return {role for role, names in SYNONYMS.items() if name in names}


def headed(header: Sequence[str], role: str, taken: Collection[int] = ()) -> int | None:
    """The column whose header names the role. MM is the month or the minute by its place."""
    names = ["" if n in taken else name_and_unit(label)[0] for n, label in enumerate(header)]
    found = next((names.index(name) for name in SYNONYMS.get(role, ()) if name in names), None)
    if found is None and role in _FOLLOWS and headed(header, "day") is not None:
        after = (n + 1 for n in [headed(header, _FOLLOWS[role])] if n is not None)
        return next((n for n in after if "".join(header[n : n + 1]).lower() in ("mm", "min")), None)
    return found


def scale_in(header: str) -> float | None:
    """The hours in a header such as '10 min', 'P24h', '1h30' or 'max_1h (mm)'."""
    text = folded(re.sub(r"(?=[¼½¾])", " ", header)).replace("⁄", "/")
    text = re.sub(
        r"[(\[][^)\]]*\b(mm|in|ha)\b[^)\]]*[)\]]|(?<=[1-9])[.,](?=\d{3} ?m)", "", text
    ).replace("daily", "24h")
    found = _DURATION.fullmatch(text) if len(text) < 120 else None
    if (
        not found
        or not (unit_h := duration_h(f"1{found['unit']}"))
        or (found["minutes"] and unit_h != 1)
    ):
        return None
    number = float(re.sub("[,_]", ".", (found["whole"] or "0").lstrip("_"))) + int(
        found["over"] or 0
    ) / max(int(found["under"] or 1), 1)
    return number * unit_h + int(found["minutes"] or 0) / 60 or None
