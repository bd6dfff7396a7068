"""Clocks that restart at midnight or change with summer time."""

from datetime import datetime

import numpy as np

from pipeline.readers.log import Log
from pipeline.readers.request import Request
from pipeline.readers.times.date_order import DAY
from pipeline.readers.times.stamp_parsing import Trait
from schemas.arrays import Array
from schemas.settings.log import parse_zone

HOUR = 3600.0
_LONGEST_STEP = 900.0  # in a slower log, a jump of an hour may just be a few lost rows


def typical_step(seconds: Array) -> float:
    """The median of the first steps."""
    return float(np.median(np.diff(seconds[:2000]))) if len(seconds) > 1 else 0.0


def unwrap(seconds: Array, traits: Trait) -> None:
    """Continue a clock without a date past midnight, in place. Excel's mm:ss.0 restarts every hour."""
    steps = np.diff(seconds)
    falls = np.flatnonzero(steps < -HOUR / 2)
    if not len(falls) or len(falls) > len(steps) / 2 + 1:
        return
    reach = max(10 * abs(typical_step(seconds)), 60.0)
    periods = [DAY, DAY / 2] if Trait.HOURS in traits else [DAY, HOUR]
    carried = np.zeros(len(seconds))
    for period in periods:
        # Only midnight may have a long pause across it.
        wraps = (steps[falls] + period >= 0) & (steps[falls] + period < (DAY / 4 if period == DAY else reach))
        if period != DAY or Trait.DATE in traits:
            wraps &= steps[falls] + period < reach
        carried[falls[wraps] + 1] = period
    seconds += np.cumsum(carried)


def settle_local_time(log: Log, start: datetime | None, request: Request) -> None:
    """Correct `log.time` for the hour that a change of summer time adds or removes."""
    assert log.time is not None
    if request.settings.timezone and start:
        log.time = _in_zone(log.time, start, request.settings.timezone, request)
        return
    step = typical_step(log.time)
    if not 0 <= step <= _LONGEST_STEP:
        return
    steps = np.diff(log.time)
    slack = max(step / 2, 1.0)
    hint = request.setting("timezone")
    first = start.hour * HOUR + start.minute * 60 + start.second + start.microsecond / 1e6 if start else log.origin
    for row in np.flatnonzero((steps < slack + step - HOUR) | (steps > HOUR + step - slack)).tolist():
        if abs(abs(steps[row] - step) - HOUR) > slack:
            continue
        after = (first + log.time[row + 1]) % DAY
        if after % HOUR > step + slack or not (start or log.origin):
            continue  # clocks change on the hour
        place = f"{log.line_word} {log.line(row + 1)}"
        if steps[row] < 0:
            log.time[row + 1 :] += HOUR
            cause = f"the clock goes back an hour at {place}, which is taken as the end of summer time"
            log.warn("summer_time", f"{cause}; to confirm that, set {hint}.")
        elif after < 5 * HOUR and start:
            raise request.error(
                f"the clock jumps an hour at {place}, which may be a pause or the start of summer time. Set {hint}."
            )


def _in_zone(seconds: Array, start: datetime, name: str, request: Request) -> Array:
    import pandas as pd

    wall = pd.DatetimeIndex(np.datetime64(start, "us") + np.round(seconds * 1e6).astype("timedelta64[us]"))
    # In the hour that comes twice, rows before the clock goes back are summer time.
    before_going_back = seconds >= np.maximum.accumulate(seconds)
    back = np.flatnonzero(np.diff(seconds) < -HOUR / 4)
    for row in back[:100].tolist():
        before_going_back[row + 1 :] &= seconds[row + 1 :] > seconds[row] + 2 * HOUR
    zoned = wall.tz_localize(parse_zone(name), ambiguous=before_going_back, nonexistent="NaT")
    if zoned.hasnans:
        raise request.error(
            f"{wall[zoned.isna()][0]} does not exist in {name}, so this clock does not follow summer time. "
            f"Give {request.setting('timezone')} as a fixed offset, such as +01:00."
        )
    offsets = (wall - zoned.tz_convert(None)).total_seconds().to_numpy()
    return np.asarray(seconds - (offsets - offsets[0]))
