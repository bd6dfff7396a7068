"""From when a hold's readings have settled, and which still drift or swing."""

from dataclasses import dataclass, field

import numpy as np

from pipeline.segmentation.binned_log import Signal
from pipeline.segmentation.oscillation import Swing, find_swing, without_swing
from pipeline.segmentation.thresholds import SIGNIFICANT
from pipeline.signals.series import block_means
from schemas.arrays import Array, Mask

_BLOCKS, _TREND_BLOCKS = 48, 16  # means that a hold is judged by, and that a trend is fitted through
_FINAL = 4  # the last of so many parts of a hold gives its final value, and the time over which a drift matters
_NEAR, _FAR = 1.5, 4.5  # standard deviations beyond the tolerance: a reading has arrived, or has left again
_MOST_MEMORY = 0.8  # the correlation of noise from one bin to the next; more is wander
_MOST_NOISE = 3  # times the scatter from bin to bin: a larger scatter about the level is no noise
_INDEPENDENT = 6  # parts of a window, within each of which wandering noise may lean one way
_FEWEST = 3  # bins in a window, the least with which a line has any scatter about it
_LONG_HOLD = 24  # bins, or blocks: half of such a hold shows its noise
_RECENT, _MOST_HOLDS = 200, 20  # bins of a hold, and holds, from which the noise is found; these bound the cost
_SAME_STATE = 3  # tolerances between two windows: each may be one off, and the rig may drift by one
_LEFT_LEVEL = 5  # tolerances: a given window whose last reading is so far off reaches into a rise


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
        return np.minimum(self.spread, self._long_run / np.sqrt(size))

    def of_trends(self, size: int, count: int) -> Array:
        """The white noise that would leave the slope through `count` means of `size` bins as uncertain."""
        return np.minimum(self.spread * np.sqrt(max(1.0, count / _INDEPENDENT)), self._long_run / np.sqrt(size))

    @property
    def _long_run(self) -> Array:
        memory = np.clip(1 - (self.jitter / np.maximum(self.spread, np.finfo(float).tiny)) ** 2, 0.0, _MOST_MEMORY)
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
        quarter = max(_FEWEST, count // _FINAL)
        tolerance = np.maximum(self.absolute[which], self.relative[which] * np.abs(lines[:, -quarter:].mean(axis=1)))
        swings = _remove_swings(lines, tolerance, count // _FINAL if first is None else first - start)
        is_raw = [line not in swings for line in range(len(which))]
        scatter = _Scatter(self.jitter[which] * is_raw, self.spread[which] * is_raw)
        if first is None:
            begin = _settled_from(lines, tolerance, scatter)
            # Within the tolerance there is still a tail, so the window starts a little later.
            begin += min(-(-begin // _FINAL), (count - begin) // (_FINAL - 1))
            begin = min(begin, count - max(_FEWEST, quarter // 2))
            end = lines[:, min(begin, count - quarter) :]
            drifts = _drifts(end, tolerance, scatter, count / _FINAL)
            # A trend that is plain over the second half needs less proof at the end.
            if (likely := _drifts(end, tolerance, scatter, count / _FINAL, SIGNIFICANT / 2) & ~drifts).any():
                drifts |= likely & _drifts(lines[:, count // 2 :], tolerance, scatter, count / _FINAL)
            if ranked := sorted(swings, key=lambda line: -swings[line].amplitude / tolerance[line]):
                period = swings[ranked[0]].period
                begin = count - round(period * max(int((count - begin) / period), 2))
            first = start + max(begin, 0)
        else:
            given, ranked = lines[:, first - start :], list(swings)
            drifts = _drifts(given, tolerance, scatter, count / _FINAL) | _is_uneven(given, tolerance, scatter)
        drifting = [self.signals[line] for line in which[drifts]]
        return Settled(first, stop, start, drifting, [(self.signals[which[line]], swings[line]) for line in ranked])

    def agree(self, one: Settled, other: Settled) -> bool:
        """Whether two windows show the same state."""
        a, b = (self.values[:, part.start : part.stop].mean(axis=1) for part in (one, other))
        allowed = np.maximum(_SAME_STATE * self.absolute, self.relative * np.abs(a)) + 2 * self.jitter
        return not (np.abs(a - b) > allowed).any()

    def _live(self, start: int, stop: int) -> tuple[np.ndarray, Array]:
        """The signals that have readings in the second half of these bins, with lines across their gaps."""
        if not self.signals:
            return np.empty(0, np.intp), np.empty((0, 0))
        lines = self.values[:, start:stop].copy()
        missing = np.isnan(lines)
        live = missing[:, lines.shape[1] // 2 :].mean(axis=1) < 1 / 2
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
    long = [(max((start + stop) // 2, stop - _RECENT), stop) for start, stop in holds if stop - start >= _LONG_HOLD]
    if not (long and len(values)):
        return jitter
    found = np.sort(
        [_line(values[:, a:b])[1].std(axis=1, ddof=2) for a, b in long[:: 1 + len(long) // _MOST_HOLDS]], axis=0
    )
    middle = np.count_nonzero(~np.isnan(found), axis=0) // 2  # NaN sorts last
    return np.fmin(
        np.fmax(found[np.minimum(middle, len(found) - 1), np.arange(len(values))], jitter), _MOST_NOISE * jitter
    )


def _remove_swings(lines: Array, tolerance: Array, skipped: int) -> dict[int, Swing]:
    """Smooths each line that swings after its first `skipped` bins, in place."""
    swings = {}
    for line in np.flatnonzero(lines[:, skipped:].std(axis=1) > np.sqrt(2) * tolerance).tolist():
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
    if 2 * count >= _LONG_HOLD:
        late = blocks[:, count // 2 :]
        steps = np.sort(np.abs(np.diff(late, axis=1)), axis=1)[:, late.shape[1] // 2]
        sigma = np.maximum(sigma, np.minimum(_line(late)[1].std(axis=1), _MOST_NOISE * steps))
    final = blocks[:, -max(2, count // _FINAL) :].mean(axis=1, keepdims=True)
    distance, places = np.abs(blocks - final), np.arange(count)
    is_far = distance > (tolerance + _FAR * sigma)[:, None]
    is_far[:, 1:] &= is_far[:, :-1]  # a lone block is noise
    last_far = np.where(is_far, places, -1).max(axis=1, keepdims=True)
    is_near = (distance <= (tolerance + _NEAR * sigma)[:, None]) & (places > last_far)
    arrived = int(np.where(is_near, places, count).min(axis=1).max())
    return lines.shape[1] - (count - arrived) * size if arrived else 0


def _is_uneven(lines: Array, tolerance: Array, scatter: _Scatter) -> Mask:
    """Whether each line's first part pulls its mean off the level of its second half, or its end leaves its level."""
    bias = np.abs(lines.mean(axis=1) - lines[:, lines.shape[1] // 2 :].mean(axis=1))
    departure = np.abs(lines[:, -1] - np.median(lines, axis=1))
    is_early = bias > 2 * tolerance + SIGNIFICANT * scatter.of_means(lines.shape[1])
    return is_early | (departure > _LEFT_LEVEL * tolerance + _FAR * scatter.spread)


def _drifts(lines: Array, tolerance: Array, scatter: _Scatter, span: float, proof: float = SIGNIFICANT) -> Mask:
    """Whether each trend exceeds `proof` standard errors, and comes to twice its tolerance within `span` bins."""
    if lines.shape[1] < _FEWEST:
        return np.zeros(len(lines), bool)
    blocks, size, _ = block_means(lines, _TREND_BLOCKS)
    count, (slope, residuals) = blocks.shape[1], _line(blocks)
    sigma = np.maximum(np.sqrt((residuals**2).sum(axis=1) / (count - 2)), scatter.of_trends(size, count))
    error = sigma / np.sqrt(count * np.arange(count).var())
    # A step within the window is no trend, and its scatter about a line hides that.
    stepped = np.ptp(blocks, axis=1) > 2 * _LEFT_LEVEL * (tolerance + 2 * scatter.jitter)
    return stepped | (np.abs(slope) > np.maximum(2 * tolerance * size / span, proof * error))
