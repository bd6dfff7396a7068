"""A whole fit: the constants, what can be said of each, the scores and the verdict."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.estimation.cross_validation import cross_validate, judge
from pipeline.estimation.estimate import Estimate, estimate, weak_constants
from pipeline.estimation.identifiability import design_of
from pipeline.estimation.least_squares import solve
from pipeline.estimation.problem import FitError, FitProblem, SystematicError, listed
from pipeline.estimation.scoring import score
from schemas.arrays import Array
from schemas.diagnostics import Diagnostic
from schemas.fit_record import DECLARED, PUBLISHED, Fit, FittedConstant

SystematicErrors = Callable[[Array], Sequence[SystematicError]]  # at the fitted constants

_DOUBTS = {
    "weak": "weakly determined. The interval includes zero or is wider than the value. Use only the whole set",
    "undetermined": "not determined, because other values fit equally well. No interval can be given",
    "at_bound": "stopped at a bound, so no interval can be given. The other intervals treat it as fixed",
    "lone_group": "determined by a single group, whose own error the interval cannot allow for",
}


@dataclass(frozen=True)
class Baseline:
    """What a refit is measured against."""

    constants: Mapping[str, float]
    predicted: Array
    name: str = PUBLISHED  # or the name of a published set, or DECLARED

    @property
    def title(self) -> str:
        return (
            f"the {self.name} constants"
            if self.name in (PUBLISHED, DECLARED)
            else f"the constants of the set {self.name}"
        )


def _refuse_undetermined(problem: FitProblem, reached: Array | None) -> None:
    """Refuse constants that are undetermined both at the start and at the solution, if one was `reached`."""
    start = np.clip(problem.initial, *problem.limits())
    if problem.used.sum() <= len(start) or not np.isfinite(problem.residuals(start)).all():
        return
    places = [start] if reached is None else [start, reached]
    designs = [design_of(problem.weighted_jacobian(values), problem.sizes(values)) for values in places]
    if np.logical_and.reduce([design.undetermined for design in designs]).any():
        separable = designs[0].separable(problem.names)
        advice = f"Fit only {', '.join(separable)} (`free`), or add" if separable else "Add"
        raise FitError(f"{designs[0].causes(problem.names)} {advice} points at other conditions.")


def fit_constants(problem: FitProblem, systematic: SystematicErrors = lambda values: ()) -> Estimate:
    """Fit the constants. Raises FitError for too few points, undetermined constants or no convergence."""
    try:
        solution = solve(problem)
        found = estimate(problem, solution, systematic(solution.values))
    except FitError:
        _refuse_undetermined(problem, None)  # the likelier cause, and the more useful message
        raise
    if found.design.undetermined.any() or solution.at_bound.any():
        _refuse_undetermined(problem, solution.values)
    return found


def describe_constants(
    problem: FitProblem, found: Estimate, published: Mapping[str, float]
) -> dict[str, FittedConstant]:
    """Give each constant its interval and status. The interval of a factor is symmetric in its logarithm."""
    values, reach, weak = found.solution.values, found.reach, weak_constants(problem, found)
    errors, shared = found.standard_errors, np.sqrt(np.diag(found.spread.systematic_covariance))
    ratio = np.exp(np.minimum(reach / np.where(problem.is_factor, values, np.inf), np.log(1e100)))
    low, high = np.clip(
        np.where(problem.is_factor, [values / ratio, values * ratio], [values - reach, values + reach]),
        *problem.limits(),
    )
    constants = {}
    for index, name in enumerate(problem.names):
        value, before = values[index], published.get(name)
        if found.solution.at_bound[index]:
            constants[name] = FittedConstant(value=value, published=before, status="at_bound")
        elif found.design.undetermined[index]:
            constants[name] = FittedConstant(value=value, published=before, status="undetermined")
        else:
            constants[name] = FittedConstant(
                value=value,
                standard_error=errors[index],
                low=low[index],
                high=high[index],
                published=before,
                systematic_error=shared[index],
                degrees_of_freedom=found.degrees_of_freedom[index],
                status="weak" if name in weak else "determined",
            )
    return constants


def _correlation(found: Estimate) -> list[list[float | None]]:
    covariance, errors = np.array(found.spread.covariance), found.standard_errors
    errors[(errors == 0) | found.design.undetermined] = np.nan
    correlation = np.clip(covariance / np.outer(errors, errors), -1, 1)
    return [[None if np.isnan(entry) else entry for entry in row] for row in correlation.tolist()]


def _doubts(found: Estimate, constants: dict[str, FittedConstant]) -> list[Diagnostic]:
    affected = {code: [name for name, constant in constants.items() if constant.status == code] for code in _DOUBTS}
    affected["lone_group"] = [name for name, share in zip(constants, found.lone_share, strict=True) if share > 0.5]
    return [Diagnostic(code, f"{listed(names)}: {_DOUBTS[code]}.") for code, names in affected.items() if names]


def _basis_of_intervals(problem: FitProblem, found: Estimate) -> str:
    scatter = "the scatter of independent points"
    if found.grouped and problem.groups:
        scatter = f"the scatter between {len(np.unique(problem.groups.codes))} groups by {problem.groups.name}"
    shared = "and for the stated" if np.any(found.spread.systematic_covariance) else "but not for"
    return f"95 % intervals allow for {scatter}, {shared} systematic errors."


def fit_and_judge(
    problem: FitProblem, published: Baseline | None, folds: int = 5, systematic: SystematicErrors = lambda values: ()
) -> tuple[Fit, Array, list[Diagnostic]]:
    """The fit, each point's held-out prediction, and what is doubtful about the constants."""
    found = fit_constants(problem, systematic)
    constants = describe_constants(problem, found, published.constants if published else {})
    held_out = cross_validate(problem, folds)
    better, verdict = judge(held_out, problem, (published.title, published.predicted) if published else None)
    fit = Fit(
        constants=constants,
        training=score(problem.predict(found.solution.values), problem.measured),
        published=score(published.predicted, problem.measured) if published else None,
        baseline=published.name if published else "",
        cross_validation=held_out.score,
        better=better,
        verdict=verdict,
        intervals=_basis_of_intervals(problem, found),
        correlation=_correlation(found),
        spread=found.spread,
    )
    return fit, held_out.predicted, _doubts(found, constants)
