"""From `[[fit]]` settings and a model's points to the plain problem that the fitter solves."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from pipeline.correlations import Conditions, Model
from pipeline.correlations.base import Constants
from pipeline.estimation.problem import FitError, FitProblem, Groups
from pipeline.estimation.scoring import has_one_sign
from pipeline.modelling.fit_groups import groups_of
from pipeline.modelling.model_points import BoundModel, numbers
from pipeline.modelling.point_filters import require_column
from pipeline.modelling.repeated_logs import RunKey
from schemas.arrays import Array, Mask
from schemas.errors import ConfigError, suggest
from schemas.settings.fit import LEAST_SQUARES, FitSettings
from schemas.vocabulary import described


def free_constants(model: Model, settings: FitSettings) -> list[str]:
    """The names of the constants to fit. Raises ConfigError for settings that do not suit the model."""
    if not model.constants:
        raise ConfigError(f"{model.name} has no constants to fit.")
    for key, names in {"free": settings.free or [], "start": settings.start, "bounds": settings.bounds}.items():
        if unknown := [name for name in names if name not in model.constants]:
            raise ConfigError(
                f"{key}: {model.name} has no constant {unknown[0]!r}. {suggest(unknown[0], model.constants)}"
            )
    if settings.method not in (methods := [LEAST_SQUARES, *model.fit_methods]):
        raise ConfigError(
            f"method: {model.name} has no method {settings.method!r}. {suggest(settings.method, methods)}"
        )
    free = list(settings.free or model.free or model.constants)
    if held := [name for name in settings.bounds if name not in free]:
        raise ConfigError(f"bounds: {held[0]} is not among the free constants, {', '.join(free)}.")
    return free


def _require_possible_residual(bound: BoundModel, settings: FitSettings) -> None:
    """A ratio of predicted to measured has no meaning at zero, across zero, or on a scale such as °C."""
    output, formula = bound.model.output, bound.model.formula
    if settings.residual == "absolute" or formula is None:
        return
    if not has_one_sign(bound.measured):
        cause = f"{output} is zero or negative at {np.sum(bound.measured <= 0)} of {len(bound.measured)} points"
    elif formula.variables[formula.correlation.target].offset:
        cause = f"the unit of {output} has an arbitrary zero"
    else:
        return
    kind = "logarithmic" if settings.residual == "log" else settings.residual
    raise FitError(
        f"The {kind} residual cannot be used, because {cause}. "
        'Write residual = "absolute" in a [[fit]] for this model, or give --residual absolute.'
    )


def _weights(bound: BoundModel, settings: FitSettings, groups: Groups) -> Array | None:
    if settings.weights == "equal":
        return None
    if settings.weights == "groups":
        return 1 / np.bincount(groups.codes)[groups.codes]
    by_uncertainty = settings.weights == "uncertainty"
    column = f"u_{bound.model.output}" if by_uncertainty else settings.weights
    column = require_column(bound.frame, column, "weights")
    values = pd.to_numeric(bound.frame[column], errors="coerce").to_numpy(float, na_value=np.nan)
    if lacking := np.count_nonzero(~(np.isfinite(values) & (values > 0))):
        advice = "State the inputs' accuracy" if by_uncertainty else "Leave those out with `where`"
        raise FitError(
            f"weights: {column} is not a positive number at {lacking} points. {advice}, or use equal weights."
        )
    if by_uncertainty:
        return ((1 if settings.residual == "absolute" else bound.measured) / values) ** 2
    return values


def _estimator(bound: BoundModel, method: str, free: list[str]) -> Callable[[Mask, Array], Array]:
    _, first = bound.parts[0]

    def estimator(rows: Mask, measured: Array) -> Array:
        values = {name: numbers(bound.frame, name)[rows] for name in bound.inputs}
        constants = bound.model.fit_methods[method](Conditions(values, first.fluid, first.settings), measured[rows])
        return np.array([constants[name] for name in free])

    return estimator


def problem_of(
    bound: BoundModel, settings: FitSettings, start: Constants, factors: tuple[str, ...], twins: list[list[RunKey]]
) -> FitProblem:
    """State a fit in plain arrays.

    The values in `start` replace published constants, whether they are free or fixed.
    """
    free, groups = free_constants(bound.model, settings), groups_of(bound, settings, twins)
    _require_possible_residual(bound, settings)
    initial = {**bound.model.published(bound.parts[0][1]), **start}
    return FitProblem(
        predict=lambda values: bound.values({**start, **dict(zip(free, values.tolist(), strict=True))}),
        measured=bound.measured,
        start={name: initial[name] for name in free},
        bounds=settings.bounds,
        factors=factors,
        residual=settings.residual,
        weights=_weights(bound, settings, groups),
        loss=settings.loss,
        loss_scale=settings.loss_scale,
        groups=groups,
        max_steps=settings.max_steps,
        unit=described(bound.model.output).unit,
        estimator=None if settings.method == LEAST_SQUARES else _estimator(bound, settings.method, free),
    )
