"""The mean or the rate of a window's samples, with the standard uncertainty that their scatter leaves."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from pipeline.signals.alignment import at_every_row
from pipeline.signals.bad_samples import MAD_TO_SIGMA, new_readings
from pipeline.signals.gaps import find_gaps
from pipeline.signals.series import Trace, Window, block_means, in_blocks
from pipeline.signals.smoothing import FEWEST, LocalFit, Smoother
from schemas.arrays import Array

_BLOCKS = 128  # a long window is averaged down to this, which leaves the uncertainty of its mean as it is
_SWINGS = -0.6  # an autocorrelation below this shows a regular swing, which averages out, and not wander


@dataclass
class Estimates:
    """A line for each trace and a column for each window. The uncertainty is NaN without scatter to judge by."""

    value: Array
    uncertainty: Array
    degrees_of_freedom: Array
    samples: Array

    @classmethod
    def empty(cls, traces: int, windows: int) -> "Estimates":
        value, uncertainty, freedom = np.full((3, traces, windows), np.nan)
        return cls(value, uncertainty, freedom, np.zeros((traces, windows)))

    def line(self, line: int) -> "Estimates":
        return Estimates(self.value[line], self.uncertainty[line], self.degrees_of_freedom[line], self.samples[line])


def uncertainty_of_mean(samples: Array) -> tuple[Array, Array]:
    """For each line, the standard uncertainty of its mean and the degrees of freedom, allowing for autocorrelation.

    The effective number of observations is that of Zięba and Ramza (2011), with the autocorrelation summed up to
    where it first falls to zero. That sum is too small if the noise wanders slowly, so the number for a first-order
    autoregression is used where it is lower. For independent samples the result is close to s/√n.
    """
    blocks = block_means(samples, _BLOCKS)[0] if samples.shape[1] > _BLOCKS else samples
    n = blocks.shape[1]
    if n < 2:
        return np.full(len(blocks), np.nan), np.full(len(blocks), np.nan)
    deviations = blocks - blocks.mean(axis=1, keepdims=True)
    squares = (deviations**2).sum(axis=1)
    products = np.fft.irfft(np.abs(np.fft.rfft(deviations, 2 << (n - 1).bit_length())) ** 2)[:, 1 : n // 2 + 1]
    r = products / np.where(squares > 0, squares, np.inf)[:, None]
    wandering = np.where(r.min(axis=1) > _SWINGS, _autoregressive_count(r[:, 0], n), n)
    counted = np.cumprod(r > 0, axis=1)
    r, lags = r * counted, counted.sum(axis=1)
    effective = np.minimum((n - 2 * lags - 1 + lags * (lags + 1) / n) / (1 + 2 * r.sum(axis=1)) + 1, wandering)
    freedom = n / (1 + 2 * (r**2).sum(axis=1)) - 1
    return np.sqrt(squares / (n * np.maximum(effective - 1, 0.5))), np.maximum(np.minimum(freedom, effective), 1)


def _autoregressive_count(r_1: Array, n: int) -> Array:
    """The effective number of `n` observations. Their lag-one correlation `r_1` is low by about (1 + 3 r_1)/n."""
    phi, lags = np.clip(r_1 + (1 + 3 * r_1) / n, 0, 1 - 1 / n), np.arange(1, n)
    return n / (1 + 2 * phi[:, None] ** lags @ (1 - lags / n))


def window_means(traces: Sequence[Trace], windows: Sequence[Window]) -> Estimates:
    found = Estimates.empty(len(traces), len(windows))
    for column, window in enumerate(windows):
        for block in in_blocks(traces, window.rows, _BLOCKS):
            cells = (block.which, column)
            found.value[cells], found.samples[cells] = block.overall, len(block.rows)
            found.uncertainty[cells], found.degrees_of_freedom[cells] = uncertainty_of_mean(block.means)
    return found


def _slope(time: Array, amount: Array) -> tuple[float, float, float, bool]:
    """One slope with its uncertainty and degrees of freedom, and whether the vessel was emptied on the way."""
    changes = np.diff(amount)
    typical = float(np.median(changes))
    noise = MAD_TO_SIGMA * float(np.median(np.abs(changes - typical)))
    emptied = changes < -max(10 * noise, 3 * abs(typical), 0.05 * float(np.ptp(amount)))
    filling = np.concatenate([[0], np.cumsum(emptied)])

    def centred(values: Array) -> Array:
        return values - (np.bincount(filling, values) / np.bincount(filling))[filling]

    x, y = centred(time), centred(amount)
    if not x.any():
        return np.nan, np.nan, np.nan, False
    slope = float(x @ y / (x @ x))
    # The slope is a weighted mean of the residuals, so their autocorrelation counts as it does for a mean.
    uncertainty, freedom = uncertainty_of_mean((x * (y - slope * x) / np.mean(x**2))[None])
    return slope, float(uncertainty[0]), max(float(freedom[0]) - 1, 1), bool(emptied.any())


def window_rates(traces: Sequence[Trace], windows: Sequence[Window], time: Array) -> Estimates:
    """Least-squares slopes against time. A window in which the amount falls back gains a flag."""
    found = Estimates.empty(len(traces), len(windows))
    for column, window in enumerate(windows):
        for line, trace in enumerate(traces):
            rows = trace.valid_in(window.rows)
            found.samples[line, column] = len(rows)
            if len(rows) > 2:
                slope, uncertainty, freedom, emptied = _slope(time[rows], trace.values[rows])
                found.value[line, column], found.uncertainty[line, column] = slope, uncertainty
                found.degrees_of_freedom[line, column] = freedom
                if emptied:
                    window.flags.append(f"emptied:{trace.label}")
    return found


def window_fits(trace: Trace, windows: Sequence[Window], time: Array, degree: int) -> tuple[Estimates, Estimates]:
    """One trace's value and its slope in the middle of each window. No fit reaches across a gap in its samples.

    If a window holds too few samples of a slow sensor, the nearest ones outside it are used too.
    """
    is_set = trace.quantity in ("power", "heat_flux")  # and so may truly rise in even steps
    rows = np.flatnonzero(~np.isnan(trace.values)) if is_set else new_readings(trace.values, time)
    bounds, times = np.searchsorted(rows, [(window.start, window.stop) for window in windows]), time[rows]
    smoother = Smoother(times, trace.values[rows], slice(bounds.min(), bounds.max()))
    gaps, is_read, fits = find_gaps(times), ~np.isnan(at_every_row(trace, time)), []
    ends = [0, *gaps.tolist(), len(rows)]
    for window, (start, stop) in zip(windows, bounds.tolist(), strict=True):
        centre = (time[window.start] + time[window.stop - 1]) / 2
        part = int(np.searchsorted(times[gaps], centre, "right"))
        first, last = ends[part : part + 2]
        start, stop = max(start, first), min(stop, last)
        if stop - start < FEWEST:
            start = max(first, min((start + stop - FEWEST) // 2, last - FEWEST))
            stop = min(start + FEWEST, last)
        is_spanned = stop > start and times[start] <= centre <= times[stop - 1]
        is_known = (is_read[window.rows].all() and last == len(rows)) or (is_spanned and is_read[window.rows].any())
        fits.append(smoother.fit(start, stop, centre, degree) if is_known else LocalFit())
    value, slope, of_value, of_slope, freedom, _ = np.array([astuple(fit) for fit in fits]).T
    samples = np.maximum(bounds[:, 1] - bounds[:, 0], FEWEST).astype(float)
    return Estimates(value, of_value, freedom, samples), Estimates(slope, of_slope, freedom, samples)
