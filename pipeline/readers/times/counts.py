"""Times that are written as plain numbers: find their unit and their epoch."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import numpy as np

from pipeline.readers.log import Log
from pipeline.readers.request import Request
from pipeline.readers.text.columns import Column
from pipeline.readers.times.clock_changes import typical_step
from pipeline.readers.times.column_names import seconds_in, unit_in_name
from pipeline.readers.times.date_order import DAY
from pipeline.readers.times.stamp_parsing import Stamps, Trait
from schemas.arrays import Array

UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LABVIEW_EPOCH = datetime(1904, 1, 1, tzinfo=UTC)
_DAY_ZERO = datetime(1899, 12, 30)
# For each `time_unit`: its name in messages, and its day number at `_DAY_ZERO`.
_DAY_NUMBERS = {"excel": ("Excel's days", 0), "matlab": ("MATLAB's days", 693960)}
# Counts that can only be dates between about 1995 and 2050.
_UNIX_SECONDS, _LABVIEW_SECONDS, _DAYS = (8e8, 2.6e9), (2.9e9, 4.6e9), (35000, 55000)


@dataclass
class Times:
    seconds: Array
    zeros: list[datetime] = field(default_factory=list)  # the moment of 0 s; several if the date is ambiguous


def scale_of(column: Column) -> float | None:
    """Seconds in the unit of a numeric column, where it states one."""
    return seconds_in(column.unit) or unit_in_name(column.bare)


def epoch_of(first: float, step: float, scale: float | None) -> tuple[datetime, float] | None:
    """Return the epoch and the counts per second, if numbers of this size can only be dates."""
    for per_second in [1 / scale] if scale else [1.0, 1e3, 1e6, 1e9]:
        if _UNIX_SECONDS[0] < first / per_second < _UNIX_SECONDS[1] and (scale or step / per_second <= DAY):
            return UNIX_EPOCH, per_second
    if scale in (None, 1.0) and _LABVIEW_SECONDS[0] < first < _LABVIEW_SECONDS[1] and step <= DAY:
        return _LABVIEW_EPOCH, 1.0
    return None


def day_numbers_of(first: float, step: float) -> str | None:
    """Recognise Excel's or MATLAB's day numbers. Unlike a step in seconds, a step in days is not a round number."""
    if not 0 < step < 0.05 or abs(round(step, 4) / step - 1) <= 1e-4:
        return None
    return next((name for name, (_, zero) in _DAY_NUMBERS.items() if _DAYS[0] < first - zero < _DAYS[1]), None)


def times_from_numbers(values: Array, column: Column, request: Request, log: Log) -> Times:
    unit, first, step = request.settings.time_unit, float(values[0]), typical_step(values)
    scale = seconds_in(unit) if unit else scale_of(column)
    days = unit or day_numbers_of(first, step)
    if days in _DAY_NUMBERS:
        name, zero = _DAY_NUMBERS[days]
        if unit is None:
            _say_taken_as(name, column, request, log)
        day = _DAY_ZERO + timedelta(days=min(abs(int(first) - zero), 10**6))
        return Times(np.round((values - int(first)) * DAY, 3), [day])
    if counted := epoch_of(first, step, scale):
        return Times(values / counted[1], [counted[0]])
    if unit == "unix":
        return Times(values, [UNIX_EPOCH])
    if scale is None and not request.settings.interval:
        _say_taken_as("seconds", column, request, log)
    return Times(values * (scale or 1.0))


def clock_in_digits(values: Array, column: Column, dated: bool, request: Request, log: Log) -> Stamps | None:
    """Read 105830 as 10:58:30, if the settings say so or the column's values show it."""
    unit = request.settings.time_unit
    stated = unit == "hhmmss" or (unit is None and "hhmmss" in f"{column.name} {column.unit}".lower())
    if not stated and (unit or scale_of(column) or not np.max(values) < 240000):
        return None
    hours, minutes, seconds = values // 10000, values // 100 % 100, values % 100
    wrong = ~((values >= 0) & (minutes < 60) & (seconds < 61))
    if stated and wrong.any():
        row = int(np.argmax(wrong))
        cause = f"{values[row]:g} in {column.name!r} is not a valid hhmmss time. Check {request.setting('time_unit')}."
        raise request.error(cause, log.line(row))
    clock = 3600 * hours + 60 * minutes + seconds
    if not stated:
        if wrong.any() or not ((dated and values[0] >= 10000) or _shows_a_clock(values, clock, column)):
            return None
        _say_taken_as("hhmmss", column, request, log)
    return Stamps(np.full(len(values), np.nan), clock, Trait.CLOCK | Trait.HOURS)


def _shows_a_clock(values: Array, clock: Array, column: Column) -> bool:
    """Recognise hhmmss by leading zeros, by steps that are even only on a clock, or by the absence of 60 to 99."""
    if values[0] < 100:
        return False
    if any(re.fullmatch(r"0\d{5}", cell) for cell in column.sample[:1]) and values[0] >= 10000:
        return True
    steps, clock_steps = np.diff(values), np.diff(clock) % DAY
    if _even_steps(clock_steps) > _even_steps(steps) and np.ptp(clock_steps) < np.ptp(steps):
        return True
    return bool(np.ptp(values) > 300 and len(np.unique(values % 100 // 1)) >= 20)


def _even_steps(steps: Array) -> int:
    usual = np.median(steps) if len(steps) else 0.0
    return int(np.count_nonzero(np.abs(steps - usual) <= max(1.0, 0.1 * usual)))


def _say_taken_as(unit: str, column: Column, request: Request, log: Log) -> None:
    cause = f"the times in {column.name!r} are taken as {unit}; to confirm or change that, set"
    log.warn("time_unit_guessed", f"{cause} {request.setting('time_unit')}.")
