"""The search for the lowest minimum of a formula whose starting values are only a guess."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from pipeline.estimation.least_squares import descend
from pipeline.estimation.problem import FitProblem, listed
from schemas.arrays import Array
from schemas.diagnostics import Diagnostic

_RESTARTS, _RESTARTS_WITH_MANY_POINTS, _MANY_POINTS = 12, 3, 2000
_SPREADS = (0.1, 0.3, 1.0)  # standard deviations of the logarithm of the factor that perturbs a starting value
_PASSES = 2  # of the solver from each start. The second pass knows the constants' real sizes.
_TRIAL_CHANGES = 10.0 ** np.arange(-30, 31, 2)  # to find the size of a constant that is 0
_NOTICEABLE = 1e-4  # a change of the predictions, as a share of the measured values, that is far above rounding
_SAME_COST = 1e-6  # two minima whose sums of squares differ by less than this share are equally good
_SAME_VALUE = 0.01  # of a constant's size
_AS_GOOD = 4.0  # residual variances; a minimum that is higher by less is within about 95 % confidence
_ROUNDING = 1e-9  # of the measured values; smaller residuals mean an exact fit


@dataclass(frozen=True)
class _Minimum:
    values: Array
    cost: float  # the weighted sum of squares; infinite where the model is undefined
    converged: bool


def with_best_start(problem: FitProblem) -> tuple[FitProblem, list[Diagnostic]]:
    """Restart the solver from perturbed values.

    Return the problem started from the lowest minimum, and any warnings.
    """
    if problem.used.sum() <= len(problem.start):
        return problem, []  # the fit itself refuses this
    start = np.clip(problem.initial, *problem.limits())
    with np.errstate(all="ignore"):
        first = _minimum(problem, start)
        others = [_minimum(problem, perturbed) for perturbed in _perturbed_starts(problem, start)]
        lowest = min([first, *others], key=lambda minimum: minimum.cost)
        if not np.isfinite(lowest.cost):
            return problem, []
        best = first if first.cost <= lowest.cost + _tolerance(problem, lowest) else lowest
        started = problem.starting_from(best.values, _least_sizes(problem, best.values))
        return started, _findings(started, first, best, others)


def _tolerance(problem: FitProblem, minimum: _Minimum) -> float:
    scale = problem.measured if problem.residual == "absolute" else np.ones(len(problem.measured))
    return _SAME_COST * minimum.cost + float(np.sum((_ROUNDING * scale) ** 2))


def _cost(problem: FitProblem, values: Array) -> float:
    cost = float(np.sum((problem.residuals(values) * problem.root_weights) ** 2))
    return cost if np.isfinite(cost) else np.inf


def _least_sizes(problem: FitProblem, values: Array) -> Array:
    """The size of each constant. For a constant near 0, this is the smallest change that shows in the predictions."""
    predicted, threshold = problem.predict(values), _NOTICEABLE * np.linalg.norm(problem.measured)

    def shows(index: int, change: float) -> bool:
        moved = problem.predict(values + change * (np.arange(len(values)) == index))
        return not np.linalg.norm(moved - predicted) <= threshold

    sizes = np.abs(values)
    for index, size in enumerate(sizes):
        if not (size and shows(index, size)):
            noticed = (change for change in _TRIAL_CHANGES[size < _TRIAL_CHANGES] if shows(index, change))
            sizes[index] = next(noticed, size or 1.0)
    return sizes


def _perturbed_starts(problem: FitProblem, start: Array) -> list[Array]:
    """The seed is fixed, so that a fit gives the same result every time."""
    random, sizes = np.random.default_rng(0), _least_sizes(problem, start)
    count = _RESTARTS if problem.used.sum() < _MANY_POINTS else _RESTARTS_WITH_MANY_POINTS
    starts = []
    for spread in np.resize(_SPREADS, count):
        draws = random.normal(size=len(start))
        perturbed = np.where(start == 0, sizes * draws / np.sqrt(_NOTICEABLE), start * np.exp(spread * draws))
        starts.append(np.clip(perturbed, *problem.limits()))
    return starts


def _minimum(problem: FitProblem, values: Array) -> _Minimum:
    converged = False
    # The logarithm of a prediction that starts at or below zero does not exist, but its difference does.
    lead_in = [] if np.isfinite(_cost(problem, values)) else [replace(problem, residual="absolute", weights=None)]
    for stage in [*lead_in, *[problem] * _PASSES]:
        if not np.isfinite(_cost(stage, values)):
            break
        values, converged = descend(stage.starting_from(values, _least_sizes(stage, values)), values)
    return _Minimum(values, _cost(problem, values), converged)


def _findings(problem: FitProblem, first: _Minimum, best: _Minimum, others: list[_Minimum]) -> list[Diagnostic]:
    if best is not first:
        message = (
            "The starting values do not lead to the lowest minimum. A restart from perturbed values found a lower "
            "one, which is reported. Check that its constants make sense."
        )
        return [Diagnostic("other_minimum", message)]

    def differing(minimum: _Minimum) -> list[str]:
        moved = np.abs(minimum.values - best.values) > _SAME_VALUE * problem.sizes(best.values)
        return list(compress(problem.names, moved))

    rivals = [minimum for minimum in others if minimum.converged and np.isfinite(minimum.cost) and differing(minimum)]
    if not rivals:
        return []
    rival = min(rivals, key=lambda minimum: minimum.cost)
    variance = best.cost / (problem.used.sum() - len(best.values))
    if rival.cost <= best.cost + _AS_GOOD * variance + _tolerance(problem, best):
        values = dict(zip(problem.names, rival.values, strict=True))
        shown = listed([f"{name} = {values[name]:.4g}" for name in differing(rival)])
        message = f"A restart from perturbed values found a different minimum that fits about as well, with {shown}."
        return [Diagnostic("other_minimum", message)]
    message = (
        f"{len(rivals)} of {len(others)} restarts from perturbed values ended in a different minimum that fits worse."
    )
    return [Diagnostic("other_minimum", message, severity="note")]
