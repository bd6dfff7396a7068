"""The first lines of a text file, from which its format and layout are found."""

import copy
import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import TypeVar

from pipeline.readers import limits
from pipeline.readers.request import Request
from pipeline.readers.text.cells import is_value
from pipeline.readers.text.source import TextSource
from pipeline.readers.text.worded_cells import holds_reading

T = TypeVar("T")

SPACES = " "
_DELIMITERS = ["\t", ";", ",", "|", SPACES]  # the first wins a tie
_PREVIEW_BYTES = 2 * limits.LINE_BYTES
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+(?: [AaPp][Mm](?!\S))?)')
_MOST_LINES_IN_CELL = 20


class Preview:
    """The first lines, indexed from 0. A line is split into cells only when it is first used."""

    def __init__(self, source: TextSource, delimiter: str | None = None) -> None:
        self.source = source
        self.request: Request = source.request
        lines = _first_lines(source)
        self.delimiter = delimiter or self.request.settings.delimiter or _find_delimiter(lines)
        self.lines = fold_quoted_lines(lines, self.delimiter)
        self._rows: dict[int, list[str]] = {}

    @classmethod
    def of_rows(cls, source: TextSource, rows: Iterable[Sequence[str]], line_word: str = "line") -> "Preview":
        """Make the preview of a table that a format has built from the file's lines."""
        text = io.StringIO()
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
        return cls(source.rewritten(text.getvalue(), line_word), "\t")

    def with_lines(self, lines: list[str]) -> "Preview":
        """Return a copy that shows other lines, to try out a layout."""
        other = copy.copy(self)
        other.lines, other._rows = lines, {}
        return other

    def refuse_too_many_columns(self) -> None:
        if any(len(line) > limits.COLUMNS and len(self.split(line)) > limits.COLUMNS for line in self.lines):
            hint = f"If each line is a channel, set {self.request.setting('transposed = true')}."
            raise self.request.error(f"it has more than the limit of {limits.COLUMNS:,} columns. {hint}")

    def refuse_markup(self) -> None:
        """Refuse XML and HTML, in which one tag encloses everything. A table with a few tags above it is accepted."""
        start = re.match(r"\s*(?:<[?!][^>]*>\s*)*<([A-Za-z][\w:.-]*)[^<>]*>", "\n".join(self.lines[:20]))
        text = "\n".join(self.lines) if start else ""
        if start and re.search("</|/>", text) and not re.search(r"\d", text.partition(f"</{start[1]}>")[2]):
            raise self.request.error("this is XML or HTML, not a table. Export the readings as CSV.")

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, index: int) -> list[str]:
        """The cells of line `index` + 1, stripped, without the empty ones at its end."""
        if index not in self._rows:
            self._rows[index] = self.split(self.lines[index]) if index < len(self.lines) else []
        return self._rows[index]

    def split(self, line: str) -> list[str]:
        return trimmed(split_line(line, self.delimiter))

    def next_filled(self, start: int) -> int:
        return next((index for index in range(start, len(self)) if self[index]), len(self))

    def find(self, pattern: str, within: int = limits.PREVIEW_LINES) -> int | None:
        """The index of the first line whose first cell matches, whatever its case."""
        first_cell = re.compile(rf'[\s"]*(?:{pattern})[ "]*(?:{re.escape(self.delimiter)}|$)', re.IGNORECASE)
        return next((index for index, line in enumerate(self.lines[:within]) if first_cell.match(line)), None)

    def entry(self, pattern: str, within: int = limits.PREVIEW_LINES) -> list[str]:
        """The cells after a key such as "Start time"."""
        index = self.find(pattern, within)
        return [] if index is None else self[index][1:]

    def mentions(self, pattern: str, within: int) -> bool:
        return bool(re.search(pattern, "\n".join(line[:2000] for line in self.lines[:within]), re.IGNORECASE))


def cell_at(row: Sequence[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def thinned(items: Sequence[T], count: int) -> Sequence[T]:
    """About `count` of the items, evenly spread."""
    return items[:: max(1, round(len(items) / count))]


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [bare or quoted.replace('""', '"') for quoted, bare in _SPACED_CELL.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:  # a quotation mark that is never closed, or has spaces after it
        cells = [re.sub(r'^\s*"(.*)"\s*$', r"\1", cell) for cell in line.split(delimiter)]
    return [cell.strip() for cell in cells]


def fold_quoted_lines(lines: list[str], delimiter: str, width: int | None = None) -> list[str]:
    """Join the lines of a quoted cell that has line breaks. Blank lines are left, to keep the line numbers."""
    edge = re.escape(delimiter)
    opens, closes = re.compile(rf'(?:^|{edge})"(?:[^"]|"")*$'), re.compile(rf'(?:[^"]|"")*"(?:{edge}|$)')
    lines = list(lines)
    for index, line in enumerate(lines):
        end = index
        while line.count('"') % 2 and opens.search(line):
            later = range(end + 1, min(index + _MOST_LINES_IN_CELL, len(lines)))
            end = next((at for at in later if lines[at].count('"') % 2 or closes.match(lines[at])), index)
            # If both lines are complete rows, their quotation marks are ditto or inch marks.
            whole = width and min(line.count(delimiter), lines[end].count(delimiter)) >= width - 1 > 0
            if end == index or whole or not closes.match(lines[end]):
                break
            lines[index] = line = " ".join(filter(None, lines[index : end + 1]))
            lines[index + 1 : end + 1] = [""] * (end - index)
    return lines


def _first_lines(source: TextSource) -> list[str]:
    lines: list[bytes] = []
    size = 0
    for block in source.blocks(2**18):
        lines += block.removesuffix(b"\n").split(b"\n", limits.PREVIEW_LINES)
        size += len(block)
        if len(lines) >= limits.PREVIEW_LINES or size > _PREVIEW_BYTES:
            break
    return [line.decode().rstrip("\r") for line in lines[: limits.PREVIEW_LINES]]


def _find_delimiter(lines: list[str]) -> str:
    """Choose the delimiter that gives the most values and the fewest other cells."""
    filled = [line[:2000] for line in lines if line.strip(" \t,;")]
    sample = [*thinned(filled, 8), *filled[-6:]]

    def score(delimiter: str) -> float:
        total = 0.0
        for line in sample:
            if delimiter in line.strip():
                # Tabs are not spaces here, or the space between a date and its time would outvote them.
                cells = line.split(" ") if delimiter == SPACES and "\t" in line else split_line(line, delimiter)
                cells = [cell for cell in cells if cell]
                total += sum(map(is_value if delimiter == SPACES else holds_reading, cells)) ** 2 / max(len(cells), 1)
        return total

    best = max(_DELIMITERS, key=score)
    # One column of dates with times, or of text, has spaces too.
    return "," if best == SPACES and all(is_value(line) or " " not in line.strip() for line in sample[-3:]) else best
