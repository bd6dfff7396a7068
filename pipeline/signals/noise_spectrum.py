"""The noise of a changing signal, octave by octave, so that hum and slow wander count as much as they should."""

import math

import numpy as np

from pipeline.signals.bad_samples import MAD_TO_SIGMA
from schemas.arrays import Array, Indices

_ORDER, _GAIN = 4, 70  # fourth differences leave nothing of a cubic, and have 70 times the variance of white noise
_FEWEST_BLOCKS = 16  # fewer show the signal's shape more than its noise
_SAMPLE = 4000  # differences that are enough for a median
_WANDER = 2.8  # the most that noise grows from one octave to the next: a random walk doubles, a smooth curve far more
_ROUNDED = 0.75  # a reading that changes in fewer than this share of its samples shows its last digit


class NoiseSpectrum:
    """`levels[j]` is the standard deviation of the white noise that matches the means of 2**j samples."""

    def __init__(self, values: Array) -> None:
        self.levels = _levels(values) if len(values) > _ORDER else np.zeros(1)
        self._covariances: dict[tuple[int, int], Array] = {}

    def covariance(self, count: int, size: int) -> Array:
        """The covariance matrix of `count` neighbouring means of `size` samples. The slowest level goes on to 0 Hz."""
        if (count, size) not in self._covariances:
            edges = np.minimum(np.append(0.5 ** np.arange(1, len(self.levels) + 1), 0.0), 0.5 / size)  # per sample
            lags = np.arange(count)
            below = 2 * edges * np.sinc(2 * edges * size * lags[:, None])  # of unit white noise below each edge
            self._covariances[count, size] = (-np.diff(below) @ self.levels**2)[np.abs(lags - lags[:, None])]
        return self._covariances[count, size]

    def covariance_of_blocks(self, edges: Indices) -> Array:
        """The covariance matrix of the means of blocks of any size. Block i runs from `edges[i]` to `edges[i + 1]`."""
        bands, lags = np.append(0.5 ** np.arange(1, len(self.levels) + 1), 0.0), np.arange(edges[-1] - edges[0])
        autocovariance = -np.diff(2 * bands * np.sinc(2 * bands * lags[:, None])) @ self.levels**2
        variance_of_sum = np.append(0.0, np.cumsum(2 * np.cumsum(autocovariance) - autocovariance[0]))
        of_sums = -np.diff(np.diff(variance_of_sum[np.abs(edges - edges[:, None])], axis=0), axis=1) / 2
        return of_sums / np.outer(np.diff(edges), np.diff(edges))


def _levels(values: Array) -> Array:
    """Up to the last octave that is noise: one that wander leads to, or a hum above a quieter octave."""
    sums, found = np.append(0.0, np.cumsum(values - values[0])), []
    for octave in range(max(1, len(values) // _FEWEST_BLOCKS).bit_length()):
        size = 2**octave
        starts = np.arange(0, len(sums) - (_ORDER + 1) * size, 1 + len(sums) // _SAMPLE)
        differences = np.diff(sums[starts[:, None] + size * np.arange(_ORDER + 2)], _ORDER + 1)
        found.append(MAD_TO_SIGMA * np.median(np.abs(differences)) / math.sqrt(_GAIN * size))
    changes = np.abs(np.diff(values))
    shows_digit = 0 < np.count_nonzero(changes) < _ROUNDED * len(changes)
    levels = np.maximum(found, changes[changes > 0].min() / math.sqrt(12) if shows_digit else 0.0)
    last = 0
    for octave in range(1, len(levels)):
        if levels[octave] < (_WANDER if octave == last + 1 else 1.0) * levels[octave - 1]:
            last = octave
    return levels[: last + 1]
