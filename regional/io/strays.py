"""Files in a folder or archive that plainly hold no rain data."""

import re
from pathlib import PurePath

from regional.io.sources import Source

_DATA_SUFFIXES = {".csv", ".tsv", ".dat", ".dly", ".hts", ".gz", ".zip", ".nc", ".parquet"}
_DATA_SUFFIXES |= {".xls", ".xlsx", ".ods"}
_DATED = re.compile(rb"(1[789]|20)\d\d|\d\d?[-/.]\d\d?[-/.]\d\d")
_RAIN = re.compile(rb"(?i)rain|preci|prcp|depth|nieder|neerslag|plu[iv]|lluvia|chuva|piogg|mm\b")
_SNIFFED_BYTES = 2**16


def _is_a_row_of_data(line: bytes) -> bool:
    letters, digits = len(re.findall(rb"[A-Za-z]", line)), len(re.findall(rb"\d", line))
    return bool(_DATED.search(line)) and digits > 4 and letters < 3 * digits


def is_stray(source: Source, content: bytes) -> bool:
    """For a file that could not be read. In doubt it is a damaged rain file, and stops the run."""
    if not source.among_others:
        return False
    head = content[:_SNIFFED_BYTES]
    suffix = PurePath(source.member or source.path).suffix.lower()
    if b"\0" in head:
        return suffix not in {*_DATA_SUFFIXES, ".txt", ""}
    lines = head.splitlines()
    rows = sum(map(_is_a_row_of_data, lines))
    if suffix not in _DATA_SUFFIXES:
        heads_a_table = re.search(rb"[,;\t]\S", lines[0]) and _RAIN.search(lines[0])
        is_long_record = len(_DATED.findall(head)) > 100
        return rows <= len(lines) / 5 and not (heads_a_table or is_long_record)
    is_error_page = head.lstrip().startswith((b"<", b"{"))
    return rows == 0 and len(lines) > 1 and not (is_error_page or _RAIN.search(head))
