"""What the reader of a gauge file is given, and what it returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from regional.gauges.series import Series
from regional.io.sources import Source
from regional.io.tables.any_format import BINARY_TABLE_MARKS, tables_in
from regional.io.tables.csv_files import read_delimited
from regional.io.tables.decoding import to_utf8
from regional.io.tables.table import Table

NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_HEAD_BYTES = 4096


@dataclass(frozen=True)
class GaugeFile:
    source: Source
    content: bytes
    encoding: str | None
    # Not `cached_property`: in Python 3.11 all instances share its lock, so that threads
    # would parse their files one at a time.
    _utf8: list[bytes] = field(default_factory=list, init=False, repr=False, compare=False)
    _tables: list[Table] = field(default_factory=list, init=False, repr=False, compare=False)

    def __str__(self) -> str:
        return str(self.source)

    @property
    def is_text(self) -> bool:
        return not self.content.startswith((*BINARY_TABLE_MARKS, *NETCDF_MARKS))

    @property
    def utf8(self) -> bytes:
        if not self._utf8:
            self._utf8.append(to_utf8(str(self), self.content, self.encoding))
        return self._utf8[0]

    @property
    def head(self) -> str:
        """The start of a text file, by which to recognise it."""
        return self.utf8[:_HEAD_BYTES].decode(errors="ignore") if self.is_text else ""

    @property
    def tables(self) -> list[Table]:
        if not self._tables:
            self._tables.extend(self._parsed())
        return self._tables

    def _parsed(self) -> list[Table]:
        if self.is_text:
            return [read_delimited(str(self), self.source.names, self.utf8)]
        return tables_in(self.source, self.content, None)


@dataclass(frozen=True)
class GaugeData:
    understood: str
    """The format, unit and stamps as they were taken, to be shown to the user."""
    series: list[Series] = field(default_factory=list)
    maxima: list[pd.DataFrame] = field(default_factory=list)
    stations: list[pd.DataFrame] = field(default_factory=list)
    unit_assumed: bool = False
    """Neither the file nor the user stated the unit."""

    @classmethod
    def of_all(cls, parts: Iterable["GaugeData"]) -> "GaugeData":
        parts = list(parts)
        return cls(
            "; ".join(dict.fromkeys(part.understood for part in parts if part.understood)),
            [series for part in parts for series in part.series],
            [maxima for part in parts for maxima in part.maxima],
            [stations for part in parts for stations in part.stations],
            any(part.unit_assumed for part in parts),
        )
