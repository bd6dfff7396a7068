"""Find a table below any lines of metadata: its names, its units and its first row."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice, takewhile

from pipeline.readers import limits
from pipeline.readers.request import listing
from pipeline.readers.text.cells import CellKind, is_value, kind_of
from pipeline.readers.text.names_line import split_names
from pipeline.readers.text.preview import Preview, cell_at, thinned
from pipeline.readers.text.unit_labels import UNIT_WORD, looks_like_unit, split_label, unbracketed
from pipeline.readers.text.worded_cells import holds_reading
from pipeline.readers.times.column_names import names_time

_MOST_HEADER_LINES = 6
_MOST_LABELLED_LINES = 24  # of gains, offsets, ranges and the like, above or below the names
_UNITS_KEY = re.compile(rf"[\[(<]?(?:(?:eng(?:ineering|\.)? |physical )?(?:{UNIT_WORD})|uom)[\])>]?:?", re.IGNORECASE)


@dataclass
class Header:
    """Line indices in the preview. A format gives those that it knows, and `find_header` finds the rest."""

    names: int | None = None
    units: int | None = None
    data: int | None = None
    headed: bool = True  # False where there are no names to look for
    keyed: bool = False  # the lines of names and units begin with a label that belongs to no column
    labels: list[str] | None = None  # names that the format has made, in place of a line of them


def find_header(preview: Preview, known: Header) -> Header:
    """Complete a header. The user's settings come first, then what the format knows, then what is detected."""
    settings = preview.request.settings
    for key in ("header_line", "units_line", "data_line"):
        if (getattr(settings, key) or 0) > len(preview):
            raise preview.request.error(f"{preview.request.setting(key)} is beyond the first {len(preview)} lines.")
    if settings.header_line is not None and settings.header_line - 1 != known.names:
        known = Header(settings.header_line - 1 if settings.header_line else None)
    data = settings.data_line - 1 if settings.data_line else known.data
    names, units = known.names, known.units
    if names is None and known.headed and known.labels is None and settings.header_line is None:
        first, columns = _find_readings(preview, data or 0)
        names, units = _find_names(preview, first if data is None else data, columns)
        if names is not None and units is None and _is_banner(preview, names, first):
            data, names = names + 1 if data is None else data, None
        _mention_readings_above(preview, names or 0, columns)
    elif names is not None and units is None:
        below = preview.next_filled(names + 1)
        units = below if below != data and _is_units_row(preview[below], preview[names]) else None
    if settings.units_line is not None:
        units = settings.units_line - 1 if settings.units_line else None
    elif units is None and names is not None:
        units = _labelled_units(preview, names)
    if data is None:
        data = _first_row(preview, names, units)
    if data is None or not any(preview[index] for index in range(data, len(preview))):
        raise _no_readings(preview)
    return Header(names, units, data, keyed=known.keyed, labels=known.labels)


def _first_row(preview: Preview, names: int | None, units: int | None) -> int | None:
    """Find the first row of readings. Where the header's rows have labels, such as Gain, it comes after the last."""
    top = max((index for index in (names, units) if index is not None), default=-1) + 1
    rows = (index for index in range(top, len(preview)) if any(map(holds_reading, preview[index])))
    leading = list(islice(rows, _MOST_LABELLED_LINES))
    if units is not None and _UNITS_KEY.fullmatch(cell_at(preview[units], 0)):
        labelled = list(takewhile(lambda index: kind_of(preview[index][0]) is CellKind.TEXT, leading))
        if 0 < len(labelled) < len(leading):
            places = f"{preview.source.line_word} {listing([index + 1 for index in labelled])}"
            hint = preview.request.setting("data_line")
            preview.source.warn("not_readings", f"{places}: taken as part of the header. To change that, set {hint}.")
            return leading[len(labelled)]
    return next(iter(leading), None)


def _no_readings(preview: Preview) -> Exception:
    within = f" in the first {len(preview):,} lines" if len(preview) >= limits.PREVIEW_LINES else ""
    keys = "sheet or data_line" if preview.source.in_workbook else "delimiter, encoding or line_pattern"
    hint = preview.request.setting(keys)
    return preview.request.error(f"there are no rows of numbers{within}. If this is a log, set {hint}.")


def _pattern(row: list[str]) -> tuple[int, ...]:
    return tuple(index for index, cell in enumerate(row) if holds_reading(cell))


