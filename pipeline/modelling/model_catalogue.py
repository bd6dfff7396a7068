"""`heatrig models`: what each model takes, gives and rests on."""

import math
from typing import Any

from pipeline.correlations import MODELS, Model, get_model
from pipeline.correlations.base import Limit
from pipeline.experiments.registry import EXPERIMENTS
from schemas.settings.fit import LEAST_SQUARES
from schemas.vocabulary import unit_of


def _limit(limit: Limit) -> dict[str, Any]:
    low, high = (end if math.isfinite(end) else None for end in (limit.low, limit.high))
    return {"quantity": limit.name, "low": low, "high": high, "unit": unit_of(limit.name)}


def experiments_of(model: Model) -> list[str]:
    """The experiments that have one of the model's regimes."""
    return [name for name, experiment in EXPERIMENTS.items() if set(model.regimes) & set(experiment.regimes)]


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


def describe_models(name: str | None = None) -> list[dict[str, Any]]:
    """Every model, or the one named, as plain data. Limits are in SI units."""
    return [_describe(model) for model in ([get_model(name)] if name else MODELS.values())]
