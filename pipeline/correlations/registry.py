"""Every model by name. A new model is a module with a `MODELS` tuple, listed here."""

from collections.abc import Iterable

from pipeline.correlations import condensation, flow
from pipeline.correlations.base import Model
from pipeline.correlations.chf import (
    bowring,
    hall_mudawar,
    katto_ohno,
    konkov,
    lookup_table,
    merilo,
    shah,
    table_free,
    wong,
)
from pipeline.correlations.chf import mixtures as tube_mixtures
from pipeline.correlations.drops import single_drop, spray
from pipeline.correlations.pool import boiling_curve, critical_flux, pure, rohsenow
from pipeline.correlations.pool import mixtures as pool_mixtures
from schemas.errors import ConfigError, suggest, suggest_quantity
from schemas.vocabulary import QUANTITIES

_MODULES = (
    *(katto_ohno, shah, lookup_table, table_free, bowring, hall_mudawar, konkov, merilo, wong, tube_mixtures),
    *(pure, rohsenow, boiling_curve, pool_mixtures, critical_flux),
    *(single_drop, spray),
    condensation,
    flow,
)

MODELS: dict[str, Model] = {model.name: model for module in _MODULES for model in module.MODELS}


def unknown_model(name: str, own: Iterable[str] = ()) -> ConfigError:
    """The error for a name that is neither a published model nor one of a lab's `own`."""
    if name in flow.LEFT_OUT:
        return ConfigError(f"heatrig does not offer the model {name}, because {flow.LEFT_OUT[name]}.")
    advice = suggest(name, [*own, *MODELS])
    return ConfigError(f"There is no model {name!r}. {advice} `heatrig models` lists the published ones.")


def get_model(name: str) -> Model:
    if name not in MODELS:
        raise unknown_model(name)
    return MODELS[name]


def add_model(model: Model) -> None:
    """Register a further model. Raises ConfigError if it reuses a name or reads an unknown quantity."""
    if model.name in MODELS:
        raise ConfigError(f"The model {model.name!r} exists already. Choose another name.")
    if unknown := [name for name in (model.output, *model.inputs, *model.optional_inputs) if name not in QUANTITIES]:
        advice = suggest_quantity(unknown[0], QUANTITIES)
        raise ConfigError(f"The model {model.name} uses {unknown[0]!r}, which is not a known quantity. {advice}")
    MODELS[model.name] = model
