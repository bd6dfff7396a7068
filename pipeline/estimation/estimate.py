"""Fitted constants with their uncertainty, from the scatter of the points and from errors that all points share."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from pipeline.estimation.covariance import (
    Scatter,
    coverage_factor,
    effective_degrees,
    grouped_scatter,
    groups_differ,
    independent_scatter,
)
from pipeline.estimation.identifiability import Design, design_of
from pipeline.estimation.least_squares import LeastSquaresSolution
from pipeline.estimation.problem import FitError, FitProblem, SystematicError, listed, residuals_of
from schemas.arrays import Array
from schemas.fit_record import Spread

_NUDGE = 1e-6
_STALLED = 0.1  # a fit has stalled if one more step would still remove this share of the sum of squares
_EXACT = 1e-6  # residuals below this share of the constants' own effect are only rounding errors
_LARGEST_FACTOR = 1e100  # beyond this or its inverse, a variance would leave the range of floats


@dataclass(frozen=True)
class Estimate:
    solution: LeastSquaresSolution
    design: Design
    spread: Spread
    degrees_of_freedom: Array  # of each constant's whole variance
    lone_share: Array
    grouped: bool

    @property
    def standard_errors(self) -> Array:
        return np.sqrt(np.diag(self.spread.covariance))

    @property
    def reach(self) -> Array:
        """Half the width of each constant's 95 % interval."""
        return coverage_factor(self.degrees_of_freedom) * self.standard_errors


def weak_constants(problem: FitProblem, found: Estimate) -> list[str]:
    """The constants whose interval includes zero, or is wider than their value."""
    values = found.solution.values
    is_weak = (found.reach > np.abs(values)) | (2 * found.reach > problem.sizes(values))
    return list(compress(problem.names, is_weak))


def _estimator_influence(problem: FitProblem, values: Array) -> Array:
    """How each residual moves the constants under the problem's own estimator, from small changes of the measured
    values.
    """
    assert problem.estimator
    columns = []
    for row in np.flatnonzero(problem.used):
        nudged = problem.measured.copy()
        nudged[row] *= 1 + _NUDGE
        change = residuals_of(problem.residual, nudged[[row]], problem.measured[[row]])
        columns.append((problem.estimator(problem.used, nudged) - values) / change)
    return np.column_stack(columns)


def _scatter(problem: FitProblem, influence: Array, basis: Array, residuals: Array) -> tuple[Scatter, bool]:
    if groups := problem.groups:
        codes = groups.codes[problem.used]
        several = 1 < len(np.unique(codes)) < len(codes)
        if several and (groups.declared or groups_differ(basis, residuals, codes, problem.root_weights)):
            return grouped_scatter(influence, basis, residuals, codes), True
    return independent_scatter(influence, basis, residuals), False


def _refuse_stalled(problem: FitProblem, solution: LeastSquaresSolution, design: Design, jacobian: Array) -> None:
    """Raise FitError if the solver stopped only because every step makes the model undefined or crosses a jump."""
    residuals = solution.residuals
    exact = np.linalg.norm(residuals) < _EXACT * np.linalg.norm(jacobian * problem.sizes(solution.values))
    if not exact and np.sum((design.basis.T @ residuals) ** 2) > _STALLED * (residuals @ residuals):
        raise FitError(
            f"The fit of {listed(problem.names)} did not converge: it stopped short of a minimum, where the model "
            "jumps or becomes undefined. Free fewer constants, or give them `start` values or `bounds`."
        )


def _refuse_runaway(problem: FitProblem, values: Array) -> None:
    """Raise FitError if a factor has grown without limit.

    That happens when a group with a fitted exponent hardly varies.
    """
    if (problem.is_factor & ((values > _LARGEST_FACTOR) | (values < 1 / _LARGEST_FACTOR))).any():
        exponents = np.where(problem.is_factor, 0, np.abs(values))
        names = list(compress(problem.names, problem.is_factor | (exponents > exponents.max() / 10)))
        raise FitError(
            f"The points cannot separate {listed(names)}, because the inputs vary too little. "
            "Free fewer constants, or add points at other conditions."
        )


def estimate(
    problem: FitProblem, solution: LeastSquaresSolution, systematic: Sequence[SystematicError] = ()
) -> Estimate:
    """Estimate the uncertainty from the model linearised at the solution. A constant on a bound counts as fixed."""
    values, root_weights = solution.values, problem.root_weights
    _refuse_runaway(problem, values)
    jacobian = problem.weighted_jacobian(values)
    design = design_of(jacobian, problem.sizes(values), solution.at_bound)
    if problem.estimator:
        influence = _estimator_influence(problem, values)
    else:
        _refuse_stalled(problem, solution, design, jacobian)
        influence = design.inverse

    # One more row, for the mean prediction, gives the bands their degrees of freedom.
    with_mean = np.vstack([influence, (jacobian / root_weights[:, None]).mean(axis=0) @ influence])
    scatter, grouped = _scatter(problem, with_mean, design.basis, solution.residuals)
    from_scatter = scatter.covariance[:-1, :-1]
    shifts = [influence @ (error.shift[problem.used] * root_weights) for error in systematic]
    shared = sum((np.outer(shift, shift) for shift in shifts), np.zeros_like(from_scatter))
    degrees = effective_degrees(
        [np.diag(from_scatter), *(shift**2 for shift in shifts)],
        [scatter.degrees_of_freedom[:-1], *(error.degrees_of_freedom for error in systematic)],
    )
    left = len(root_weights) - design.basis.shape[1]
    spread = Spread(
        residual=problem.residual,
        covariance=(from_scatter + shared).tolist(),
        systematic_covariance=shared.tolist(),
        degrees_of_freedom=scatter.degrees_of_freedom[-1],
        scatter=np.sqrt(np.sum((solution.residuals / root_weights) ** 2) / left),
        scatter_degrees_of_freedom=left,
        steps=problem.steps(values).tolist(),
        blind_directions=design.blind.tolist(),
    )
    return Estimate(solution, design, spread, degrees, scatter.lone_share[:-1], grouped)
