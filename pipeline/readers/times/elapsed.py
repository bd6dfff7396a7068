"""From time columns to seconds since the first row, and the date of that row."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, time, timedelta

import numpy as np

from pipeline.readers.log import Log
from pipeline.readers.request import Request
from pipeline.readers.text.layout import Column, Layout
from pipeline.readers.times.clock_changes import settle_local_time, typical_step, unwrap
from pipeline.readers.times.column_choice import TimePlan, calendar_field, scale_of
from pipeline.readers.times.column_names import seconds_in
from pipeline.readers.times.date_order import DAY, resolve_dates
from pipeline.readers.times.stamp_parsing import Stamps, Trait, pack_date, parse_stamp
from schemas.arrays import Array
from schemas.settings.log import parse_zone

UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LABVIEW_EPOCH = datetime(1904, 1, 1, tzinfo=UTC)
_EXCEL_EPOCH = datetime(1899, 12, 30)
# Counts that can only be dates between about 1995 and 2050.
_UNIX_SECONDS, _LABVIEW_SECONDS, _EXCEL_DAYS = (8e8, 2.6e9), (2.9e9, 4.6e9), (35000, 55000)
_LATEST_ELAPSED_START = 600.0  # a clock that begins at 00:00:05 counts from the start, not from midnight


@dataclass
class Times:
    seconds: Array
    zeros: list[datetime] = field(default_factory=list)  # what they count from; several where the date is in doubt


def set_time(log: Log, layout: Layout, plan: TimePlan, read: dict[int, Stamps | Array], request: Request) -> None:
    """Gives `log` its time axis and start from the time columns in `read`, or from a known interval."""
    interval = request.settings.interval
    if not request.timed or not (plan.parts or interval or layout.interval):
        return
    times = _add_up(plan.parts, read, layout, request, log) if plan.parts else Times(np.zeros(log.rows))
    stamps = [each.seconds for each in read.values() if isinstance(each, Stamps)]
    if not times.zeros and layout.start:
        if stamps:  # what Excel has left of a date and time says nothing about the start
            times.seconds -= times.seconds[0]
        stated = _from_stamps(parse_stamp(layout.start), layout, request)
        times.zeros = [zero + timedelta(seconds=float(stated.seconds[0])) for zero in stated.zeros]
    if not interval and (not plan.parts or _too_coarse(times.seconds, stamps)):
        finer = read[plan.elapsed.index] if plan.elapsed else None
        if plan.elapsed and isinstance(finer, np.ndarray) and not np.isnan(finer).any():
            elapsed = times_from_numbers(finer, plan.elapsed, request, log).seconds
            times.seconds = times.seconds[0] + (elapsed - elapsed[0])
        elif layout.interval and (not plan.parts or abs(layout.interval * log.rows - np.ptp(times.seconds)) < 120):
            interval = layout.interval
            if plan.parts:
                cause = f"many rows share a time, so they are spaced by the header's interval of {interval:g} s"
                log.warn("coarse_times", f"{cause}; the start may be up to a minute early.")
        else:
            cause = "many rows share a time, as when Excel has dropped the seconds. If they are evenly spaced, set"
            log.warn("coarse_times", f"{cause} {request.setting('interval')}.")
    if interval:
        times.seconds = times.seconds[0] + interval * np.arange(log.rows)
    start_clock(log, times, request, on_the_wall=not interval and bool(stamps))


def _too_coarse(seconds: Array, stamps: list[Array]) -> bool:
    """Whether whole seconds or minutes stand for rows that come faster than that."""
    if np.count_nonzero(seconds[1:] == seconds[:-1]) >= len(seconds) / 3 and not np.any(seconds[:2000] % 1):
        return True
    # A column of milliseconds outlives the seconds that Excel drops, and then starts again within each minute.
    return any(not np.any(each[:2000] % 60) for each in stamps) and bool(np.any(np.diff(seconds[:2000]) < 0))


def start_clock(log: Log, times: Times, request: Request, on_the_wall: bool = False) -> None:
    """`on_the_wall` times were read from a clock that summer time may have moved."""
    seconds, first = times.seconds, float(times.seconds[0])
    if not np.all(np.abs(seconds) < 1e11):
        raise request.error(
            f"the times are too large to be times. Check {request.setting('time_column and time_unit')}."
        )
    starts = [zero + timedelta(seconds=first) for zero in times.zeros if abs(first) < 1e10]
    log.time = seconds - first
    if first:
        np.round(log.time, 6 if abs(first) > 1e6 else 9, out=log.time)  # what the subtraction left of float noise
    log.origin = 0.0 if starts else first
    log.time_of_day = on_the_wall and _LATEST_ELAPSED_START < log.origin < DAY
    if on_the_wall and not (starts and starts[0].tzinfo):
        settle_local_time(log, starts[0] if starts else None, request)
    if zone := request.settings.timezone:
        starts = [start if start.tzinfo else start.replace(tzinfo=parse_zone(zone)) for start in starts]
    log.start, log.other_starts = (starts[0] if starts else None), tuple(starts[1:])


def _add_up(parts: list[Column], read: dict[int, Stamps | Array], layout: Layout, request: Request, log: Log) -> Times:
    stamped = [(each, data) for each in parts if isinstance(data := read[each.index], Stamps)]
    counted = [(each, data) for each in parts if isinstance(data := read[each.index], np.ndarray)]
    if not stamped and len(counted) == 1:
        return times_from_numbers(counted[0][1], counted[0][0], request, log)
    calendar = {calendar_field(each): data for each, data in counted}
    total = Stamps(np.empty(0), np.zeros(log.rows), Trait.NONE)
    if {"year", "month", "day"} <= set(calendar):
        year = np.where(calendar["year"] < 100, calendar["year"] + 2000, calendar["year"])
        total.dates, total.traits = pack_date(year, calendar["month"], calendar["day"]), Trait.DATE
        counted = [(each, data) for each, data in counted if not calendar_field(each)]
    dated = Trait.DATE in total.traits or any(Trait.DATE in data.traits for _, data in stamped)
    for column, stamps in stamped:
        if Trait.DATE in stamps.traits:
            total.dates = stamps.dates
        if Trait.CLOCK in stamps.traits:
            np.nan_to_num(stamps.seconds, copy=False)  # Excel writes midnight as the date alone
            total.seconds += _clock_seconds(stamps, column, dated, request)
        total.traits |= stamps.traits
    for column, values in counted:
        scale = scale_of(column)
        if scale is None:
            raise request.error(f"{column.name!r} is part of the time but has no unit. Set {request.setting('units')}.")
        total.seconds += values * scale
    times = _from_stamps(total, layout, request)
    if stamped or scale_of(parts[0]) == 3600:
        unwrap(times.seconds, total.traits)
    elif not times.zeros:
        times.zeros = [UNIX_EPOCH] if _UNIX_SECONDS[0] < times.seconds[0] < _UNIX_SECONDS[1] else []
    return times


def _clock_seconds(stamps: Stamps, column: Column, dated: bool, request: Request) -> Array:
    """Settles whether 10:05 is hours and minutes; it was read as minutes and seconds."""
    if stamps.traits & (Trait.HOURS | Trait.FRACTION):
        return stamps.seconds
    spelling = request.settings.time_unit or f"{column.unit} {column.name}".lower()
    if re.search(r"\bh+:m|^h\b", spelling):
        return stamps.seconds * 60
    if re.search(r"\bm+(in)?:s|^(s|min)\b", spelling) or stamps.seconds.max() > 24 * 60:
        return stamps.seconds
    if dated:
        return stamps.seconds * 60
    choice = request.setting('time_unit = "h:min" or "min:s"')
    raise request.error(
        f"times such as {column.sample[-1]!r} may be hours and minutes or minutes and seconds. Set {choice}."
    )


def _from_stamps(stamps: Stamps, layout: Layout, request: Request) -> Times:
    if Trait.DATE not in stamps.traits or np.isnan(stamps.dates).all():
        return Times(stamps.seconds)
    np.nan_to_num(stamps.seconds, copy=False)
    firsts, midnights = resolve_dates(stamps, layout.date_order, request)
    stamps.seconds += midnights
    zone = UTC if Trait.ZONED in stamps.traits else None
    # Excel dates a bare clock time to the last days of 1899.
    return Times(stamps.seconds, [datetime.combine(day, time(), zone) for day in firsts if day.year > 1904])


def times_from_numbers(values: Array, column: Column, request: Request, log: Log) -> Times:
    unit, first = request.settings.time_unit, float(values[0])
    scale = seconds_in(unit) if unit else scale_of(column)
    step = typical_step(values)
    # A day's fraction is no round number, as a step in seconds would be.
    serial = _EXCEL_DAYS[0] < first < _EXCEL_DAYS[1] and 0 < step < 0.02 and abs(round(step, 4) / step - 1) > 1e-4
    if unit == "excel" or (unit is None and serial):
        if unit is None:
            _say_taken_as("Excel's days", column, request, log)
        return Times(
            np.round((values - int(first)) * DAY, 3), [_EXCEL_EPOCH + timedelta(days=min(int(abs(first)), 10**6))]
        )
    for per_second in [1 / scale] if scale else [1.0, 1e3, 1e6, 1e9]:
        if _UNIX_SECONDS[0] < first / per_second < _UNIX_SECONDS[1]:
            return Times(values / per_second, [UNIX_EPOCH])
    if unit == "unix":
        return Times(values, [UNIX_EPOCH])
    if scale in (None, 1.0) and _LABVIEW_SECONDS[0] < first < _LABVIEW_SECONDS[1]:
        return Times(values, [_LABVIEW_EPOCH])
    if scale is None and not request.settings.interval:
        _say_taken_as("seconds", column, request, log)
    return Times(values * (scale or 1.0))


def _say_taken_as(unit: str, column: Column, request: Request, log: Log) -> None:
    cause = f"the times in {column.name!r} are taken as {unit}; to confirm or change that, set"
    log.warn("time_unit_guessed", f"{cause} {request.setting('time_unit')}.")
