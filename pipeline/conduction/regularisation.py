"""Tikhonov regularisation of first order, with a weight that follows from the noise.

The penalty on the flux's changes is read as a prior: the flux is a random walk. The weight is the one under which the
readings are most likely (Wahba, 1985), and the same model gives the error that the smoothing causes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import svd

from schemas.arrays import Array

_TRIAL_SIZES = np.logspace(-3, 12, 301)  # of the random walk, in units of the least one that the readings can show
_NEIGHBOURS = 6  # times on each side, over which the local size of the flux's changes is averaged
_LEAST_SHARE = 0.01  # of the largest local change; so much change stays possible where the flux seems steady


@dataclass(frozen=True)
class Estimator:
    """The linear map from readings to unknowns: first each sensor's initial reading, then the flux at each time."""

    gain: Array  # [unknown, reading]
    walk: Array  # [unknown, step]: the most likely random walk, as independent steps of unit variance


def regularised(response: Array, readings: Array, step_sizes: Array, smoothing: float) -> Estimator:
    """Make the estimator for readings = `response` @ unknowns + white noise of unit variance.

    `step_sizes` are the relative sizes of the flux's changes from each time to the next. `smoothing` multiplies the
    weight of the penalty.
    """
    count = response.shape[1] - len(step_sizes)  # the initial readings and the first flux, which have no penalty
    walk = np.tri(response.shape[1], len(step_sizes), -count) * step_sizes
    free = np.eye(response.shape[1], count)
    free[count:, -1] = 1
    of_free = response @ free
    scales = np.linalg.norm(of_free, axis=0)
    fit_free = np.linalg.pinv(of_free / scales) / scales[:, None]
    unexplained = walk - free @ (fit_free @ response @ walk)  # what the free unknowns cannot imitate
    left, singular, right = svd(response @ unexplained, full_matrices=False, check_finite=False)
    variances = 1 + (_TRIAL_SIZES[:, None] * singular / singular[0]) ** 2
    centred = readings - of_free @ (fit_free @ readings)
    deviance = np.sum(np.log(variances) + (left.T @ centred) ** 2 / variances, axis=1)
    size = _TRIAL_SIZES[deviance.argmin()] / singular[0]
    of_steps = unexplained @ (right.T * singular / (singular**2 + smoothing / size**2)) @ left.T
    return Estimator(free @ fit_free + of_steps - (of_steps @ of_free) @ fit_free, size * walk)


def local_step_sizes(flux: Array) -> Array:
    """Relative sizes for the next pass, so that the penalty is weak where the flux changes quickly."""
    window = np.bartlett(2 * _NEIGHBOURS + 3)[1:-1]
    local = np.sqrt(np.convolve(np.pad(np.diff(flux) ** 2, _NEIGHBOURS, "edge"), window / window.sum(), "valid"))
    return local / (local.max() or 1) + _LEAST_SHARE
