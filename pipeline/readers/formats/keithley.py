"""Keithley reading buffers (DMM6500, DAQ6510, 2450 and others): one reading in each row, with its unit and channel."""

import re
from dataclasses import replace

import numpy as np

from pipeline.readers.log import Channel, Log
from pipeline.readers.merge import merge_clocks, select_rows
from pipeline.readers.request import Request, apply_stated_units, named
from pipeline.readers.text.cells import tidy
from pipeline.readers.text.columns import Column
from pipeline.readers.text.header_rows import Header
from pipeline.readers.text.layout import Layout, lay_out
from pipeline.readers.text.preview import Preview
from pipeline.readers.text.table import plan_table, read_rows, read_table

NAME = "keithley"
_MOST_KINDS = 1000
_TIMES = {"relative time", "fractional seconds"}
_MEASURED = re.compile(r"reading|value|source(?: value)?|extra(?: value)?", re.IGNORECASE)


def _names_line(preview: Preview) -> int | None:
    for index in range(min(20, len(preview))):
        cells = {cell.lower() for cell in preview[index]}
        # Without its header a buffer is known by its headings; as a plain table, a scan would pass for one channel.
        headed = "range digits" in cells or (cells & _TIMES and cells & {"channel", "unit", "units"})
        if "reading" in cells and (headed or preview.find("append mode", index) is not None):
            return index
    return None


def recognises(preview: Preview) -> bool:
    return _names_line(preview) is not None or preview.find("append mode", within=6) is not None


def read(preview: Preview) -> Log:
    layout = lay_out(preview, NAME, Header(_names_line(preview)))
    layout.date_order = "mdy"
    layout.start = " ".join(preview.entry("base time", within=12))
    if relative := _column(layout, "relative time"):
        relative.unit = "s"
    if seconds := _column(layout, "seconds"):
        layout.time_columns = [seconds, *filter(None, [_column(layout, "fractional seconds")])]
    measured = [column for column in layout.columns if _MEASURED.fullmatch(column.bare)]
    if not measured:  # a scan saved with a column for each channel
        layout.hide(r"index|(?:relative )?time\b.*")
        return read_table(preview, layout)
    request = preview.request
    labels = [
        _column(layout, "channel"),
        _column(layout, "ch label"),
        *(_unit_column(layout, column) for column in measured),
    ]
    names = [column.name for column in measured]
    with_labels = replace(
        request,
        columns=(*names, *(request.columns or ())),
        text_columns=(*request.text_columns, *(label.name for label in labels if label)),
    )
    log = read_rows(preview, layout, plan_table(layout, request)[0], with_labels)[0]
    texts = {channel.name: channel.text for channel in log.channels if channel.text is not None}
    keys = list(zip(*(map(tidy, texts[label.name]) if label else [""] * log.rows for label in labels), strict=True))
    kept = {*names, *named(request.names, layout.columns)}
    log.channels, log.unread = [channel for channel in log.channels if channel.name in kept], []
    log = merge_clocks(_by_quantity(log, keys, names, request), request)
    apply_stated_units(log.channels, request)
    return log


def _by_quantity(log: Log, keys: list[tuple[str, ...]], measured: list[str], request: Request) -> list[Log]:
    """Split the rows by quantity, since a scan or a change of function puts several under one heading.

    Each row's key is its channel, its label, and the unit of each measured column.
    """
    kinds = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    if len(kinds) > _MOST_KINDS:
        raise request.error(f"the buffer mixes more than {_MOST_KINDS} channels and units.")
    which = np.array([kinds[key] for key in keys])
    parts = []
    for (number, label, *units), kind in kinds.items():
        parts.append(select_rows(log, np.flatnonzero(which == kind)))
        shared = sum(key[0] == number for key in kinds) > 1
        for channel in parts[-1].channels:
            if channel.name in measured:
                _name(channel, number, label, units[measured.index(channel.name)], len(kinds) > 1, shared)
    return parts


def _column(layout: Layout, name: str) -> Column | None:
    return next((column for column in layout.columns if column.bare.lower() == name), None)


def _unit_column(layout: Layout, measured: Column) -> Column | None:
    following = layout.columns[measured.index + 1 : measured.index + 2]
    return next((column for column in following if "unit" in column.bare.lower()), None)


def _name(channel: Channel, number: str, label: str, unit: str, mixed: bool, shared: bool) -> None:
    """Name a reading of a mixed buffer by its channel number, and also by its unit if the number is not enough."""
    channel.unit = unit or channel.unit
    numbered = number.lower() not in ("", "none", "front", "rear")
    is_reading = channel.name.lower() == "reading"
    if is_reading:
        channel.aliases += tuple(filter(None, [number if numbered else "", label]))
    if mixed and numbered:
        channel.name = number if is_reading else f"{number} {channel.name}"
    if shared:
        channel.name = f"{channel.name} ({unit})"
