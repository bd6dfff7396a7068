"""Smooth tables: Chebyshev series in pieces along u, and one series across 0 ≤ v ≤ 1."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebval, chebvander

from schemas.arrays import Array

TOLERANCE = 1e-7  # absolute; tables hold logarithms or scaled values
_DEGREE = 12
_NARROWEST = 1e-4
_AT_ONCE = 8192  # values; their coefficients then stay in the processor's cache


@dataclass(frozen=True)
class ChebyshevSeries:
    breaks: Array
    coefficients: Array  # by degree in u, degree in v and piece; NaN in a piece that failed its check

    def __call__(self, u: Array, v: Array | None = None) -> Array:
        """Evaluate the series. The result is NaN outside the pieces that passed their check."""
        if np.ndim(u) == 1 and len(u) > _AT_ONCE:
            parts = (slice(start, start + _AT_ONCE) for start in range(0, len(u), _AT_ONCE))
            return np.concatenate([self(u[part], None if v is None else v[part]) for part in parts])
        inside = np.clip(u, self.breaks[0], self.breaks[-1])
        piece = np.searchsorted(self.breaks[1:-1], inside)
        low, high = self.breaks[piece], self.breaks[piece + 1]
        t = np.where(np.abs(u - inside) < 1e-12, (2 * inside - low - high) / (high - low), np.nan)
        if v is None:
            return np.asarray(chebval(t, self.coefficients[:, 0].take(piece, axis=1), tensor=False), float)
        values = np.empty(u.shape)
        for index in np.flatnonzero(np.bincount(piece)):
            rows = piece == index
            across = self.coefficients[:, :, index].T @ chebvander(t[rows], _DEGREE).T
            values[rows] = chebval(2 * v[rows] - 1, across, tensor=False)
        return values


def fit_series(
    function: Callable[[Array, Array], Array], low: float, high: float, degree_across: int = 0, trials: int = 300
) -> ChebyshevSeries:
    """Halve [low, high] until each piece matches function(u, v) midway between its nodes, or `trials` are spent."""
    waiting, pieces = deque([(low, high)]), {}
    while waiting:
        start, end = waiting.popleft()
        coefficients, error = _fit_piece(function, start, end, degree_across)
        trials -= 1
        if np.all(error <= TOLERANCE):
            pieces[start] = coefficients
        elif trials > len(waiting) + 1 and end - start > _NARROWEST and not np.isinf(error).all():
            waiting += [(start, (start + end) / 2), ((start + end) / 2, end)]
        else:
            pieces[start] = np.full_like(coefficients, np.nan)
    starts = sorted(pieces)
    return ChebyshevSeries(np.array([*starts, high]), np.stack([pieces[start] for start in starts], axis=-1))


def _fit_piece(
    function: Callable[[Array, Array], Array], start: float, end: float, degree_across: int
) -> tuple[Array, Array]:
    """The coefficients, and the error at each check point: infinite where the function has no value."""

    def sample(s: Array, t: Array) -> Array:
        u, v = np.meshgrid(start + (end - start) * (s + 1) / 2, (t + 1) / 2, indexing="ij")
        return function(u.ravel(), v.ravel()).reshape(u.shape)

    # The nodes include both ends, so neighbouring pieces meet exactly.
    (s, s_check), (t, t_check) = _nodes(_DEGREE), _nodes(degree_across)
    along, across = np.linalg.inv(chebvander(s, _DEGREE)), np.linalg.inv(chebvander(t, degree_across))
    coefficients = along @ sample(s, t) @ across.T
    fitted = chebvander(s_check, _DEGREE) @ coefficients @ chebvander(t_check, degree_across).T
    exact = sample(s_check, t_check)
    return coefficients, np.where(np.isnan(exact), np.inf, np.abs(fitted - exact))


def _nodes(degree: int) -> tuple[Array, Array]:
    """Chebyshev–Lobatto nodes, and the points between them."""
    if degree == 0:
        return np.zeros(1), np.zeros(1)
    points = chebpts2(2 * degree + 1)
    return points[::2], points[1::2]
