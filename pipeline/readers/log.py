"""`Log` and `Channel`: the table of raw readings that every reader returns."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from schemas.arrays import Array, Indices
from schemas.diagnostics import Diagnostic, Place
from schemas.errors import DataError, suggest

OUTSIDE_SCALE = "outside its scale's range"  # in `Channel.unreadable`, for a raw value that cannot be scaled
_QUANTITY = re.compile(r"[-+]?[\d.]+ [^\s<(]+")


class Named(Protocol):
    name: str
    unit: str
    aliases: tuple[str, ...]


N = TypeVar("N", bound=Named)


def column_key(name: str) -> str:
    """Normalise a column's name, so that it matches whatever its case, character width or spacing."""
    return re.sub(r"\s+", "", unicodedata.normalize("NFKC", name)).casefold()


def find_named(name: str, among: Sequence[N]) -> list[N]:
    """Find the columns that fit a name best. Exact matches come first, so that `T (C)` and `t (s)` stay apart."""
    key = column_key(name)
    return (
        [column for column in among if column.name == name]
        or [column for column in among if name in column.aliases[:1]]
        or [column for column in among if column_key(column.name) == key]
        or [column for column in among if key in map(column_key, column.aliases)]
    )


def names_of(among: Sequence[Named]) -> list[str]:
    """List the names to suggest for a mistyped one: the columns' own names, then the logger's names for them."""
    return [*(column.name for column in among), *(alias for column in among for alias in column.aliases[1:])]


@dataclass
class Channel:
    """One column. A value is NaN where the cell was blank, not sampled, an overload mark or text."""

    name: str
    unit: str  # as the file writes it; empty where it does not say
    values: Array
    overloads: Indices = field(default_factory=lambda: np.empty(0, np.intp))  # rows
    unreadable: dict[int, str] = field(default_factory=dict)  # row: the text found in place of a number
    text: NDArray[np.object_] | None = None  # the cells as written, for a column of text or one asked for as text
    aliases: tuple[str, ...] = ()  # other names that find it: without its unit, or the logger's signal name


@dataclass
class RowOrigin:
    """The file and lines from which some rows of a merged log came."""

    path: Path
    line_word: str
    names: frozenset[str]  # of its channels
    rows: Indices  # in the merged log
    lines: Indices  # of those rows in the file


@dataclass
class Log:
    """A table of raw readings. Values are in the file's own units."""

    path: Path
    format: str
    encoding: str
    rows: int
    channels: list[Channel]
    time: Array | None = None  # seconds from the first row
    start: datetime | None = None  # of the first row; it has a time zone only if that is known
    lines: Indices | int = 1  # each row's line in the file, or only the first row's if there are no gaps
    warnings: list[Diagnostic] = field(default_factory=list)
    other_starts: tuple[datetime, ...] = ()  # alternatives to `start`, if day and month cannot be told apart
    origin: float = 0.0  # the file's own time at the first row, in seconds, if the file has no date
    time_of_day: bool = False  # `origin` counts from midnight
    line_word: str = "line"  # what `lines` counts: a workbook has rows, TDMS has samples
    unread: list[str] = field(default_factory=list)  # names of the columns that were not asked for
    sources: list[RowOrigin] = field(default_factory=list)  # only after merging

    def warn(self, code: str, cause: str) -> None:
        self.warnings.append(Diagnostic(code, cause, Place(self.path.name)))

    def line(self, row: int) -> int:
        return self.lines + row if isinstance(self.lines, int) else int(self.lines[row])

    def all_lines(self) -> Indices:
        return self.lines + np.arange(self.rows) if isinstance(self.lines, int) else self.lines

    def place(self, channel_name: str, row: int) -> Place:
        """The file and line of a reading."""
        names = {channel.name for channel in find_named(channel_name, self.channels)}
        for source in sorted(self.sources, key=lambda source: not names & source.names):
            for index in np.flatnonzero(source.rows == row):
                return Place(source.path.name, f"{source.line_word} {source.lines[index]}")
        return Place(self.path.name, f"{self.line_word} {self.line(row)}")

    def fault_with(self, name: str) -> str | None:
        """Explain why `name` does not identify exactly one channel. Return None if it does."""
        matches = find_named(name, self.channels)
        if not matches:
            known = dict.fromkeys([*names_of(self.channels), *self.unread])
            constant = " For a constant, write value in place of column." if _QUANTITY.fullmatch(name) else ""
            return f"no column {name!r}.{constant} {suggest(name, known)}"
        if len(matches) > 1:
            return f"column {name!r} is ambiguous: it fits {', '.join(repr(match.name) for match in matches)}."
        return None

    def channel(self, name: str) -> Channel:
        if fault := self.fault_with(name):
            raise DataError(f"{self.path}: {fault}")
        return find_named(name, self.channels)[0]
