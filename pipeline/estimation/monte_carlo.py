"""A Monte Carlo check of linear uncertainties (JCGM 101, Supplement 1 to the GUM)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.estimation.uncertainty import Budget, ErrorSource, Function
from schemas.arrays import Array, Mask

_ENDS = (0.025, 0.975)
_ROUNDING = 1e-6  # a spread below this share of a result is only the error of solvers and rounding
_TOLERANCE = 0.05  # of the linear interval's width
_MOST_UNDEFINED = 0.005  # of the trials


@dataclass
class Check:
    """The check of one result: the verdict, and the standard deviation and 95 % interval of the trials."""

    fails: Mask
    standard: Array
    low: Array
    high: Array


def _draws(source: ErrorSource, freedom: float, trials: int, generator: np.random.Generator) -> Array:
    if source.rectangular:
        return generator.uniform(-math.sqrt(3), math.sqrt(3), trials)
    return generator.standard_t(freedom, trials) if math.isfinite(freedom) else generator.standard_normal(trials)


def check_linearity(
    function: Function,
    variables: Mapping[str, Array],
    sources: Sequence[ErrorSource],
    results: Mapping[str, Array],
    budgets: Mapping[str, Budget],
    trials: int,
    seed: int,
) -> dict[str, Check]:
    """Puts the same draws through the function and through its linearisation, and compares their 95 % intervals.

    Comparing with ±k·u instead would fail every rectangular input, however linear the function.
    """
    count, generator = len(next(iter(variables.values()))), np.random.default_rng(seed)
    checks = {
        name: Check(np.zeros(value.shape, bool), *np.full((3, *value.shape), np.nan)) for name, value in results.items()
    }
    for point in range(count if sources else 0):
        draws = np.array([_draws(source, source.freedom(count)[point], trials, generator) for source in sources])
        drawn = {name: np.full(trials, values[point]) for name, values in variables.items()}
        for source, draw in zip(sources, draws, strict=True):
            for name, shift in source.shifts.items():
                drawn[name] += np.nan_to_num(shift[point]) * draw
        outcomes = function(drawn)
        for name, budget in budgets.items():
            for station, outcome in enumerate(np.reshape(outcomes[name], (trials, -1)).T):
                cell = point * (results[name].size // count) + station
                terms = slice(*np.searchsorted(budget.cell, [cell, cell + 1]))
                # A result can vary without any linear term, as a square does at zero.
                if terms.stop > terms.start or _varies(outcome):
                    linear = results[name].flat[cell] + budget.contribution[terms] @ draws[budget.source[terms]]
                    _judge(checks[name], cell, outcome, linear)
    return checks


def _varies(outcome: Array) -> bool:
    defined = outcome[np.isfinite(outcome)]
    return len(defined) > 1 and bool(np.ptp(defined) > _ROUNDING * np.abs(defined).max())


def _judge(check: Check, cell: int, outcome: Array, linear: Array) -> None:
    defined = outcome[np.isfinite(outcome)]
    check.fails.flat[cell] = len(defined) < (1 - _MOST_UNDEFINED) * len(outcome)
    if len(defined) > 1:
        ends, linear_ends = np.quantile(defined, _ENDS), np.quantile(linear, _ENDS)
        check.standard.flat[cell], check.low.flat[cell], check.high.flat[cell] = defined.std(ddof=1), *ends
        check.fails.flat[cell] |= np.abs(ends - linear_ends).max() > _TOLERANCE * np.ptp(linear_ends)
