"""How far a reading that is still settling will go on to move after its window."""

from collections.abc import Sequence

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog, Signal
from pipeline.segmentation.settling import Settled
from pipeline.segmentation.thresholds import SIGNIFICANT
from pipeline.signals.series import block_means
from schemas.arrays import Array

_BLOCKS, _FEWEST_BLOCKS = 24, 6  # means that a hold is fitted through
_SKIPPED = 0.25  # of a hold: its start is ruled by the rig's quickest lag, and what remains by its slowest
_TIME_CONSTANTS = np.geomspace(0.05, 3, 19)  # that are tried, in units of the usual hold's duration
_SLOW = 0.5  # a wall is slow if more than this share of its response comes after the skipped start
_BORNE_OUT = 0.5  # of the fitted slope: a window that shows this much confirms the fit
_MATTERS = 0.5  # of the tolerance: a smaller drift is left out of the budget


def remaining_drifts(binned: BinnedLog, signals: list[Signal], windows: Sequence[Settled]) -> list[dict[str, float]]:
    """For each window, how far each signal's final value lies from the window's mean, where that matters.

    The `signals` are the sensors of one quantity. Each is fitted with a + b exp(−t/τ) in each hold, and all share
    one τ, which is the rig's.

    A drift that does not level off, in a rig that follows its steps quickly, has another cause and is left out.
    """
    found: list[dict[str, float]] = [{} for _ in windows]
    holds = {index: window for index, window in enumerate(windows) if window.stop - window.since > 2 * _FEWEST_BLOCKS}
    if not (holds and signals):
        return found
    values = np.array([signal.values for signal in signals])
    taus = _TIME_CONSTANTS * np.median([binned.duration(hold.since, hold.stop) for hold in holds.values()])
    fits = [_HoldFit(binned.first_time, values, hold, taus) for hold in holds.values()]
    explained = np.sum([fit.projections**2 for fit in fits], axis=(0, 1))  # by each τ, and last by a straight line
    best = int(explained[:-1].argmax())
    variance = (sum(fit.squares for fit in fits) - explained[best]) / max(sum(fit.freedom for fit in fits), 1)
    noise = SIGNIFICANT**2 * variance * len(signals)  # neighbouring sensors may share their noise
    is_slow = sum(fit.late_change for fit in fits) > _SLOW * sum(fit.change for fit in fits)
    if is_slow or explained[best] - explained[-1] > noise:
        for index, fit in zip(holds, fits, strict=True):
            remaining = fit.remaining(best)
            tolerance = signals[0].tolerance(signals[0].filled[holds[index].stop - 1])
            if np.sum(fit.projections[:, best] ** 2) > noise and np.abs(remaining).max() > _MATTERS * tolerance:
                found[index] = {signal.label: float(size) for signal, size in zip(signals, remaining, strict=True)}
    return found


class _HoldFit:
    """The least-squares sums of one hold, for each signal and time constant. A signal with a gap adds nothing."""

    def __init__(self, time: Array, values: Array, hold: Settled, taus: Array) -> None:
        bins = slice(hold.since + int(_SKIPPED * (hold.stop - hold.since)), hold.stop)
        means, (times,) = block_means(values[:, bins], _BLOCKS)[0], block_means(time[None, bins], _BLOCKS)[0]
        deviations = np.nan_to_num(means - means.mean(axis=1, keepdims=True))
        shapes = np.vstack([np.exp((times[0] - times) / taus[:, None]), times])
        shapes -= shapes.mean(axis=1, keepdims=True)
        norms = np.maximum(np.linalg.norm(shapes, axis=1), np.finfo(float).tiny)
        self.projections = deviations @ shapes.T / norms
        self.squares, self.freedom = (deviations**2).sum(), deviations.any(axis=1).sum() * (len(times) - 2)
        self._window = np.nan_to_num(
            values[:, hold.start : hold.stop] - values[:, hold.start : hold.stop].mean(axis=1, keepdims=True)
        )
        self._shapes = np.exp(np.minimum(times[0] - time[hold.start : hold.stop], 0) / taus[:, None]) / norms[:-1, None]
        changes = np.abs(means[:, -1] - [values[:, max(hold.since - 1, 0)], means[:, 0]])
        self.change, self.late_change = np.nansum(changes + 0 * changes[::-1], axis=1) * bool(hold.since)

    def remaining(self, tau: int) -> Array:
        """Each signal's remaining drift with this time constant. It shrinks if the window is flatter than the fit."""
        fitted = self.projections[:, tau, None] * self._shapes[tau]
        slopes = fitted - fitted.mean(axis=1, keepdims=True)
        shown = np.sum(self._window * slopes) / (np.sum(slopes**2) or 1.0)
        return -fitted.mean(axis=1) * np.clip(shown / _BORNE_OUT, 0, 1)
