"""The statistics by which every model is judged (Inoue and Monde, Table 2)."""

import numpy as np

from schemas.arrays import Array
from schemas.fit_record import Score

_BAND = 0.2 + 1e-12  # an error of exactly 20 % is within it, however it was rounded


def relative_errors(predicted: Array, measured: Array) -> Array:
    return predicted / measured - 1


def score(predicted: Array, measured: Array) -> Score:
    """Over the points that have both values."""
    e = relative_errors(predicted, measured)
    e = e[np.isfinite(e)]
    if not e.size:
        return Score(n=0)
    return Score(
        n=e.size,
        mean_error=float(e.mean()),
        mean_deviation=float(np.abs(e).mean()),
        rms_error=float(np.sqrt(np.mean(e**2))),
        within_20=float(np.mean(np.abs(e) <= _BAND)),
    )
