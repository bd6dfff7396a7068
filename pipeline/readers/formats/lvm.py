"""LabVIEW measurement files (.lvm): a file header, then segments that may each have a header of their own."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from pipeline.readers.log import Log
from pipeline.readers.merge import merge_clocks, select_rows
from pipeline.readers.request import Request
from pipeline.readers.text.columns import Column
from pipeline.readers.text.header_rows import Header
from pipeline.readers.text.layout import Layout, lay_out
from pipeline.readers.text.preview import Preview, cell_at
from pipeline.readers.text.table import narrowed, plan_table, read_rows, read_table
from pipeline.readers.text.unit_labels import split_label
from pipeline.readers.times.column_choice import TimePlan
from pipeline.readers.times.column_names import names_time, seconds_in
from pipeline.readers.times.counts import Times
from pipeline.readers.times.date_order import to_date
from pipeline.readers.times.elapsed import start_clock
from pipeline.readers.times.stamp_parsing import parse_stamp
from schemas.arrays import Array

NAME = "lvm"
# A line of readings begins with a number or a separator.
_HEADER_LINES = re.compile(rb'\n\*\*\*Start_Special(?s:.*?)End_Special.*|\n"?[A-Za-z*].*')
_ESCAPE = re.compile(r"\\(0[9AD]|2C|3B|5C)", re.IGNORECASE)


@dataclass
class _Segment:
    """A segment's header: its cells by key, each under the column that it describes."""

    line: int
    entries: dict[str, list[str]]

    def text(self, key: str, column: Column) -> str:
        return cell_at(self.entries.get(key, []), column.index)

    def number(self, key: str, column: Column) -> float:
        try:
            value = float(self.text(key, column).replace(",", "."))
        except ValueError:
            return np.nan
        return value if abs(value) < 1e15 else np.nan

    def start(self, column: Column) -> datetime | None:
        stamp = parse_stamp(f"{self.text('Date', column)} {self.text('Time', column)}")
        day = to_date(stamp.dates[0], "mdy") if np.isfinite(stamp.dates[0] + stamp.seconds[0]) else None
        if not day or day.year <= 1904:  # LabVIEW's epoch stands for no date
            return None
        return datetime(day.year, day.month, day.day) + timedelta(seconds=stamp.seconds[0])


def recognises(preview: Preview) -> bool:
    return preview.find("LabVIEW Measurement", within=10) is not None


def read(preview: Preview) -> Log:
    request = preview.request
    layout = lay_out(preview, NAME, _header(preview), _HEADER_LINES)
    layout.hide(r"X_Value(?: #\d+)?|Comment")
    if preview.entry("Decimal_Separator", within=20) == [","] and not request.settings.decimal:
        # Follow the header only if the numbers agree with it, since a spreadsheet may have rewritten them.
        dotted = any("." in cell for column in layout.columns if not column.hidden for cell in column.sample)
        layout.style = layout.style if dotted else replace(layout.style, decimal=",")
    for column in layout.columns:
        _unescape(column)
    if not request.timed or request.settings.time_column is not None:
        return read_table(preview, layout)
    if layout.header.names is None:
        layout.columns[0].aliases, layout.columns[0].hidden = ("X_Value",), True
    first = _Segment(
        0, {preview[index][0]: preview[index] for index in range(layout.header.data or 0) if preview[index]}
    )
    layout.time_columns = []
    if dimension := _other_dimension(first):
        return _without_times(preview, layout, first, dimension)
    plan_table(layout, request)
    logs = []
    for x_column, channels in _groups(layout, first):
        x_column.unit = "s"
        own = narrowed(request, layout, [channel.index for channel in channels])
        log, asides = read_rows(preview, layout, TimePlan([x_column] if x_column.sample else []), own)
        segments = _segments(first, asides, request)
        logs += _timed(log, segments, channels, request)
    if not logs:
        raise request.error("there are no channels.")
    merged = merge_clocks(logs, request)
    merged.unread = [column.name for column in layout.columns if not column.hidden]
    return merged


def _header(preview: Preview) -> Header:
    if names := preview.find("X_Value"):
        return Header(names, preview.find("Y_Unit_Label", within=names))
    # With segment headers turned off, the readings follow the file header.
    end = preview.find(r"\*\*\*End_of_Header\*\*\*")
    return Header(data=None if end is None else end + 1, headed=False)


def _unescape(column: Column) -> None:
    """LabVIEW writes a separator or a line break within text as its code: \\2C is a comma."""

    def plain(text: str) -> str:
        return _ESCAPE.sub(lambda match: re.sub(r"\s", " ", chr(int(match[1], 16))), text)

    if _ESCAPE.search(column.name):
        written = (column.name, *column.aliases)
        bare, unit = split_label(plain(column.name))
        column.name, column.aliases, column.unit = plain(column.name), (bare,), column.unit or unit
        column.answer_to(*written)
    column.unit = plain(column.unit)


def _other_dimension(first: _Segment) -> str:
    """Return the quantity on the X axis, or an empty text if that is time."""
    dimension = next(filter(None, first.entries.get("X_Dimension", [])[1:]), "")
    bare, unit = split_label(dimension)
    return "" if names_time(bare) or seconds_in(unit or bare) else dimension


