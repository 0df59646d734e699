"""What kind of thing a column holds, as far as its header and its values tell."""

import re

import numpy as np

from regional.arrays import Floats
from regional.io.tables.numerals import numbers
from regional.io.tables.table import Table, distinct_texts
from regional.io.tables.vocabulary import folded
from regional.messages import InputError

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
_SNIFFED_ROWS = 5000
FEWEST_TO_JUDGE = 30
"""Fewer values say nothing about how often it is dry."""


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


def is_text(table: Table, column: int) -> bool:
    texts = distinct_texts(table.columns[column][:_SNIFFED_ROWS])[0]
    return any(len(text) > 4 for text in texts) and not any(
        re.fullmatch(r"\W*\d[\d.,]*([eE][-+]?\d+)? ?\w{0,2}", text) for text in texts
    )


def first_numbers(table: Table, column: int) -> Floats | None:
    try:
        return numbers(table.head(_SNIFFED_ROWS), column, trace=True)
    except InputError:
        return None


def could_be_rain(table: Table, column: int) -> bool:
    """Often 0, and not just a few small codes."""
    if (values := first_numbers(table, column)) is None:
        return False
    return bool(np.mean(values == 0) > 0.2 and ((values % 1 > 0) | (values > 9))[values > 0].any())


def is_never_dry(values: Floats) -> bool:
    """Like a temperature, a level or an id. Empty cells may stand for dry steps."""
    dry = np.isnan(values) | (values == 0) | (values <= -99)
    return len(values) >= FEWEST_TO_JUDGE and bool(np.mean(dry) < 0.05)


def cannot_be_rain(table: Table, column: int) -> bool:
    """Never dry, or nothing but a few letters or small codes."""
    if len(table) < FEWEST_TO_JUDGE:
        return False
    if (values := first_numbers(table, column)) is not None and is_never_dry(values):
        return True
    if not all(len(text) <= 1 for text in table.sample(column)):
        return False
    codes = set(table.distinct(column)[0]) - {"", "0"}
    return 0 < len(codes) <= 3 and all(len(code) == 1 for code in codes)
