"""The columns of the points as the variables of a lab's formula."""

from dataclasses import replace

from pipeline.correlations import Model
from pipeline.formulas import Dimension, Term
from pipeline.formulas.dimensions import TEMPERATURE
from schemas.arrays import Array
from schemas.fit_record import Variable
from schemas.vocabulary import QUANTITIES, Quantity


def built_in_variable(quantity: Quantity) -> Variable:
    return Variable(column=quantity.name, si_unit=quantity.unit, difference=quantity.difference)


def variables_of(model: Model) -> dict[str, Variable]:
    """The inputs and the output of any model, by the names that a user writes."""
    own = model.formula.variables if model.formula else {}
    columns = {variable.column for variable in own.values()}
    others = [name for name in (*model.inputs, *model.optional_inputs, model.output) if name not in columns]
    return {name: built_in_variable(QUANTITIES[name]) for name in others} | own


def to_si(variable: Variable, column: Array) -> Array:
    return variable.scale * column + variable.offset


def from_si(variable: Variable, values: Array) -> Array:
    return (values - variable.offset) / variable.scale


def term_of(name: str, variable: Variable) -> Term:
    """The term that reads the SI value `name` from a scope."""
    dimension = Dimension.of(variable.si_unit)
    is_known = dimension == TEMPERATURE and variable.difference is not None
    return replace(
        Term.named(name, None), dimension=dimension, level=float(not variable.difference) if is_known else None
    )
