"""`heatrig models`: each model's inputs, output, constants, range and source."""

import math
from typing import Any

from pipeline.correlations import MODELS, Model, get_model
from pipeline.correlations.base import Limit
from pipeline.experiments.registry import EXPERIMENTS, get_experiment
from pipeline.modelling.applicability import shared_regimes
from schemas.settings.fit import LEAST_SQUARES
from schemas.vocabulary import unit_of


def _limit(limit: Limit) -> dict[str, Any]:
    low, high = (end if math.isfinite(end) else None for end in (limit.low, limit.high))
    return {"quantity": limit.name, "low": low, "high": high, "unit": unit_of(limit.name)}


def experiments_of(model: Model) -> list[str]:
    """The experiments that have one of the model's regimes. If none has, the experiments that can read any table."""
    own = [name for name, experiment in EXPERIMENTS.items() if shared_regimes(model, experiment)]
    return own or [name for name, experiment in EXPERIMENTS.items() if experiment.takes_any_input]


def chosen_models(name: str | None = None, experiment: str | None = None) -> list[Model]:
    """Every model, or the one that is named, or those of one experiment."""
    models = [get_model(name)] if name else list(MODELS.values())
    if experiment is None or get_experiment(experiment).takes_any_input:
        return models
    return [model for model in models if experiment in experiments_of(model)]


def _describe(model: Model) -> dict[str, Any]:
    return {
        "name": model.name,
        "experiment": next(iter(experiments_of(model)), ""),
        "summary": model.summary,
        "output": model.output,
        "inputs": list(model.inputs),
        "optional_inputs": list(model.optional_inputs),
        "constants": dict(model.constants),
        "free": list(model.constants if model.free is None else model.free),
        "constant_sets": {name: dict(values) for name, values in model.constant_sets.items()},
        "constants_from": model.constants_from,
        "fit_methods": [LEAST_SQUARES, *model.fit_methods] if model.constants else [],
        "range": [_limit(limit) for limit in model.limits],
        "range_depends_on_setup": model.more_limits is not Model.more_limits,
        "source": model.citation,
    }


def describe_models(name: str | None = None, experiment: str | None = None) -> list[dict[str, Any]]:
    """The `chosen_models` as plain data. Limits are in SI units."""
    return [_describe(model) for model in chosen_models(name, experiment)]
