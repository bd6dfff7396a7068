"""A log averaged in bins. Every later step works on these, so its cost does not grow with the logger's rate."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.segmentation.thresholds import ROUNDING, SAMPLE
from pipeline.signals.bad_samples import MAD_TO_SIGMA
from pipeline.signals.gaps import find_gaps
from pipeline.signals.series import Series, Trace
from schemas.arrays import Array, Indices
from schemas.settings.points import SteadySettings
from schemas.vocabulary import described

_FEWEST_BINS, _MOST_BINS = 50, 30_000  # in a log: enough for a short one, and a bound on the cost of a long one
_BINS_PER_STEP = 5  # in the shortest step, which is enough to see that it is level
_TURNING = 2  # times the shortest step: turning a knob may take this long
_FLICKERS, _REVERSING = 3, 0.55  # count and share of reversals: a last digit goes to and fro, an operator does not
_DIGIT = 1.01  # digits: a tolerance must hold one whole digit, in spite of rounding
_NEAR_ZERO = 0.01  # of a signal's highest value: a relative tolerance shrinks no further below this level


@dataclass(frozen=True, eq=False)
class Signal:
    """A value for each bin; NaN where its sensor has no reading."""

    label: str
    values: Array
    absolute: float  # the change that is too small to matter, in its own unit,
    relative: float = 0.0  # or as a share of its level, if that is more
    is_temperature: bool = True
    trace: Trace | None = None
    resolution: float = 0.0  # of a mean of pulses: what one more sample of a pulse adds

    @cached_property
    def filled(self) -> Array:
        """The values with straight lines across their gaps. No result is made from these."""
        known = np.flatnonzero(~np.isnan(self.values))
        if len(known) in (0, len(self.values)):
            return self.values
        return np.interp(np.arange(len(self.values)), known, self.values[known])

    @cached_property
    def jitter(self) -> float:
        """The scatter of one bin about its neighbours."""
        stride = 1 + len(self.values) // SAMPLE
        sizes = np.abs(self.values[1::stride] - self.values[:-1:stride])
        sizes = sizes[~np.isnan(sizes)]
        return MAD_TO_SIGMA / math.sqrt(2) * float(np.median(sizes)) if len(sizes) else 0.0

    @cached_property
    def digit(self) -> float:
        """The step of a display that flickers in its last digit; 0 for any other signal."""
        if self.jitter:
            return 0.0
        changes = np.diff(self.filled)
        changes = changes[np.abs(changes) > ROUNDING * np.abs(self.filled[1:])]
        smallest = np.abs(changes).min(initial=np.inf)
        signs = np.sign(changes[np.abs(changes) < 2 * smallest / _DIGIT])
        reversals = np.count_nonzero(np.diff(signs))
        return float(smallest) if reversals >= max(_FLICKERS, _REVERSING * len(signs)) else 0.0

    @property
    def quantity(self) -> str:
        return self.trace.quantity if self.trace else ""

    def tolerance(self, level: float) -> float:
        return max(self.absolute, self.relative * abs(level), _DIGIT * self.digit)


class BinnedLog:
    """`min_duration` is that of the shortest step to be resolved. A slower log keeps a bin for each row."""

    def __init__(self, series: Series, settings: SteadySettings, min_duration: float, binned: bool = True) -> None:
        self.series, self.settings, self.min_duration, self.binned = series, settings, min_duration, binned
        self.edges = _edges(series.time, min_duration / _BINS_PER_STEP) if binned else np.arange(len(series.time) + 1)
        self.count = len(self.edges) - 1
        self.first_time, self.last_time = series.time[self.edges[:-1]], series.time[self.edges[1:] - 1]
        self.rows_per_bin = float(np.median(np.diff(self.edges)))
        self.interval = float(np.median(np.diff(self.first_time))) if self.count > 1 else 0.0
        by_time = min_duration / self.interval if self.interval else 0
        self.shortest = max(2, math.ceil(max(settings.min_samples / self.rows_per_bin, by_time) - ROUNDING))  # bins
        self.turning = _TURNING * self.shortest
        self._signals: dict[str, Signal] = {}

    @cached_property
    def pauses(self) -> Indices:
        """The bins before which the logger paused."""
        gaps = find_gaps(self.first_time)
        return gaps[self.first_time[gaps] - self.last_time[gaps - 1] > self.min_duration]

    def duration(self, start: int, stop: int) -> float:
        return float(self.last_time[stop - 1] - self.first_time[start]) if stop > start else 0.0

    def is_long(self, start: int, stop: int) -> bool:
        """Whether these bins are enough for a point."""
        rows = self.edges[stop] - self.edges[start]
        return rows >= self.settings.min_samples and self.duration(start, stop) >= self.min_duration

    def bin_of(self, row: int) -> int:
        return int(np.searchsorted(self.edges, row, "right")) - 1

    def bin_at(self, time: float) -> int:
        """The last bin that begins no later than this time."""
        return max(int(np.searchsorted(self.first_time, time, "right")) - 1, 0)

    def signal(self, trace: Trace) -> Signal:
        if trace.label not in self._signals:
            values = trace.values[self.edges[:-1]] if trace.constant else self.means(trace.values)
            if (marked := trace.rejected.get("bad_sensor")) is not None:  # never bridged, however short
                values = np.where(np.diff(np.searchsorted(marked, self.edges)) == np.diff(self.edges), np.nan, values)
            self._signals[trace.label] = self.derived(trace.label, values, described(trace.quantity).unit == "K", trace)
        return self._signals[trace.label]

    def signals(self, *quantities: str) -> list[Signal]:
        """The logged sensors of these quantities that have any reading."""
        found = map(self.signal, self.series.logged(*quantities))
        return [signal for signal in found if not np.isnan(signal.values).all()]

    def mean(self, *quantities: str) -> Array | None:
        """The first of these quantities that the rig has, logged or constant, over all its sensors."""
        for quantity in quantities:
            lines = [self.signal(trace).filled for trace in self.series.traces if trace.quantity == quantity]
            if lines := [line for line in lines if not np.isnan(line[0])]:
                return np.mean(lines, axis=0)
        return None

    def product(self, one: Signal, other: Signal) -> Array:
        """Multiplies row by row where both were read in one row, since both may change within a bin."""
        rough = one.values * other.values
        if self.rows_per_bin == 1 or not (one.trace and other.trace):
            return rough
        exact = self.means(one.trace.values * other.trace.values)
        return np.where(np.isnan(exact), rough, exact)

    def derived(self, label: str, values: Array, is_temperature: bool, trace: Trace | None = None) -> Signal:
        if is_temperature:
            return Signal(label, values, self.settings.temperature_tolerance, 0.0, True, trace)
        relative = self.settings.relative_tolerance
        return Signal(
            label, values, _NEAR_ZERO * relative * (np.fmax.reduce(np.abs(values)) or 1.0), relative, False, trace
        )

    def forget(self, trace: Trace) -> None:
        """Call it after rejecting some of the trace's samples."""
        self._signals.pop(trace.label, None)

    def means(self, samples: Array) -> Array:
        starts = self.edges[:-1]
        if self.count == len(samples):
            means = samples.copy()
        else:
            means = np.add.reduceat(samples, starts) / np.diff(self.edges)
            if np.isnan(means).any():
                known = ~np.isnan(samples)
                counts = np.add.reduceat(known, starts, dtype=np.intp)
                means = np.add.reduceat(np.where(known, samples, 0.0), starts) / np.where(counts, counts, np.nan)
        return _bridged(means) if self.binned else means


