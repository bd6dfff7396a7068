"""How much a signal moves while nobody touches it: its noise, and its slower wander."""

import math
from dataclasses import dataclass

import numpy as np

from pipeline.signals.bad_samples import MAD_TO_SIGMA
from schemas.arrays import Array, Mask

_LONGEST = 32  # bins
_CLEAN = 0.4  # of the log; with less between its steps, a length sees mostly their tails
_ONE_SIDED = 0.3  # noise bends both ways alike; a slow approach does not
_EDGE = 4  # standard deviations, beyond which a change is taken for a step and kept out of the estimate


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
    is_repeated = not deviation and np.mean(first > 0) > 0.1  # by a slow or coarse meter, whose changes are no steps
    is_edge = ~usable | np.append(False, (first > _EDGE * math.sqrt(2) * deviation) & (not is_repeated))
    quick = spread = long_run = deviation
    wander, length = deviation * math.sqrt(2), 1
    while length <= _LONGEST and 3 * length < len(values):
        means = (sums[length:] - sums[:-length]) / length
        bends = means[2 * length :] - 2 * means[length:-length] + means[: -2 * length]
        curves = np.abs(bends) / (math.sqrt(6) * shape[length : length + len(bends)])
        edges = np.cumsum(is_edge)
        clean = edges[3 * length - 1 :] == edges[: len(curves)]
        clean &= usable[: len(curves)]
        if np.count_nonzero(clean) < max(6 * length, _CLEAN * np.count_nonzero(usable) * (length > 1)):
            break
        if length > 1 and abs(np.sign(bends[clean]).mean()) > _ONE_SIDED:
            break
        deviation = _sigma(curves[clean][:: 1 + len(curves) // 4000])
        if length == 1:
            quick = spread = long_run = deviation
        spread, long_run = max(spread, deviation), max(long_run, deviation * math.sqrt(length))
        wander = deviation * math.sqrt(2)
        if deviation > 1e-9 * np.abs(values).max():
            is_edge[3 * length // 2 + np.flatnonzero(_peaks(curves * clean, _EDGE * deviation))] = True
            # A small step stands out sooner in the first difference, unless ramps fill the log.
            steps = np.abs(means[length:] - means[:-length])[: len(curves)] / shape[length : length + len(curves)]
            usual = max(wander, _sigma(steps[clean][:: 1 + len(curves) // 4000]))
            is_edge[length + np.flatnonzero(_peaks(steps * clean, _EDGE * usual))] = True
        length *= 2
    white = quick * math.sqrt(4 / length)
    wander = max(wander**2 - 1.5 * white**2, min(wander, white) ** 2 / 4) ** 0.5
    return Noise(quick * shape, spread * shape, long_run * shape, wander * shape)


def _sigma(sizes: Array) -> float:
    return MAD_TO_SIGMA * float(np.median(sizes)) if len(sizes) else 0.0


def _peaks(values: Array, least: float) -> Mask:
    padded = np.pad(values, 1)
    return (values > least) & (values >= padded[:-2]) & (values >= padded[2:])


def _shape(values: Array, usable: Mask) -> Array:
    """The level to a power between 0 (a meter's own noise) and 1 (a share of the reading), as the signal shows."""
    level = np.maximum(np.abs(values), 0.02 * np.abs(values).max())
    inner = np.flatnonzero(usable[2:] & usable[:-2])
    if len(inner) < 30 or not level.all():
        return np.ones(len(values))
    inner = inner[:: 1 + len(inner) // 4000]
    ranked = inner[np.argsort(level[inner], kind="stable")]
    thirds = ranked[: len(ranked) // 3], ranked[-len(ranked) // 3 :]
    bends = np.abs(np.diff(values, 2))
    # A trimmed mean, since the median of rounded readings leaps.
    (low, quiet), (high, loud) = (
        (np.median(level[at]), np.sort(bends[at])[: len(at) * 2 // 3].mean()) for at in thirds
    )
    if high < 1.3 * low or not 0 < quiet * (1 + 4 / math.sqrt(len(thirds[0]))) < loud:
        return np.ones(len(values))
    return (level / high) ** min(max(math.log(loud / quiet) / math.log(high / low), 0.0), 1.0)
