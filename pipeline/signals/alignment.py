"""Sensors that were not sampled together, brought to the same rows."""

from collections.abc import Sequence

import numpy as np

from pipeline.signals.series import Trace
from schemas.arrays import Array, Mask


def at_every_row(trace: Trace, time: Array) -> Array:
    """Only rows at which it was not sampled are interpolated: never a bad sample, nor a long gap."""
    rows, values = (None, trace.values) if trace.constant else trace.valid()
    if rows is None or len(rows) < 2:
        return trace.values
    times = time[rows]
    reach = 2 * float(np.median(np.diff(times)))
    after = np.searchsorted(times, time).clip(1, len(times) - 1)
    near = np.minimum(np.abs(times[after] - time), np.abs(time - times[after - 1])) <= reach
    filled = np.where(near, np.interp(time, times, values), np.nan)
    for rejected in trace.rejected.values():
        filled[rejected] = np.nan
    return filled


def unsampled(traces: Sequence[Trace]) -> Mask:
    """The rows at which the most often sampled of the traces has nothing, so that no sample would be a new one."""
    return min((np.isnan(trace.values) for trace in traces if not trace.constant), key=np.count_nonzero)
