"""A check that the files of one run share a clock: a wall cannot warm up before the power is raised."""

from itertools import pairwise

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog, Signal
from pipeline.segmentation.timeline import Stage
from schemas.arrays import Array

_SCANS = 3  # a lead of fewer scans of the slower logger may come from the sampling alone
_PLAINLY = 3  # times the walls' rise just after the steps, by which their rise at another moment must be greater
_LEAST_RISE = 0.3  # K for each step, on average: a smaller rise cannot be timed
_TRIED = 400  # leads that are tried, up to the length of a hold


def lead_of_walls(binned: BinnedLog, power: Signal, walls: list[Signal], stages: list[Stage]) -> float:
    """The seconds by which the walls' rises come before the power's steps up. It is 0 if they do not."""
    steps = [after for before, after in pairwise(stages) if after.power > before.power]
    if len(steps := [step for step in steps if step.kind == "hold"]) < 2:
        return 0.0
    time, wall = binned.first_time, np.mean([wall.filled for wall in walls], axis=0)
    rows = power.trace.valid()[0] if power.trace else None
    scan = max(binned.interval, 0.0 if rows is None else float(np.median(np.diff(binned.series.time[rows]))))
    moments = time[[step.start for step in steps]]
    hold = float(np.median([binned.duration(step.start, step.stop) for step in steps]))
    leads = np.linspace(0, hold, _TRIED)
    width = _SCANS * scan

    def rises(starts: Array) -> Array:
        return (np.interp(starts + width, time, wall) - np.interp(starts, time, wall)).mean(axis=-1)

    early = rises(moments - leads[:, None])
    best, in_time = int(early.argmax()), max(early[0], rises(moments - scan))
    is_early = leads[best] > width and early[best] > max(_PLAINLY * in_time, _LEAST_RISE)
    return float(leads[best]) if is_early else 0.0
