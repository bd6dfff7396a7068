"""Step 3, for a hold: from when its readings have settled, and which still drift or swing."""

from dataclasses import dataclass, field

import numpy as np

from pipeline.segmentation.binned_log import Signal
from pipeline.segmentation.oscillation import Swing, find_swing, without_swing
from pipeline.signals.bad_samples import MAD_TO_SIGMA
from pipeline.signals.series import block_means
from schemas.arrays import Array, Mask

_BLOCKS = 48
_NEAR, _FAR = 1.5, 4.5  # standard deviations beyond the tolerance: a reading has arrived, or has left again
_SIGNIFICANT = 4  # standard errors of a trend
_MOST_MEMORY = 0.8  # the correlation of noise from one bin to the next; more is wander
_FEWEST = 3  # bins in a window


@dataclass(frozen=True)
class Settled:
    start: int
    stop: int
    since: int  # where its hold began
    drifting: list[Signal] = field(default_factory=list)
    swings: list[tuple[Signal, Swing]] = field(default_factory=list)  # the one that sets the window comes first


@dataclass(frozen=True)
class _Scatter:
    """Each line's noise, taken as a first-order autoregression."""

    jitter: Array  # from one bin to the next
    spread: Array  # about its level

    def of_means(self, size: int) -> Array:
        return np.minimum(self.spread, self._long_run / size**0.5)

    def of_trends(self, size: int, count: int) -> Array:
        """The white noise that would leave the slope through `count` means of `size` bins as uncertain."""
        return np.minimum(self.spread * max(1.0, count / 6) ** 0.5, self._long_run / size**0.5)

    @property
    def _long_run(self) -> Array:
        memory = np.clip(1 - (self.jitter / np.maximum(self.spread, 1e-300)) ** 2, 0.0, _MOST_MEMORY)
        return self.spread * np.sqrt((1 + memory) / (1 - memory))


