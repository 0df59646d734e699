"""Intermediate results on disk, so that memory stays small and a rerun can reuse them."""

import hashlib
import io
import json
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


@cache
def _code_digest() -> str:
    """Any change to the package makes all stored results stale."""
    files = sorted(Path(__file__).parents[2].rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def key_of(*ingredients: object) -> str:
    """A name for the result of exactly these ingredients."""
    return hashlib.sha256(repr((_code_digest(), ingredients)).encode()).hexdigest()[:40]


class Entry(NamedTuple):
    """A result in the form in which it is stored."""

    facts: Any
    """Whatever JSON can hold."""
    arrays: Mapping[str, Any]


class Store:
    """Entries of JSON and arrays. Nothing is pickled, so a folder from elsewhere is safe to use."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._used: set[str] = set()
        self._open: zipfile.ZipFile | None = None

    def put(self, key: str, entry: Entry) -> None:
        draft = self._folder / f"{key}.draft"
        with zipfile.ZipFile(draft, "w") as archive:
            archive.writestr("facts", json.dumps(entry.facts, default=lambda value: value.tolist()))
            for name, values in entry.arrays.items():
                with archive.open(name, "w", force_zip64=True) as stream:
                    np.save(stream, values, allow_pickle=False)
        draft.replace(self._folder / key)
        self._used.add(key)

    def facts(self, key: str) -> Any:
        """None if the entry is absent or fails its checksums."""
        try:
            with zipfile.ZipFile(self._folder / key) as entry:
                facts = None if entry.testzip() else json.loads(entry.read("facts"))
        except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile):
            return None
        self._used.add(key)
        return facts

    def arrays(self, key: str, names: Iterable[str]) -> list[Any]:
        # A file of many gauges is asked for once per gauge, and its directory is long.
        if self._open is None or self._open.filename != str(self._folder / key):
            self.close()
            self._open = zipfile.ZipFile(self._folder / key)
        return [np.load(io.BytesIO(self._open.read(name))) for name in names]

    def close(self) -> None:
        if self._open is not None:
            self._open.close()
            self._open = None

    def drop_unused(self) -> None:
        self.close()
        for file in self._folder.iterdir():
            if file.name not in self._used:
                file.unlink()


@contextmanager
def scratch_store() -> Iterator[Store]:
    with (
        tempfile.TemporaryDirectory(prefix="ombrian-") as folder,
        closing(Store(Path(folder))) as store,
    ):
        yield store
