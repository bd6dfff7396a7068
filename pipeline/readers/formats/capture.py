"""Text that a terminal saved from a serial port: stamped lines, `name: value` pairs, or a balance's weighings.

Each line becomes a row of a table, which is then read like any other.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from pipeline.readers.log import Log
from pipeline.readers.text.cells import CellKind, is_value
from pipeline.readers.text.columns import placeholder
from pipeline.readers.text.layout import plain_layout
from pipeline.readers.text.line_rows import Heading, read_line_rows, whole_lines
from pipeline.readers.text.preview import SPACES, Preview, cell_at, split_line
from pipeline.readers.text.serial_lines import Value, has_reading, leading_stamp, undecorated, values_in, weighing
from pipeline.readers.text.worded_cells import MASS_UNITS, holds_reading

NAME = "capture"
_LINES_JUDGED = 24
_RARE = 0.02  # a label on a smaller share of the lines belongs to a message

Key = tuple[str, int]  # the last label, and how many values have come since
Row = dict[Key, Value]


@dataclass(frozen=True)
class _Dialect:
    delimiter: str
    dashed: bool  # a dash follows every stamp, so it is not a minus sign

    def split(self, line: str) -> tuple[str, list[Value]]:
        stamp = leading_stamp(line)
        start = stamp.end + 2 * (self.dashed and line.startswith(" - ", stamp.end))
        return stamp.text, values_in(line, start, self.delimiter)


def _last_lines(preview: Preview) -> list[str]:
    lines = preview.lines[: preview.request.settings.last_line]
    return [line[:2000] for line in lines[-10 * _LINES_JUDGED :] if re.search(r"\d", line)][-_LINES_JUDGED:]


def _dialect(preview: Preview) -> _Dialect:
    lines = list(map(undecorated, _last_lines(preview)))
    rests = [line[leading_stamp(line).end :] for line in lines]
    marks = "\t;|" if _has_decimal_commas(preview, rests) else "\t;|,"
    delimiter = next((mark for mark in marks if sum(mark in rest.strip() for rest in rests) > len(rests) / 3), "")
    stamped = [rest for rest, line in zip(rests, lines, strict=True) if rest != line]
    return _Dialect(delimiter, bool(stamped) and all(re.match(r" - \S", rest) for rest in stamped))


def _has_decimal_commas(preview: Preview, rests: list[str]) -> bool:
    """Whether commas are decimal marks, as in `T=50,1 P=2,3` and `1,5 g`, but not in `512,340`."""
    if stated := preview.request.settings.decimal:
        return stated == ","
    # A title such as "Run 7, loop B" says nothing about the readings, unless most lines are like it.
    with_marks = [rest for rest in rests if re.search(r"\d[.,]\d", rest)]
    text = "\n".join(rest.strip() for rest in (with_marks if len(with_marks) > len(rests) / 2 else rests))
    return bool(re.search(r"\d,\d+ +\S", text)) and not re.search(r"\d\.\d|,\d+,|,(?!\d)", text)


def recognises(preview: Preview) -> bool:
    settings, lines = preview.request.settings, _last_lines(preview)
    in_two_columns = isinstance(settings.time_column, list) and len(settings.time_column) > 1
    if preview.source.in_workbook or settings.header_line or in_two_columns or not lines:
        return False
    if all(is_value(cell) for line in lines[-3:] for cell in preview.split(line) if cell):
        return False
    dialect = _dialect(preview)
    signs = Counter(_sign_of_capture(undecorated(line), dialect, preview) for line in lines)
    # Settings above a table are pairs too, but each comes once.
    found = {sign: count for sign, count in signs.items() if sign and count > 1}
    if sum(found.values()) <= len(lines) / 2:
        return False
    return bool({"marked stamp", "weighing"} & set(found)) or not _is_headed_table(preview)


def _sign_of_capture(line: str, dialect: _Dialect, preview: Preview) -> str:
    """Name the feature that shows a line to be a capture and not a table's row. Empty if there is none."""
    stamp, (_, values) = leading_stamp(line), dialect.split(line)
    if not has_reading(values):
        return ""
    if stamp.marked:
        return "marked stamp"
    rest = line[stamp.end + 2 * dialect.dashed :]
    if weighed := weighing(rest, 0):
        apart = re.match(r"\s*(?:[-+] |[A-Z])", rest)  # a sign or a status
        padded = rest.startswith("  ")
        spaced = preview.delimiter == SPACES or (stamp.text and rest.startswith(" "))
        if (apart and (spaced or not stamp.text)) or ((spaced or padded) and weighed[-1].unit):
            return "weighing"
    labels = [value.label for value in values if value.label and is_value(value.text)]
    if labels and (values[0].label or len(labels) >= len(values) / 2):
        return f"label {min(labels)}"
    first_cell = line.split(dialect.delimiter)[0].strip() if dialect.delimiter else ""
    return "stamp" if stamp.text and first_cell and not is_value(first_cell) and is_value(values[0].text) else ""


def _is_headed_table(preview: Preview) -> bool:
    layout = plain_layout(preview)
    if layout is None or layout.header.names is None or preview.delimiter == SPACES:
        return False
    return len(layout.columns) > 1 and layout.columns[0].kind is not CellKind.TEXT


