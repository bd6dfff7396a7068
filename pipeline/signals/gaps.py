"""Where samples are missing, judged by their times."""

import numpy as np

from schemas.arrays import Array, Indices

_LONGER = 3.5  # times the usual interval: three or more samples are missing
_AROUND = 20  # intervals on each side that show the usual one, since a logger may change its rate
_OTHER_GAPS = 2  # of those may be gaps themselves
_SAMPLE = 2000  # intervals that are enough for a median


def find_gaps(time: Array) -> Indices:
    """The samples that follow a gap. The long intervals of a logger that is always irregular are not gaps."""
    if len(time) <= 2 * _OTHER_GAPS:
        return np.empty(0, np.intp)
    intervals = np.diff(time)
    long = np.flatnonzero(intervals > _LONGER * np.median(intervals[:: 1 + len(intervals) // _SAMPLE]))
    around = long[:, None] + np.arange(-_AROUND, _AROUND + 1)
    neighbours = np.where((around >= 0) & (around < len(intervals)), intervals.take(around, mode="clip"), 0.0)
    usual = np.sort(neighbours, axis=1)[:, -2 - _OTHER_GAPS]
    return 1 + long[intervals[long] > _LONGER * usual]
