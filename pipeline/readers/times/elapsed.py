"""Convert time columns to seconds since the first row, and find the date of that row."""

import re
from datetime import UTC, datetime, time, timedelta

import numpy as np

from pipeline.readers.log import Log
from pipeline.readers.merge import select_rows
from pipeline.readers.request import Request, listing
from pipeline.readers.text.columns import Column
from pipeline.readers.text.layout import Layout
from pipeline.readers.times.clock_changes import settle_local_time, unwrap
from pipeline.readers.times.column_choice import TimePlan, calendar_field
from pipeline.readers.times.counts import Times, clock_in_digits, epoch_of, scale_of, times_from_numbers
from pipeline.readers.times.date_order import DAY, resolve_dates
from pipeline.readers.times.glitches import bridged, cut_ends, stray_rows, unwrap_counter
from pipeline.readers.times.stamp_parsing import Stamps, Trait, pack_date, parse_stamp
from schemas.arrays import Array, Indices
from schemas.settings.log import parse_zone

_LATEST_ELAPSED_START = 600.0  # a clock that begins at 00:00:05 counts from the start, not from midnight


def with_times(log: Log, layout: Layout, plan: TimePlan, read: dict[int, Stamps | Array], request: Request) -> Log:
    """Give `log` its time axis and start, from the time columns in `read` or from a known interval."""
    interval = request.settings.interval
    if not request.timed or not (plan.parts or interval or layout.interval):
        return log
    plan = _with_clock_in_digits(plan, read, request, log)
    times, strays = Times(np.zeros(log.rows)), np.empty(0, np.intp)
    if plan.parts:
        times, strays = _add_up(plan.parts, read, layout, request, log)
    stamps = [data.seconds for data in read.values() if isinstance(data, Stamps)]
    if not times.zeros and layout.start:
        if stamps:  # Excel may have cut these stamps, so the header's start is used instead
            times.seconds -= times.seconds[0]
        stated = _from_stamps(parse_stamp(layout.start), layout, request, log)
        times.zeros = [zero + timedelta(seconds=float(stated.seconds[0])) for zero in stated.zeros]
    if not interval and (not plan.parts or _too_coarse(times.seconds, stamps)):
        finer = read[plan.elapsed.index] if plan.elapsed else None
        if plan.elapsed and isinstance(finer, np.ndarray) and not np.isnan(finer).any():
            elapsed = times_from_numbers(unwrap_counter(finer), plan.elapsed, request, log).seconds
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
    if interval or not len(strays):
        return log
    places = f"{log.line_word}{'s' * (len(strays) > 1)} {listing([log.line(row) for row in strays.tolist()])}"
    log.warn("stray_time", f"{places}: left out, because the time is far from that of the rows around it.")
    return select_rows(log, np.delete(np.arange(log.rows), strays))


def _with_clock_in_digits(plan: TimePlan, read: dict[int, Stamps | Array], request: Request, log: Log) -> TimePlan:
    """Convert a column of hhmmss numbers, alone or beside a date, to time stamps."""
    columns = [column for column in plan.columns if Trait.DATE not in column.traits]
    if len(columns) != 1 or any(Trait.CLOCK in column.traits for column in plan.columns):
        return plan
    values = read[columns[0].index]
    dated = len(plan.columns) > 1
    if isinstance(values, Stamps) or not (clock := clock_in_digits(values, columns[0], dated, request, log)):
        return plan
    read[columns[0].index] = clock
    return TimePlan(plan.columns)


def _too_coarse(seconds: Array, stamps: list[Array]) -> bool:
    """Whether the stamps have only whole seconds or minutes, although the rows come faster than that."""
    if np.count_nonzero(seconds[1:] == seconds[:-1]) >= len(seconds) / 3 and not np.any(seconds[:2000] % 1):
        return True
    # If Excel has dropped the seconds but a column of milliseconds remains, time falls back within each minute.
    return any(not np.any(stamp[:2000] % 60) for stamp in stamps) and bool(np.any(np.diff(seconds[:2000]) < 0))


def start_clock(log: Log, times: Times, request: Request, on_the_wall: bool = False) -> None:
    """Set the log's times and start. `on_the_wall` says that they are local times, which summer time may shift."""
    seconds, first = times.seconds, float(times.seconds[0])
    if not np.all(np.abs(seconds) < 1e11):
        raise request.error(
            f"the numbers in the time column are too large. Check {request.setting('time_column and time_unit')}."
        )
    starts = [zero + timedelta(seconds=first) for zero in times.zeros if abs(first) < 1e10]
    log.time = seconds - first
    if first:
        np.round(log.time, 6 if abs(first) > 1e6 else 9, out=log.time)  # removes the subtraction's rounding errors
    log.origin = 0.0 if starts else first
    log.time_of_day = on_the_wall and _LATEST_ELAPSED_START < log.origin < DAY
    if on_the_wall and not (starts and starts[0].tzinfo):
        settle_local_time(log, starts[0] if starts else None, request)
    if zone := request.settings.timezone:
        starts = [start if start.tzinfo else start.replace(tzinfo=parse_zone(zone)) for start in starts]
    log.start, log.other_starts = (starts[0] if starts else None), tuple(starts[1:])


def _add_up(
    parts: list[Column], read: dict[int, Stamps | Array], layout: Layout, request: Request, log: Log
) -> tuple[Times, Indices]:
    """Add up the columns that make the time. Also return the rows whose time is garbled."""
    stamped = [(part, data) for part in parts if isinstance(data := read[part.index], Stamps)]
    counted = [(part, data) for part in parts if isinstance(data := read[part.index], np.ndarray)]
    if not stamped and len(counted) == 1:
        column, values = counted[0]
        strays = stray_rows(values)
        values = unwrap_counter(bridged(values, strays))
        strays = np.union1d(strays, cut_ends(values)).astype(np.intp)
        return times_from_numbers(bridged(values, strays), column, request, log), strays
    calendar = {calendar_field(part): data for part, data in counted}
    total = Stamps(np.empty(0), np.zeros(log.rows), Trait.NONE)
    if {"year", "month", "day"} <= set(calendar):
        year = np.where(calendar["year"] < 100, calendar["year"] + 2000, calendar["year"])
        total.dates, total.traits = pack_date(year, calendar["month"], calendar["day"]), Trait.DATE
        counted = [(part, data) for part, data in counted if not calendar_field(part)]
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
    times = _from_stamps(total, layout, request, log)
    strays = stray_rows(times.seconds)
    times.seconds = bridged(times.seconds, strays)
    if stamped or scale_of(parts[0]) == 3600:
        unwrap(times.seconds, total.traits)
    elif not times.zeros:
        counted_from = epoch_of(times.seconds[0], 0.0, 1.0)
        times.zeros = [counted_from[0]] if counted_from else []
    return times, strays


def _clock_seconds(stamps: Stamps, column: Column, dated: bool, request: Request) -> Array:
    """Decide whether 10:05 means hours and minutes. The parser has read it as minutes and seconds."""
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


def _from_stamps(stamps: Stamps, layout: Layout, request: Request, log: Log) -> Times:
    if Trait.DATE not in stamps.traits or np.isnan(stamps.dates).all():
        return Times(stamps.seconds)
    np.nan_to_num(stamps.seconds, copy=False)
    firsts, midnights = resolve_dates(stamps, layout.date_order, request, log)
    stamps.seconds += midnights
    zone = UTC if Trait.ZONED in stamps.traits else None
    # Excel dates a bare clock time to the last days of 1899.
    return Times(stamps.seconds, [datetime.combine(day, time(), zone) for day in firsts if day.year > 1904])
