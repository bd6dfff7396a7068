"""Regular swings: their period and their size."""

import math
from dataclasses import dataclass

import numpy as np

from schemas.arrays import Array

_REPEATS = 0.55  # the autocorrelation one period on, which wandering noise seldom reaches
_REPEATS_WITH_FEW = 0.75  # with fewer than four periods, chance can reach more
_OPPOSED = -0.15  # the autocorrelation must first fall below this, as it does half a period on
_FEWEST_PERIODS, _FEWEST_BINS = 2.5, 20  # fewer cannot show that a swing repeats
_PADDING = 8  # times the length: the spectrum is padded to this, to resolve the period
_LONGER = 1.25  # times the first repeating lag: the longest period that is sought in the spectrum


@dataclass(frozen=True)
class Swing:
    period: float  # in bins
    amplitude: float  # of the sine with as much variance as repeats from one period to the next


def detrended(values: Array) -> Array:
    x, y = np.arange(len(values)) - (len(values) - 1) / 2, values - values.mean(axis=-1, keepdims=True)
    return y - x * (x @ y) / (x @ x)


def find_swing(values: Array, least: float) -> Swing | None:
    """None unless at least two and a half periods repeat, with an amplitude above `least`."""
    if (count := len(values)) < _FEWEST_BINS or (y := detrended(values)) @ y < count * least**2 / 2:
        return None
    size = 1 << (_PADDING * count).bit_length()
    spectrum = np.abs(np.fft.rfft(y, size)) ** 2
    longest = int(count / _FEWEST_PERIODS)
    covariance = np.fft.irfft(spectrum)[: longest + 2] / (count - np.arange(longest + 2))
    correlation = covariance / covariance[0]
    if not (opposed := np.flatnonzero(correlation < _OPPOSED)).size:
        return None
    inner = correlation[1:-1]
    lags = 1 + np.flatnonzero((inner >= correlation[:-2]) & (inner >= correlation[2:]))
    needed = np.where(2 * lags <= count / 2, _REPEATS, _REPEATS_WITH_FEW)
    if not (lags := lags[(lags > opposed[0]) & (correlation[lags] > needed)]).size:
        return None
    # A period that is no whole number of bins may first show at a multiple, so the spectrum decides.
    lowest = int(size / (_LONGER * lags[0] + 1 / 2))
    period = size / (lowest + int(spectrum[lowest:].argmax()))
    repeating = covariance[lags[0]] / max(math.cos(2 * math.pi * lags[0] / period), 1 / 2)
    amplitude = math.sqrt(2 * min(repeating, covariance[0]))
    return Swing(period, amplitude) if amplitude > least else None


def without_swing(values: Array, swing: Swing) -> Array:
    """The mean over the period around each bin; near the ends, over the first or last period."""
    sums, bins = np.append(0.0, np.cumsum(values)), np.arange(len(values) + 1.0)
    starts = np.clip(bins[:-1] + (1 - swing.period) / 2, 0, max(len(values) - swing.period, 0))
    return (np.interp(starts + swing.period, bins, sums) - np.interp(starts, bins, sums)) / swing.period
