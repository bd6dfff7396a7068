"""The constants' covariance from the scatter of the points, whether those are independent or come in groups.

`influence` has a row for each constant: how far it moves for a unit change in each weighted residual.
"""

from dataclasses import dataclass

import numpy as np

from schemas.arrays import Array, Indices

LEVEL = 0.95
_GROUP_SIGNIFICANCE = 0.1  # high on purpose, since overlooking a group effect is worse than allowing for a false one
_FULL_LEVERAGE = 1 - 1e-8


@dataclass(frozen=True)
class Scatter:
    covariance: Array
    degrees_of_freedom: Array  # for each row of the influence
    lone_share: Array  # for each constant, the share of its variance that comes from a single group


def coverage_factor(degrees_of_freedom: Array | float) -> Array:
    """Student's t for a two-sided 95 % interval."""
    from scipy.special import stdtrit

    return stdtrit(degrees_of_freedom, (1 + LEVEL) / 2)


def effective_degrees(variances: list[Array], degrees: list[Array | float]) -> Array:
    """Combine degrees of freedom by Welch–Satterthwaite (GUM G.4.1).

    If all variances are zero, return the first part's.
    """
    total = np.sum(variances, axis=0)
    shares = [variance / np.where(total > 0, total, 1) for variance in variances]
    inverse = np.sum([share**2 / freedom for share, freedom in zip(shares, degrees, strict=True)], axis=0)
    return np.where(total > 0, 1 / np.maximum(inverse, 1e-9), degrees[0])


def _members(codes: Indices) -> list[Indices]:
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def independent_scatter(influence: Array, basis: Array, residuals: Array) -> Scatter:
    """s² (JᵀJ)⁻¹, with n − p degrees of freedom."""
    degrees = len(residuals) - basis.shape[1]
    covariance = residuals @ residuals / degrees * influence @ influence.T
    return Scatter(covariance, np.full(len(influence), float(degrees)), np.zeros(len(influence)))


def grouped_scatter(influence: Array, basis: Array, residuals: Array, codes: Indices) -> Scatter:
    """The bias-reduced cluster-robust covariance, with the degrees of freedom of Bell and McCaffrey (2002).

    If a single group determines a combination of constants, no residual shows that group's error. That part of the
    variance is then estimated as for independent points.
    """
    count, degrees = len(influence), len(residuals) - basis.shape[1]
    between, lone = np.zeros((count, count)), np.zeros((count, count))
    lengths, projections = [], []
    for rows in _members(codes):
        directions, singular, _ = np.linalg.svd(basis[rows], full_matrices=False)
        alone = singular**2 > _FULL_LEVERAGE
        inflation = np.where(alone, 0, 1 / np.sqrt(np.where(alone, 1, 1 - singular**2)))
        along = influence[:, rows] @ directions
        adjusted = influence[:, rows] + (along * (inflation - 1)) @ directions.T
        shift = adjusted @ residuals[rows]
        between += np.outer(shift, shift)
        lone += residuals @ residuals / degrees * along[:, alone] @ along[:, alone].T
        lengths.append(np.sum(adjusted**2, axis=1))
        projections.append(adjusted @ basis[rows])

    # Each variance is a quadratic form in the errors, whose matrix M gives it tr(M)²/tr(M²) degrees of freedom.
    d, z = np.array(lengths), np.array(projections)
    z_squared = np.sum(z**2, axis=2)
    trace = np.sum(d - z_squared, axis=0)
    trace_of_square = np.sum(d**2 - 2 * d * z_squared, axis=0) + np.sum(np.einsum("gci,gcj->cij", z, z) ** 2, (1, 2))
    among_groups = np.maximum(trace**2 / np.where(trace_of_square > 0, trace_of_square, np.inf), 1)
    parts = [np.diag(between), np.diag(lone)]
    total = np.where(parts[0] + parts[1] > 0, parts[0] + parts[1], 1)
    return Scatter(between + lone, effective_degrees(parts, [among_groups, degrees]), parts[1] / total)


def groups_differ(basis: Array, residuals: Array, codes: Indices, root_weights: Array) -> bool:
    """Whether an offset for each group explains more of the residuals than chance would, by an F-test."""
    from scipy.special import fdtrc

    within, members = np.column_stack([basis, residuals]), _members(codes)
    for rows in members:
        offset = root_weights[rows] / np.linalg.norm(root_weights[rows])
        within[rows] -= np.outer(offset, offset @ within[rows])
    directions, singular, _ = np.linalg.svd(within[:, :-1], full_matrices=False)
    directions = directions[:, singular**2 > 1 - _FULL_LEVERAGE]
    remaining = np.sum((within[:, -1] - directions @ (directions.T @ within[:, -1])) ** 2)
    explained = np.sum((residuals - basis @ (basis.T @ residuals)) ** 2) - remaining
    fitted = len(members) + directions.shape[1]
    added, left = fitted - basis.shape[1], len(residuals) - fitted
    if added < 1 or left < 1 or explained <= 0:
        return False
    return bool(remaining == 0 or fdtrc(added, left, explained / added / (remaining / left)) < _GROUP_SIGNIFICANCE)
