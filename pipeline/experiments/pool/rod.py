"""The temperature along a rod that conducts heat to a boiling surface."""

import numpy as np

from schemas.arrays import Array


def rod_profile(depth: Array, excess: Array, m: Array) -> tuple[Array, Array, Array]:
    """The least-squares fit of θ = θ_0 cosh(m z) + θ'_0 sinh(m z)/m to each row: θ_0, θ'_0 and the fitted θ.

    This is a fin with m² = 4 h/(λ D), and a straight line where m is 0. Missing readings are left out.
    """
    mz = m[:, None] * depth
    shape = np.cosh(mz), depth * np.where(mz == 0, 1.0, np.sinh(mz) / mz)
    a, b, y = (np.where(np.isnan(excess), 0.0, term) for term in (*shape, excess))
    aa, ab, bb, ay, by = ((left * right).sum(axis=1) for left, right in ((a, a), (a, b), (b, b), (a, y), (b, y)))
    determinant = aa * bb - ab**2
    determinant = np.where(determinant > 1e-12 * aa * bb, determinant, np.nan)  # fewer than two depths
    surface, gradient = (bb * ay - ab * by) / determinant, (aa * by - ab * ay) / determinant
    return surface, gradient, surface[:, None] * shape[0] + gradient[:, None] * shape[1]
