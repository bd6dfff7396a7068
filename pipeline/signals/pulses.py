"""The power of a heater that a relay or a thyristor switches fully on and off."""

from itertools import pairwise

import numpy as np

from schemas.arrays import Array, Indices

_ON = 0.1  # of the highest reading: anything lower is off, and the pulses' heights differ by less
_HEIGHTS = (0.3, 0.9)  # quantiles of the readings that are on; lower ones may have caught an edge
_FEWEST_PULSES = 20  # an operator does not switch one power on and off so often
_LONGEST_CYCLE, _LONGEST_CYCLE_SAMPLES = 120.0, 30  # s, or samples if those are longer; slower pulses are holds
_LONGEST_BEAT = 400  # samples in which the pattern must repeat, where the logger is hardly faster than the relay
_MOST_CYCLES = 16  # that are averaged, where the logger is much faster
_LONGEST_SHARE = 1 / 20  # of the log: a longer average would blur its holds
_AS_GOOD = 2.0  # times the least ripple: a shorter average is worth that much more ripple
_NEARBY = 1.25  # times that length: the best one up to here is taken
_RIPPLE = 2.0  # samples of a pulse, by which the sum over whole cycles may vary at one power
_SAMPLE = 20_000  # places at which the ripple is measured


def pulse_starts(power: Array, interval: float) -> Indices:
    """The samples at which the heater is switched on. There are none unless that happens all the time."""
    highest = np.fmax.reduce(power)
    is_on = power > _ON * highest
    starts = 1 + np.flatnonzero(is_on[1:] & ~is_on[:-1])
    if len(starts) < _FEWEST_PULSES:
        return starts[:0]
    cycle = np.median(np.diff(starts))
    is_quick = cycle <= _LONGEST_CYCLE_SAMPLES or cycle * interval <= _LONGEST_CYCLE
    return starts if is_quick and np.ptp(np.quantile(power[is_on], _HEIGHTS)) < _ON * highest else starts[:0]


def whole_cycles(power: Array, starts: Indices) -> int:
    """The fewest samples whose mean is free of ripple, because they hold a whole number of cycles."""
    spacings = np.diff(starts)
    cycle = spacings[np.abs(spacings - np.sort(spacings)[len(spacings) // 2]) <= 1].mean()
    lengths = np.union1d(np.arange(2, _LONGEST_BEAT), np.round(cycle * np.arange(1, _MOST_CYCLES + 1))).astype(np.intp)
    lengths = lengths[(lengths >= cycle) & (lengths <= max(_LONGEST_SHARE * len(power), cycle + 1))]
    is_on = power > _ON * power.max()
    places = np.random.default_rng(0).permutation(len(power))[:_SAMPLE]  # even spacing might beat with the cycle
    # A running mean moves by 1/length wherever the sample that enters differs from the one that leaves.
    ripple = np.array(
        [np.mean(is_on.take(places + length, mode="wrap") != is_on[places]) / length for length in lengths]
    )
    shortest = lengths[np.argmax(ripple <= _AS_GOOD * ripple.min())]
    return int(lengths[ripple[lengths <= _NEARBY * shortest].argmin()])


def mean_power(power: Array, length: int) -> Array:
    """The mean over whole cycles of `length` samples. A longer time without a pulse keeps its sharp edges."""
    mean, on = np.zeros(len(power)), np.flatnonzero(power > _ON * power.max())
    for pulses in np.split(on, 1 + np.flatnonzero(np.diff(on) > 2 * length)):
        rows = slice(pulses[0] * (pulses[0] > length), pulses[-1] + 1 if pulses[-1] < len(power) - length else None)
        mean[rows] = _with_sharp_steps(_running_mean(power[rows], length), length, _RIPPLE * power.max() / length)
    return mean


def _with_sharp_steps(mean: Array, length: int, ripple: float) -> Array:
    """Undoes the blurring of steps by a running mean: between two steps, a mean that only ripples is made level."""
    smooth, rows = _running_mean(mean, length), np.arange(len(mean))
    change = np.abs(smooth.take(rows + length // 2, mode="clip") - smooth.take(rows - length // 2, mode="clip"))
    bounds = [0, len(mean)]
    while change.max() > ripple / 2:
        bounds.append(step := int(change.argmax()))
        change[max(step - 3 * length // 2, 0) : step + 3 * length // 2 + 1] = 0
    for start, stop in pairwise(sorted(bounds)):
        margin = min(length, (stop - start) // 3)
        inner = smooth[start + margin : stop - margin]
        if len(inner) > 1 and np.ptp([half.mean() for half in np.array_split(inner, 2)]) < ripple / 4:
            smooth[start:stop] = inner.mean()
    return smooth


def _running_mean(values: Array, length: int) -> Array:
    """The mean of the `length` values around each one. Near the ends it is that of the first or last `length`."""
    sums, length = np.append(0.0, np.cumsum(values)), min(length, len(values))
    return np.pad((sums[length:] - sums[:-length]) / length, (length // 2, (length - 1) // 2), "edge")
