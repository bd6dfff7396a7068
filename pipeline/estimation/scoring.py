"""The statistics by which every model is judged (Inoue and Monde, Table 2)."""

import numpy as np

from schemas.arrays import Array
from schemas.fit_record import Score

_BAND = 0.2 + 1e-12  # an error of exactly 20 % is within it, however it was rounded
_LARGEST_TO_SQUARE = 1e100


def has_one_sign(measured: Array) -> bool:
    """Whether relative errors have a meaning. They have none for a quantity that reaches or crosses zero."""
    return bool((measured > 0).all() or (measured < 0).all())


def relative_errors(predicted: Array, measured: Array) -> Array:
    return predicted / measured - 1


def score(predicted: Array, measured: Array) -> Score:
    """The score over the points that have both values."""
    both = np.isfinite(predicted) & np.isfinite(measured)
    predicted, measured = predicted[both], measured[both]
    if not both.any():
        return Score(n=0)
    difference = _rms(predicted - measured)
    if not has_one_sign(measured):
        return Score(n=measured.size, rms_difference=difference)
    e = relative_errors(predicted, measured)
    return Score(
        n=e.size,
        mean_error=float(e.mean()),
        mean_deviation=float(np.abs(e).mean()),
        rms_error=_rms(e),
        within_20=float(np.mean(np.abs(e) <= _BAND)),
        rms_difference=difference,
    )


def _rms(values: Array) -> float:
    """The values are scaled first, because the squares of a poor guess can overflow."""
    largest = float(np.abs(values).max())
    if largest < _LARGEST_TO_SQUARE:
        return float(np.sqrt(np.mean(values**2)))
    return largest * float(np.sqrt(np.mean((values / largest) ** 2)))
