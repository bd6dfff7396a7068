"""A fit stated in plain arrays and callables, and the derivatives of its residuals."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from schemas.arrays import Array, Indices, Mask
from schemas.errors import DataError
from schemas.settings.fit import Loss, Residual

_RELATIVE_STEP = 1e-5
_SPIKE = 0.1  # a row with this share of a column's sum of squares may lie at a jump of the model


class FitError(DataError):
    """The points cannot give these constants. The message names them and the cause."""


def residuals_of(kind: Residual, predicted: Array, measured: Array) -> Array:
    """The residuals of the given kind. They are NaN where there is no prediction."""
    if kind == "absolute":
        return predicted - measured
    ratio = predicted / measured
    return ratio - 1 if kind == "relative" else np.log(np.where(ratio > 0, ratio, np.nan))


def slope(ahead: Array, behind: Array) -> Array:
    """A derivative from its two one-sided estimates.

    Models jump between regimes, and end at the edge of their domain. Where the two sides disagree, the smaller slope is
    used. Otherwise a jump would look like a steep slope, and the fit would seem more certain than it is.
    """
    ahead, behind = np.where(np.isfinite(ahead), ahead, behind), np.where(np.isfinite(behind), behind, ahead)
    gentler = np.where(np.abs(ahead) < np.abs(behind), ahead, behind)
    return np.where(np.abs(ahead - behind) <= np.abs(gentler), (ahead + behind) / 2, gentler)


def jacobian(function: Callable[[Array], Array], values: Array, steps: Array, rough: bool = False) -> Array:
    """The derivative of each result (a row) by each value (a column). It is 0 where it does not exist.

    With `rough`, one-sided differences are used unless they show a missing value or a spike.
    """
    centre, columns = function(values), []
    for step, change in zip(steps, np.diag(steps), strict=True):
        difference = function(values + change) - centre
        if not (rough and np.max(difference**2) <= _SPIKE * (difference @ difference)):
            difference = slope(difference, centre - function(values - change))
        columns.append(difference / step)
    return np.nan_to_num(np.array(columns).T, nan=0.0, posinf=0.0, neginf=0.0)


def listed(names: Sequence[str]) -> str:
    """Join names for a sentence: 'a', 'a and b', 'a, b and c'."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


@dataclass(frozen=True)
class SystematicError:
    """One error that all points share: how each residual changes when it moves by its standard uncertainty."""

    shift: Array
    degrees_of_freedom: float = np.inf


@dataclass(frozen=True)
class Groups:
    """Points that may share an error, such as those of one run."""

    name: str
    codes: Indices
    declared: bool = True  # if not, intervals allow for the groups only where the residuals show them


@dataclass(frozen=True)
class FitProblem:
    """A least-squares problem. Constants are passed as an array, in the order of `start`."""

    predict: Callable[[Array], Array]  # every point's value, NaN where the model is undefined
    measured: Array
    start: Mapping[str, float]
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    factors: Collection[str] = ()  # positive multipliers of unknown size, which are sought by their logarithms
    residual: Residual = "log"
    weights: Array | None = None  # inversely proportional to each residual's variance
    loss: Loss = "squares"
    loss_scale: float | None = None
    groups: Groups | None = None
    max_steps: int = 500
    # In place of least squares: (the points to use, every point's measured value) -> constants
    estimator: Callable[[Mask, Array], Array] | None = None
    rows: Mask | None = None  # the points that are fitted; by default all
    unit: str = ""  # of the measured values, for messages
    least_sizes: Array | None = None  # see `sizes`

    @property
    def names(self) -> list[str]:
        return list(self.start)

    @property
    def used(self) -> Mask:
        return np.ones(len(self.measured), bool) if self.rows is None else self.rows

    @property
    def initial(self) -> Array:
        return np.array(list(self.start.values()), float)

    @property
    def is_factor(self) -> Mask:
        return np.array([name in self.factors for name in self.start])

    @property
    def root_weights(self) -> Array:
        """The square roots of the fitted points' weights, after the weights are scaled to a mean of 1."""
        weights = np.ones(self.used.sum()) if self.weights is None else self.weights[self.used]
        return np.sqrt(weights / weights.mean())

    def only(self, rows: Mask) -> "FitProblem":
        return replace(self, rows=rows)

    def starting_from(self, values: Array, least_sizes: Array) -> "FitProblem":
        return replace(self, start=dict(zip(self.start, values.tolist(), strict=True)), least_sizes=least_sizes)

    def limits(self) -> tuple[Array, Array]:
        low, high = np.array([self.bounds.get(name, (-np.inf, np.inf)) for name in self.start], float).T
        return low, high

    def residuals(self, values: Array) -> Array:
        """The residuals of the fitted points, without weights."""
        return residuals_of(self.residual, self.predict(values), self.measured)[self.used]

    def sizes(self, values: Array) -> Array:
        """Each constant's order of magnitude: at least `least_sizes`, or else its starting value, or 1 if that is 0."""
        at_start = np.where(self.initial == 0, 1.0, np.abs(self.initial))
        usual = np.maximum(np.abs(values), at_start if self.least_sizes is None else self.least_sizes)
        return np.where(self.is_factor, values, usual)

    def steps(self, values: Array) -> Array:
        return _RELATIVE_STEP * self.sizes(values)

    def weighted_jacobian(self, values: Array, rough: bool = False) -> Array:
        return jacobian(self.residuals, values, self.steps(values), rough) * self.root_weights[:, None]
