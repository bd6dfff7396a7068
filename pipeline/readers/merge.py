"""Merge several logs on the union of their times. Nothing is filled in or interpolated."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from pipeline.readers.log import Channel, Log, RowOrigin, column_key
from pipeline.readers.request import Request
from schemas.arrays import Array, Indices
from schemas.errors import DataError
from schemas.units import Conversion, conversion, states_no_unit

_SIMULTANEOUS = 7  # decimals of a second
_NO_CHANGE = Conversion(1.0)


def seconds_between(earlier: datetime, later: datetime) -> float:
    if earlier.tzinfo and later.tzinfo:  # within one zone, Python would subtract the wall clocks
        earlier, later = earlier.astimezone(UTC), later.astimezone(UTC)
    return (later - earlier).total_seconds()


def merge_clocks(logs: Sequence[Log], request: Request) -> Log:
    """Merge groups of channels that come from one file, but have their own times."""
    logs = [log for log in logs if log.channels] or logs[:1]
    if len(logs) == 1:
        return logs[0]
    starts = [log.start for log in logs if log.start]
    if len(starts) == len(logs) and len({start.tzinfo is None for start in starts}) == 1:
        return merge(logs, [seconds_between(starts[0], start) for start in starts])
    if starts:
        cause = "some channels have no date, and are taken to start with the others."
        logs[0].warn("undated_channels", cause)
    return merge(logs, [log.origin - logs[0].origin for log in logs])


def merge(logs: Sequence[Log], shifts: Sequence[float]) -> Log:
    """Merge logs, given the time of each one's first row on a common clock. Logs without times are concatenated."""
    time: Array | None = None
    if all(log.time is not None for log in logs):
        time, placed = _union(
            [log.time + shift for log, shift in zip(logs, shifts, strict=True) if log.time is not None]
        )
    else:
        ends = np.cumsum([log.rows for log in logs])
        placed = [np.arange(end - log.rows, end) for log, end in zip(logs, ends, strict=True)]
    count = 1 + max(int(rows.max()) for rows in placed)
    pieces: dict[str, list[tuple[Log, Channel, Indices]]] = defaultdict(list)
    for log, rows in zip(logs, placed, strict=True):
        keys = [column_key(channel.name) for channel in log.channels]
        for key, channel in zip(keys, log.channels, strict=True):
            pieces[key if keys.count(key) == 1 else channel.name].append((log, channel, rows))
    lines = np.zeros(count, np.intp)
    for log, rows in reversed(list(zip(logs, placed, strict=True))):
        lines[rows] = log.all_lines()
    sources = [source for log, rows in zip(logs, placed, strict=True) for source in _sources(log, rows)]
    merged = replace(logs[0], rows=count, lines=lines, sources=sources, time=time)
    merged.channels = [_join(piece, count) for piece in pieces.values()]
    merged.warnings = list(dict.fromkeys(warning for log in logs for warning in log.warnings))
    merged.unread = [name for log in logs for name in log.unread]
    if time is not None:
        merged.time = np.round(time - time[0], _SIMULTANEOUS)
        move_start(merged, float(time[0]) - shifts[0])
    return merged


def move_start(log: Log, seconds: float) -> None:
    if log.start and log.start.tzinfo:
        log.start = (log.start.astimezone(UTC) + timedelta(seconds=seconds)).astimezone(log.start.tzinfo)
    elif log.start:
        log.start += timedelta(seconds=seconds)
    else:
        log.origin += seconds
    log.other_starts = tuple(start + timedelta(seconds=seconds) for start in log.other_starts)


def select_rows(log: Log, rows: Indices) -> Log:
    """Return a log with only the given rows, in the given order."""
    position = np.full(log.rows, -1)
    position[rows] = np.arange(len(rows))
    channels = [
        replace(
            channel,
            values=channel.values[rows],
            overloads=np.sort(position[channel.overloads][position[channel.overloads] >= 0]),
            unreadable={int(position[row]): text for row, text in channel.unreadable.items() if position[row] >= 0},
            text=None if channel.text is None else channel.text[rows],
        )
        for channel in log.channels
    ]
    selected = replace(log, rows=len(rows), channels=channels, lines=log.all_lines()[rows])
    if log.time is not None:
        selected.time = log.time[rows] - log.time[rows[0]]
        move_start(selected, float(log.time[rows[0]]))
    return selected


def _union(times: list[Array]) -> tuple[Array, list[Indices]]:
    """Return the merged times, and the new index of each log's rows. Rows of one log that share a time stay apart."""
    rounded = [np.round(time, _SIMULTANEOUS) for time in times]
    instants = np.unique(np.concatenate(rounded))
    slots = [np.searchsorted(instants, time) for time in rounded]
    room = np.ones(len(instants), np.intp)
    for slot in slots:
        np.maximum(room, np.bincount(slot, minlength=len(instants)), out=room)
    first = np.cumsum(room) - room
    return np.repeat(instants, room), [first[slot] + _repeats_before(slot) for slot in slots]


def _repeats_before(slots: Indices) -> Indices:
    order = np.argsort(slots, kind="stable")
    repeats = np.empty_like(order)
    repeats[order] = np.arange(len(slots)) - np.searchsorted(slots[order], slots[order])
    return repeats


def _sources(log: Log, rows: Indices) -> list[RowOrigin]:
    if log.sources:
        return [replace(source, rows=rows[source.rows]) for source in log.sources]
    return [
        RowOrigin(log.path, log.line_word, frozenset(channel.name for channel in log.channels), rows, log.all_lines())
    ]


def _join(pieces: list[tuple[Log, Channel, Indices]], count: int) -> Channel:
    first_log, first, _ = next((piece for piece in pieces if piece[1].unit), pieces[0])
    joined = Channel(pieces[0][1].name, first.unit, np.full(count, np.nan), aliases=first.aliases)
    if any(channel.text is not None for _, channel, _ in pieces):
        joined.text = np.full(count, "", object)
    for log, channel, rows in pieces:
        if unit_change(channel.unit, first.unit) != _NO_CHANGE:
            raise DataError(
                f"{log.path}: column {channel.name!r} is in {channel.unit}, but in {first.unit} in "
                f"{first_log.path.name}. Give one file a prefix under [[files]], or correct its units."
            )
        filled = ~np.isnan(channel.values)
        joined.values[rows[filled]] = channel.values[filled]
        joined.overloads = np.union1d(joined.overloads, rows[channel.overloads])
        joined.unreadable |= {int(rows[row]): text for row, text in channel.unreadable.items()}
        if joined.text is not None and channel.text is not None:
            joined.text[rows] = channel.text
    return joined


def unit_change(one: str, other: str) -> Conversion | None:
    """Convert between two units, or return None if their dimensions differ. A missing unit agrees with any."""
    if one == other or states_no_unit(one) or states_no_unit(other):
        return _NO_CHANGE
    try:
        return conversion(one, other)
    except Exception:  # pint raises many kinds of error if `other` is not spelt as it expects
        return None
