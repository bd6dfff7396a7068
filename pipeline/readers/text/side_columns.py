"""Columns that hold the unit or the sign of the readings beside them."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from pipeline.readers.log import Channel, Log, column_key
from pipeline.readers.merge import unit_change
from pipeline.readers.request import Request, named
from pipeline.readers.text.cells import CellKind, tidy
from pipeline.readers.text.columns import Column
from pipeline.readers.text.encoding import decoded_again
from pipeline.readers.text.unit_labels import UNIT_WORD, looks_like_unit, unbracketed
from pipeline.readers.text.worded_cells import MASS_UNITS
from pipeline.readers.times.column_names import names_time, seconds_in
from schemas.units import Conversion

_UNIT_HEADING = re.compile(rf"(?:(?P<before>.+?)[ _.-]*)??(?:{UNIT_WORD})(?:[ _.:-]*(?P<after>.+))?", re.IGNORECASE)
_NO_UNITS = {"S", "N", "-"}  # without a heading, these are more often a status


def link_side_columns(columns: list[Column], request: Request) -> None:
    stated = named(list(request.settings.units), columns)
    for side in columns:
        if side.kind not in (CellKind.TEXT, CellKind.BLANK):
            continue
        if (owner := _signed_by(side, columns)) is not None:
            owner.sign_column, side.hidden = side.name, True
        elif (owner := _measured_in(side, columns)) is not None and owner.name not in stated:
            owner.unit_column, side.hidden = side.name, True
        elif (owner := _timed_in(side, columns)) is not None:
            owner.unit, side.hidden = side.sample[0], True


def _holding_numbers(columns: list[Column]) -> list[Column]:
    return [column for column in columns if column.kind in (CellKind.NUMBER, CellKind.BLANK) and not column.unit_column]


def _signed_by(side: Column, columns: list[Column]) -> Column | None:
    signs = set(side.sample)
    # A column of dashes alone stands for readings that are missing.
    owner = next(iter(_holding_numbers(columns[side.index + 1 : side.index + 2])), None)
    if owner is None or not signs <= {"+", "-"}:
        return None
    # A balance writes a space in place of a plus sign.
    units = {owner.unit, *(cell for column in columns[owner.index + 1 : owner.index + 2] for cell in column.sample)}
    weighed = not units.isdisjoint(MASS_UNITS) and len(side.sample) < len(owner.sample)
    return owner if side.bare.lower() == "sign" or (side.unnamed and ("+" in signs or weighed)) else None


def _timed_in(side: Column, columns: list[Column]) -> Column | None:
    """Return the time column to the left, if `side` holds its unit and that unit never changes."""
    left = columns[max(side.index - 1, 0)]
    is_one_unit = len(set(side.sample)) == 1 and seconds_in(side.sample[0]) and _UNIT_HEADING.fullmatch(side.bare)
    return left if is_one_unit and names_time(left.bare) and not left.unit else None


def _measured_in(side: Column, columns: list[Column]) -> Column | None:
    """Find the column whose unit `side` holds: the one that its heading names, as in `P unit`, or a neighbour."""
    left, right = columns[max(side.index - 1, 0) : side.index], columns[side.index + 1 : side.index + 2]
    spelt = [looks_like_unit(_unit(cell)) for cell in side.sample]
    if side.unnamed:
        fitting = left if spelt and all(spelt) and not set(side.sample) <= _NO_UNITS else []
    elif (heading := _UNIT_HEADING.fullmatch(side.bare)) and (sum(spelt) > len(spelt) / 2 or not spelt):
        name = heading["before"] or heading["after"] or ""
        by_name = [column for column in columns if column_key(column.bare) == column_key(name)]
        by_name = [column for column in by_name if column.bare == name] or by_name  # t is not T
        fitting = [column for column in by_name or left + right if not _counts(column)]
    else:
        return None
    return next(iter(_holding_numbers(fitting)), None)


def _counts(column: Column) -> bool:
    """Whether a column is a time or a row number. A unit column next to it belongs to another column."""
    return names_time(column.bare) or bool(re.fullmatch(r"no\.?|nr\.?|#|index|sample", column.bare, re.IGNORECASE))


def _unit(cell: str) -> str:
    """Normalise a meter's unit: ACV becomes VAC, DCmA becomes mADC, and `T1 KTemp C` becomes °C."""
    unit = re.sub(r"(?i)^.*temp\.? ?°?([CF])$", r"°\1", unbracketed(decoded_again(cell)))
    return re.sub(r"^(AC|DC) ?([umk]?[VA])$", r"\2\1", unit)


def with_side_columns(request: Request, columns: list[Column]) -> Request:
    """Add the unit and sign columns of the requested columns to the request, as text."""
    asked = named(request.names, columns)
    wanted = [column for column in columns if column.name in asked or (request.columns is None and not column.hidden)]
    sides = [name for column in wanted for name in (column.unit_column, column.sign_column) if name]
    return replace(request, text_columns=(*request.text_columns, *sides))


def apply_side_columns(log: Log, columns: list[Column], request: Request) -> None:
    channels = {channel.name: channel for channel in log.channels}
    sides = set()
    for column in columns:
        for name, apply in ((column.sign_column, _apply_signs), (column.unit_column, _apply_units)):
            if column.name in channels and name in channels and (cells := channels[name].text) is not None:
                apply(channels[column.name], cells)
                sides.add(name)
    sides -= named(request.names, columns)
    log.channels = [channel for channel in log.channels if channel.name not in sides]


def _apply_signs(channel: Channel, signs: np.ndarray) -> None:
    channel.values[signs == "-"] *= -1


def _apply_units(channel: Channel, cells: np.ndarray) -> None:
    """Convert the readings to the heading's unit, or else the shortest one. Any that cannot be are left out."""
    has_reading = ~np.isnan(channel.values)
    counts = Counter(cells[has_reading].tolist())
    units = {cell: _unit(tidy(cell)) for cell, _ in counts.most_common()}
    stated = [unit for unit in dict.fromkeys(units.values()) if unit.strip("-")]
    if not any(unit_change(unit, channel.unit) for unit in stated):
        return
    if not channel.unit.strip("-"):
        channel.unit = min((unit for unit in stated if _change(unit, stated[0])), key=len, default=stated[0])
    for cell, unit in units.items():
        if unit == channel.unit or (unit not in stated and len(stated) == 1):
            continue
        rows = np.flatnonzero(has_reading & (cells == cell))
        if change := _change(unit, channel.unit):
            channel.values[rows] = change(channel.values[rows])
        else:
            channel.unreadable |= {row: f"{channel.values[row]:g} {cell}".strip() for row in rows.tolist()}
            channel.values[rows] = np.nan


def _change(unit: str, target: str) -> Conversion | None:
    if (current := re.search("(?:AC|DC)$", unit)) and target.endswith(current[0]):
        unit, target = unit[:-2].strip(), target[:-2].strip()
    return unit_change(unit, target) if unit.strip("-") and looks_like_unit(unit) else None