def _edges(time: Array, width: float) -> Indices:
    """The first row of each bin, and the number of rows."""
    stride = 1 + len(time) // SAMPLE
    interval = float(np.median(time[1::stride] - time[:-1:stride])) if len(time) > 1 else 0.0
    span = float(time[-1] - time[0])
    width = max(
        min(width, interval * len(time) / _FEWEST_BINS or span / _FEWEST_BINS), interval * len(time) / _MOST_BINS
    )
    if width < 2 * interval * (1 - ROUNDING) or not width:
        return np.arange(len(time) + 1)
    width = interval * round(width / interval) if interval else width
    if span > _MOST_BINS * _FEWEST_BINS * width:  # the pauses are too long for bins of equal time
        return np.append(np.arange(0, len(time), max(1, round(width / (interval or width)))), len(time))
    # Half an interval early, so that rounding in the stamps moves no row to another bin.
    starts = np.searchsorted(time, np.arange(time[0] - interval / 2, time[-1], width))
    return np.unique(np.append(starts, len(time)))


def _bridged(values: Array) -> Array:
    """Fills the gaps that a slower instrument or a rejected spike leaves, but not those of a sensor that failed."""
    known = np.flatnonzero(~np.isnan(values))
    if not 1 < len(known) < len(values):
        return values
    bins = np.arange(len(values))
    after = np.searchsorted(known, bins)
    gap = np.append(known, len(values))[after] - np.append(-1, known)[after]
    longest = 2 * float(np.median(np.diff(known))) + 1
    return np.where(np.isnan(values) & (gap <= longest), np.interp(bins, known, values[known]), values)
