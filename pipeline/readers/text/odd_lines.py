"""Handle irregular lines among the readings: blanks, notes, footers, repeated headers, and short or long rows."""

import re
from collections import Counter, defaultdict

from pipeline.readers.log import column_key
from pipeline.readers.request import listing
from pipeline.readers.text.cells import CellKind, is_value, kind_of
from pipeline.readers.text.layout import Layout
from pipeline.readers.text.preview import SPACES, Preview, cell_at, split_line, trimmed
from pipeline.readers.text.unit_labels import looks_like_unit
from pipeline.readers.text.worded_cells import holds_reading
from schemas.diagnostics import Diagnostic
from schemas.units import states_no_unit

_SUMMARY_WORDS = (
    r"(?:grand |sub)?totals?|sum|mean|average|avg\.?|median|m(?:in|ax)(?:imum|\.)?|std\.? ?(?:dev\.?)?|count|rows"
    r"|summe|mittelwert|合計|平均値?|最[大小]値?|標準偏差"
)
_COMMENT = r"#(?![\dA-Z/]+[!?]?\"?(?:[,;\t]|$))"  # but not a label such as #3, or Excel's #N/A
SUMMARY = re.compile(rf'[\s",;|]*(?:{_COMMENT}|(?i:{_SUMMARY_WORDS})[ :"]*(?:[,;\t|]|$| [-+\d]))')
LABEL_BEFORE_NUMBER = re.compile(r'(?:[^\W\d]|[\])=:²³])[ "]*[,;\t|]+[ "]*[-+.\d]|[a-z]\d[,;\t|]')
_VERDICTS = {
    "not_readings": "left out, because they are not readings",
    "no_time": "left out, because their time cannot be read",
    "crowded_row": "left out, because their cells do not match the columns",
    "beside_table": "the cells to the right of the last heading are not read",
    "short_row": "these have fewer cells than the other rows, so their last columns are empty",
}
_ROWS_TO_COMPARE = 3
_ROWS_TO_COMPARE_IF_LENGTHS_VARY = 20


