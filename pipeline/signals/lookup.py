"""Linear interpolation in a fixed table, for millions of readings."""

import numpy as np

from schemas.arrays import Array

_CELLS = 2**15


class Lookup:
    """`np.interp` to within `tolerance`, NaN outside `x`. It is several times faster, since even cells need no search.

    The curve must be smooth over a cell, which is judged at its ends and its middle.
    """

    def __init__(self, x: Array, y: Array, tolerance: float) -> None:
        self._x, self._y = x, y
        self._per_unit = _CELLS / (x[-1] - x[0])
        known = np.interp(np.linspace(x[0], x[-1], 2 * _CELLS + 1), x, y)
        starts, middles, rises = known[:-1:2], known[1::2], np.diff(known[::2])
        straight = np.abs(starts + rises / 2 - middles) <= tolerance / 2
        straight[[0, -1]] = False  # readings beyond the table land in these
        self._rises = np.where(straight, rises, np.nan)
        self._intercepts = starts - rises * np.arange(_CELLS)

    def __call__(self, readings: Array) -> Array:
        flat = np.ravel(readings)
        with np.errstate(invalid="ignore", over="ignore"):
            found = flat - self._x[0]
            found *= self._per_unit
            cells = found.astype(np.intp)
            found *= self._rises.take(cells, mode="clip")
            found += self._intercepts.take(cells, mode="clip")
        if (left := np.isnan(found)).any():
            found[left] = np.interp(flat[left], self._x, self._y, left=np.nan, right=np.nan)
        return found.reshape(np.shape(readings))
