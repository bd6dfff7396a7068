"""Classify and convert cells: a number in any notation, an overload mark, a time stamp or text."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.readers.request import Request
from pipeline.readers.times.stamp_parsing import parse_stamps, traits_of
from schemas.arrays import Array, Indices

# Instruments write 9.9E+37, 7.77777E+99 or the largest float for a reading out of range.
OVERLOAD_MAGNITUDE = 1e30

_PLAIN = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_ANY_NUMBER = re.compile(r"[-+]? *(?:(?:\d{1,3}(?:[., ']\d{3})+|\d+)(?:[.,]\d+|\.)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.A)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[., '])\d{3}(?:(?P=mark)\d{3})*(?P<tail>(?!(?P=mark))[.,]\d*)?", re.A)
_OVERLOAD = re.compile(
    r"[-+]? ?(?:nan|inf(?:inity)?|∞|burn[ _]?out|over(?:[ _]?(?:load|flow|range))?|under(?:[ _]?(?:flow|range))?"
    r"|ovl?d|ovf|ovr?flw?|o\.?l\.?|o\.f\.?|open(?:[ _]?t/?c)?|out of range|1\.#(?:inf|ind|qnan)0*|断線|オーバー)"
    r"|\+{3,}|-{4,}|\*{3,}",
    re.IGNORECASE,
)


class CellKind(Enum):
    BLANK = auto()
    NUMBER = auto()  # or an overload mark in its place
    STAMP = auto()
    TEXT = auto()


class AmbiguousNumber(ValueError):
    """A number such as 1,234, in which the mark may be a decimal mark or a thousands separator."""

    def __init__(self, cell: str, row: int = 0) -> None:
        self.cell, self.row = cell, row

    def cause(self, request: Request, column: str = "") -> str:
        choice = request.setting('decimal = "." or ","')
        place = f" (column {column!r})" if column else ""
        return f"the mark in {self.cell!r}{place} may be decimal or for thousands. Set {choice}."


def tidy(cell: str) -> str:
    """Replace full-width and typographic digits, signs and spaces with plain ones."""
    if not cell.isascii():
        cell = re.sub("[\u200b-\u200f\ufeff]", "", unicodedata.normalize("NFKC", cell))
        cell = re.sub("[−–‐]", "-", cell).replace("’", "'")
    return cell.strip()


def kind_of(cell: str) -> CellKind:
    if _ANY_NUMBER.fullmatch(cell):
        return CellKind.NUMBER
    return _unusual_kind(cell) if len(cell) < 100 else CellKind.TEXT


@lru_cache(maxsize=4096)
def _unusual_kind(cell: str) -> CellKind:
    cell = tidy(cell)
    if not cell:
        return CellKind.BLANK
    # Without decimals, (1) is as likely the number of a column.
    number = _signed(cell) if re.search(r"[.,]\d", cell) else cell
    if _ANY_NUMBER.fullmatch(_unguarded(number)) or _OVERLOAD.fullmatch(cell):
        return CellKind.NUMBER
    return CellKind.STAMP if traits_of(cell) else CellKind.TEXT


def is_value(cell: str) -> bool:
    return kind_of(cell) in (CellKind.NUMBER, CellKind.STAMP)


def _unguarded(cell: str) -> str:
    """Remove the ' or ="…" that stops a spreadsheet from reformatting a number."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.removeprefix("'")


def _signed(cell: str) -> str:
    """Rewrite an accountant's negative number, (0.28) or 0.28-, as -0.28."""
    match = re.fullmatch(r"\( *(\d[\d., ']*?) *\)|([\d.,][\d., ']*?) ?-", cell)
    return f"-{match[1] or match[2]}" if match else cell


def find_decimal_mark(cells: Iterable[str], delimiter: str) -> tuple[str, bool]:
    """Return the decimal mark of most of the unambiguous numbers, and whether that choice is only a guess."""
    votes, doubtful = {".": 0, ",": 0}, {".": 0, ",": 0}
    for cell in map(_signed, map(tidy, cells)):
        mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        if mark in cell and _ANY_NUMBER.fullmatch(cell):
            grouped = _GROUPED.fullmatch(cell)
            (doubtful if grouped and not grouped["tail"] else votes)[mark] += 1
    if any(votes.values()) or delimiter != ";":
        return ("," if votes[","] > votes["."] else "."), False
    # Files use semicolons in countries that write decimal commas, and there a point separates thousands.
    return ("," if doubtful[","] else "."), bool(doubtful["."])


def has_both_marks(cell: str, decimal: str) -> bool:
    """Check for a number such as 1,013.5, which proves that `decimal` is the decimal mark."""
    grouped = _GROUPED.fullmatch(_signed(cell))
    return bool(grouped and grouped["mark"] in ".," and (grouped["tail"] or "").startswith(decimal))


def has_decimal_comma(cell: str) -> bool:
    """Check for a comma that can only be a decimal mark: 20,5 and 1.013,25 have one, but 1,200 may not."""
    return "," in cell and find_decimal_mark([cell], ",")[0] == ","


