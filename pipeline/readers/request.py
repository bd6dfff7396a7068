"""`Request`: the file to read, its settings, and the columns that are needed."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pipeline.readers.log import N, find_named
from schemas.diagnostics import Diagnostic, Place
from schemas.errors import DataError
from schemas.settings.log import LogSettings


@dataclass(frozen=True)
class Request:
    path: Path
    settings: LogSettings
    columns: tuple[str, ...] | None  # None is all of them
    text_columns: tuple[str, ...]
    timed: bool
    table: str = "[log]"  # where this file's settings are written
    excerpt: bytes | None = field(default=None, repr=False)  # of a text file, to be read in place of the whole
    part: str | None = None  # the sheet, or the value of `run_column`, of one of the file's several runs

    def open(self) -> io.BufferedReader:
        return self.path.open("rb") if self.excerpt is None else io.BufferedReader(io.BytesIO(self.excerpt))

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.excerpt is None else len(self.excerpt)

    @property
    def names(self) -> tuple[str, ...]:
        return (*(self.columns or ()), *self.text_columns)

    def error(self, cause: str, line: int | None = None) -> DataError:
        return DataError(f"{self.path}{f', line {line}' if line else ''}: {cause}")

    def warning(self, code: str, cause: str) -> Diagnostic:
        return Diagnostic(code, cause, Place(self.path.name))

    def setting(self, text: str) -> str:
        """Name a setting and its table, for use in a message."""
        return f"{text} under {self.table} in rig.toml"


def named(names: Sequence[str], among: Sequence[N]) -> set[str]:
    """Return the full names of the columns that `names` match."""
    return {column.name for name in names for column in find_named(name, among)}


def apply_stated_units(among: Sequence[N], request: Request) -> None:
    for name, unit in request.settings.units.items():
        for column in find_named(name, among):
            column.unit = unit


def listing(items: Sequence[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more
