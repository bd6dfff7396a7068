"""The two 95 % bands about a fitted curve."""

from collections.abc import Callable

import numpy as np

from pipeline.estimation.covariance import coverage_factor, effective_degrees
from pipeline.estimation.problem import jacobian, residuals_of
from schemas.arrays import Array
from schemas.fit_record import Spread
from schemas.settings.fit import Residual

BANDS = ("confidence_low", "confidence_high", "prediction_low", "prediction_high")
_CANCELLED = 1e-3


def _shifted(kind: Residual, curve: Array, residual: Array) -> Array:
    if kind == "absolute":
        return curve + residual
    with np.errstate(over="ignore"):
        return curve * (1 + residual if kind == "relative" else np.exp(residual))


def bands(predict: Callable[[Array], Array], values: Array, spread: Spread) -> dict[str, Array]:
    """The confidence band holds the true curve; the prediction band holds one new measurement.

    Both are NaN where the curve depends on a constant that the fit left undetermined.
    """
    curve = predict(values)
    gradient = jacobian(lambda at: residuals_of(spread.residual, predict(at), curve), values, np.array(spread.steps))
    total, shared = (
        np.maximum(np.sum(gradient @ np.array(covariance) * gradient, axis=1), 0)
        for covariance in (spread.covariance, spread.systematic_covariance)
    )
    for direction in np.array(spread.blind_directions):
        curve = np.where(
            np.abs(gradient @ direction) > _CANCELLED * (np.abs(gradient) @ np.abs(direction)), np.nan, curve
        )

    degrees = effective_degrees([np.maximum(total - shared, 0), shared], [spread.degrees_of_freedom, np.inf])
    inner = coverage_factor(degrees) * np.sqrt(total)
    # This is exact for independent points, where both coverage factors are equal. Otherwise it is slightly too wide.
    outer = np.hypot(inner, coverage_factor(spread.scatter_degrees_of_freedom) * spread.scatter)
    ends = (-inner, inner, -outer, outer)
    return {name: _shifted(spread.residual, curve, end) for name, end in zip(BANDS, ends, strict=True)}
