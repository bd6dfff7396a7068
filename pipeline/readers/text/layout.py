"""The layout of a table in a text file: its header, columns, number style and time settings."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from pipeline.readers.text.cells import CellKind, NumberStyle, find_decimal_mark, has_both_marks
from pipeline.readers.text.columns import Column, describe_columns, numbered
from pipeline.readers.text.header_rows import Header, find_header, units_in
from pipeline.readers.text.names_line import split_names
from pipeline.readers.text.preview import Preview, split_line, thinned
from pipeline.readers.text.worded_cells import holds_reading
from schemas.errors import DataError
from schemas.settings.log import DateOrder

_SAMPLE_ROWS = 16


@dataclass
class Layout:
    format: str
    columns: list[Column]
    style: NumberStyle = field(default_factory=NumberStyle)
    header: Header = field(default_factory=Header)
    width: int = 0  # cells in a usual line
    time_columns: list[Column] | None = None  # None: look for them
    date_order: DateOrder | None = None
    start: str = ""  # the date and time that elapsed times count from, as written
    interval: float | None = None  # seconds between rows, used if the times are missing or too coarse
    asides: re.Pattern[bytes] | None = None  # lines that the format reads itself; it starts with a line feed
    end: bytes | None = None  # the start of the first line after the readings

    @property
    def overfull(self) -> bool:
        """Whether lines have cells beyond the last column, other than what one trailing delimiter makes."""
        return self.width > len(self.columns) + 1

    def hide(self, pattern: str) -> None:
        for column in self.columns:
            column.hidden |= bool(re.fullmatch(pattern, column.name, re.IGNORECASE))

    def add_aliases(self, aliases: Sequence[str]) -> None:
        """Give the columns further names, from a line that has a cell for each column."""
        for column, alias in zip(self.columns, aliases, strict=False):
            column.aliases += (alias,) if alias else ()

    def take_names_of(self, plain: "Layout | None") -> None:
        """Also accept the names that the columns have when the file is read as a plain table."""
        for column, other in zip(self.columns, plain.columns if plain else (), strict=False):
            column.answer_to(other.name, *other.aliases)


def plain_layout(preview: Preview) -> Layout | None:
    """Try to lay the file out as a plain table. Return None if that fails. Its warnings are dropped."""
    warnings = list(preview.source.warnings)
    try:
        return lay_out(preview, "delimited")
    except DataError:
        return None
    finally:
        preview.source.warnings[:] = warnings


def lay_out(
    preview: Preview, format: str, known: Header | None = None, asides: re.Pattern[bytes] | None = None
) -> Layout:
    """Find the layout of the table in a text file."""
    request, settings = preview.request, preview.request.settings
    header = find_header(preview, known or Header())
    assert header.data is not None
    lines = range(header.data, min(len(preview), settings.last_line or len(preview)))
    picked = sorted({*lines[:4], *thinned(lines, _SAMPLE_ROWS)})
    picked = [index for index in picked if not (asides and asides.match(b"\n" + preview.lines[index].encode()))]
    picked = [index for index in picked if any(map(holds_reading, preview[index]))] or [header.data]
    sample = [preview[index] for index in picked]
    usual = Counter(map(len, sample)).most_common(1)[0][0]
    names = header.labels or _headings(preview, header.names, sample[0], usual)[header.keyed :]
    units = units_in(_headings(preview, header.units, sample[0], usual))[header.keyed :]
    widths = Counter(_width(preview, index) for index in picked)
    width = max(widths, key=lambda width: (widths[width], width))
    if names:
        room = max(len(names), len(settings.names or ()))
        _check_cells_beyond_names(preview, header, picked, room)
    else:
        sample = _sample_without_names(preview, lines, picked, width)
        room = max(len(settings.names or ()), *map(len, sample))
    columns = describe_columns(request, names, units, [row[:room] for row in sample])
    if not columns:
        raise request.error("there are no rows of readings.")
    if header.units is not None and any(map(holds_reading, names)):  # under channel numbers, units serve as names
        for column, name, unit in zip(columns, numbered(preview[header.units]), preview[header.units], strict=False):
            column.answer_to(name, unit)
    style = _number_style(preview, columns)
    return Layout(format, columns, style, header, width, asides=asides)


def _width(preview: Preview, index: int) -> int:
    """Count a line's cells, with the empty ones at its end."""
    return len(split_line(preview.lines[index], preview.delimiter))


def _sample_without_names(preview: Preview, lines: range, picked: list[int], width: int) -> list[list[str]]:
    """Sample a table that has no names to show its width. Its last columns may be filled only now and then."""
    if all(len(preview[index]) < width for index in picked):
        alike = [index for index in lines if preview.lines[index].count(preview.delimiter) == width - 1]
        fullest = max(alike, key=lambda index: len(preview[index]), default=picked[0])
        picked = sorted({*picked, fullest}) if len(preview[fullest]) > len(preview[picked[0]]) else picked
    return [preview[index] + [""] * (width - len(preview[index])) for index in picked]


def _check_cells_beyond_names(preview: Preview, header: Header, picked: list[int], room: int) -> None:
    """Refuse a table whose rows are longer than its names, unless the further cells are remarks beside it."""
    longer = [index for index in picked if any(map(holds_reading, preview[index][room:]))]
    touching = [index for index in longer if preview[index][room]]
    # A spreadsheet pads the names to the width of the rows. Only whole numbers may be decimal commas that it split.
    padded = header.names is not None and all(_width(preview, header.names) == _width(preview, at) for at in longer)
    if len(touching) <= len(picked) / 2 or (padded and any("." in "".join(preview[at][:room]) for at in longer)):
        return
    cause = f"the rows have {len(preview[touching[0]])} cells under {room} names, so they cannot be matched."
    if preview.source.in_workbook:
        raise preview.request.error(
            f"{cause} Row {touching[0] + 1} is the first. Set {preview.request.setting('names or header_line')}."
        )
    hint = preview.request.setting("names, header_line, delimiter or line_pattern")
    raise preview.request.error(
        f"{cause} Decimal commas need another delimiter; otherwise set {hint}.", touching[0] + 1
    )


def _numbers_of(column: Column) -> Sequence[str]:
    return column.wording.numbers_in(pa.array(column.sample)).to_pylist() if column.wording else column.sample


def _number_style(preview: Preview, columns: list[Column]) -> NumberStyle:
    settings = preview.request.settings
    decimal: str | None = "." if preview.source.in_workbook else settings.decimal
    cells = [cell for column in columns if column.kind is CellKind.NUMBER for cell in _numbers_of(column)]
    if decimal is None:
        decimal, doubtful = find_decimal_mark(cells, preview.delimiter)
        if doubtful:
            hint = preview.request.setting("decimal")
            preview.source.warn(
                "decimal_guessed", f"{decimal!r} is taken as the decimal mark; to confirm or change that, set {hint}."
            )
    certain = settings.decimal == decimal or any(has_both_marks(cell, decimal) for cell in cells)
    return NumberStyle(decimal, certain, tuple(settings.overload_marks))


def _headings(preview: Preview, index: int | None, first_row: list[str], usual: int) -> list[str]:
    if index is None:
        return []
    if (cells := split_names(preview, index, first_row, usual)) is None:
        hint = preview.request.setting("delimiter, or names and header_line = 0")
        cause = (
            f"the header has {len(preview[index])} words for {usual} columns, so they cannot be matched. Set {hint}."
        )
        raise preview.request.error(cause, index + 1)
    return cells
