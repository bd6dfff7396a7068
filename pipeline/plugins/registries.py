"""Adding a plug-in's objects to heatrig's lists of models, experiments, quantities and formats, and removing them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pipeline.correlations.base import Conditions, Constants, Model
from pipeline.correlations.registry import MODELS, add_model
from pipeline.experiments.base import Experiment
from pipeline.experiments.registry import EXPERIMENTS, add_experiment
from pipeline.experiments.tables import TABLES
from pipeline.plugins.reader import Reader
from pipeline.readers.log import Log
from pipeline.readers.registry import FORMATS, LogFile, LogFormat, add_format
from pipeline.reduction.configuration import forget_plans
from schemas.arrays import Array
from schemas.errors import ConfigError
from schemas.unit_lookup import BASE_UNITS, base_powers, scale_and_offset
from schemas.vocabulary import FLAGS, LABELS, QUANTITIES, Quantity

_BUILT_IN: list[tuple[dict[str, Any], set[str]]] = [
    (entries, set(entries)) for entries in (MODELS, EXPERIMENTS, QUANTITIES, FLAGS)
]
_BUILT_IN_FORMATS = list(FORMATS)


def add(extension: object) -> None:
    """Raises ConfigError if the object is incomplete or reuses a name."""
    if isinstance(extension, Model):
        add_model(_with_checked_function(extension))
    elif isinstance(extension, Experiment):
        for quantity in extension.quantities:
            _add_quantity(quantity)
        add_experiment(extension)
    elif isinstance(extension, Quantity):
        _add_quantity(extension)
    elif isinstance(extension, Reader):
        add_format(_log_format(extension))
    else:
        raise ConfigError(f"`register` takes a Model, an Experiment, a Quantity or a Reader, but got {extension!r}.")
    _clear_caches()


def remove_all() -> None:
    for entries, built_in in _BUILT_IN:
        for name in entries.keys() - built_in:
            del entries[name]
    FORMATS[:] = _BUILT_IN_FORMATS
    _clear_caches()


def _clear_caches() -> None:
    forget_plans()
    for declaration in TABLES.values():  # those of `general` hold every quantity
        declaration.cache_clear()


def _add_quantity(quantity: Quantity) -> None:
    if QUANTITIES.get(quantity.name, quantity) != quantity:
        raise ConfigError(f"The quantity {quantity.name!r} exists already. Choose another name.")
    if not quantity.name.isidentifier() or quantity.name in LABELS or quantity.name.startswith("u_"):
        raise ConfigError(f"{quantity.name!r} cannot name a quantity. Choose a name such as 'loss_conductance'.")
    if quantity.unit and not _is_si(quantity.unit):
        raise ConfigError(
            f"The quantity {quantity.name} has the unit {quantity.unit!r}. "
            "It needs an SI unit without a prefix, such as 'W/m^2/K', since heatrig calculates in those."
        )
    QUANTITIES[quantity.name] = quantity


def _is_si(unit: str) -> bool:
    if not (powers := base_powers(unit)):
        return False
    factors = [f"{name}^{power:g}" for name, power in zip((*BASE_UNITS, "rad"), powers, strict=True) if power]
    return scale_and_offset(unit, "*".join(factors)) == [1, 0]


def _with_checked_function(model: Model) -> Model:
    """Accept a list or a single number as the function's result, and refuse a result of the wrong length."""

    def function(conditions: Conditions, constants: Constants) -> Array:
        values = np.asarray(model.function(conditions, constants))
        if values.dtype.kind not in "fiuc" or values.shape not in ((), (len(conditions),)):
            raise ConfigError(
                f"The function of the model {model.name} must return one number for each of the {len(conditions)} "
                f"points, but it returned {values.dtype} values of the shape {values.shape}."
            )
        return np.broadcast_to(np.where(values.imag == 0, values.real, np.nan), len(conditions)).astype(float)

    return replace(model, function=function, needs_fluid=False)


def _log_format(reader: Reader) -> LogFormat:
    def read(file: LogFile) -> Log:
        table = reader.read(file.path)
        if not isinstance(table, pd.DataFrame):
            raise ConfigError(f"{file.path}: the reader {reader.name} must return a DataFrame, not {type(table)}.")
        return file.log_from_table(reader.name, table, table.attrs.get("units"))

    return LogFormat(reader.name, lambda file: reader.recognises(file.path), read)
