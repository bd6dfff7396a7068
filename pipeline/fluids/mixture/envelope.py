"""Bubble, dew and critical points. The traced lines only give starting values; each state is then solved exactly."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pipeline.fluids.cache import cached_arrays
from pipeline.fluids.mixture.equations import MixtureEquation
from pipeline.fluids.mixture.equilibrium import LOG_BULK, LOG_INCIPIENT, LOG_P, LOG_T, SHIFT, Given, expit, logit, solve
from pipeline.fluids.mixture.tracing import COMPOSITIONS, LOG_RATIOS, trace
from pipeline.fluids.pure.tabulated import Tabulated
from schemas.arrays import Array

BUBBLE, DEW = 1, -1
_BATCH = 4096  # states solved together, which bounds the memory
_NEAR_CRITICAL = slice(-6, None)  # the traced states with ln(ρ_liquid/ρ_vapour) up to 0.5
_OVERSHOOT = 0.05  # in the logarithm; a target further than this above a traced line is not tried


@dataclass(frozen=True)
class Boundary:
    """A bubble or dew point. Densities are molar."""

    temperature: Array
    pressure: Array
    density: Array
    incipient_density: Array
    incipient_fraction: Array


class Envelope:
    def __init__(self, equation: MixtureEquation, components: Sequence[Tabulated]) -> None:
        from scipy.interpolate import CubicSpline

        self._equation = equation
        stored = cached_arrays(
            f"{equation.origin} envelope of {' and '.join(component.key for component in components)}",
            lambda: {"bubble": trace(equation, components, BUBBLE), "dew": trace(equation, components, DEW)},
        )
        self._lines = {BUBBLE: stored["bubble"], DEW: stored["dew"]}
        # The bubble line runs on into the dew line at the critical point, where the densities are equal.
        near = LOG_RATIOS[-2:]
        weights = np.array([-(near[1] ** 2), near[0] ** 2]) / (near[0] ** 2 - near[1] ** 2)
        critical = np.einsum("r,xrv->xv", weights, (stored["bubble"][:, -2:] + stored["dew"][:, -2:]) / 2)
        self._critical_known = np.isfinite(critical[:, 0])
        known = self._critical_known
        self._critical = CubicSpline(COMPOSITIONS[known], critical[known]) if known.sum() > 1 else None
        self._solved = lru_cache(maxsize=16)(self._solve)

    def critical_point(self, x: Array) -> tuple[Array, Array]:
        """Temperature and pressure."""
        z = np.clip(logit(x), COMPOSITIONS[0], COMPOSITIONS[-1])
        values = self._critical(z) if self._critical else np.full((len(x), 5), np.nan)
        values[np.interp(z, COMPOSITIONS, self._critical_known) < 1] = np.nan
        return np.exp(values[:, LOG_T]), np.exp(values[:, LOG_P])

    def boundary(self, side: int, given: Given, value: Array, x: Array) -> Boundary:
        """Solve for the point at a given pressure or temperature.

        Of two, take the one further from the critical point.
        """
        state = self._solved(side, given, value.tobytes(), x.tobytes())
        T, density, incipient_density, p = np.exp(state[:, [LOG_T, LOG_BULK, LOG_INCIPIENT, LOG_P]].T)
        with np.errstate(invalid="ignore"):
            return Boundary(T, p, density, incipient_density, expit(logit(x) + state[:, SHIFT]))

    def rough_liquid_density(self, temperature: Array, x: Array) -> Array:
        densities = np.empty(len(x))
        for rows in _batches(len(x)):
            line = self._line(BUBBLE, logit(x[rows]))
            densities[rows] = np.exp(_nearest(line, LOG_T, np.log(temperature[rows]))[:, LOG_BULK])
        return densities

    def _solve(self, side: int, given: Given, value: bytes, x: bytes) -> Array:
        # Each state is packed into one complex number, so that np.unique can drop repeats quickly.
        distinct, inverse = np.unique(np.frombuffer(value) + 1j * np.frombuffer(x), return_inverse=True)
        target, z = np.log(np.where(distinct.real > 0, distinct.real, np.nan)), logit(distinct.imag)
        states = np.empty((len(z), 5))
        for rows in _batches(len(z)):
            states[rows] = self._solve_batch(side, given, target[rows], z[rows])
        wrong_side = side * (states[:, LOG_BULK] - states[:, LOG_INCIPIENT]) < 0
        states[wrong_side | (np.exp(states[:, LOG_T]) < self._equation.lowest_temperature(distinct.imag))] = np.nan
        return states[inverse]

    def _solve_batch(self, side: int, given: Given, target: Array, z: Array) -> Array:
        line, column = self._line(side, z), LOG_P if given == "pressure" else LOG_T
        target = np.where(target < np.fmax.reduce(line[..., column], axis=1) + _OVERSHOOT, target, np.nan)
        states = solve(self._equation, _nearest(line, column, target), z, given, target)

        # Close to the critical point the interpolated line is too coarse: trace this very composition instead.
        tip = line[:, _NEAR_CRITICAL]
        rows = np.flatnonzero(np.isnan(states[:, 0]) & (target > tip[:, 0, column] - _OVERSHOOT))
        exact, correction = tip[rows], np.zeros((len(rows), 5))
        for index, ratio in enumerate(LOG_RATIOS[_NEAR_CRITICAL]):
            ratios = np.full(len(rows), side * ratio)
            exact[:, index] = solve(self._equation, tip[rows, index] + correction, z[rows], "density_ratio", ratios)
            correction = exact[:, index] - tip[rows, index]
        states[rows] = solve(self._equation, _nearest(exact, column, target[rows]), z[rows], given, target[rows])
        return states

    def _line(self, side: int, z: Array) -> Array:
        """For each composition, the states along its line, interpolated between the traced ones."""
        position = np.interp(np.nan_to_num(z), COMPOSITIONS, np.arange(len(COMPOSITIONS)))
        left = np.minimum(position.astype(int), len(COMPOSITIONS) - 2)
        weight = (position - left)[:, None, None]
        return (1 - weight) * self._lines[side][left] + weight * self._lines[side][left + 1]


def _batches(count: int) -> list[slice]:
    return [slice(start, start + _BATCH) for start in range(0, count, _BATCH)]


def _nearest(line: Array, column: int, target: Array) -> Array:
    """The state at which each line's column first reaches the target, or else comes closest to it."""
    reached = line[..., column] >= target[:, None]
    highest = np.argmax(np.nan_to_num(line[..., column], nan=-np.inf), axis=1)
    upper, rows = np.where(reached.any(axis=1), reached.argmax(axis=1), highest), np.arange(len(line))
    below, above = line[rows, np.maximum(upper - 1, 0)], line[rows, upper]
    rise = above[:, column] - below[:, column]
    share = np.clip((target - below[:, column]) / np.where(rise > 0, rise, np.nan), 0, 1)[:, None]
    return np.where(np.isnan(share), above, below + share * (above - below))
