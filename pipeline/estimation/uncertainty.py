"""Linear propagation of uncertainty (JCGM 100, the GUM) through any row-wise function."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, product

import numpy as np

from pipeline.estimation import covariance
from schemas.arrays import Array, Indices

# Named arrays with a row for each point; a result may have a column for each station too.
Function = Callable[[Mapping[str, Array]], Mapping[str, Array]]

_STEP = 0.02  # of a variable's standard uncertainty: small for the derivative, large against rounding
_ROWS_AT_ONCE, _CELLS_AT_ONCE = 20_000, 2_000_000  # in one call of the function; these bound the memory
_NEGLIGIBLE = 1e-12  # of a result's value: only rounding error
_CANCELLED = 1e-7  # of the largest contribution: what rounding leaves of a shared error that cancels
_MANY_STATIONS = 24  # with fewer, stepping their variables one by one is as quick as stepping them together

_Terms = tuple[Indices, Indices, Array]  # cells, sources and contributions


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
        """Joins budgets, as if their flattened results were one array."""
        starts = np.cumsum([0, *(math.prod(budget.shape) for budget in budgets)])
        parts = [
            (budget.cell + start, budget.source, budget.contribution, budget.degrees_of_freedom)
            for budget, start in zip(budgets, starts[:-1], strict=True)
        ]
        return cls((int(starts[-1]),), *map(np.concatenate, zip(*parts, strict=True)))

    def _total(self, terms: Array) -> Array:
        return np.bincount(self.cell, terms, math.prod(self.shape)).astype(float).reshape(self.shape)

    @property
    def standard(self) -> Array:
        """The standard uncertainty. It is NaN where no source contributes, since unknown does not mean exact."""
        variance = self._total(self.contribution**2)
        return np.sqrt(np.where(variance > 0, variance, np.nan))

    @property
    def shares(self) -> Array:
        """Each contribution's share of its cell's variance."""
        return (self.contribution / self.standard.ravel()[self.cell]) ** 2

    @property
    def effective_freedom(self) -> Array:
        """The degrees of freedom of each cell, by the Welch–Satterthwaite formula."""
        inverse = self._total(self.shares**2 / self.degrees_of_freedom)
        return np.divide(1.0, inverse, out=np.full(self.shape, np.inf), where=inverse > 1e-12)


def coverage_factor(degrees_of_freedom: Array) -> Array:
    """Student's t for a two-sided interval of 95 %. It is calculated once for each distinct value, which is quicker."""
    distinct, index = np.unique(degrees_of_freedom, return_inverse=True)
    return covariance.coverage_factor(distinct)[index]


def _sensitivities(
    function: Function, variables: Mapping[str, Array], steps: Sequence[Mapping[str, Array]]
) -> dict[str, Array]:
    """Each result's change for each of the `steps`, as [step, point, station], from one call on stacked rows."""
    count, copies = len(next(iter(variables.values()))), 2 * len(steps) + 1
    stack = {name: np.tile(values, (copies, 1)) for name, values in variables.items()}
    for index, step in enumerate(steps):
        for name, size in step.items():
            stack[name][2 * index + 1] += size
            stack[name][2 * index + 2] -= size
    changes = {}
    for name, flat in function({name: values.ravel() for name, values in stack.items()}).items():
        results = np.reshape(np.where(np.isfinite(flat), flat, np.nan), (copies, count, -1))
        up, down = results[1::2] - results[0], results[0] - results[2::2]
        # At the edge of a function's domain, the difference to one side is used.
        change = np.where(np.isnan(up), down, np.where(np.isnan(down), up, (up + down) / 2))
        change[np.isnan(change) | (np.abs(change) <= _STEP * _NEGLIGIBLE * np.abs(results[0]))] = 0.0
        changes[name] = change
    return changes


