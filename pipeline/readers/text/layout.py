"""The columns of a table, and what a format knows about its times."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from pipeline.readers.request import Request
from pipeline.readers.text.cells import Kind, NumberStyle, find_decimal_mark, has_both_marks, kind_of, tidy
from pipeline.readers.text.header_rows import Header, find_header, holds_reading, unit_suffix, units_in
from pipeline.readers.text.preview import SPACES, Preview, cell_at, split_line, thinned, trimmed
from pipeline.readers.text.unit_labels import split_label
from pipeline.readers.times.stamp_parsing import Trait, traits_of
from schemas.settings.log import DateOrder

_SAMPLE_ROWS = 16


@dataclass
class Column:
    index: int
    name: str
    unit: str = ""
    aliases: tuple[str, ...] = ()  # the first is the name without its unit
    sample: Sequence[str] = ()  # some of its filled cells, in order
    kind: Kind = Kind.BLANK  # of most of the sample
    suffix: str = ""  # a unit written in every cell
    hidden: bool = False  # times, counters and alarms are read only when asked for by name

    @property
    def bare(self) -> str:
        return self.aliases[0]

    @property
    def traits(self) -> Trait:
        found = Trait.NONE
        for cell in self.sample if self.kind is Kind.STAMP else ():
            found |= traits_of(tidy(cell))
        return found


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
    interval: float | None = None  # between rows, for when the times are missing or too coarse
    asides: re.Pattern[bytes] | None = None  # lines that the format accounts for, from the line feed before
    end: bytes | None = None  # begins the line after the readings

    @property
    def overfull(self) -> bool:
        """Whether lines have cells beyond the last column, other than what one trailing delimiter makes."""
        return self.width > len(self.columns) + 1

    def hide(self, pattern: str) -> None:
        for column in self.columns:
            column.hidden |= bool(re.fullmatch(pattern, column.name, re.IGNORECASE))

    def add_aliases(self, aliases: Sequence[str]) -> None:
        """From a line with a cell for each column."""
        for column, alias in zip(self.columns, aliases, strict=False):
            column.aliases += (alias,) if alias else ()


def describe_columns(
    request: Request, names: Sequence[str], units: Sequence[str], sample: Sequence[Sequence[str]]
) -> list[Column]:
    """Columns from their headings and some rows. A name met again gains a number: T, T #2."""
    stated = request.settings.names or []
    names = [*stated, *names[len(stated) :]]
    columns = []
    totals, seen = Counter(names), Counter[str]()
    inlet_and_outlet = any(name.lower().endswith("(out)") for name in names)
    for index in range(max(len(names), *map(len, sample), 0)):
        label = cell_at(names, index) or f"column {index + 1}"
        bare, unit = split_label(label)
        if unit.lower() == "in" and inlet_and_outlet:
            bare, unit = label, ""
        cells = [row[index] for row in sample if index < len(row) and row[index]]
        below = cell_at(units, index)
        column = Column(index, label, below if below.strip("-") else unit or below, (bare or label,), cells)
        if totals[label] > 1:
            seen[label] += 1
            column.name, column.aliases = f"{label} #{seen[label]}", (bare or label, label)
        _find_kind(column)
        column.hidden = not cell_at(names, index) and not cells
        columns.append(column)
    return columns


def _find_kind(column: Column) -> None:
    kinds = list(map(kind_of, column.sample))
    numbers, stamps = kinds.count(Kind.NUMBER), kinds.count(Kind.STAMP)
    if numbers or stamps:
        column.kind = Kind.STAMP if stamps >= numbers else Kind.NUMBER
    elif kinds:
        suffix, count = Counter(map(unit_suffix, column.sample)).most_common(1)[0]
        column.kind = Kind.TEXT
        if suffix and count > len(kinds) / 2 and column.unit in ("", suffix):
            column.kind, column.suffix, column.unit = Kind.NUMBER, suffix, suffix


def lay_out(
    preview: Preview, format: str, known: Header | None = None, asides: re.Pattern[bytes] | None = None
) -> Layout:
    """The layout of the table in a text file."""
    request, settings = preview.request, preview.request.settings
    header = find_header(preview, known or Header())
    assert header.data is not None
    lines = range(header.data, min(len(preview), settings.last_line or len(preview)))
    picked = sorted({*lines[:4], *thinned(lines, _SAMPLE_ROWS)})
    picked = [index for index in picked if not (asides and asides.match(b"\n" + preview.lines[index].encode()))]
    picked = [index for index in picked if any(map(holds_reading, preview[index]))] or [header.data]
    sample = [preview[index] for index in picked]
    usual = Counter(map(len, sample)).most_common(1)[0][0]
    names = _headings(preview, header.names, sample[0], usual)[header.keyed :]
    units = units_in(_headings(preview, header.units, sample[0], usual))[header.keyed :]
    room = max(len(names), len(settings.names or ()), 0 if names else max(map(len, sample)))
    crowded = [index for index in picked if any(map(holds_reading, preview[index][room:]))]
    if len(crowded) > len(picked) / 2:
        raise request.error(
            f"the rows have {len(preview[crowded[0]])} cells under {room} names, so they cannot be matched. Decimal "
            f"commas need another delimiter; otherwise set {request.setting('names, header_line or delimiter')}.",
            crowded[0] + 1,
        )
    columns = describe_columns(request, names, units, [row[:room] for row in sample])
    if not columns:
        raise request.error("there are no rows of readings.")
    style = _number_style(preview, columns)
    widths = Counter(len(split_line(preview.lines[index], preview.delimiter)) for index in picked)
    width = max(widths, key=lambda width: (widths[width], width))
    return Layout(format, columns, style, header, width, asides=asides)


def _number_style(preview: Preview, columns: list[Column]) -> NumberStyle:
    settings = preview.request.settings
    decimal: str | None = "." if preview.source.in_workbook else settings.decimal
    cells = [cell.removesuffix(each.suffix) for each in columns if each.kind is Kind.NUMBER for cell in each.sample]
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
    line = re.sub(r"^\s*(?:#|%(?=\s*\w)|//) *(?=[^\s,;|])", "", preview.lines[index])  # a header written as a comment
    cells = trimmed([re.sub("[\0\u200b-\u200f]", "", cell) for cell in split_line(line, preview.delimiter)])
    if preview.delimiter != SPACES:
        return cells
    # Spaces also stand inside names, and between a date and its time.
    dated = len(first_row) > 1 and traits_of(first_row[0]) & Trait.DATE and traits_of(first_row[1]) & Trait.CLOCK
    options = [cells, re.split(r"\s{2,}|\t", line.strip()), re.split(r"\s+(?![\s(\[])", line.strip())]
    if not any(cell.startswith(("(", "[")) for cell in cells[1:]) or cells[0].startswith(("(", "[")):
        options.pop()
    else:
        options.pop(0)
    for option in options:
        if len(option) == usual:
            return option
        if dated and len(option) == usual - 1:
            return ["date", *option]
    raise preview.request.error(
        f"{len(cells)} words head {usual} columns, so they cannot be matched. "
        f"Set {preview.request.setting('names and header_line = 0')}.",
        index + 1,
    )
