"""How much a signal moves while nobody touches it: its noise, and its slower wander."""

import math
from dataclasses import dataclass

import numpy as np

from pipeline.segmentation.thresholds import OFF, ROUNDING, SAMPLE, SIGNIFICANT
from pipeline.signals.bad_samples import MAD_TO_SIGMA
from schemas.arrays import Array, Mask

_LONGEST = 32  # bins in a mean; few holds have room for longer ones
_FEWEST_MEANS = 6  # independent ones; fewer give no useful deviation
_CLEAN = 0.4  # of the log: with less between its steps, a length sees mostly their tails
_REPEATING = 0.1  # of the readings: a signal that changes this often, but mostly repeats, has a slow or coarse meter
_WHITE = 1.5  # times the variance of white noise, which its estimate may reach by chance
_FEWEST_BINS = 30  # that show whether the noise grows with the level


@dataclass(frozen=True)
class Noise:
    """Standard deviations, each with a value for each bin, since noise may grow with the level."""

    quick: Array  # from one bin to the next
    spread: Array  # of the signal about its level
    long_run: Array  # of the white noise that would leave a long mean as uncertain
    wander: Array  # of the difference between the means of two long neighbouring stretches


def measure_noise(values: Array, usable: Mask, grows: bool) -> Noise:
    """From the Hadamard deviation, the second difference of means over 1, 2, 4… bins, which a ramp does not raise.

    Steps found at one length are masked at the next, so the estimate reaches lengths near that of a hold.
    """
    shape = _shape(values, usable) if grows else np.ones(len(values))
    sums = np.append(0.0, np.cumsum(values - values[0]))
    first = np.abs(np.diff(values)) / shape[1:]
    deviation = _sigma(first[usable[1:] & usable[:-1]]) / math.sqrt(2)
    # is_edge[i]: a step leads to bin i. With five scans a hold, second differences are mostly steps until masked.
    is_repeated = not deviation and np.mean(first > 0) > _REPEATING
    is_edge = ~usable | np.append(False, (first > SIGNIFICANT * math.sqrt(2) * deviation) & (not is_repeated))
    quick = spread = long_run = deviation
    wander, length = deviation * math.sqrt(2), 1
    while length <= _LONGEST and 3 * length < len(values):
        means = (sums[length:] - sums[:-length]) / length
        bends = means[2 * length :] - 2 * means[length:-length] + means[: -2 * length]
        curves = np.abs(bends) / (math.sqrt(6) * shape[length : length + len(bends)])
        edges = np.cumsum(is_edge)
        clean = edges[3 * length - 1 :] == edges[: len(curves)]
        clean &= usable[: len(curves)]
        if np.count_nonzero(clean) < max(_FEWEST_MEANS * length, _CLEAN * np.count_nonzero(usable) * (length > 1)):
            break
        deviation = _sigma(curves[clean])
        if length == 1:
            quick = spread = long_run = deviation
        spread, long_run = max(spread, deviation), max(long_run, deviation * math.sqrt(length))
        wander = deviation * math.sqrt(2)
        if deviation > ROUNDING * np.abs(values).max():
            is_edge[3 * length // 2 + np.flatnonzero(_peaks(curves * clean, SIGNIFICANT * deviation))] = True
            # A small step stands out sooner in the first difference, unless ramps fill the log.
            steps = np.abs(means[length:] - means[:-length])[: len(curves)] / shape[length : length + len(curves)]
            usual = max(wander, _sigma(steps[clean]))
            is_edge[length + np.flatnonzero(_peaks(steps * clean, SIGNIFICANT * usual))] = True
        length *= 2
    white = 2 * quick / math.sqrt(length)  # its share of the wander, which a longer hold averages out
    wander = max(beyond_white(wander**2, white**2), white / 2)
    return Noise(quick * shape, spread * shape, long_run * shape, wander * shape)


def beyond_white(variance: float, white: float) -> float:
    """The standard deviation of what white noise with the variance `white` does not explain."""
    return math.sqrt(max(variance - _WHITE * white, 0))


def _sigma(sizes: Array) -> float:
    return MAD_TO_SIGMA * float(np.median(sizes[:: 1 + len(sizes) // (2 * SAMPLE)])) if len(sizes) else 0.0


def _peaks(values: Array, least: float) -> Mask:
    padded = np.pad(values, 1)
    return (values > least) & (values >= padded[:-2]) & (values >= padded[2:])


def _shape(values: Array, usable: Mask) -> Array:
    """The level to a power between 0 (a meter's own noise) and 1 (a share of the reading), as the signal shows."""
    level = np.maximum(np.abs(values), OFF * np.abs(values).max())
    inner = np.flatnonzero(usable[2:] & usable[:-2])
    if len(inner) < _FEWEST_BINS or not level.all():
        return np.ones(len(values))
    inner = inner[:: 1 + len(inner) // (2 * SAMPLE)]
    ranked = inner[np.argsort(level[inner], kind="stable")]
    thirds = ranked[: len(ranked) // 3], ranked[-len(ranked) // 3 :]
    bends = np.abs(np.diff(values, 2))
    # A trimmed mean, since the median of rounded readings jumps from one digit to the next.
    (low, quiet), (high, loud) = (
        (np.median(level[at]), np.sort(bends[at])[: len(at) * 2 // 3].mean()) for at in thirds
    )
    if high <= low or not 0 < quiet * (1 + SIGNIFICANT / math.sqrt(len(thirds[0]))) < loud:
        return np.ones(len(values))
    return (level / high) ** min(max(math.log(loud / quiet) / math.log(high / low), 0.0), 1.0)