@dataclass
class Numbers:
    values: Array
    overloads: Indices
    unreadable: dict[int, str] = field(default_factory=dict)
    from_words: bool = False  # some cells were not plain numbers


def _as_array(cells: pa.Array) -> Array:
    """Convert to NumPy. `to_numpy` is avoided because it imports pandas, which may still be loading."""
    if cells.null_count or not len(cells) or cells.type != pa.float64():
        return cells.to_numpy(zero_copy_only=False)
    return np.frombuffer(cells.buffers()[1], float, len(cells), 8 * cells.offset)


@dataclass(frozen=True)
class NumberStyle:
    """How one file writes its numbers."""

    decimal: str = "."
    certain: bool = False  # stated or shown, so that the other mark can only separate thousands
    marks: tuple[float | str, ...] = ()  # overload marks besides the usual ones

    def read(self, cell: str) -> float | None:
        """Infinity for an overload mark, NaN for a blank and None for text."""
        cell = _unguarded(tidy(cell))
        if not cell:
            return np.nan
        if _OVERLOAD.fullmatch(cell) or cell.casefold() in (tidy(str(mark)).casefold() for mark in self.marks):
            return np.inf
        cell = re.sub(r"^([-+]) +", r"\1", _signed(cell))
        other = "," if self.decimal == "." else "."
        if grouped := _GROUPED.fullmatch(cell):
            mark = grouped["mark"]
            one_mark = cell.count(mark) == 1 and not grouped["tail"]
            if one_mark and mark == other and not self.certain:
                raise AmbiguousNumber(cell)
            if not (one_mark and mark == self.decimal):
                cell = cell.replace(mark, "")
        if self.certain and other in cell:
            return None
        cell = cell.replace(",", ".")
        return float(cell) if re.fullmatch(_PLAIN, cell) else None

    def convert(self, cells: pa.Array, durations: bool = False) -> Numbers:
        """A column of floats or strings. With `durations`, 1:23.4 is 83.4."""
        if not pa.types.is_string(cells.type):
            return self._mark_overloads(_as_array(cells), cells)
        plain = cells
        if self.decimal == ",":
            plain = pc.replace_substring(pc.replace_substring(cells, ".", "?"), ",", ".")
        with suppress(pa.ArrowInvalid):
            return self.convert(plain.cast(pa.float64()))
        plain = pc.ascii_trim_whitespace(plain)
        if pc.any(pc.match_substring(plain, " ")).as_py():
            plain = pc.replace_substring_regex(plain, r"^([-+]) +", r"\1")  # Graphtec pads after the sign
        floats = pc.if_else(pc.match_substring_regex(plain, f"^{_PLAIN}$"), plain, None).cast(pa.float64())
        values = floats.to_numpy(zero_copy_only=False, writable=True)
        odd = np.flatnonzero(np.isnan(values) & cells.is_valid().to_numpy(zero_copy_only=False))
        values[odd], unreadable = self._read_one_by_one(cells, odd, durations)
        numbers = self._mark_overloads(values, pa.array(values, mask=np.isnan(values)))
        return Numbers(numbers.values, numbers.overloads, unreadable, from_words=True)

    def _mark_overloads(self, values: Array, cells: pa.Array) -> Numbers:
        """Replace overload marks with NaN. A NaN that the file spells out, unlike an empty cell, is such a mark."""
        if not self.marks and np.vdot(values, values) < OVERLOAD_MAGNITUDE:  # one quick pass clears most columns
            return Numbers(values, np.empty(0, np.intp))
        overloaded = ~(np.abs(values) < OVERLOAD_MAGNITUDE)
        for mark in self.marks:
            if re.fullmatch(_PLAIN, str(mark)):
                overloaded |= values == float(mark)
        if cells.null_count:
            overloaded &= cells.is_valid().to_numpy(zero_copy_only=False)
        rows = overloaded.nonzero()[0]
        return Numbers(np.where(overloaded, np.nan, values) if len(rows) else values, rows)

    def _read_one_by_one(self, cells: pa.Array, rows: Indices, durations: bool) -> tuple[Array, dict[int, str]]:
        """Return the values at `rows`, and the cells there that are text. Each distinct cell is read once."""
        distinct = cells.take(rows).dictionary_encode()
        which, texts = distinct.indices.to_numpy(), distinct.dictionary.to_pylist()
        read: list[float | None] = []
        try:
            read.extend(map(self.read, texts))
        except AmbiguousNumber as error:
            raise AmbiguousNumber(error.cell, int(rows[np.argmax(which == len(read))])) from None
        found, is_text = np.array(read, float), np.array([value is None for value in read], bool)
        if durations and is_text.any():
            stamps = parse_stamps(distinct.dictionary)
            timed = is_text & np.isnan(stamps.dates) & ~np.isnan(stamps.seconds)
            found[timed], is_text[timed] = stamps.seconds[timed], False
        return found[which], {int(rows[at]): texts[which[at]].strip() for at in np.flatnonzero(is_text[which])}