def _without_times(preview: Preview, layout: Layout, first: _Segment, dimension: str) -> Log:
    unit = next(filter(None, first.entries.get("X_Unit_Label", [])[1:]), split_label(dimension)[1])
    for column in layout.columns:
        if column.bare == "X_Value" and column.sample:
            column.hidden, column.unit = False, unit
            column.answer_to(dimension)
    if not preview.request.settings.interval:
        hint = preview.request.setting("time_column or interval")
        preview.source.warn("x_is_not_time", f"its X axis is {dimension!r}, not time. To add times, set {hint}.")
    return read_table(preview, layout)


def _groups(layout: Layout, first: _Segment) -> list[tuple[Column, list[Column]]]:
    """Pair each X column with its channels. X columns with equal values count as one."""
    starts = [0, *(column.index for column in layout.columns[1:] if column.bare == "X_Value"), len(layout.columns)]
    groups: dict[object, tuple[Column, list[Column]]] = {}
    for left, right in pairwise(starts):
        x_column, *channels = layout.columns[left:right]
        if channels:
            key = tuple(x_column.sample), first.text("Samples", channels[0])
            groups.setdefault(key, (x_column, []))[1].extend(channels)
    return list(groups.values())


def _segments(first: _Segment, asides: dict[int, list[str]], request: Request) -> list[_Segment]:
    segments = [first]
    for line, cells in asides.items():
        key = cell_at(cells, 0)
        if key == "Channels":
            segments.append(_Segment(line, dict(segments[-1].entries)))
        elif key in ("X_Value", "Y_Unit_Label") and cells != first.entries.get(key):
            choice = request.setting("last_line")
            raise request.error(
                f"this segment has other channels or units than the first. End the log with {choice}.", line
            )
        elif len(segments) > 1:
            segments[-1].entries[key] = cells
    return segments


def _timed(log: Log, segments: list[_Segment], channels: list[Column], request: Request) -> list[Log]:
    """Give the log its times. Channels with another sampling rate become logs of their own."""
    lead = channels[0]
    edges = [*np.searchsorted(log.all_lines(), [segment.line for segment in segments]).tolist(), log.rows]
    spans = [
        (segment, range(top, end)) for segment, top, end in zip(segments, edges, edges[1:], strict=False) if end > top
    ]
    start = segments[0].start(lead)
    if log.time is not None and (request.settings.interval or np.all(np.diff(log.time) >= 0)):
        seconds = log.time
    else:
        seconds = _seconds(log, spans, lead, start)
    if np.isnan(seconds).any():
        return [log]
    origin = log.origin
    start_clock(log, Times(seconds, [start] if start else []), request)
    log.origin = origin
    by_name = {channel.name: channel for channel in channels}
    slower = [channel for channel in log.channels if _has_own_rate(segments[0], by_name[channel.name], lead)]
    logs = [
        replace(log, channels=[channel for channel in log.channels if all(channel is not other for other in slower)])
    ]
    for channel in slower:
        logs.append(_respaced(replace(log, channels=[channel]), spans, by_name[channel.name], lead))
    return logs


def _seconds(log: Log, spans: list[tuple[_Segment, range]], lead: Column, start: datetime | None) -> Array:
    """Compute times where X is missing or restarts. A segment begins when its header says, or else after the last."""
    seconds = np.empty(log.rows)
    previous = -np.inf
    for segment, rows in spans:
        step = segment.number("Delta_X", lead)
        own = step * np.arange(len(rows)) if log.time is None else log.time[rows] - log.time[rows[0]]
        begins = segment.start(lead)
        if begins and start:
            offset = (begins - start).total_seconds()
        else:
            offset = segment.number("X0", lead) - spans[0][0].number("X0", lead)
        if not offset > previous:
            offset = seconds[rows[0] - 1] + step if rows[0] else 0.0
        seconds[rows], previous = offset + own, offset
    return seconds


def _has_own_rate(segment: _Segment, column: Column, lead: Column) -> bool:
    """Whether a channel's samples span the same time as the first channel's, at another rate."""
    counts = [segment.number("Samples", channel) for channel in (column, lead)]
    spans = [count * segment.number("Delta_X", channel) for count, channel in zip(counts, (column, lead), strict=True)]
    return counts[0] > 1 and counts[0] != counts[1] and spans[1] / 1.5 < spans[0] < spans[1] * 1.5


def _respaced(log: Log, spans: list[tuple[_Segment, range]], column: Column, lead: Column) -> Log:
    """Give a slower channel its true times. LabVIEW puts it in the first rows of each packet, whatever their X."""
    assert log.time is not None
    seconds, filled = np.empty(log.rows), np.empty(log.rows, bool)
    for segment, rows in spans:
        samples = segment.number("Samples", column)
        packet = np.nanmax([1, samples, segment.number("Samples", lead)])
        position = np.arange(len(rows)) % int(packet)
        seconds[rows] = log.time[np.array(rows) - position] + position * segment.number("Delta_X", column)
        filled[rows] = position < samples
    return select_rows(replace(log, time=seconds), np.flatnonzero(filled | ~np.isnan(log.channels[0].values)))
