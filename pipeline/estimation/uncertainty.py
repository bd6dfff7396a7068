"""Linear propagation of uncertainty (JCGM 100, the GUM) through any row-wise function."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from schemas.arrays import Array, Indices

# Named arrays with a row for each point; a result may have a column for each station too.
Function = Callable[[Mapping[str, Array]], Mapping[str, Array]]

_STEP = 0.02  # of a variable's standard uncertainty: small for the derivative, large against rounding
_ROWS_AT_ONCE = 20_000
_NEGLIGIBLE = 1e-12  # of a result's value: only rounding error
_CANCELLED = 1e-7  # of the largest contribution: what rounding leaves of a shared error that cancels
_NORMAL_975 = 1.959963984540054


@dataclass
class ErrorSource:
    """One independent error. A source that shifts several variables is what correlates them."""

    name: str
    kind: str  # "systematic": one error for all points; "random": another at each point
    rectangular: bool = False
    degrees_of_freedom: Array | float = math.inf
    shifts: dict[str, Array] = field(default_factory=dict)  # variable: its change for one standard uncertainty

    def freedom(self, points: int) -> Array:
        return np.broadcast_to(self.degrees_of_freedom, points)


@dataclass
class Budget:
    """One result's non-zero contributions. A cell is a position in the flattened result."""

    shape: tuple[int, ...]
    cell: Indices
    source: Indices
    contribution: Array
    degrees_of_freedom: Array

    @classmethod
    def end_to_end(cls, budgets: Collection["Budget"]) -> "Budget":
        """As if their flattened results were one."""
        starts = np.cumsum([0, *(math.prod(budget.shape) for budget in budgets)])
        parts = [
            (each.cell + start, each.source, each.contribution, each.degrees_of_freedom)
            for each, start in zip(budgets, starts[:-1], strict=True)
        ]
        return cls((int(starts[-1]),), *map(np.concatenate, zip(*parts, strict=True)))

    def _total(self, terms: Array) -> Array:
        return np.bincount(self.cell, terms, math.prod(self.shape)).astype(float).reshape(self.shape)

    @property
    def standard(self) -> Array:
        """NaN where no source contributes: nothing is known, which is not the same as exact."""
        variance = self._total(self.contribution**2)
        return np.sqrt(np.where(variance > 0, variance, np.nan))

    @property
    def shares(self) -> Array:
        """Of the variance."""
        return (self.contribution / self.standard.ravel()[self.cell]) ** 2

    @property
    def effective_freedom(self) -> Array:
        """By the Welch–Satterthwaite formula."""
        inverse = self._total(self.shares**2 / self.degrees_of_freedom)
        return np.divide(1.0, inverse, out=np.full(self.shape, np.inf), where=inverse > 1e-12)


def coverage_factor(degrees_of_freedom: Array) -> Array:
    """Student's t for 95 %."""
    z, v = _NORMAL_975, 1 / degrees_of_freedom
    # Abramowitz and Stegun 26.7.5 is within 0.03 % from 4 degrees of freedom, and spares importing scipy.
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    factor: Array = z + v * (terms[0] + v * (terms[1] + v * (terms[2] + v * terms[3])))
    if (few := degrees_of_freedom < 4).any():
        from scipy.special import stdtrit

        factor[few] = stdtrit(degrees_of_freedom[few], 0.975)
    return factor


def _sensitivities(function: Function, variables: Mapping[str, Array], steps: Mapping[str, Array]) -> dict[str, Array]:
    """Each result's derivatives by each variable of `steps`, from one call on stacked rows."""
    count, copies = len(next(iter(steps.values()))), 2 * len(steps) + 1
    stack = {name: np.tile(values, (copies, 1)) for name, values in variables.items()}
    for index, (name, step) in enumerate(steps.items()):
        stack[name][2 * index + 1] += step
        stack[name][2 * index + 2] -= step
    sizes = np.array([np.where(step > 0, step, np.inf) for step in steps.values()])[..., None]
    derivatives = {}
    for name, flat in function({name: values.ravel() for name, values in stack.items()}).items():
        results = np.reshape(np.where(np.isfinite(flat), flat, np.nan), (copies, count, -1))
        up, down = results[1::2] - results[0], results[0] - results[2::2]
        # At the edge of a function's domain, one side will do.
        change = np.where(np.isnan(up), down, np.where(np.isnan(down), up, (up + down) / 2))
        change[np.isnan(change) | (np.abs(change) <= _STEP * _NEGLIGIBLE * np.abs(results[0]))] = 0.0
        derivatives[name] = change / sizes
    return derivatives


def propagate(
    function: Function, variables: Mapping[str, Array], sources: Sequence[ErrorSource], results: Mapping[str, Array]
) -> dict[str, Budget]:
    """The budget of each of `results`, which are `function(variables)`."""
    count = len(next(iter(variables.values())))
    moved = list(dict.fromkeys(name for source in sources for name in source.shifts))
    shifts = np.zeros((len(sources), len(moved), count))
    for line, source in enumerate(sources):
        for name, shift in source.shifts.items():
            shifts[line, moved.index(name)] = shift
    shifts[~np.isfinite(shifts)] = 0.0
    steps = _STEP * np.sqrt(np.einsum("svn,svn->vn", shifts, shifts))
    freedom = np.array([source.freedom(count) for source in sources]).reshape(len(sources), count)
    nothing = (np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0), np.empty(0))
    parts = {name: [nothing] for name in results}
    together = max(1, _ROWS_AT_ONCE // (2 * len(moved) + 1))
    for first in range(0, count if moved else 0, together):
        rows = slice(first, first + together)
        some = {name: values[rows] for name, values in variables.items()}
        derivatives = _sensitivities(function, some, dict(zip(moved, steps[:, rows], strict=True)))
        moves = np.ascontiguousarray(shifts[:, :, rows].T)
        for name in results:
            by_point = np.ascontiguousarray(derivatives[name].transpose(1, 2, 0)) @ moves
            size = np.abs(by_point)
            point, station, line_of = np.nonzero(size > _CANCELLED * size.max(axis=2, keepdims=True))
            cell = (first + point) * by_point.shape[1] + station
            parts[name].append((cell, line_of, by_point[point, station, line_of], freedom[line_of, first + point]))
    return {name: Budget(results[name].shape, *map(np.concatenate, zip(*parts[name], strict=True))) for name in results}