class OddLines:
    """Decides which irregular lines are readings, and records the others so that each gets a warning."""

    def __init__(self, preview: Preview, layout: Layout) -> None:
        self.preview, self.layout, self.request = preview, layout, preview.request
        self._above = {tuple(preview[index]) for index in range(layout.header.data or 0)}
        self._lines: dict[str, list[int]] = defaultdict(list)
        self._examples: dict[str, tuple[int, str]] = {}
        self._new_header: int | None = None
        self._last_labels: int | None = None  # the last line with several words and no number
        self._last_reading = 0
        # The last columns may be ones that most rows leave out, such as a comment.
        self._needed = min(
            layout.width, max((column.index + 1 for column in layout.columns if column.sample), default=0)
        )

    def note(self, verdict: str, number: int, line: str) -> None:
        self._lines[verdict].append(number)
        example = (number, line.strip()[:40])
        self._examples[verdict] = min(example, self._examples.get(verdict, example))

    def count(self, verdict: str) -> int:
        return len(self._lines.get(verdict, ()))

    def is_reading(self, line: str, number: int) -> bool:
        cells = self.preview.split(line)
        if not cells or tuple(cells) in self._above:
            return False
        readings = sum(map(holds_reading, cells[: len(self.layout.columns)]))
        keyed = self.layout.columns[0].kind in (CellKind.NUMBER, CellKind.STAMP) and kind_of(cells[0]) is CellKind.TEXT
        is_constant = (keyed and len(cells) <= 2 < self._needed) or self._is_labelled_constant(cells)
        if readings and not SUMMARY.match(line) and not is_constant:
            return True
        if not readings and self._renames_columns(cells):
            self._new_header = self._new_header or number
        if not readings and sum(map(bool, cells)) > 1:
            self._last_labels = number
        self.note("not_readings", number, line)
        return False

    def _is_labelled_constant(self, cells: list[str]) -> bool:
        """Whether a row is like `area, 0.31`: a few numbers, each after a label, and words where numbers belong."""
        numeric = [column.index for column in self.layout.columns if column.kind is CellKind.NUMBER]
        values = [index for index, cell in enumerate(cells) if holds_reading(cell)]
        words = [index for index, cell in enumerate(cells) if cell and index not in values]
        labelled = all(any(word < value and not any(cells[word + 1 : value]) for word in words) for value in values)
        unit = cell_at(cells, values[0] + 1) if len(values) == 1 else ""
        if looks_like_unit(unit) and not states_no_unit(unit.strip("-")) and values[0] + 1 in numeric:
            return True  # the value comes first, as in `0.012, m, diameter`
        # A row that is filled up with words, such as "n/a", is still a point, unless one of them is a unit.
        is_filled = all(cell_at(cells, index) for index in numeric) and not looks_like_unit(cells[-1].strip("-"))
        return labelled and len(values) <= len(numeric) / 2 and not is_filled and not set(words).isdisjoint(numeric)

    def _renames_columns(self, cells: list[str]) -> bool:
        known = {column_key(name) for column in self.layout.columns for name in (column.name, column.bare)}
        same_order = [column_key(cell) for cell in cells] == [column_key(column.name) for column in self.layout.columns]
        familiar = any(column_key(re.split(r"[(\[]", cell)[0]) in known for cell in cells)
        return not same_order and len(cells) > 1 and (familiar or len(set(cells)) >= max(3, self._needed))

    def check_header_holds(self, last_reading: int) -> None:
        """Refuse readings that follow a different header, since they belong to another table."""
        self._last_reading = last_reading
        if self._new_header and last_reading > self._new_header:
            choice = self.request.setting("header_line and last_line")
            raise self.request.error(f"another table begins here. Choose one with {choice}.", self._new_header)

    def fit(self, line: str, number: int, width: int) -> list[str] | None:
        """Return a line's cells, padded to `width`, or None if the line is to be left out."""
        cells = split_line(line, self.preview.delimiter)
        if len(cells) != self.layout.width and not self.is_reading(line, number):
            return None
        # Between spaces, nothing shows which cell is the missing one.
        gapped = self.preview.delimiter == SPACES and len(cells) < self._needed
        beyond = cells[len(self.layout.columns) :]
        # The cells are in their places if the line is as long as the others, or if a gap sets the rest apart.
        if any(map(is_value, beyond)) and (len(cells) == self.layout.width or not beyond[0].strip()):
            self.note("beside_table", number, " ".join(filter(None, beyond)))
        elif gapped or any(map(is_value, beyond)):
            if not self.request.timed:
                cause = f"it has {len(trimmed(cells))} cells for {len(self.layout.columns)} columns"
                raise self.request.error(
                    f"{cause}, so they cannot be matched. Correct the line in a copy of the file.", number
                )
            self.note("crowded_row", number, line)
            return None
        if len(cells) < self._needed:
            self.note("short_row", number, line)
        return cells[:width] + [""] * (width - len(cells))

    def is_cut(self, line: str, before: list[str], number: int) -> bool:
        """Whether a last line without a line end is shorter than the lines before it always are."""
        cells = split_line(line, self.preview.delimiter)
        rows = [split_line(earlier, self.preview.delimiter) for earlier in before]
        rows = [row for row in rows if any(map(holds_reading, row))]
        if not rows or not trimmed(cells) or not (holds_reading(cells[0]) or len(cells) > 1 or cells[0][0].isdigit()):
            return False
        lacks_cells = len(cells) < min(Counter(map(len, rows)).most_common(1)[0][0], self._needed)
        shorter, plainly = _compare_endings(cells[-1], [cell_at(row, len(cells) - 1) for row in rows])
        open_quote = line.count('"') % 2 == 1
        if SUMMARY.match(line) or not (lacks_cells or shorter or open_quote):
            return False
        # A table that was typed by hand often lacks the last line end, and trailing zeros.
        drop = lacks_cells or (self.request.timed and (plainly or open_quote))
        outcome = "is cut short and is left out" if drop else "has no line end; check that its last value is whole"
        self.preview.source.warn("cut_short", f"the last line, {number}, {outcome}.")
        return drop

    def warnings(self) -> list[Diagnostic]:
        word = self.preview.source.line_word
        found = [
            self.request.warning(
                verdict,
                f"{word}{'s' * (len(lines) > 1)} {listing(sorted(lines))} ({self._examples[verdict][1]!r}): "
                f"{_VERDICTS[verdict]}.",
            )
            for verdict, lines in self._lines.items()
        ]
        if self._last_labels == self._last_reading - 1 and not self.request.timed:
            cause = f"{word} {self._last_reading} is read as a point, although it has labels of its own above it"
            setting = self.request.setting(f"last_line = {self._last_labels - 1}")
            found.append(self.request.warning("below_table", f"{cause}. If it holds constants, set {setting}."))
        return found


def _compare_endings(cell: str, earlier: list[str]) -> tuple[bool, bool]:
    """Whether a number is shorter than all the earlier ones in its column, and whether only a cut explains that."""
    if len(earlier) < _ROWS_TO_COMPARE:
        return False, False
    digits = [len(match[1]) for other in earlier if (match := re.match(r"[-+ ]*(\d+)", other))]
    whole_number = re.fullmatch(r"[-+ ]*(\d+)", cell)
    lost_digits = bool(whole_number and digits and len(whole_number[1]) < min(digits))
    lengths = set(map(_completeness, earlier))
    if _completeness(cell) >= min(lengths):
        return lost_digits, lost_digits
    # A program that drops trailing zeros writes numbers of all lengths, so a few longer ones prove little.
    broken_off = not cell[-1:].isdigit()
    return True, lost_digits or broken_off or len(lengths) == 1 or len(earlier) >= _ROWS_TO_COMPARE_IF_LENGTHS_VARY


def _completeness(cell: str) -> tuple[int, int, int]:
    """Rank how complete a number is: whether it has begun, then the digits of its exponent, then its decimals."""
    match = re.fullmatch(r"[-+ ]*\d*(?:[.,](\d*))?(?:[eE][-+]?(\d*))?", cell)
    if not match:
        return 1, 0, 0
    return int(bool(cell.strip("+- "))), len(match[2] or ""), len(match[1] or "")
