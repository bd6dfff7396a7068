"""A sheet of a workbook as delimited text, so that a logger's export reads the same after Excel has had it."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import cache
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from pipeline.readers import limits
from pipeline.readers.formats.percent_cells import percent_cells
from pipeline.readers.log import column_key
from pipeline.readers.request import Request, listing
from pipeline.readers.text.cells import AmbiguousNumber, NumberStyle, has_both_marks, has_decimal_comma
from pipeline.readers.text.source import TextSource
from pipeline.readers.text.unit_labels import split_label, unit_within
from pipeline.readers.text.worded_cells import holds_reading
from schemas.errors import suggest

_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_PERCENT = re.compile("[%％]|percent", re.IGNORECASE)
_UNREADABLE = "this workbook cannot be read; it may be damaged or have a password"


def open_sheet(request: Request) -> TextSource:
    """Turn the chosen sheet into text, whose line n is row n of the sheet."""
    with _opened(request) as book:
        text, warning = _choose(book, request)
    source = TextSource(request, text.encode())
    if warning:
        source.warn("sheet_guessed", warning)
    return source


def sheet_names(request: Request) -> list[str]:
    """List the sheets that hold numbers. Empty sheets, charts and pages of notes are left out."""
    with _opened(request) as book:
        sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    return [name for name, rows in sheets.items() if any(holds_reading(_spell(cell)) for row in rows for cell in row)]


@contextmanager
def _opened(request: Request) -> Iterator[CalamineWorkbook]:
    with request.path.open("rb") as file:
        try:
            if zipfile.is_zipfile(file):
                _check_size(zipfile.ZipFile(file), request)
            file.seek(0)
            yield CalamineWorkbook.from_filelike(file)
        except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
            raise request.error(f"{_UNREADABLE} ({error}).") from None
        except BaseException as error:
            if type(error).__name__ == "PanicException":  # raised by calamine's Rust code; it cannot be imported
                raise request.error(f"{_UNREADABLE}.") from None
            raise


def _check_size(archive: zipfile.ZipFile, request: Request) -> None:
    """calamine holds the whole rectangle of a sheet, so one stray far-off cell could exhaust the memory."""
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > limits.WORKBOOK_BYTES or limits.overpacked(request.path.stat().st_size, unpacked):
        raise request.error(
            f"it unpacks to more than the limit of {limits.WORKBOOK_BYTES // 10**9} GB, "
            f"or of {limits.PACKING_RATIO} times its size. Save it as CSV."
        )
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            rows, columns = 0, 0
            with archive.open(name) as member:
                while chunk := member.read(2**22):
                    for letters, row in _FILLED_CELL.findall(chunk):
                        rows, columns = max(rows, int(row)), max(columns, _column_number(letters))
            if rows * columns > limits.WORKBOOK_CELLS:
                raise request.error(
                    f"a sheet spans {rows:,} rows and {columns:,} columns, more than the limit of "
                    f"{limits.WORKBOOK_CELLS:,} cells. Save the table as CSV."
                )


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


def _choose(book: CalamineWorkbook, request: Request) -> tuple[str, str]:
    """Return the text of the stated sheet, or of the only one that fits, and a warning if the choice is a guess."""
    names, stated = book.sheet_names, request.settings.sheet
    if stated is not None:
        by_name = [name for name in names if column_key(name) == column_key(str(stated))]
        found = names[stated - 1 : stated] if isinstance(stated, int) else by_name
        if not (found or by_name):
            raise request.error(f"there is no sheet {stated!r}. {suggest(str(stated), names)}")
        return _as_text(book, (found or by_name)[0], request), ""
    texts = {name: text for name in names if re.search(r"\d", text := _as_text(book, name, request))}
    if not texts:
        raise request.error("no sheet holds any numbers.")
    if len(texts) == 1:
        return next(iter(texts.values())), ""
    choice = f"choose with {request.setting('sheet')}, or make each a run with run_sheets"
    if not request.names:
        longest = max(texts, key=lambda name: texts[name].count("\n"))
        return texts[longest], f"of the sheets {listing(list(map(repr, texts)))}, {longest!r} is read; {choice}."
    fitting = [name for name, text in texts.items() if _has_names(text, request.names)]
    if len(fitting) != 1:
        raise request.error(
            f"the readings may be on any of the sheets {listing(list(map(repr, fitting or texts)))}; {choice}."
        )
    return texts[fitting[0]], ""


def _has_names(text: str, names: tuple[str, ...]) -> bool:
    rows = csv.reader(text.split("\n", limits.PREVIEW_LINES)[: limits.PREVIEW_LINES])
    labels = ({column_key(part) for cell in row for part in (cell, split_label(cell)[0])} for row in rows)
    return any(set(map(column_key, names)) <= row for row in labels)


def _as_text(book: CalamineWorkbook, name: str, request: Request) -> str:
    rows: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    if rows and len(rows[0]) == 1:  # a CSV file opened with the wrong separator lands in one column
        return "".join(f"{_spell(row[0])}\n" for row in rows)
    _scale_percentages(rows, name, request)
    texts = [cell for row in rows[: limits.PREVIEW_LINES] for cell in row if isinstance(cell, str)]
    stated = request.settings.decimal
    if stated == "," or (stated is None and any(map(has_decimal_comma, texts))):
        certain = stated == "," or any(has_both_marks(cell, ",") for cell in texts)
        _read_decimal_commas(rows, NumberStyle(",", certain), request)
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(map(_spell, row) for row in rows)
    return output.getvalue()


def _scale_percentages(rows: list[list[Any]], sheet: str, request: Request) -> None:
    """A cell that shows 50 % holds 0.5. Under a heading in %, it is to be read as it shows."""
    in_percent: dict[int, bool] = {}
    stated = {column_key(name): unit for name, unit in request.settings.units.items()}
    for row in rows[: limits.PREVIEW_LINES]:
        for index, cell in enumerate(row):
            if isinstance(cell, str):
                bare, unit = split_label(cell.replace("\n", " "))
                if (own := stated.get(column_key(cell), stated.get(column_key(bare)))) is not None:
                    in_percent[index] = bool(_PERCENT.search(own))
                elif _PERCENT.search(unit or unit_within(cell) or (cell if len(cell) < 10 else "")):
                    in_percent.setdefault(index, True)
    if not any(in_percent.values()):
        return
    try:
        for number, index in percent_cells(request.path, sheet):
            if in_percent.get(index) and number < len(rows) and type(value := rows[number][index]) in (int, float):
                rows[number][index] = float(f"{100 * value:.15g}")
    except (MemoryError, OSError):
        raise
    except Exception as error:  # each library has errors of its own
        cause = f"a column is in %, but the formats of its cells cannot be read ({str(error)[:100]})"
        raise request.error(f"{cause}. Save the sheet as .xlsx or CSV.") from None


def _read_decimal_commas(rows: list[list[Any]], style: NumberStyle, request: Request) -> None:
    """Convert numbers that are stored as text, while the text 1.200 can still be told from the number 1.2."""
    for number, row in enumerate(rows, 1):
        for index, cell in enumerate(row):
            if isinstance(cell, str) and ("," in cell or "." in cell):
                try:
                    value = style.read(cell)
                except AmbiguousNumber as error:
                    raise request.error(error.cause(request), number) from None
                row[index] = cell if value is None else value


def _spell(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return re.sub(r"[\r\n]+", " ", str(cell))
