"""Which sheets hold rain, in a workbook that has a sheet for each quantity."""

import re
from collections.abc import Sequence

from regional.io.gauges.calendars.sheets import Sheet
from regional.io.gauges.column_kinds import names_rain
from regional.io.tables.vocabulary import SYNONYMS, folded, name_and_unit

_OTHER_QUANTITY = re.compile(
    r"\b(temp|temperat\w+|t ?(max|min|mean|med)|evapo\w*|h?umid\w+|humedad|\w*feuchte|pres+ion"
    r"|pressure|pressao|pressione|luftdruck|wind( ?speed)?$|viento|vento?$|sunshine|horas de sol"
    r"|heliofania|insola\w+|radia[ct]\w+|snow ?(fall|depth)|discharge|caudal|vazao)\b"
    r"|температур|влажност|давлени|[気气氣][温溫圧压]|湿度|[風风]速|日照"
)


def _is_other(sheet: Sheet) -> bool:
    return bool(_OTHER_QUANTITY.search(folded(sheet.names[0]).replace("_", " ")))


def _is_rain(sheet: Sheet) -> bool:
    name = sheet.names[0]
    return (names_rain(name) or name_and_unit(name)[0] in SYNONYMS["depth"]) and not _is_other(
        sheet
    )


def sheets_of_rain(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Where one is named for rain and one for another quantity, the rest are no gauges either."""
    if len(sheets) < 2 or not any(map(_is_other, sheets)):
        return list(sheets)
    return list(filter(_is_rain, sheets)) or [sheet for sheet in sheets if not _is_other(sheet)]
