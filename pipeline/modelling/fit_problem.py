"""From `[[fit]]` settings and a model's points to the plain problem that the fitter solves."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from pipeline.correlations import Conditions, Model
from pipeline.correlations.base import Constants
from pipeline.estimation.problem import FitError, FitProblem, Groups
from pipeline.modelling.model_points import BoundModel, numbers
from pipeline.modelling.point_filters import require_column
from schemas.arrays import Array, Indices, Mask
from schemas.errors import ConfigError, suggest
from schemas.settings.fit import LEAST_SQUARES, FitSettings

_FEWEST_CURVES, _STRETCHES = 3, 4


def free_constants(model: Model, settings: FitSettings) -> list[str]:
    """Raises ConfigError for settings that do not suit the model."""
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


def _groups(frame: pd.DataFrame, settings: FitSettings) -> Groups:
    column = settings.group_by or "run"
    require_column(frame, column, "group_by")
    if blank := int((frame[column].isna() | (frame[column].astype(str) == "")).sum()):
        raise FitError(f"group_by: {column!r} is empty at {blank} points. Fill it in, or leave them out with `where`.")
    keys = frame[["campaign", "run"]] if column == "run" else frame[[column]]
    # As text, so that a label is one group even where one log holds it as a number.
    labels = keys.astype(str) if column == "run" else keys.astype(str).replace(r"^(-?\d+)\.0$", r"\1", regex=True)
    codes = labels.groupby(list(labels), sort=False).ngroup().to_numpy(np.intp)
    if settings.group_by and codes.max() == 0:
        raise FitError(f"group_by: all points have the same {column!r}, so there is no group to hold out.")
    on_curves = "is_minimum_film_boiling" in frame and bool(frame["is_minimum_film_boiling"].notna().any())
    if on_curves and not settings.group_by and codes.max() + 1 < _FEWEST_CURVES:
        return Groups("stretch", _stretches(codes))
    return Groups(column, codes, declared=bool(settings.group_by) or settings.weights == "groups" or on_curves)


def _stretches(runs: Indices) -> Indices:
    """Neighbours on a transient's curve share their errors, so too few runs to be the groups are cut into parts."""
    parts, along = _STRETCHES // (runs.max() + 1), pd.Series(runs).groupby(runs)
    share = along.cumcount().to_numpy() / along.transform("size").to_numpy()
    return np.unique(runs * parts + (share * parts).astype(np.intp), return_inverse=True)[1]


def _weights(bound: BoundModel, settings: FitSettings, groups: Groups) -> Array | None:
    if settings.weights == "equal":
        return None
    if settings.weights == "groups":
        return 1 / np.bincount(groups.codes)[groups.codes]
    by_uncertainty = settings.weights == "uncertainty"
    column = f"u_{bound.model.output}" if by_uncertainty else settings.weights
    require_column(bound.frame, column, "weights")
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


def problem_of(bound: BoundModel, settings: FitSettings, start: Constants, factors: tuple[str, ...]) -> FitProblem:
    """`start` replaces published constants, whether they are free or held."""
    free, groups = free_constants(bound.model, settings), _groups(bound.frame, settings)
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
        estimator=None if settings.method == LEAST_SQUARES else _estimator(bound, settings.method, free),
    )
