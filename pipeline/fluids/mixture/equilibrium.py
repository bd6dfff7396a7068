"""Newton's method for two coexisting phases of a binary mixture, over many states at once.

SciPy's solvers take one system of equations at a time, and cannot limit a step to keep the two phases apart.

A state is a row of ln T, ln ρ of the bulk phase, ln ρ of the incipient phase, and the difference of their ln(x/(1 −
x)). The bulk phase is the liquid at a bubble point and the vapour at a dew point.
"""

from typing import Literal

import numpy as np

from pipeline.fluids.mixture.equations import MixtureEquation
from schemas.arrays import Array, Mask

LOG_T, LOG_BULK, LOG_INCIPIENT, SHIFT, LOG_P = range(5)
Given = Literal["pressure", "temperature", "density_ratio"]
FINE, ROUGH = 1e-8, 1e-3  # last steps: for a result, and for a starting value

_GAS_CONSTANT = 8.314  # only scales a residual
_DIFFERENCE = 1e-7
_LARGEST_STEP = np.array([0.05, 0.5, 0.5, 1.5])
_LARGEST_LIQUID_STEP = 0.1


def logit(x: Array) -> Array:
    return np.log(x / (1 - x))


def expit(z: Array) -> Array:
    return np.exp(-np.logaddexp(0, -z))


def solve(
    equation: MixtureEquation, guess: Array, z: Array, given: Given, target: Array, last_step: float = FINE
) -> Array:
    """The states, with ln p as a fifth column, at bulk composition z = logit x; NaN where there is none.

    `target` is the logarithm of the given pressure, temperature, or ratio of bulk to incipient density. The error
    is about the square of `last_step`.
    """
    result = np.full((len(z), 5), np.nan)
    rows = np.flatnonzero(np.isfinite(guess).all(axis=1) & np.isfinite(z + target))
    state = guess[rows, :4]
    for _ in range(30):
        if not rows.size:
            break
        residual, jacobian, pressure, stable = _linearise(equation, state, z[rows], given, target[rows])
        usable = np.isfinite(jacobian.sum(axis=(1, 2)) + residual.sum(axis=1))
        usable[usable] = np.linalg.det(jacobian[usable]) != 0
        step = np.full(state.shape, np.nan)
        step[usable] = -np.linalg.solve(jacobian[usable], residual[usable, :, None])[..., 0]
        # Near the critical point rounding limits the step, while the residual still vanishes.
        size = np.abs(step).max(axis=1)
        done = (size < last_step) | ((size < 1e-5) & (np.abs(residual).max(axis=1) < 1e-12))
        state = state + step * _damping(state, step)[:, None]
        found = done & stable & (np.abs(state[:, LOG_BULK] - state[:, LOG_INCIPIENT]) > 1e-3)
        log_p = np.log(pressure[found, 0]) + (pressure[found, 1:] * step[found]).sum(axis=1) / pressure[found, 0]
        result[rows[found]] = np.column_stack([state[found], log_p])
        rows, state = rows[usable & ~done], state[usable & ~done]
    return result


def _damping(state: Array, step: Array) -> Array:
    """Limit each step, and never close more than half the gap between the phases: equal phases are a false solution."""
    gap = state[:, LOG_BULK] - state[:, LOG_INCIPIENT]
    closing = (step[:, LOG_INCIPIENT] - step[:, LOG_BULK]) / gap
    liquid_step = np.where(gap > 0, step[:, LOG_BULK], step[:, LOG_INCIPIENT])
    excess = np.column_stack([np.abs(step) / _LARGEST_STEP, np.abs(liquid_step) / _LARGEST_LIQUID_STEP, 2 * closing])
    return 1 / np.maximum(excess.max(axis=1), 1)


def _linearise(
    equation: MixtureEquation, state: Array, z: Array, given: Given, target: Array
) -> tuple[Array, Array, Array, Mask]:
    """The residuals, their Jacobian, the vapour's pressure with its gradient, and whether both phases are stable."""
    log_T, log_bulk, log_incipient, shift = state.T
    bulk, bulk_slopes = _phase(equation, log_T, log_bulk, z)
    incipient, incipient_slopes = _phase(equation, log_T, log_incipient, z + shift)
    d_bulk, d_incipient = np.zeros((2, len(z), 3, 4))
    d_bulk[:, :, [LOG_T, LOG_BULK]] = bulk_slopes[:, :, :2]
    d_incipient[:, :, [LOG_T, LOG_INCIPIENT, SHIFT]] = incipient_slopes

    bubble = log_bulk > log_incipient
    p = np.where(bubble, incipient[:, 0], bulk[:, 0])
    d_p = np.where(bubble[:, None], d_incipient[:, 0], d_bulk[:, 0])
    residual, jacobian = np.zeros((len(z), 4)), np.zeros((len(z), 4, 4))
    residual[:, :3], jacobian[:, :3] = bulk - incipient, d_bulk - d_incipient
    scale = _GAS_CONSTANT * np.exp(log_T + np.maximum(log_bulk, log_incipient))
    residual[:, 0] /= scale
    jacobian[:, 0] /= scale[:, None]
    if given == "pressure":
        residual[:, 3], jacobian[:, 3] = p * np.exp(-target) - 1, d_p * np.exp(-target)[:, None]
    elif given == "temperature":
        residual[:, 3], jacobian[:, 3] = log_T - target, (1, 0, 0, 0)
    else:
        residual[:, 3], jacobian[:, 3] = log_bulk - log_incipient - target, (0, 1, -1, 0)
    return residual, jacobian, np.column_stack([p, d_p]), (p > 0) & _stable(bulk_slopes) & _stable(incipient_slopes)


def _stable(slopes: Array) -> Mask:
    """Check that pressure rises with density, and that fugacity rises with mole fraction at constant pressure."""
    p, exchange = slopes[:, 0], slopes[:, 1] - slopes[:, 2]
    return (p[:, 1] > 0) & (exchange[:, 2] * p[:, 1] > exchange[:, 1] * p[:, 2])


def _phase(equation: MixtureEquation, log_T: Array, log_density: Array, z: Array) -> tuple[Array, Array]:
    """The pressure and both ln(f/RT), and their derivatives with the three arguments."""
    points = np.column_stack([log_T, log_density, z])[:, None] + _DIFFERENCE * np.eye(4, 3, k=-1)
    log_T, log_density, z = points.reshape(-1, 3).T
    x = np.clip(expit(z), 1e-15, 1 - 1e-15)
    values = np.full((len(z), 3), np.nan)
    for row, point in enumerate(zip(np.exp(log_T).tolist(), np.exp(log_density).tolist(), x.tolist(), strict=True)):
        try:
            values[row] = equation.potentials(*point)
        except (ValueError, RuntimeError):
            continue
    values[~(np.abs(values) < 1e30)] = np.nan
    values[:, 1] += log_density - np.logaddexp(0, -z)
    values[:, 2] += log_density - np.logaddexp(0, z)
    grouped = values.reshape(-1, 4, 3)
    return grouped[:, 0], ((grouped[:, 1:] - grouped[:, :1]) / _DIFFERENCE).transpose(0, 2, 1)
