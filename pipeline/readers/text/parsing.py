"""Stream the readings of a text file through pyarrow.

A clean block is parsed directly to floats. A block with irregular cells is parsed to strings. Only a block with
irregular lines is examined line by line.
"""

import csv
import io
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from pipeline.readers.text.column_arrays import ColumnArrays, RowBatch
from pipeline.readers.text.layout import Layout
from pipeline.readers.text.line_blocks import Block, line_blocks
from pipeline.readers.text.odd_lines import LABEL_BEFORE_NUMBER, SUMMARY, OddLines
from pipeline.readers.text.preview import SPACES, Preview, cell_at, fold_quoted_lines
from schemas.arrays import Indices, Mask

_MOST_CELLS_IN_BLOCK = 2**25
_MOST_THREADS = 4
_CACHE_BYTES = 2**19  # pyarrow goes over a piece once for each column, so it should fit the processor's cache


def thread_count() -> int:
    """The number of threads for one long log. It follows pyarrow's setting, which is one in a worker process."""
    return min(pa.cpu_count(), _MOST_THREADS)


class Parser:
    """Fills the arrays with readings, and `asides` with the lines that the format reads itself."""

    def __init__(self, preview: Preview, layout: Layout, arrays: ColumnArrays) -> None:
        self.preview, self.layout, self.arrays = preview, layout, arrays
        self.odd_lines = OddLines(preview, layout)
        self.asides: dict[int, list[str]] = {}
        self._delimiter = "\t" if preview.delimiter == SPACES else preview.delimiter
        self._as_text = False  # odd cells tend to come in runs, so the block after one skips the attempt at floats

    def read(self) -> None:
        """Read the table. Other threads parse the next few blocks while this thread stores the finished one."""
        threads = thread_count()
        ahead: deque[tuple[Block, Future[RowBatch | None]]] = deque()
        with ThreadPoolExecutor(threads) as pool:
            for block in line_blocks(self.preview, self.layout, self.odd_lines, self.asides):
                ahead.append((block, pool.submit(self._parse_as_it_is, block)))
                if len(ahead) > 2 * threads:
                    self._store(*ahead.popleft())
            while ahead:
                self._store(*ahead.popleft())

    def _store(self, block: Block, attempt: Future[RowBatch | None]) -> None:
        batch = attempt.result() or self._parse_mended(block)
        if batch is None:
            return
        self._as_text = any(number.from_words for number in batch.numbers.values())
        keep = self._screen_rows(batch, block)
        if keep.any():
            self.odd_lines.check_header_holds(int(batch.lines[keep][-1]))
        self.arrays.add(batch, keep, block.progress)

    def _parse_as_it_is(self, block: Block) -> RowBatch | None:
        width = self.layout.width
        if self.preview.delimiter == SPACES or self.layout.overfull or block.count * width > 2 * len(block.data):
            return None
        if f'{self._delimiter} "'.encode() in block.data[:4096]:  # pyarrow would keep these quotes
            return None
        return self._parse(block.data, width, block.first + np.arange(block.count), _CACHE_BYTES)

    def _parse_mended(self, block: Block) -> RowBatch | None:
        """Parse a block with irregular lines: keep the readings, and give them all the same number of cells."""
        delimiter, usual, spaced = self._delimiter, self.layout.width, self.preview.delimiter == SPACES
        if b'"' in block.data:
            block.lines = fold_quoted_lines(block.lines, self.preview.delimiter, usual)
        width = max(usual, len(self.layout.columns))
        padding = delimiter * (width - usual) + "\n"
        output, numbers = io.StringIO(), []
        writer = csv.writer(output, delimiter=delimiter, lineterminator="\n")
        for number, line in enumerate(block.lines, block.first):
            if not line:
                continue
            plain = "\t".join(line.split()) if spaced else line
            regular = plain.count(delimiter) == usual - 1 and not self.layout.overfull
            if regular and '"' not in plain and "\r" not in plain:
                output.write(plain + padding)
            elif (cells := self.odd_lines.fit(line.replace("\r", " "), number, width)) is not None:
                writer.writerow(cells)
            else:
                continue
            numbers.append(number)
            if len(numbers) * width > _MOST_CELLS_IN_BLOCK:
                raise self.preview.request.error(
                    f"the first rows have {width} cells, but most later lines have far fewer.", number
                )
        if not numbers:
            return None
        data = output.getvalue().encode()
        batch = self._parse(data, width, np.array(numbers, np.intp), len(data) + 1)
        if batch is None:
            raise self.preview.request.error("the lines from here on cannot be split into cells.", block.first)
        return batch

    def _parse(self, data: bytes, width: int, lines: Indices, piece: int) -> RowBatch | None:
        """Parse lines with pyarrow. Return None unless every line is one row of `width` cells."""
        columns = [self.layout.columns[index] for index in self.arrays.indices]
        names = [str(index) for index in range(width)]
        quote = '"' if b'"' in data else False  # pyarrow is faster where it need not look for quotes
        for as_text in (True,) if self._as_text else (False, True):
            types = {
                str(column.index): pa.string() if as_text or self.arrays.needs_text(column) else pa.float64()
                for column in columns
            } or {"0": pa.string()}
            try:
                table = arrow_csv.read_csv(
                    pa.BufferReader(data),
                    arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=piece),
                    arrow_csv.ParseOptions(delimiter=self._delimiter, quote_char=quote, ignore_empty_lines=False),
                    arrow_csv.ConvertOptions(
                        column_types=types,
                        include_columns=list(types),
                        include_missing_columns=True,
                        null_values=[""],
                        strings_can_be_null=True,
                        decimal_point=self.layout.style.decimal,
                        check_utf8=False,
                    ),
                )
            except (pa.ArrowInvalid, UnicodeDecodeError) as error:
                if "conversion error" in str(error):
                    continue
                return None
            if table.num_rows != len(lines):
                return None
            whole = table.combine_chunks()
            cells = {column.index: whole.column(str(column.index)).chunk(0) for column in columns}
            return self.arrays.convert(cells, lines)
        return None

    def _screen_rows(self, batch: RowBatch, block: Block) -> Mask:
        """Find the rows that are readings. Only a row that lacks a time or numbers, or has text, is examined."""
        timed = bool(self.arrays.plan.parts)
        lacks_time = self.arrays.lacks_time(batch)
        doubtful = lacks_time.copy() if timed else self.arrays.lacks_numbers(batch)
        if not timed or self.preview.source.in_workbook:  # people write notes under such tables
            lines = (block.lines[index] for index in (batch.lines - block.first).tolist())
            doubtful |= np.array([bool(SUMMARY.match(line) or LABEL_BEFORE_NUMBER.search(line)) for line in lines])
            for numbers in batch.numbers.values():
                doubtful[list(numbers.unreadable)] = True
        keep = ~doubtful
        for row in np.flatnonzero(doubtful).tolist():
            number = int(batch.lines[row])
            line = block.lines[number - block.first]
            if self.odd_lines.is_reading(line, number):
                keep[row] = not lacks_time[row]
                cells = self.preview.split(line)
                if lacks_time[row] and any(cell_at(cells, index) for index in self.arrays.indices):
                    self.odd_lines.note("no_time", number, line)
        return keep
