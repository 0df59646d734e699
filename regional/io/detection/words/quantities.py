"""Whether a header, a heading, a cell or a sheet speaks of rain or of another quantity."""

import re
from collections.abc import Sequence

from regional.io.detection.words.vocabulary import roles_named
from regional.io.tables.sheet import Sheet
from regional.io.tables.spelling import folded

_ABOUT_A_VALUE = re.compile(
    r"(^|[\W_])([mqs]?flags?|qc|qn|qual|qualit\w+|calidad|qualidade|status|estado|period[oe]?|dapr"
    r"|attributes)($|[\W_\d])|days of accum|accum\w* (number of )?days|(number|no\.?) of days"
)
_OTHER_QUANTITY = re.compile(
    r"(^|[\W_])(temp|temperatur[ae]?|t(max|min|avg)|snow\w*|snwd|evap\w*)($|[\W_\d])"
    r"|°[cf]|%|hpa|m/s|^unnamed"
    r"|[積积降]雪|[気气氣][温溫]|蒸[発发發]|(降水|雨量).*最大|最大.*(降水|雨量)"
    r"|^(index|t?obs|eor|notes?|comments?|remarks?|units?|wind|windspeed|humidity|pressure|mean|"
    r"average|total|sum|year|month|day|hour|minute|time|date|lon|lat|longitude|latitude|elevation)$"
)
_RAIN = re.compile(
    folded(
        "rain|prec|prcp|depth|lluvia|chuva|pioggia|pluie|pluvio|niederschlag|neerslag|βροχ|υετό"
        "|осадк|降水|降雨|雨量|강수|강우|مطر|أمطار|هطول|بارش|משקעים|वर्षा|ฝน"
    )
)
_WORD_FOR_RAIN = re.compile(
    r"(?<![a-z])(rain(fall)?|precip[a-z]*|prcp|ppt|rr|lluvia|chuva|pioggia|pluie|niederschlag\w*)"
    r"(?![a-z])"
)
SAYS_MAXIMUM = re.compile(r"(?i)m[aá]x|largest|highest|extrem|\bams?\b|h[oö]chst|最大|макс|μέγιστ")
_OTHER_ELEMENT = re.compile(
    r"\b(temp|temperat\w+|t ?(max|min|mean|med)|evapo\w*|h?umid\w+|humedad|\w*feuchte|pres+ion"
    r"|pressure|pressao|pressione|luftdruck|wind( ?speed)?$|viento|vento?$|sunshine|horas de sol"
    r"|heliofania|insola\w+|radia[ct]\w+|snow$|snow ?(fall|depth)|discharge"
    r"|caudal|vazao|cota\d+)\b"
    r"|температур|влажност|давлени|[気气氣][温溫圧压]|湿度|[風风]速|日照"
)


def words_of(label: str) -> str:
    """'CodigoEstación' gives 'codigo estacion'."""
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label))


def is_about_a_value(label: str) -> bool:
    """A flag, a quality code, or the period over which a value was gathered."""
    return bool(_ABOUT_A_VALUE.search(words_of(label)))


def names_other_quantity(label: str) -> bool:
    return is_about_a_value(label) or bool(_OTHER_QUANTITY.search(folded(label)))


def names_rain(label: str) -> bool:
    return bool(_RAIN.search(folded(label)))


def has_word_for_rain(label: str) -> bool:
    """As Rain_Tot has, and Rainier has not."""
    return bool(_WORD_FOR_RAIN.search(words_of(label))) or (
        not label.isascii() and names_rain(label)
    )


def names_other_element(text: str) -> bool:
    """In a heading or a cell."""
    return bool(_OTHER_ELEMENT.search(folded(text).replace("_", " "))) and not has_word_for_rain(
        text
    )


def _is_other(sheet: Sheet) -> bool:
    return bool(_OTHER_ELEMENT.search(folded(sheet.names[0]).replace("_", " ")))


def _is_rain(sheet: Sheet) -> bool:
    name = sheet.names[0]
    return (names_rain(name) or "depth" in roles_named(name)) and not _is_other(sheet)


def sheets_of_rain(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Where one is named for rain and one for another quantity, the rest are no gauges either."""
    if len(sheets) < 2 or not any(map(_is_other, sheets)):
        return list(sheets)
    return list(filter(_is_rain, sheets)) or [sheet for sheet in sheets if not _is_other(sheet)]
