"""What a legend says stands in place of a value, like '888 = missing' or '- = no rain'."""

import re
from collections.abc import Sequence

import numpy as np

from regional.arrays import Floats, Mask
from regional.io.gauges.legend import legend_of
from regional.io.gauges.meanings import Meaning
from regional.io.tables.numerals import numbers
from regional.io.tables.table import Table
from regional.messages import tell, warn

# Any other number may be a count, as in 'Missing: 12', or the code of a status.
_NO_DEPTH = re.compile(
    r"-.*[1-9].*|([789])\1+(\.\d+)?|(\d)\2\2+(\.\d+)?|(9\d\d|\d{4,})(\.\d+)?|.*e.*"
)


def _number(code: str) -> float | None:
    is_number = re.fullmatch(r"-?\d+([.,]\d+)?(e\+?\d+)?", code)
    return float(code.replace(",", ".")) if is_number else None


def _is_mark(code: str) -> bool:
    return _number(code) is None or bool(_NO_DEPTH.fullmatch(code.replace(",", ".")))


def _say_what_was_done(name: str, code: str, meaning: Meaning | None) -> None:
    if not _is_mark(code):
        if meaning == "missing" and not re.fullmatch(r"\d", code):
            warn(
                f"{name}: a note has {code} beside a word for missing, but it may be a count, so "
                f"values of {code} were read as rain. If it marks a gap, set --missing {code}."
            )
    elif meaning is None:
        warn(
            f"{name}: its legend makes {code} a mark, in words that are not understood, so such "
            f"values were read as gaps. If they are dry, write '{code} = no rain'."
        )
    else:
        tell(f"{name}: by its legend, {code} was read as {0 if meaning == 'trace' else 'a gap'}.")


def unmarked_values(table: Table, column: int, missing: Sequence[str], suffix: str) -> Floats:
    """NaN for the marks of gaps, and 0 for those of traces. The user's `missing` comes first."""
    codes = legend_of(table).value_codes(table.header[column])
    words = {code: meant for code, meant in codes.items() if _number(code) is None}
    gaps = [code for code, meant in words.items() if meant in ("missing", "accumulated")]
    zeros = [code for code, meant in words.items() if meant == "trace"]
    values = numbers(table, column, [*missing, *gaps], suffix, trace=True, zeros=zeros)
    for code, meaning in codes.items():
        if code not in words and meaning != "measured" and (found := values == _number(code)).any():
            _say_what_was_done(table.name, code, meaning)
            if _is_mark(code):
                values = np.where(found, 0 if meaning == "trace" else np.nan, values)
    return values


def carried_over(table: Table, column: int) -> Mask | None:
    """The rows with a mark in place of rain that is part of the next value."""
    codes = legend_of(table).value_codes(table.header[column])
    marks = [code for code, meaning in codes.items() if meaning == "accumulated" and _is_mark(code)]
    if not marks:
        return None
    wanted = {_number(mark) or mark for mark in marks}
    texts, index = table.distinct(column)
    return np.array([(_number(text) or text.lower()) in wanted for text in texts])[index]
