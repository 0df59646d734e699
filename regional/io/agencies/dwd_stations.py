"""Deutscher Wetterdienst: the lists named *_Beschreibung_Stationen.txt."""

import re

from regional.gauges.network import stations_frame
from regional.io.gauges.contents import GaugeData, GaugeFile
from regional.io.gauges.reading import Reading
from regional.messages import InputError

_HEADER = re.compile(r"\s*Stations_id +von_datum +bis_datum +Stationshoehe +geoBreite", re.I)
# The list pads its ids with zeros, and the data files do not. A state's name is one word.
_ROW = re.compile(
    r"0*(?P<id>\d+) +\d{8} +\d{8} +(?P<height>-?\d+(?:\.\d+)?) +(?P<lat>-?\d\d?\.\d+)"
    r" +(?P<lon>-?\d\d?\.\d+) +(?P<name>\S.*?)(?: {2,}\S.*| \S+(?: +Frei)?)?"
)


def read(file: GaugeFile, reading: Reading) -> GaugeData | None:
    if not _HEADER.match(file.head):
        return None
    places = []
    for number, line in enumerate(file.utf8.decode().split("\n"), 1):
        if not line.strip("- \t\x1a") or _HEADER.match(line):
            continue
        if (row := _ROW.fullmatch(line.strip())) is None:
            raise InputError(
                f"{file}, line {number}: an id, two dates, a height, a position and a name were "
                "expected. The file may be truncated; download it again."
            )
        places.append([row[field] for field in ("id", "name", "lon", "lat", "height")])
    if not places:
        raise InputError(f"{file}, line 3: the list is truncated to its header. Download it again.")
    return GaugeData("", stations=[stations_frame(places).drop_duplicates("station", keep="last")])
