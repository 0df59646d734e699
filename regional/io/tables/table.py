"""A table of cells that remembers where each came from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regional.arrays import Ints, Mask, Texts
from regional.io.tables.vocabulary import SYNONYMS, name_and_unit
from regional.messages import InputError, some

SAMPLED_ROWS = 500


@dataclass(frozen=True)
class Table:
    name: str
    """The file, for messages."""
    names: tuple[str, ...]
    """What to call the gauge if no column does: the sheet, the file, then its folder."""
    header: list[str]
    """Empty texts if the file has no header."""
    columns: list[Any]
    """Arrow arrays: text with nulls for empty cells, or typed where the file was."""
    lines: Callable[[], Ints]
    """The line of each row. Worked out only when a message needs it."""
    preamble: str = ""
    comma_separated: bool = False
    roles: Mapping[str, int] = field(default_factory=dict)
    """Columns that were known by their content, where no header told."""
    footer: str = ""
    """The notes that stand outside the data rows, below the header."""
    asides: str = ""
    """The notes among the data rows."""

    @classmethod
    def from_frame(
        cls, frame: pd.DataFrame, name: str, names: tuple[str, ...] = ("gauge",)
    ) -> "Table":
        if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex):
            frame = frame.reset_index(names=[level or "time" for level in frame.index.names])
        columns = [
            pa.array(cells.astype("string") if cells.dtype in (object, "category") else cells)
            for _, cells in frame.items()
        ]
        header = [str(label) for label in frame.columns]
        return cls(name, names, header, columns, lambda: np.arange(1, len(frame) + 1))

    def __len__(self) -> int:
        return len(self.columns[0])

    def keep(self, rows: Mask | Ints) -> "Table":
        taken = np.flatnonzero(rows) if rows.dtype == bool else rows
        columns = [column.take(taken) for column in self.columns]
        return replace(self, columns=columns, lines=lambda: self.lines()[taken])

    def head(self, rows: int) -> "Table":
        return replace(self, columns=[column[:rows] for column in self.columns])

    def row(self, number: int) -> list[str]:
        cells = (column[number].as_py() for column in self.columns)
        return ["" if cell is None else str(cell).strip() for cell in cells]

    def sample(self, column: int) -> list[str]:
        """The different texts in a column's first rows."""
        return distinct_texts(self.columns[column][:SAMPLED_ROWS])[0]

    def label(self, column: int) -> str:
        return f"'{self.header[column]}'" if self.header[column] else str(column + 1)

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {self.lines()[row]}: {problem}")

    def cell_error(self, row: int, column: int, problem: str) -> InputError:
        cell = str(self.columns[column][row].as_py() or "").strip()[:40]
        return self.error(row, f"'{cell}' in column {self.label(column)} {problem}")

    def named(self, named: Mapping[str, str] | None) -> dict[str, int]:
        """Those of the user's columns that this table has, by role."""
        labels = [label.casefold() for label in self.header]
        found = {}
        for role, wanted in (named or {}).items():
            if wanted.casefold() in labels:
                found[role] = labels.index(wanted.casefold())
            elif wanted.isdecimal() and 1 <= int(wanted) <= len(labels):
                found[role] = int(wanted) - 1
        return found

    def find(self, role: str, named: Mapping[str, str] | None = None) -> int | None:
        """The column with this role: the one that the user named, else by content or header."""
        settled = {**self.roles, **self.named(named)}
        if role in settled:
            return settled[role]
        taken = set(settled.values())
        names = ["" if n in taken else name_and_unit(h)[0] for n, h in enumerate(self.header)]
        found = next((names.index(name) for name in SYNONYMS.get(role, ()) if name in names), None)
        if found is not None and role in ("depth", "intensity") and self._has_twin(found, names):
            raise InputError(
                f"{self.name}: several columns could hold the {role} ({some(self.header, 12)}). "
                f"Pick one with --column {role}=HEADER, or by its number."
            )
        return found

    def _has_twin(self, column: int, names: Sequence[str]) -> bool:
        """'Rain (mm) (quality)' is a note on 'Rain (mm)', and no second column of rain."""
        note = f"{self.header[column]} (" if self.unit(column) else None
        same = (n for n, name in enumerate(names) if name == names[column] and n != column)
        return any(not (note and self.header[n].startswith(note)) for n in same)

    def require(self, role: str, named: Mapping[str, str] | None = None) -> int:
        if (column := self.find(role, named)) is None:
            raise self.lacks(role)
        return column

    def lacks(self, role: str) -> InputError:
        return InputError(
            f"{self.name}: no {role} column was found. If there is one, name it with "
            f"--column {role}=HEADER, or by its number. {self.as_read()}"
        )

    def as_read(self) -> str:
        """The first lines, and what was made of them."""
        titles = [line for line in self.preamble.splitlines() if line.strip()]
        header = [self.header] if any(self.header) else []
        return first_lines(titles, header, [self.row(n) for n in range(min(len(self), 3))])

    def unit(self, column: int) -> str | None:
        return name_and_unit(self.header[column])[1]

    def distinct(self, column: int) -> tuple[list[str], Ints]:
        """The different texts in a column, trimmed, and each row's index into them."""
        return distinct_texts(self.columns[column])

    def texts(self, column: int) -> Texts:
        texts, index = self.distinct(column)
        return np.array(texts, dtype=object)[index]

    def ids(self, column: int) -> Texts:
        """Like `texts`, where no cell may be empty."""
        ids = self.texts(column)
        if (ids == "").any():
            raise self.cell_error(int(np.argmax(ids == "")), column, "is empty. Fill it in.")
        return ids


def first_lines(
    titles: Sequence[str], headers: Sequence[Sequence[str]], rows: Sequence[Sequence[str]]
) -> str:
    shown = [f"title:  {title.strip()}" for title in titles[:3]]
    shown += [f"header: {' | '.join(header)}" for header in headers]
    shown += [f"data:   {' | '.join(row)}" for row in rows]
    cut = (line if len(line) <= 200 else f"{line[:200]}..." for line in shown)
    return "\n  ".join(["Its first lines were read as:", *cut])


def distinct_texts(cells: Any) -> tuple[list[str], Ints]:
    encoded = pc.dictionary_encode(pc.fill_null(pc.cast(cells, pa.string()), ""))
    if isinstance(encoded, pa.ChunkedArray):
        encoded = encoded.combine_chunks()
    return [text.strip() for text in encoded.dictionary.to_pylist()], encoded.indices.to_numpy()


def columns_of(rows: Sequence[Sequence[str]], width: int) -> list[Any]:
    return [
        pa.array(
            [(row[column] or None) if column < len(row) else None for row in rows], pa.string()
        )
        for column in range(width)
    ]
