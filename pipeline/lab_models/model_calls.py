"""Published models as functions in formulas, such as `zuber()`."""

from collections.abc import Collection, Mapping

import numpy as np

from pipeline.correlations import MODELS, Conditions, Model
from pipeline.formulas import Formula, Function, Scope, Term
from pipeline.formulas.checking import FUNCTIONS
from schemas.arrays import Array
from schemas.errors import DataError, suggest
from schemas.vocabulary import QUANTITIES


def models_called(formula: Formula) -> list[Model]:
    """Raises FormulaError for a call without arguments that names no model."""
    for call in formula.nodes("call"):
        if not call.parts and call.word not in (*MODELS, *FUNCTIONS):
            raise formula.error(f"there is no model {call.word!r}. {suggest(call.word, MODELS)}", call)
    return [MODELS[name] for name in formula.calls_without_arguments() if name in MODELS]


def model_functions(formula: Formula, available: Collection[str]) -> dict[str, Function]:
    """A function for each model that the formula calls. Raises FormulaError if its inputs are not `available`."""
    models = models_called(formula)
    for model in models:
        if missing := [name for name in model.inputs if name not in available]:
            raise formula.error(f"{model.name}() needs {' and '.join(missing)}, which this rig does not give")
    return {model.name: _as_function(model) for model in models}


def conditions_in(scope: Scope, inputs: Mapping[str, Array]) -> tuple[Conditions, tuple[int, ...]]:
    """The inputs as flat arrays of one length, and the shape that they had together."""
    fluid, fraction = scope.fluid("")
    given = {**inputs, **({} if fraction is None else {"mole_fraction": fraction})}
    arrays = np.broadcast_arrays(*given.values())
    values = {name: np.array(array, float).ravel() for name, array in zip(given, arrays, strict=True)}
    conditions = Conditions(
        values, fluid, scope.model_settings, scope.folder, other_fluid=lambda name: scope.fluid(name)[0]
    )
    return conditions, arrays[0].shape


def _as_function(model: Model) -> Function:
    def evaluate(scope: Scope, arguments: list[Array]) -> Array:
        optional = [name for name in model.optional_inputs if name in scope.values]
        conditions, shape = conditions_in(scope, {name: scope.values[name] for name in (*model.inputs, *optional)})
        # The formula was checked for the model's usual inputs, which hold the inlet state and not the outlet quality.
        conditions.settings = conditions.settings.model_copy(update={"evaluation": "heat_balance"})
        if reason := model.unavailable(conditions):
            raise DataError(f"{model.name}() cannot be used in a formula here: {reason}.")
        values = model.function(conditions, model.published(conditions))
        return np.where(model.possible(values), values, np.nan).reshape(shape)

    return Function({}, Term.named(model.output, QUANTITIES[model.output]), evaluate)
