"""The models of vertical tubes, which the models of horizontal tubes and of mixtures build on."""

from collections.abc import Iterable

from pipeline.correlations.base import Conditions, Model
from pipeline.correlations.chf import bowring, hall_mudawar, katto_ohno, konkov, lookup_table, shah, table_free
from pipeline.correlations.chf.crisis import Margin
from schemas.errors import ConfigError, suggest

MODELS = (
    *katto_ohno.MODELS,
    *shah.MODELS,
    konkov.KONKOV,
    *lookup_table.MODELS,
    *table_free.MODELS,
    *bowring.MODELS,
    *hall_mudawar.MODELS,
)

# The models that give the crisis for any local quality.
LOCAL_MARGINS = {"konkov": konkov.margin, "lookup_table": lookup_table.margin}


def choose(models: Iterable[Model], name: str, setting: str) -> Model:
    """The model that a setting names."""
    by_name = {model.name: model for model in models}
    if name not in by_name:
        raise ConfigError(
            f"[models] {setting} = {name!r} is not a model that can serve there. {suggest(name, by_name)}"
        )
    return by_name[name]


def published_margin(model: Model, conditions: Conditions) -> Margin:
    """The model's margin to the crisis. One stated in the inlet quality has the same limit at every heat flux."""
    if model.name in LOCAL_MARGINS:
        return LOCAL_MARGINS[model.name](conditions, model.published(conditions))
    limit = conditions.remember(f"published:{model.name}", lambda points: model.predict(points).values)
    return lambda q, x, rows: limit[rows] / q - 1
