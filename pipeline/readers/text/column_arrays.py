"""Collect batches of cells into one array for each column, with little memory beyond the result."""

import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike

from pipeline.readers import limits
from pipeline.readers.log import Channel
from pipeline.readers.request import Request, named
from pipeline.readers.text.cells import AmbiguousNumber, CellKind, Numbers
from pipeline.readers.text.columns import Column
from pipeline.readers.text.layout import Layout
from pipeline.readers.times.column_choice import TimePlan
from pipeline.readers.times.stamp_parsing import Stamps, Trait, parse_stamps
from schemas.arrays import Indices, Mask


class GrowingArray:
    """An array that reserves its expected length at once. Pages that are never written cost no memory."""

    def __init__(self, dtype: DTypeLike = np.float64) -> None:
        self._array = np.empty(0, dtype)
        self._length = 0

    def extend(self, values: np.ndarray, expected: int) -> None:
        end = self._length + len(values)
        if end > len(self._array):
            larger = np.empty(max(expected, end, len(self._array) * 5 // 4), self._array.dtype)
            larger[: self._length] = self._array[: self._length]
            self._array = larger
        self._array[self._length : end] = values
        self._length = end

    def finish(self) -> np.ndarray:
        array, self._array = self._array, np.empty(0)
        array.resize(self._length, refcheck=False)
        return array


@dataclass
class RowBatch:
    """A batch of converted rows. The dictionaries are keyed by column index."""

    lines: Indices
    numbers: dict[int, Numbers] = field(default_factory=dict)
    stamps: dict[int, Stamps] = field(default_factory=dict)
    texts: dict[int, np.ndarray] = field(default_factory=dict)


class ColumnArrays:
    """The arrays of the requested columns, as numbers, text or time stamps."""

    def __init__(self, layout: Layout, plan: TimePlan, request: Request) -> None:
        self.layout, self.plan, self.request = layout, plan, request
        as_numbers = named(request.columns or (), layout.columns)
        as_text = named(request.text_columns, layout.columns)
        self.wanted = [
            column
            for column in layout.columns
            if column.name in as_numbers | as_text or (request.columns is None and not column.hidden)
        ]
        self._texts = {column.index for column in self.wanted if column.name in as_text or self._is_wordy(column)}
        # Text is not reported in a column that is not requested as numbers.
        self._lenient = self._texts - {column.index for column in self.wanted if column.name in as_numbers}
        self._stamped = {column.index for column in plan.columns if column.kind is not CellKind.NUMBER}
        self._numeric = {column.index for column in self.wanted} | {
            column.index for column in plan.columns
        } - self._stamped
        self.indices = sorted(self._numeric | self._stamped)
        self.rows = 0
        self._values = {index: GrowingArray() for index in self._numeric}
        self._cells = {index: GrowingArray(object) for index in self._texts}
        self._clocks = {index: (GrowingArray(), GrowingArray()) for index in self._stamped}
        self._traits = dict.fromkeys(self._stamped, Trait.NONE)
        self._overloads: dict[int, list[Indices]] = {index: [np.empty(0, np.intp)] for index in self._numeric}
        self._unreadable: dict[int, dict[int, str]] = {index: {} for index in self._numeric}
        self._lines: list[range | Indices] = []
        self._durations: set[int] = set()

    @staticmethod
    def _is_wordy(column: Column) -> bool:
        return column.kind is CellKind.TEXT or Trait.DATE in column.traits

    def needs_text(self, column: Column) -> bool:
        """Whether the parser must hand this column over as strings."""
        return column.index in self._texts | self._stamped or column.kind is CellKind.STAMP or bool(column.wording)

    def convert(self, cells: dict[int, pa.Array], lines: Indices) -> RowBatch:
        batch = RowBatch(lines)
        for index, array in cells.items():
            if index in self._stamped:
                batch.stamps[index] = parse_stamps(array)
            if index in self._texts:
                distinct = pc.utf8_trim_whitespace(array.cast(pa.string()).fill_null("")).dictionary_encode()
                batch.texts[index] = np.array(distinct.dictionary.to_pylist(), object)[distinct.indices.to_numpy()]
            if index in self._numeric:
                batch.numbers[index] = self._to_numbers(self.layout.columns[index], array, lines)
        return batch

    def _to_numbers(self, column: Column, cells: pa.Array, lines: Indices) -> Numbers:
        if column.wording:
            cells = column.wording.numbers_in(cells)
        durations = column.kind is CellKind.STAMP or not self.request.timed
        if durations and pa.types.is_string(cells.type) and self._has_durations(column, cells):
            self._durations.add(column.index)
        try:
            return self.layout.style.convert(cells, column.index in self._durations)
        except AmbiguousNumber as error:
            if column.index in self._lenient:
                return Numbers(np.full(len(cells), np.nan), np.empty(0, np.intp))
            raise self.request.error(error.cause(self.request, column.name), int(lines[error.row])) from None

    @staticmethod
    def _has_durations(column: Column, cells: pa.Array) -> bool:
        """Check for stopwatch times such as 1:23.4. They become seconds, so the column's unit must allow that."""
        in_seconds = re.fullmatch(r"|-|s|sec(onds?)?|秒|.*:.*", column.unit, re.IGNORECASE)
        return bool(in_seconds or column.kind is CellKind.STAMP) and bool(
            pc.any(pc.match_substring_regex(cells, r"[0-9０-９](?:[:：'分]|m(?:in)? ?)[0-9０-９]")).as_py()
        )

    def lacks_time(self, batch: RowBatch) -> Mask:
        lacking = np.zeros(len(batch.lines), bool)
        for column in self.plan.parts:
            if column.index not in self._stamped:
                lacking |= np.isnan(batch.numbers[column.index].values)
            elif (
                Trait.CLOCK in column.traits or len(self.plan.parts) == 1
            ):  # a separate date column may be filled only where the date changes
                stamps = batch.stamps[column.index]
                lacking |= np.isnan(stamps.seconds) & np.isnan(stamps.dates)
        return lacking

    def lacks_numbers(self, batch: RowBatch) -> Mask:
        lacking = np.ones(len(batch.lines), bool)
        for numbers in batch.numbers.values():
            lacking &= np.isnan(numbers.values)
        return lacking

    def add(self, batch: RowBatch, keep: Mask, progress: float) -> None:
        """Store the rows in `keep`.

        `progress` is the share of the file read so far, which predicts the final length.
        """
        rows = slice(None) if keep.all() else keep
        lines = batch.lines[rows]
        if not len(lines):
            return
        position = self.rows + np.cumsum(keep) - 1
        self.rows += len(lines)
        expected = self.rows if progress >= 1 else int(1.05 * self.rows / progress)
        self._lines.append(range(lines[0], lines[-1] + 1) if lines[-1] - lines[0] == len(lines) - 1 else lines)
        for index, numbers in batch.numbers.items():
            self._values[index].extend(numbers.values[rows], expected)
            if len(numbers.overloads) and index not in self._lenient:
                self._overloads[index].append(position[numbers.overloads[keep[numbers.overloads]]])
            if index not in self._lenient:
                found = numbers.unreadable.items()
                self._unreadable[index].update((int(position[row]), text) for row, text in found if keep[row])
        for index, texts in batch.texts.items():
            self._cells[index].extend(texts[rows], self.rows)
        for index, stamps in batch.stamps.items():
            self._clocks[index][0].extend(stamps.dates[rows], expected)
            self._clocks[index][1].extend(stamps.seconds[rows], expected)
            self._traits[index] |= stamps.traits
        if sum(map(len, self._unreadable.values())) > limits.UNREADABLE_CELLS:
            worst = self.layout.columns[max(self._unreadable, key=lambda index: len(self._unreadable[index]))]
            raise self.request.error(
                f"more than {limits.UNREADABLE_CELLS:,} cells hold text in place of numbers, most in {worst.name!r}."
            )

    def lines(self) -> Indices | int:
        first, last = int(self._lines[0][0]), int(self._lines[-1][-1])
        if last - first == self.rows - 1:
            return first
        return np.concatenate([np.arange(p.start, p.stop) if isinstance(p, range) else p for p in self._lines])

    def finish(self) -> tuple[list[Channel], dict[int, Stamps | np.ndarray]]:
        """Return the requested channels, and the time columns by index."""
        values = {index: array.finish() for index, array in self._values.items()}
        channels = [
            Channel(
                column.name,
                "s" if column.index in self._durations else column.unit,
                values[column.index],
                np.concatenate(self._overloads[column.index]),
                self._unreadable[column.index],
                self._cells[column.index].finish() if column.index in self._texts else None,
                column.aliases,
            )
            for column in self.wanted
        ]
        times: dict[int, Stamps | np.ndarray] = {
            index: Stamps(dates.finish(), seconds.finish(), self._traits[index])
            for index, (dates, seconds) in self._clocks.items()
        }
        return channels, {column.index: values.get(column.index, np.empty(0)) for column in self.plan.columns} | times
