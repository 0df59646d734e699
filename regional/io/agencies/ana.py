"""Daily rain from Hidroweb, of Brazil's Agência Nacional de Águas: a row per month.

Of a month that comes twice, NivelConsistencia 2 (checked) replaces 1 (raw).
"""

from regional.io.gauges.calendars import read_sheets
from regional.io.gauges.calendars.sheets import sheets_in
from regional.io.gauges.calendars.statuses import Meaning
from regional.io.gauges.contents import GaugeData, GaugeFile
from regional.io.gauges.reading import Reading
from regional.io.tables.any_format import BINARY_TABLE_MARKS

_MARK = "Chuva01Status"
# Branco, Real, Estimado, Duvidoso and Acumulado, as the notes above each export list them.
_STATUSES: dict[str, Meaning] = {
    "0": "missing",
    "1": "measured",
    "2": "measured",
    "3": "doubtful",
    "4": "accumulated",
}


def read(file: GaugeFile, reading: Reading) -> GaugeData | None:
    if _MARK not in file.head and not file.content.startswith(BINARY_TABLE_MARKS):
        return None
    sheets = sheets_in(file)
    if not any(_MARK in row.cells for sheet in sheets for row in sheet.rows):
        return None
    return read_sheets(sheets, reading, _STATUSES, "mm")
