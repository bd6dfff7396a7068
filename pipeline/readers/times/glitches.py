"""Faults of a time column that can be recognised with certainty: a counter that wraps, and a single garbled stamp."""

import numpy as np

from pipeline.readers.times.clock_changes import typical_step
from schemas.arrays import Array, Indices

# An Arduino program may divide its milliseconds or microseconds before it prints them.
_COUNTER_PERIODS = [2.0**bits / divisor for bits in (32, 31, 24, 16) for divisor in (1, 1e3, 1e6)]
_COUNTER_PERIODS += [86400.0, 86400e3]  # since midnight
_FAR = 10  # usual steps


def unwrap_counter(counts: Array) -> Array:
    """Undo a counter's overflows. An overflow is a fall by the counter's whole range, less one usual step."""
    falls = np.flatnonzero(counts[1:] < counts[:-1])
    step = typical_step(counts) if len(falls) else 0.0
    carried = np.zeros(len(counts) if step > 0 else 0)
    for period in _COUNTER_PERIODS if step > 0 else ():
        beyond = counts[falls + 1] - counts[falls] + period
        if period > 5 * _FAR * step:
            carried[falls[(beyond > 0) & (beyond < 3 * step)] + 1] = period
    return counts + np.cumsum(carried) if carried.any() else counts


def stray_rows(times: Array) -> Indices:
    """Find the rows whose time is far from both neighbours' times, while those two are close to each other."""
    falls = np.flatnonzero(times[1:] < times[:-1])
    if not len(falls) or len(falls) > 1 + len(times) / 20:
        return np.empty(0, np.intp)
    rows = np.union1d(falls, falls + 1)
    rows = rows[(rows > 0) & (rows < len(times) - 1)]
    before, own, after = times[rows - 1], times[rows], times[rows + 1]
    reach = _FAR * max(typical_step(times), 0.0) or _FAR
    follow_on = (after >= before) & (after - before <= reach)
    return rows[follow_on & ((own < before - reach) | (own > after + reach))]


def cut_ends(counts: Array) -> list[int]:
    """Find a first row whose count has lost its leading digits, and a last row whose count is truncated."""
    step = typical_step(counts)
    if len(counts) < 5 or not step > 0:
        return []
    expected, modulus = counts[1] - step, 10.0 ** len(f"{counts[0]:.0f}")
    first = counts[0] > 0 and expected - counts[0] > 100 * step and abs(expected % modulus - counts[0]) <= step / 2
    last = 0 <= counts[-1] < counts[-2] / 5 and np.all(counts[1:-1] >= counts[:-2])
    return [row for row, is_cut in ((0, first), (len(counts) - 1, last)) if is_cut]


def bridged(times: Array, rows: Indices) -> Array:
    """Give `rows` a neighbour's time, so that they do not mislead later steps before they are left out."""
    if len(rows):
        times = times.copy()
        times[rows] = times[np.where(rows > 0, rows - 1, 1)]
    return times