class WatchedSignals:
    """The watched signals side by side, so that many channels cost little more than one."""

    def __init__(self, signals: list[Signal], holds: list[tuple[int, int]]) -> None:
        self.signals = signals
        self.values = np.array([signal.values for signal in signals])
        self.jitter, self.relative = np.array([(signal.jitter, signal.relative) for signal in signals]).reshape(-1, 2).T
        self.absolute = np.array([signal.tolerance(0.0) for signal in signals])
        self.spread = _spread(self.values, holds, np.maximum(self.jitter, [signal.digit / 2 for signal in signals]))

    def settle(self, start: int, stop: int, first: int | None = None) -> Settled:
        """The settled end of the hold in these bins. With `first`, the window is given and is only judged."""
        which, lines = self._live(start, stop)
        if not len(which) or (count := stop - start) < _FEWEST:
            return Settled(start if first is None else first, stop, start)
        quarter = max(_FEWEST, count // 4)
        tolerance = np.maximum(self.absolute[which], self.relative[which] * np.abs(lines[:, -quarter:].mean(axis=1)))
        swings = _remove_swings(lines, tolerance, count // 4 if first is None else first - start)
        is_raw = [line not in swings for line in range(len(which))]
        scatter = _Scatter(self.jitter[which] * is_raw, self.spread[which] * is_raw)
        if first is None:
            begin = _settled_from(lines, tolerance, scatter)
            # Within the tolerance there is still a tail.
            begin = min(begin + min(-(-begin // 4), (count - begin) // 3), count - max(_FEWEST, count // 8))
            drifts, might = _drifts(lines[:, min(begin, count - quarter) :], tolerance, scatter, count / 4)
            if (might & ~drifts).any():  # a trend that is plain over the second half needs less proof at the end
                drifts |= might & _drifts(lines[:, count // 2 :], tolerance, scatter, count / 4)[0]
            if ranked := sorted(swings, key=lambda line: -swings[line].amplitude / tolerance[line]):
                period = swings[ranked[0]].period
                begin = count - round(period * max(int((count - begin) / period), 2 if period > 4 else 3))
            first = start + max(begin, 0)
        else:
            given = lines[:, first - start :]
            drifts = _drifts(given, tolerance, scatter, count / 4)[0] | _is_uneven(given, tolerance, scatter)
            ranked = list(swings)
        drifting = [self.signals[line] for line in which[drifts]]
        return Settled(first, stop, start, drifting, [(self.signals[which[line]], swings[line]) for line in ranked])

    def agree(self, one: Settled, other: Settled) -> bool:
        """Whether two windows show the same state."""
        a, b = (self.values[:, each.start : each.stop].mean(axis=1) for each in (one, other))
        allowed = np.maximum(3 * self.absolute, self.relative * np.abs(a)) + 2 * self.jitter
        return not (np.abs(a - b) > allowed).any()

    def _live(self, start: int, stop: int) -> tuple[np.ndarray, Array]:
        """The signals that have readings in the second half of these bins, with lines across their gaps."""
        if not self.signals:
            return np.empty(0, np.intp), np.empty((0, 0))
        lines = self.values[:, start:stop].copy()
        missing = np.isnan(lines)
        live = missing[:, lines.shape[1] // 2 :].mean(axis=1) < 0.5
        for line in np.flatnonzero(live & missing.any(axis=1)):
            known = np.flatnonzero(~missing[line])
            lines[line] = np.interp(np.arange(lines.shape[1]), known, lines[line, known])
        return np.flatnonzero(live), lines if live.all() else lines[live]


def _line(lines: Array) -> tuple[Array, Array]:
    """The slope of each line, and what is left about it."""
    x, y = np.arange(lines.shape[1]) - (lines.shape[1] - 1) / 2, lines - lines.mean(axis=1, keepdims=True)
    slope = y @ x / (x @ x or 1.0)
    return slope, y - slope[:, None] * x


def _spread(values: Array, holds: list[tuple[int, int]], jitter: Array) -> Array:
    """Each line's usual scatter in the second half of a hold. What is far above its jitter is no noise."""
    long = [(max((start + stop) // 2, stop - 200), stop) for start, stop in holds if stop - start >= 24]
    if not (long and len(values)):
        return jitter
    found = np.sort([_line(values[:, a:b])[1].std(axis=1, ddof=2) for a, b in long[:: 1 + len(long) // 20]], axis=0)
    middle = np.count_nonzero(~np.isnan(found), axis=0) // 2  # NaN sorts last
    return np.fmin(np.fmax(found[np.minimum(middle, len(found) - 1), np.arange(len(values))], jitter), 3 * jitter)


def _remove_swings(lines: Array, tolerance: Array, skipped: int) -> dict[int, Swing]:
    """Smooths each line that swings after its first `skipped` bins, in place."""
    swings = {}
    for line in np.flatnonzero(lines[:, skipped:].std(axis=1) > 2**0.5 * tolerance).tolist():
        late = (skipped, (skipped + lines.shape[1]) // 2)  # it may have built up during the hold
        if swing := next(filter(None, (find_swing(lines[line, at:], 2 * tolerance[line]) for at in late)), None):
            swings[line] = swing
            lines[line] = without_swing(lines[line], swing)
    return swings


def _settled_from(lines: Array, tolerance: Array, scatter: _Scatter) -> int:
    """Where each line first comes near its final value, after the last time that it is far from it.

    The gap between near and far keeps noise from ending a window.
    """
    blocks, size, _ = block_means(lines, _BLOCKS)
    count, sigma = blocks.shape[1], scatter.of_means(size)
    if count >= 12:
        late = blocks[:, count // 2 :]
        steps = np.sort(np.abs(np.diff(late, axis=1)), axis=1)[:, late.shape[1] // 2]
        sigma = np.maximum(sigma, np.minimum(_line(late)[1].std(axis=1), 3 * steps))
    final = blocks[:, -max(2, count // 4) :].mean(axis=1, keepdims=True)
    distance, places = np.abs(blocks - final), np.arange(count)
    far = distance / (tolerance + _FAR * sigma)[:, None]
    is_far = far > 1
    is_far[:, 1:] &= is_far[:, :-1] | (far[:, 1:] > 3)
    last_far = np.where(is_far, places, -1).max(axis=1, keepdims=True)
    is_near = (distance <= (tolerance + _NEAR * sigma)[:, None]) & (places > last_far)
    arrived = int(np.where(is_near, places, count).min(axis=1).max())
    return lines.shape[1] - (count - arrived) * size if arrived else 0


def _is_uneven(lines: Array, tolerance: Array, scatter: _Scatter) -> Mask:
    """Whether each line's first part pulls its mean off the level of its second half, or its end leaves its level."""
    bias = np.abs(lines.mean(axis=1) - lines[:, lines.shape[1] // 2 :].mean(axis=1))
    departure = np.abs(lines[:, -1] - np.median(lines, axis=1))
    is_early = bias > 2 * tolerance + _SIGNIFICANT * scatter.of_means(lines.shape[1])
    return is_early | (departure > 5 * tolerance + _FAR * np.maximum(scatter.spread, _robust_spread(lines)))


def _robust_spread(lines: Array) -> Array:
    return MAD_TO_SIGMA * np.median(np.abs(lines - np.median(lines, axis=1, keepdims=True)), axis=1)


def _drifts(lines: Array, tolerance: Array, scatter: _Scatter, span: float) -> tuple[Mask, Mask]:
    """Whether each line's trend comes to twice its tolerance within `span` bins: surely, and probably."""
    if lines.shape[1] < _FEWEST:
        return np.zeros(len(lines), bool), np.zeros(len(lines), bool)
    blocks, size, _ = block_means(lines, _BLOCKS // 3)
    count, (slope, residuals) = blocks.shape[1], _line(blocks)
    sigma = np.maximum(np.sqrt((residuals**2).sum(axis=1) / (count - 2)), scatter.of_trends(size, count))
    error = sigma * (12 / (count**3 - count)) ** 0.5
    # A step within the window is no trend, and its scatter about a line hides that.
    stepped = np.ptp(blocks, axis=1) > 10 * tolerance + 20 * scatter.jitter
    matters = np.abs(slope) > 2 * tolerance * size / span
    is_sure, is_probable = (matters & (np.abs(slope) > proof * error) for proof in (_SIGNIFICANT, _SIGNIFICANT / 2))
    return stepped | is_sure, is_probable