class _Propagation:
    """Collects the terms of the budgets. Only non-zero terms are kept, so memory does not grow as a square."""

    def __init__(
        self,
        function: Function,
        variables: Mapping[str, Array],
        sources: Sequence[ErrorSource],
        results: Mapping[str, Array],
    ) -> None:
        self.function, self.variables, self.results = function, variables, results
        self.count = len(next(iter(variables.values())))
        self.freedom = np.array([source.freedom(self.count) for source in sources]).reshape(len(sources), self.count)
        by_variable: dict[str, dict[int, Array]] = {}
        for number, source in enumerate(sources):
            for name, shift in source.shifts.items():
                by_variable.setdefault(name, {})[number] = np.broadcast_to(shift, self.count)
        self.steps: dict[str, Array] = {}
        self.shifts: dict[str, tuple[Indices, Array]] = {}  # a variable's sources, and their shifts in steps
        for name, by_source in by_variable.items():
            shifts = np.nan_to_num(np.array(list(by_source.values()), float), posinf=0.0, neginf=0.0)
            self.steps[name] = step = _STEP * np.linalg.norm(shifts, axis=0)
            self.shifts[name] = np.array(list(by_source)), shifts / np.where(step > 0, step, np.inf)
        self.terms: dict[str, list[_Terms]] = {name: [] for name in results}

    def changes(self, groups: Sequence[Sequence[str]]) -> Iterator[tuple[int, int, dict[str, Array]]]:
        """Steps each group of variables. Yields blocks of `_sensitivities`, after their first group and first point."""
        width = len(self.variables) + sum(result.size for result in self.results.values()) // max(self.count, 1)
        copies = max(1, min(_ROWS_AT_ONCE, _CELLS_AT_ONCE // width) // 2)
        points = max(1, copies // max(len(groups), 1))
        for first_point, first in product(range(0, self.count, points), range(0, len(groups), copies)):
            rows = slice(first_point, first_point + points)
            steps = [{name: self.steps[name][rows] for name in group} for group in groups[first : first + copies]]
            some = {name: values[rows] for name, values in self.variables.items()}
            yield first, first_point, _sensitivities(self.function, some, steps)

    def add_one_by_one(self, names: Sequence[str]) -> None:
        owners = _Owners([self.shifts[name] for name in names])
        for first, first_point, changes in self.changes([[name] for name in names]):
            for result in self.results:
                variable, point, station = np.nonzero(change := changes[result])
                cell = (first_point + point) * change.shape[2] + station
                sizes = change[variable, point, station]
                self.terms[result].append(owners.terms(first + variable, first_point + point, cell, sizes))

    def add_together(self, by_station: Sequence[str]) -> bool:
        """Steps a variable of every station at once. Adds nothing and returns False unless each acts on its own alone.

        For each binary digit of the stations' numbers, those with a 0 and those with a 1 are also stepped as groups.
        Any two stations differ in a digit, so an effect of one on another shows in one of these groups.
        """
        stations = np.arange(len(by_station))
        digits = [(stations >> digit) & 1 == 1 for digit in range(len(by_station).bit_length())]
        stepped = np.array([stations >= 0, *digits, *np.logical_not(digits)])
        groups = [[name for name in compress(by_station, mask) if name in self.steps] for mask in stepped]
        nothing = np.empty(0, np.intp), np.empty((0, self.count))
        owners, found = _Owners([self.shifts.get(name, nothing) for name in by_station]), []
        for first, first_point, changes in self.changes(groups):
            for result, values in self.results.items():
                group, point, station = np.nonzero(change := changes[result])
                if len(group) and not (values.ndim == 2 and stepped[first + group, station].all()):
                    return False
                point, station = point[first + group == 0], station[first + group == 0]
                cell = (first_point + point) * change.shape[2] + station
                found.append((result, owners.terms(station, first_point + point, cell, change[0, point, station])))
        for result, terms in found:
            self.terms[result].append(terms)
        return True

    def budget(self, result: str) -> Budget:
        """Adds up the terms that one source has in one cell through several variables."""
        values, sources = self.results[result], max(len(self.freedom), 1)
        nothing = np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0)
        cell, source, size = map(np.concatenate, zip(nothing, *self.terms[result], strict=True))
        keys, index = np.unique(cell * sources + source, return_inverse=True)
        (cell, source), contribution = np.divmod(keys, sources), np.bincount(index, size, len(keys)).astype(float)
        largest = np.zeros(values.size)
        np.maximum.at(largest, cell, np.abs(contribution))
        kept = np.abs(contribution) > _CANCELLED * largest[cell]
        cell, source = cell[kept], source[kept]
        point = cell * self.count // max(values.size, 1)
        return Budget(values.shape, cell, source, contribution[kept], self.freedom[source, point])


class _Owners:
    """The sources that shift each of a list of variables."""

    def __init__(self, shifts: Sequence[tuple[Indices, Array]]) -> None:
        self.counts = np.array([len(sources) for sources, _ in shifts])
        self.starts = np.cumsum(self.counts) - self.counts
        self.sources, self.shifts = map(np.concatenate, zip(*shifts, strict=True))

    def terms(self, variable: Indices, point: Indices, cell: Indices, change: Array) -> _Terms:
        """Shares out each change of a cell among the sources of the variable that caused it."""
        counts = self.counts[variable]
        entry = np.repeat(np.arange(len(variable)), counts)
        line = (self.starts[variable] - (np.cumsum(counts) - counts))[entry] + np.arange(len(entry))
        return cell[entry], self.sources[line], change[entry] * self.shifts[line, point[entry]]


def propagate(
    function: Function,
    variables: Mapping[str, Array],
    sources: Sequence[ErrorSource],
    results: Mapping[str, Array],
    by_station: Sequence[Sequence[str]] = (),
) -> dict[str, Budget]:
    """The budget of each of `results`, which are `function(variables)`.

    Each list in `by_station` names one variable for each station, such as its reading. It only saves time.
    """
    propagation = _Propagation(function, variables, sources, results)
    remaining = dict(propagation.steps)
    for names in by_station:
        if len(remaining.keys() & names) > _MANY_STATIONS and propagation.add_together(names):
            for name in names:
                remaining.pop(name, None)
    if remaining:
        propagation.add_one_by_one(list(remaining))
    return {name: propagation.budget(name) for name in results}
