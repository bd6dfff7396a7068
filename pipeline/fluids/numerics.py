"""Array helpers that pure fluids and mixtures share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from schemas.arrays import Array, Indices, Mask

MAX_SUPERHEAT = 5.0  # K; a liquid further above its boiling point is taken not to exist
MAX_SUPERCOOLING = 1.0  # K; lets water be read at 0 °C, just below its triple point
_SLOPE_STEP = 1e-4  # K


def flatten(*arguments: ArrayLike) -> tuple[tuple[int, ...], list[Array]]:
    """Return the arguments' common shape, and a flat copy of each with NaN in place of infinities."""
    arrays = np.broadcast_arrays(*(np.asarray(argument, float) for argument in arguments))
    return arrays[0].shape, [np.where(np.isfinite(array), array, np.nan).ravel() for array in arrays]


def on_rows(rows: Mask, function: Callable[..., Array], *columns: Array) -> Array:
    """Apply `function` to the chosen rows, and give NaN in the others. It is not called if no row is chosen."""
    result = np.full(rows.shape, np.nan)
    if rows.any():
        result[rows] = function(*(column[rows] for column in columns))
    return result


def distinct_pairs(first: Array, second: Array) -> tuple[Indices, Indices]:
    """Return one row for each distinct pair, and each row's index among those. Rarely, a pair is listed twice."""
    order = np.argsort(first + np.pi * second)  # several times faster than sorting by both
    a, b = first[order], second[order]
    is_new = np.ones(len(order), bool)
    is_new[1:] = (a[1:] != a[:-1]) | (b[1:] != b[:-1])
    inverse = np.empty_like(order)
    inverse[order] = np.cumsum(is_new) - 1
    return order[is_new], inverse


def each_state(function: Callable[..., float], *columns: Array) -> Array:
    """Call a library's scalar function once for each distinct row. The result is NaN where it fails."""
    states, inverse = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    values = np.full(len(states), np.nan)
    for row in np.flatnonzero(np.isfinite(states).all(axis=1)):
        try:
            values[row] = function(*states[row].tolist())
        except (ValueError, RuntimeError, ArithmeticError):
            continue
    return np.where(np.isfinite(values), values, np.nan)[inverse.ravel()]


def invert(function: Callable[..., Array], target: Array, low: Array, high: Array, *columns: Array) -> Array:
    """Find the t in [low, high] at which a rising function(t, *columns) equals `target`, or NaN if there is none."""
    from scipy.optimize.elementwise import find_root

    def excess(t: Array, target: Array, *columns: Array) -> Array:
        return function(t, *columns) - target

    def solve(low: Array, high: Array, *columns: Array) -> Array:
        found = find_root(excess, (low, high), args=columns, tolerances={"xrtol": 1e-12, "xatol": 1e-15})
        return np.where(found.success, found.x, np.nan)

    below, above = excess(low, target, *columns), excess(high, target, *columns)
    rounding = 1e-9 * np.abs(above - below)
    at_end = np.where(np.abs(below) <= rounding, low, np.where(np.abs(above) <= rounding, high, np.nan))
    bracketed = (below < 0) & (above > 0)
    return np.where(bracketed, on_rows(bracketed, solve, low, high, target, *columns), at_end)


def continued(
    liquid: Callable[..., Array], temperature: Array, freezing: Array | float, boiling: Array, *columns: Array
) -> Array:
    """Evaluate liquid(temperature, *columns), and extend it along its tangent a little beyond the liquid's range.

    An equation of state's own superheated liquid cannot be used for this. Near the critical point it ends within a
    fraction of a kelvin of saturation, which is less than a thermocouple's error.
    """
    edge = np.clip(temperature, freezing, boiling)
    beyond = temperature - edge
    exists = (beyond >= -MAX_SUPERCOOLING) & (beyond <= MAX_SUPERHEAT)
    values = on_rows(exists, liquid, edge, *columns)
    outside = exists & (beyond != 0)
    inner = on_rows(outside, liquid, edge - np.sign(beyond) * _SLOPE_STEP, *columns)
    return np.where(outside, values + (values - inner) * np.abs(beyond) / _SLOPE_STEP, values)


def find_density(isotherm: Callable[[float], tuple[float, float]], pressure: float, density: float) -> float:
    """Find the density at a pressure, starting from one in the wanted phase. `isotherm` gives p and dp/dρ.

    The steps are limited so that they stay in that phase, which SciPy's Newton method does not offer.
    """
    for _ in range(100):
        reached, slope = isotherm(density)
        step = min(max((pressure - reached) / (slope * density), -0.1), 0.1) if slope > 0 else 0.1
        density *= 1 + step
        if abs(step) < 1e-10:
            return density
    return np.nan
