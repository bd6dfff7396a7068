"""Times as a user writes them, as seconds and rows of a log."""

from datetime import datetime, time, timedelta

import numpy as np

from pipeline.signals.series import Series
from schemas.errors import DataError

_SLACK = 1e-6  # s: a time stamp may be rounded by this much
Moment = float | datetime | time


def seconds(series: Series, moment: Moment, key: str) -> float:
    if not isinstance(moment, datetime | time):
        return moment
    if (start := series.start) is None:
        raise DataError(f'{key}: the log has no clock times, so write {moment} as seconds, such as "120 s".')
    if isinstance(moment, time):
        moment = datetime.combine(start.date(), moment, start.tzinfo)
        if start - moment > timedelta(hours=1):
            moment += timedelta(days=1)  # the log crosses midnight
    if moment.tzinfo is None or start.tzinfo is None:
        moment = moment.replace(tzinfo=start.tzinfo)
    return (moment - start).total_seconds()


def rows_between(series: Series, start: Moment | None, end: Moment | None, key: str) -> tuple[int, int]:
    """Samples at both ends count, and an end that is not given is the log's. `key` is named in errors."""
    clock = series.time
    begin = clock[0] if start is None else seconds(series, start, key)
    finish = clock[-1] if end is None else seconds(series, end, key)
    first, stop = int(np.searchsorted(clock, begin - _SLACK)), int(np.searchsorted(clock, finish + _SLACK))
    if stop <= first:
        raise DataError(
            f"{key} ({begin:g} s to {finish:g} s) holds no samples; "
            f"the log runs from {clock[0]:g} s to {clock[-1]:g} s."
        )
    return first, stop
