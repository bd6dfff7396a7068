"""What smoothing takes off a peak."""

import numpy as np

from pipeline.reduction.observations import Observation
from pipeline.signals.averaging import window_fits
from pipeline.signals.series import Window
from schemas.arrays import Array


def allow_for_flattening(observations: list[Observation], windows: list[Window], time: Array) -> None:
    """A pointed peak loses as much again to a window twice as wide, so that change joins its slopes' uncertainty."""
    for row in (row for row, window in enumerate(windows) if window.values["is_critical"]):
        start, stop = windows[row].start, windows[row].stop
        extra = min((stop - start) // 2, start, len(time) - stop)
        for each in observations:
            if trend := each.trend:
                wider = window_fits(each.trace, [Window(start - extra, stop + extra, 0)], time, degree=3)[1]
                trend.scatter[row] = np.hypot(trend.scatter[row], np.nan_to_num(wider.value[0] - trend.slope[row]))
