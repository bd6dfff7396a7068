"""Align the files of one run on one time axis."""

from collections.abc import Sequence
from datetime import UTC, timedelta
from itertools import combinations

import numpy as np

from pipeline.readers.log import Log, column_key
from pipeline.readers.merge import merge, seconds_between, unit_change
from pipeline.readers.times.date_order import DAY
from schemas.errors import DataError

_SETTING = "under its [[files]] entry in rig.toml"


def align(logs: Sequence[Log], offsets: Sequence[float | None], timed: bool) -> Log:
    """Merge the logs of one run. The first is the main log, and the times follow its clock."""
    for log in logs[1:]:
        _adopt_names(logs[0], log)
    untimed = [log for log in logs if log.time is None]
    if not timed or len(untimed) == len(logs):
        _check_same_columns(logs)
        return merge(logs, [0.0] * len(logs))
    if untimed:
        raise DataError(f"{untimed[0].path}: it has no times to align by. Set time_column or interval for it.")
    shifts = [0.0, *(_shift(logs[0], log, offset) for log, offset in zip(logs[1:], offsets[1:], strict=True))]
    _check_spans(logs, shifts)
    return merge(logs, shifts)


def _adopt_names(main: Log, log: Log) -> None:
    """Give matching columns one name: T [C] and T [°C] are one column, but P [W] and P [kPa] are two."""
    if not log.channels:
        log.warn("file_unused", "it has none of the columns that the rig uses.")
    own = _names(log)
    for channel in log.channels:
        alike = [other for other in main.channels if other.aliases[0] == channel.aliases[0]]
        unmatched = column_key(channel.name) not in _names(main)
        if (
            unmatched
            and len(alike) == 1
            and column_key(alike[0].name) not in own
            and unit_change(channel.unit, alike[0].unit)
        ):
            channel.name, channel.aliases = alike[0].name, (*channel.aliases, channel.name)


def _names(log: Log) -> set[str]:
    return {column_key(channel.name) for channel in log.channels}


def _check_same_columns(logs: Sequence[Log]) -> None:
    for log in logs[1:]:
        if _names(log) != _names(logs[0]):
            raise DataError(
                f"{log.path}: it has no times, so it must continue {logs[0].path.name}, but its columns differ."
            )


def _shift(main: Log, log: Log, offset: float | None) -> float:
    """Seconds from the first row of `main` to that of `log`."""
    if main.start and log.start:
        if (main.start.tzinfo is None) != (log.start.tzinfo is None):
            local, zoned = (main, log) if log.start.tzinfo else (log, main)
            raise DataError(
                f"{local.path}: its clock has no zone, but that of {zoned.path.name} has. "
                'Set timezone, such as "Asia/Tokyo", under [log] in rig.toml.'
            )
        # If the order of day and month is ambiguous, choose the date that is near the other file's.
        pairs = [(one, two) for one in (main.start, *main.other_starts) for two in (log.start, *log.other_starts)]
        near = [pair for pair in pairs if abs(seconds_between(*pair)) < 14 * DAY]
        chosen = near or pairs[:1]
        if len({seconds_between(*pair) for pair in chosen}) > 1 or (len(pairs) > 1 and not near):
            raise DataError(f"{log.path}: its date or that of {main.path.name} can be read two ways. Set date_order.")
        main.start, *others = dict.fromkeys(one for one, _ in chosen)
        main.other_starts = tuple(others)
        return seconds_between(*chosen[0]) + (offset or 0.0)
    if not main.start and not log.start:
        return log.origin - main.origin + (offset or 0.0)
    dated, undated = (main, log) if main.start else (log, main)
    if undated.time_of_day and dated.start and dated.start.tzinfo is not UTC:
        midnight = dated.start.replace(hour=0, minute=0, second=0, microsecond=0)
        later = (undated.origin - (dated.start - midnight).total_seconds() + DAY / 2) % DAY - DAY / 2
        return (later if dated is main else -later) + (offset or 0.0)
    if offset is None:
        raise DataError(
            f"{undated.path}: its times have no date, but those of {dated.path.name} have. Give the time from the "
            f'first row of {main.path.name} to the first row of {log.path.name}, as offset = "0 s" {_SETTING}.'
        )
    return offset


def _check_spans(logs: Sequence[Log], shifts: Sequence[float]) -> None:
    """Check that the parts of one log follow one another, and that different instruments overlap in time."""
    times = [log.time + shift for log, shift in zip(logs, shifts, strict=True) if log.time is not None]
    spans = [(float(time.min()), float(time.max())) for time in times]

    def overlap(one: int, two: int) -> float:
        return min(spans[one][1], spans[two][1]) - max(spans[one][0], spans[two][0])

    for one, two in combinations(range(len(logs)), 2):
        if overlap(one, two) > 0 or spans[one][0] == spans[two][0]:
            _check_repeats(logs[one], times[one], logs[two], times[two])
    for index, log in enumerate(logs):
        others = [at for at, other in enumerate(logs) if other.channels and not _names(other) & _names(log)]
        kin = [at for at, other in enumerate(logs) if _names(other) & _names(log)]
        if index and kin and others and all(overlap(one, two) < 0 for one in kin for two in others):
            gap = timedelta(seconds=round(abs(spans[index][0] - spans[others[0]][0])))
            raise DataError(
                f"{log.path}: it shares no time with {logs[others[0]].path.name}; they start {gap} apart. "
                f"Set offset or timezone {_SETTING}."
            )


def _check_repeats(one: Log, one_time: np.ndarray, two: Log, two_time: np.ndarray) -> None:
    """Check that files with a common column have the same readings where they overlap in time."""
    start, end = max(one_time.min(), two_time.min()) - 1e-6, min(one_time.max(), two_time.max()) + 1e-6
    by_key = {column_key(channel.name): channel for channel in one.channels}
    for channel in two.channels:
        if earlier := by_key.get(column_key(channel.name)):
            first = earlier.values[(one_time >= start) & (one_time <= end)]
            second = channel.values[(two_time >= start) & (two_time <= end)]
            if not np.array_equal(first, second, equal_nan=True):
                raise DataError(
                    f"{two.path}: it has {channel.name!r} at the same times as {one.path.name}. Set offset if it is "
                    f"a later part whose clock starts again, or prefix if it is another instrument, {_SETTING}."
                )