def read(preview: Preview) -> Log:
    dialect = _dialect(preview)
    lines = {index: undecorated(line) for index, line in whole_lines(preview).items()}
    stamps, rows = {}, {}
    for index, line in lines.items():
        stamps[index], values = dialect.split(line)
        if has_reading(values):
            rows[index] = _keyed(values)
    rows = _usual(rows)
    if not rows:
        raise preview.request.error(f"no line holds readings. Set {preview.request.setting('line_pattern')}.")
    plain = _plain_names(preview, min(rows))
    headings = _headings(preview, dialect, lines, rows, plain)
    stamped = sum(bool(stamps[index]) for index in rows) > len(rows) / 2
    measured = {key for row in rows.values() for key, value in row.items() if value.unit}
    columns = [_stamp_heading(stamps[max(rows)], headings.values(), plain)] if stamped else []
    for key, heading in headings.items():
        columns += [heading, Heading(f"{heading.name} unit")] if key in measured else [heading]
    table = {}
    for index, row in (rows if stamped else _in_cycles(rows)).items():
        table[index] = [stamps[index]] if stamped else []
        for key in headings:
            value = row.get(key, Value("", "", "", 0))
            table[index] += [value.text, value.unit] if key in measured else [value.text]
    others = [index for index in lines if index not in rows and index > min(rows)]
    return read_line_rows(preview, NAME, columns, table, {index: lines[index] for index in others})


def _keyed(values: list[Value]) -> Row:
    row: Row = {}
    label = ""
    for value in values:
        label = value.label or label
        row[label, sum(key[0] == label for key in row)] = value
    return row


def _usual(rows: dict[int, Row]) -> dict[int, Row]:
    """Keep only the labels that occur regularly, and only where they have their usual number of values."""
    sizes = {index: Counter(label for label, _ in row) for index, row in rows.items()}
    usual: dict[str, int] = {}
    for (label, size), count in Counter(pair for found in sizes.values() for pair in found.items()).most_common():
        if count >= min(len(rows), max(2, len(rows) * (_RARE if label else 0.3))):
            usual.setdefault(label, size)
    kept = {
        index: {key: value for key, value in row.items() if usual.get(key[0]) == sizes[index][key[0]]}
        for index, row in rows.items()
    }
    return {index: row for index, row in kept.items() if len(row) > len(rows[index]) / 2}


def _in_cycles(rows: dict[int, Row]) -> dict[int, Row]:
    """Join lines without stamps into one row, until a label repeats."""
    cycles: dict[int, Row] = {}
    cycle: Row = {}
    for index, row in rows.items():
        if not cycles or cycle.keys() & row.keys():
            cycle = cycles[index] = {}
        cycle.update(row)
    return cycles


def _headings(
    preview: Preview, dialect: _Dialect, lines: dict[int, str], rows: dict[int, Row], plain: list[str]
) -> dict[Key, Heading]:
    """Name each value from `names`, a line of names, its label or its position. The other names become aliases."""
    cells: dict[Key, Counter[int]] = {}
    for number, (index, row) in enumerate(rows.items()):
        for key, value in row.items():
            if number < 100 or key not in cells:
                cell = len(split_line(lines[index][: value.end], preview.delimiter)) - 1
                cells.setdefault(key, Counter())[cell] += 1
    stated = preview.request.settings.names or []
    above = _names_above(dialect, [line for index, line in lines.items() if index < min(rows)], len(cells))
    places = [found.most_common(1)[0][0] for found in cells.values()]
    headings = {}
    for position, (label, count) in enumerate(cells):
        cell = places[position] if len(set(places)) == len(places) else position
        weighed = any(row[label, count].unit in MASS_UNITS for row in rows.values() if (label, count) in row)
        names = [
            cell_at(stated, position if len(stated) <= len(cells) else cell),
            "" if label else cell_at(above, position),
            f"{label} {count + 1}" if label and count else label,
            cell_at(plain, cell),
            "mass" if weighed and not label else "",
            placeholder(cell),
        ]
        name, *aliases = filter(None, names)
        headings[label, count] = Heading(name, tuple(aliases))
    return headings


def _plain_names(preview: Preview, first_reading: int) -> list[str]:
    layout = plain_layout(preview)
    if layout is None or layout.header.names is None or layout.header.names >= first_reading:
        return []
    return ["" if column.unnamed else column.name for column in layout.columns]


def _names_above(dialect: _Dialect, lines: list[str], count: int) -> list[str]:
    for line in reversed(lines):
        words = [word for word in split_line(line[leading_stamp(line).end :], dialect.delimiter or SPACES) if word]
        if len(words) == count > 1 and not any(map(holds_reading, words)):
            return words
    return []


def _stamp_heading(example: str, others: Iterable[Heading], plain: list[str]) -> Heading:
    taken = {name.casefold() for other in others for name in (other.name, *other.aliases)}
    aliases = tuple(name for name in (placeholder(0), *plain[:1]) if name.casefold() not in taken)
    return Heading("time stamp [s]" if re.fullmatch(r"[\d.]+", example) else "time stamp", aliases)
