"""A `[[correlation]]` as a model. Its formula is parsed and checked for dimensions, and never run as code."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pipeline.correlations.base import Conditions, Constants, Limit, Model
from pipeline.fluids import Fluid
from pipeline.formulas import Dimension, Formula, Scope, Term, check, parse, si_unit
from pipeline.formulas.checking import kind_of_temperature
from pipeline.formulas.properties import fluids_named
from pipeline.lab_models.model_calls import model_functions, models_called
from pipeline.lab_models.variables import from_si, term_of, to_si
from schemas.arrays import Array
from schemas.errors import ConfigError, suggest_quantity
from schemas.fit_record import LabFormula, Variable
from schemas.settings.fit import Correlation
from schemas.units import UnitError, conversion, parse_quantity, split_quantity

_DEGREES = re.compile(r"(?:°|deg[ _]?)[CF]")


def names_used(correlation: Correlation) -> list[str]:
    """Its target, followed by the other names in its formula and its range, apart from its constants."""
    in_formula = [node.word for node in parse(correlation.formula).nodes("name")]
    names = dict.fromkeys([correlation.target, *in_formula, *correlation.range])
    return [name for name in names if name not in correlation.constants]


def declared_constants(correlation: Correlation) -> dict[str, tuple[float, str]]:
    """The starting value and the unit of each constant."""
    constants = {}
    for name, written in correlation.constants.items():
        try:
            constants[name] = split_quantity(written)
            si_unit(constants[name][1])
        except UnitError as error:
            raise ValueError(f"constants.{name} {error}") from None
    return constants


def read_in_kelvins(formula: LabFormula) -> list[str]:
    """The temperatures that the formula multiplies or raises to a power, although a constant's unit has °C or °F.

    The author then probably means the reading on that scale, but a formula takes every temperature in kelvins.
    """
    if not any(_DEGREES.search(unit) for _, unit in declared_constants(formula.correlation).values()):
        return []
    temperatures = {name for name, v in formula.variables.items() if v.si_unit == "K" and v.difference is False}
    products = [node for node in parse(formula.correlation.formula).nodes("sign") if node.word in ("*", "^")]
    return list(dict.fromkeys(part.word for node in products for part in node.parts if part.word in temperatures))


def correlation_model(correlation: Correlation, available: Mapping[str, Variable]) -> Model:
    """Build the model. `available` holds every input and result that the formula may use. Raises ConfigError."""
    try:
        return _build(correlation, available)
    except ValueError as error:
        raise ConfigError(f"[[correlation]] {correlation.name}: {error}") from None


def _build(correlation: Correlation, available: Mapping[str, Variable]) -> Model:
    formula, constants = parse(correlation.formula), declared_constants(correlation)
    _check_names(correlation, formula, available)
    term = _checked_term(correlation, formula, available)
    called = models_called(formula)
    needed = dict.fromkeys([*names_used(correlation), *(name for model in called for name in model.inputs)])
    optional = [name for model in called for name in model.optional_inputs]
    optional = [name for name in dict.fromkeys(optional) if name not in needed and name in available]
    variables = {name: available[name] for name in (*needed, *optional) if name in available}
    target, arguments = variables[correlation.target], {n: v for n, v in variables.items() if n != correlation.target}
    if arguments.keys() <= set(optional):
        raise ValueError("its formula uses no input or result")
    uses_fluid = bool(called) or "" in fluids_named(formula)

    def function(conditions: Conditions, k: Constants) -> Array:
        return np.broadcast_to(from_si(target, term.evaluate(_scope(conditions, arguments, k))), len(conditions))

    return Model(
        name=correlation.name,
        output=target.column,
        inputs=tuple(variable.column for name, variable in arguments.items() if name not in optional),
        optional_inputs=(*(variables[name].column for name in optional), *["mole_fraction"] * uses_fluid),
        function=function,
        constants={name: value for name, (value, _) in constants.items()},
        citation="Your own [[correlation]]",
        summary=f"{correlation.target} = {correlation.formula}",
        limits=tuple(_limit(name, ends, variables[name], target) for name, ends in correlation.range.items()),
        needs_fluid="" in fluids_named(formula) or any(model.needs_fluid for model in called),
        critical_only=correlation.on == "critical",
        formula=LabFormula(correlation=correlation, variables=variables),
    )


def _check_names(correlation: Correlation, formula: Formula, available: Mapping[str, Variable]) -> None:
    for key, name in [("target", correlation.target), *(("range", name) for name in correlation.range)]:
        if name not in available or name in correlation.constants:
            raise ValueError(f"{key}: there is no input or result {name!r}. {suggest_quantity(name, available)}")
    nodes = {node.word: node for node in formula.nodes("name")}
    if correlation.target in nodes:
        raise formula.error(f"it uses its own target, {correlation.target}", nodes[correlation.target])
    for model in models_called(formula):
        if correlation.target in model.inputs:
            raise formula.error(f"{model.name}() reads {correlation.target}, which is the correlation's own target")
    if unused := [name for name in correlation.constants if name not in nodes]:
        raise ValueError(f"constants.{unused[0]}: the formula does not use it")


def _constant_term(name: str, unit: str) -> Term:
    """A constant in K may be a temperature or a difference. One in °C or °F is a temperature."""
    to_si_unit = conversion(unit, si_unit(unit))
    return Term(
        Dimension.of(si_unit(unit)),
        lambda scope: to_si_unit.scale * scope.values[name] + to_si_unit.offset,
        level=1.0 if to_si_unit.offset else None,
    )


def _checked_term(correlation: Correlation, formula: Formula, available: Mapping[str, Variable]) -> Term:
    constants = {name: _constant_term(name, unit) for name, (_, unit) in declared_constants(correlation).items()}
    names = {name: term_of(name, variable) for name, variable in available.items()} | constants
    # As a doubtful term, a constant in °C is reported if the formula multiplies a quantity by it.
    names |= {name: replace(term, doubtful=True) for name, term in constants.items() if term.level}
    term, multiplied = check(formula, names, model_functions(formula, available), fitted=constants)
    if multiplied:
        raise ValueError(f"constants.{multiplied[0]} is a factor, so write its unit as K")
    target = names[correlation.target]
    if term.dimension != target.dimension:
        advice = 'A constant needs its unit, as in a = "2 K/W"'
        raise formula.error(
            f"{correlation.target} is {target.dimension}, but the formula is {term.dimension}. {advice}"
        )
    if term.level is not None and target.level is not None and round(term.level) != target.level:
        kinds = kind_of_temperature(target.level), kind_of_temperature(term.level)
        advice = "Write a constant that is a difference in K, and mark such an input with difference = true"
        raise formula.error(f"{correlation.target} is {kinds[0]}, but the formula gives {kinds[1]}. {advice}")
    return term


def _scope(conditions: Conditions, arguments: Mapping[str, Variable], constants: Constants) -> Scope:
    def fluid(name: str) -> tuple[Fluid, Array | None]:
        if name:
            return conditions.other_fluid(name), None
        return conditions.fluid, conditions.values.get("mole_fraction") if conditions.fluid.is_mixture else None

    given = {name: variable for name, variable in arguments.items() if variable.column in conditions.values}
    values = {name: to_si(variable, conditions[variable.column]) for name, variable in given.items()}
    values |= {name: np.asarray(value) for name, value in constants.items()}
    return Scope(values, fluid, conditions.settings, conditions.folder, conditions.memo)


def _limit(name: str, ends: tuple[str | float, str | float], variable: Variable, target: Variable) -> Limit:
    def in_column_unit(end: str | float) -> float:
        if end in ("inf", "-inf"):
            return math.copysign(math.inf, float(end))
        return float(from_si(variable, np.array(parse_quantity(end, variable.si_unit, bool(variable.difference)))))

    try:
        low, high = map(in_column_unit, ends)
    except UnitError as error:
        raise ValueError(f"range.{name} {error}") from None
    if low > high:
        raise ValueError(f"range.{name}: write the lowest value first")
    return Limit(variable.column, low, high, (lambda _, predicted: predicted) if variable is target else None)
