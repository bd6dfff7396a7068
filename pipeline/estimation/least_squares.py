"""Finding the constants: bounded least squares, optionally with a robust loss."""

from dataclasses import dataclass

import numpy as np

from pipeline.estimation.problem import FitError, FitProblem, listed
from schemas.arrays import Array, Mask
from schemas.settings.fit import Loss

# In standard deviations: the scale at which each loss is 95 % efficient for normal scatter.
_TUNING = {"huber": 1.345, "soft_l1": 1.287, "cauchy": 2.385}
_SIGMA_PER_MEDIAN = 1.4826
_RESCALINGS = 3
_TOLERANCE = 1e-10
# With this many points, steps are costly: the search ends when one moves the constants by under about a quarter of
# their standard error, which lowers the sum of squares by 0.05/n of itself.
_MANY_POINTS, _NEGLIGIBLE_GAIN = 2000, 0.05
_ON_BOUND = 1e-6  # of the constant's size


@dataclass(frozen=True)
class LeastSquaresSolution:
    values: Array
    at_bound: Mask
    residuals: Array  # weighted; under a robust loss, Huber's pseudo-residuals, to which the usual formulas apply


def _pseudo_residuals(residuals: Array, loss: Loss, scale: float) -> Array:
    """ψ(r)/mean ψ'(r), after Huber (1981)."""
    z = (residuals / scale) ** 2
    if loss == "huber":
        psi, gradient = np.clip(residuals, -scale, scale), 1.0 * (z <= 1)
    elif loss == "soft_l1":
        psi, gradient = residuals / np.sqrt(1 + z), (1 + z) ** -1.5
    else:
        psi, gradient = residuals / (1 + z), (1 - z) / (1 + z) ** 2
    return psi / max(gradient.mean(), 1 / len(z))


def _minimise(problem: FitProblem, start: Array, loss: Loss, scale: float) -> Array:
    values, converged = descend(problem, start, loss, scale)
    if not converged:
        raise FitError(
            f"The fit of {listed(problem.names)} did not converge within `max_steps` = {problem.max_steps}. "
            "Free fewer constants, give them `start` values or `bounds`, or allow more steps."
        )
    return values


def descend(problem: FitProblem, start: Array, loss: Loss = "squares", scale: float = 1.0) -> tuple[Array, bool]:
    """Run the solver from `start`. Return the constants at which it ends, and whether it converged."""
    from scipy.optimize import least_squares

    logarithmic, sizes, root_weights = problem.is_factor, problem.sizes(start), problem.root_weights
    many = len(root_weights) >= _MANY_POINTS
    # The solver's tolerance for the gradient is absolute, so residuals with a unit are scaled by the measured values.
    unit = (float(np.abs(problem.measured).max()) or 1.0) if problem.residual == "absolute" else 1.0

    def to_solver(values: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.where(logarithmic, np.log(np.maximum(values / sizes, 0)), values / sizes)

    def from_solver(x: Array) -> Array:
        return sizes * np.where(logarithmic, np.exp(x), x)

    def derivatives(x: Array) -> Array:
        values = from_solver(x)
        return problem.weighted_jacobian(values, rough=many) * np.where(logarithmic, values, sizes) / unit

    # A trial step may overflow; the solver then takes a shorter one.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        found = least_squares(
            lambda x: problem.residuals(from_solver(x)) * root_weights / unit,
            to_solver(start),
            derivatives,
            bounds=tuple(map(to_solver, problem.limits())),
            loss="linear" if loss == "squares" else loss,
            f_scale=scale / unit,
            ftol=_NEGLIGIBLE_GAIN / len(root_weights) if many else _TOLERANCE,
            xtol=_TOLERANCE,
            gtol=1e-15,
            max_nfev=problem.max_steps,
        )
        return from_solver(found.x), bool(found.success)


def solve(problem: FitProblem) -> LeastSquaresSolution:
    """Find the best constants. Raises FitError if there are too few points or the solver does not converge."""
    count, names = int(problem.used.sum()), problem.names
    if count <= len(names):
        raise FitError(
            f"Too few points: fitting {listed(names)} with an uncertainty needs at least {len(names) + 1}, "
            f"but there {'is' if count == 1 else 'are'} {count}. Free fewer constants, or pool more runs."
        )
    low, high = problem.limits()
    start = np.clip(problem.initial, low, high)
    if undefined := np.count_nonzero(~np.isfinite(problem.residuals(start))):
        raise FitError(
            f"With the starting values of {listed(names)}, the model is undefined at {undefined} of {count} points. "
            "Give other `start` values or `bounds`."
        )
    if problem.estimator:
        values = problem.estimator(problem.used, problem.measured)
    else:
        values = _minimise(problem, start, "squares", 1.0)
    residuals = problem.residuals(values) * problem.root_weights
    if problem.loss != "squares" and np.median(np.abs(residuals)) > 0:
        for _ in range(1 if problem.loss_scale else _RESCALINGS):
            typical = _SIGMA_PER_MEDIAN * float(np.median(np.abs(residuals)))
            scale = problem.loss_scale or _TUNING[problem.loss] * max(typical, _TOLERANCE)
            values = _minimise(problem, values, problem.loss, scale)
            residuals = problem.residuals(values) * problem.root_weights
        residuals = _pseudo_residuals(residuals, problem.loss, scale)
    return LeastSquaresSolution(
        values, np.minimum(values - low, high - values) <= _ON_BOUND * problem.sizes(values), residuals
    )