def _find_readings(preview: Preview, top: int) -> tuple[int, tuple[int, ...]]:
    """Return an early row of readings, and the columns that hold them.

    Those columns are the pattern of filled cells that accounts for the most values in the file.
    """
    last = min(len(preview), preview.request.settings.last_line or len(preview))
    filled = [index for index in range(top, last) if preview.lines[index].strip(" \t,;")]
    patterns = {index: _pattern(preview[index]) for index in thinned(filled, 24)}
    weights: Counter[tuple[int, ...]] = Counter()
    for pattern in patterns.values():
        # Metadata is mostly a key with values, so a pattern with a value in front counts for more.
        weights[pattern] += len(pattern) * (3 if 0 in pattern else 1)
    if not any(weights.values()):
        raise _no_readings(preview)
    columns = weights.most_common(1)[0][0]
    alike = [index for index, pattern in patterns.items() if pattern == columns]
    width = len(preview[alike[len(alike) // 2]])
    for index, following in zip(filled, [*filled[1:], filled[-1]], strict=True):
        rows = preview[index], preview[following]
        if index >= alike[len(alike) // 2]:
            break
        if len(columns) > 1 and _pattern(rows[0]) == columns == _pattern(rows[1]) and len(rows[0]) == width:
            break
    return index, columns


def _is_heading(row: list[str], columns: tuple[int, ...]) -> bool:
    """Whether a row has words over the columns of readings."""
    cells = [cell_at(row, column) for column in columns]
    if holds_reading(cells[0]) and kind_of(cells[0]) is not CellKind.TEXT:
        return False
    words = sum(kind_of(cell) is CellKind.TEXT for cell in cells)
    # Channels may be named by their numbers, as in Time,101,102.
    numbered = all(cells) and names_time(split_label(cells[0])[0]) and not any(":" in cell for cell in cells[1:])
    return numbered or words > len(cells) / 2 or (not cells[0] and words >= max(1, len(cells) / 2))


def _is_units_row(row: list[str], names: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    values = [is_value(unbracketed(cell)) and unbracketed(cell) != "1" for cell in filled]
    if not filled or values[0] or sum(values) > len(filled) / 4:
        return False
    if _UNITS_KEY.fullmatch(filled[0]):
        return True
    units = sum(unbracketed(cell) != cell or looks_like_unit(cell) for cell in filled)
    timed = bool(names) and names_time(names[0]) and not names_time(row[0])
    return units > len(filled) / 2 or (timed and units > 0)


def _find_names(preview: Preview, first: int, columns: tuple[int, ...]) -> tuple[int | None, int | None]:
    above = [index for index in range(first - 1, -1, -1) if preview[index]]
    headings = [index for index in above if _is_heading(preview[index], columns)]
    if len(headings) > 1 and _is_labelled_units(preview[headings[0]]):
        headings = headings[1:]
    if not headings:
        # A line of names may be short, or mostly numbers, but it still starts with a word.
        return (above[0] if above and not any(map(holds_reading, preview[above[0]][: columns[0] + 1])) else None), None
    nearby = [index for index in headings if headings[0] - index < _MOST_HEADER_LINES]
    wanted = {name.casefold() for name in preview.request.names}
    names = max(nearby, key=lambda index: sum(cell.casefold() in wanted for cell in preview[index]))
    if not any(cell.casefold() in wanted for cell in preview[names]):
        for upper, lower in zip(nearby[1:3], nearby, strict=False):
            if len(preview[upper]) >= len(preview[lower]) and _is_units_row(preview[lower], preview[upper]):
                names = upper
                break
    names = min(index for index in headings if preview[index] == preview[names])  # a header may be repeated
    before = next((index for index in above if index < names), None)
    if before is not None and _heads_units(preview[before], preview[names]):
        return before, names
    below = preview.next_filled(names + 1)
    return names, (below if below < first and _is_units_row(preview[below], preview[names]) else None)


def _heads_units(upper: list[str], row: list[str]) -> bool:
    """Whether `row` holds only units, so that the channel numbers in the row above it are the names."""
    spelt_out = all(map(looks_like_unit, map(unbracketed, row))) and max(map(len, row)) > 2
    return spelt_out and len(upper) == len(row) and not holds_reading(upper[0])


def _is_banner(preview: Preview, index: int, first: int) -> bool:
    """Whether the line above the readings is a program's message, with too few cells to be the column names."""
    row, readings = preview[index], preview[first]
    # Whole numbers under too few names may be decimal commas.
    plain = preview.delimiter != "," or any(re.search("[.:]", cell) for cell in readings)
    if not plain or len(split_names(preview, index, readings, len(readings)) or row) >= len(readings):
        return False
    if _is_heading(row, _pattern(readings)):
        return not _pattern(preview[preview.next_filled(index + 1)])
    return any(map(is_value, row)) or len(row) == 1


def _mention_readings_above(preview: Preview, names: int, columns: tuple[int, ...]) -> None:
    alike = [index + 1 for index in range(names) if _pattern(preview[index]) == columns]
    if alike and len(columns) > 1 and 0 in columns:
        hint = preview.request.setting("header_line")
        preview.source.warn(
            "above_header",
            f"line {listing(alike)}: not read, because it is above the header. To change that, set {hint}.",
        )


def _is_labelled_units(row: list[str]) -> bool:
    key, *cells = [unbracketed(cell) for cell in row if cell] or [""]
    return bool(_UNITS_KEY.fullmatch(key)) and sum(map(looks_like_unit, cells)) > len(cells) / 2


def _labelled_units(preview: Preview, names: int) -> int | None:
    """Find a line of the header that begins with "Unit". Other labelled lines may lie between it and the names."""
    for index in range(names - 1, max(-1, names - _MOST_LABELLED_LINES), -1):
        row = preview[index]
        if 2 < len(row) == len(preview[names]) and _UNITS_KEY.fullmatch(next(filter(None, row))):
            return index
    for index in range(names + 1, names + _MOST_LABELLED_LINES):
        row = preview[index]
        label = next(filter(None, row), "")
        if holds_reading(label):
            break
        if _is_labelled_units(row) or (2 < len(row) == len(preview[names]) and _UNITS_KEY.fullmatch(label)):
            return index
    return None


def units_in(row: list[str]) -> list[str]:
    return ["" if _UNITS_KEY.fullmatch(cell) else unbracketed(cell) for cell in row]
