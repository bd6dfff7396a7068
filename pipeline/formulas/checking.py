"""A formula's tree as a function of SI arrays, with every part's dimension checked on the way."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from pipeline.formulas.dimensions import PLAIN, TEMPERATURE, Dimension, si_unit
from pipeline.formulas.properties import PROPERTIES, property_term
from pipeline.formulas.syntax import COMPARISONS, Formula, Node
from pipeline.formulas.terms import Function, Scope, Term
from schemas.arrays import Array
from schemas.errors import suggest_quantity
from schemas.units import UnitError, conversion, parse_quantity

CONSTANTS = {
    "pi": Term.constant(math.pi, PLAIN),
    "gravity": Term.constant(9.80665, Dimension.of("m/s^2")),
    "stefan_boltzmann": Term.constant(5.670374419e-8, Dimension.of("W/m^2/K^4")),
}
_OF_PLAIN_NUMBERS = {
    **{name: getattr(np, name) for name in ("exp", "log", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{"ln": np.log, "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan},
}
_ROOTS = {"sqrt": (np.sqrt, 1 / 2), "cbrt": (np.cbrt, 1 / 3)}
_OF_SEVERAL: dict[str, Callable[..., Any]] = {
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "mean": lambda *values: sum(values) / len(values),
}
_ARGUMENTS = {**dict.fromkeys((*_OF_PLAIN_NUMBERS, *_ROOTS, "abs"), 1), "pow": 2, "if": 3}
FUNCTIONS = (*_ARGUMENTS, *_OF_SEVERAL, *PROPERTIES)
_TESTS = (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal)


def check(
    formula: Formula, names: Mapping[str, Term], functions: Mapping[str, Function] = {}, fitted: Collection[str] = ()
) -> tuple[Term, list[str]]:
    """Check the dimensions of a formula, and return it as a term. Raises FormulaError.

    The second result lists the names that it multiplies as absolute temperatures although they may be differences.
    `fitted` names the constants of a fit. A call that holds none of them is evaluated only once for each `Scope.memo`.
    """
    checker = _DimensionChecker(formula, names, functions, fitted)
    with np.errstate(all="ignore"):
        return checker.term(formula.root), checker.doubts


def kind_of_temperature(level: float) -> str:
    return {0: "a difference", 1: "a temperature"}.get(round(level), "a sum of temperatures")


def _remembered(key: str, term: Term) -> Term:
    def evaluate(scope: Scope) -> Array:
        if key not in scope.memo:
            scope.memo[key] = term.evaluate(scope)
        return scope.memo[key]

    return replace(term, evaluate=evaluate)


def _applied(
    function: Callable[..., Any], terms: Sequence[Term], dimension: Dimension | None, level: float | None = None
) -> Term:
    is_number = all(term.number is not None for term in terms)
    number = float(function(*(np.asarray(term.number) for term in terms))) if is_number else None
    level = level if dimension == TEMPERATURE else None
    return Term(dimension, lambda scope: function(*[term.evaluate(scope) for term in terms]), level, number)


def _choose(condition: Array, yes: Array, no: Array) -> Array:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, yes, no))


def _common_level(terms: Sequence[Term]) -> float | None:
    return terms[0].level if len({term.level for term in terms}) == 1 else None


class _DimensionChecker:
    def __init__(
        self, formula: Formula, names: Mapping[str, Term], functions: Mapping[str, Function], fitted: Collection[str]
    ) -> None:
        self._formula, self._error, self._names = formula, formula.error, {**CONSTANTS, **names}
        self._functions, self._fitted = functions, fitted
        self.doubts: list[str] = []

    def term(self, node: Node) -> Term:
        term = self._term(node)
        if self._fitted and node.kind == "call" and not any(part.word in self._fitted for part in node.walk()):
            return _remembered(f"{self._formula.text} at {node.start}", term)
        return term

    def _term(self, node: Node) -> Term:
        if node.kind == "number":
            return self._number(node)
        if node.kind == "text":
            raise self._error("text in quotes names a fluid, as the last argument of a property", node)
        if node.kind == "name":
            if node.word not in self._names:
                called = f"Call it, as in {node.word}(…)." if node.word in FUNCTIONS else ""
                raise self._error(
                    f"there is no input {node.word!r}. {called or suggest_quantity(node.word, self._names)}", node
                )
            return self._names[node.word]
        if node.kind == "call" and node.word in self._functions:
            return self._given_function(node, self._functions[node.word])
        if node.kind == "call" and node.word not in FUNCTIONS:
            advice = suggest_quantity(node.word, [*FUNCTIONS, *self._functions])
            raise self._error(f"there is no function {node.word!r}. {advice}", node)
        if node.kind == "call" and not node.parts:
            raise self._error(f"{node.word} needs an argument", node)
        if node.word in PROPERTIES:
            *states, last = node.parts
            states, fluid = (states, last.word) if last.kind == "text" else ([*states, last], "")
            return property_term(self._formula, node, [self.term(state) for state in states], fluid)
        terms = [self.term(part) for part in node.parts]
        found = self._call(node, terms) if node.kind == "call" else self._operation(node, terms)
        if found.number is not None and not math.isfinite(found.number):
            raise self._error("this has no finite value", node)
        return found

    def _given_function(self, node: Node, function: Function) -> Term:
        if len(node.parts) != len(function.parameters):
            raise self._error(f"{node.word} takes {len(function.parameters) or 'no'} arguments", node)
        terms = [self.term(part) for part in node.parts]
        for part, term, (name, wanted) in zip(node.parts, terms, function.parameters.items(), strict=True):
            if term.dimension not in (None, wanted.dimension):
                raise self._error(f"{name} must be {wanted.dimension}, but this is {term.dimension}", part)
            if term.level is not None and wanted.level is not None and round(term.level) != wanted.level:
                kinds = kind_of_temperature(wanted.level), kind_of_temperature(term.level)
                raise self._error(f"{name} must be {kinds[0]}, but this is {kinds[1]}", part)
        return replace(
            function.result, evaluate=lambda scope: function.evaluate(scope, [term.evaluate(scope) for term in terms])
        )

    def _number(self, node: Node) -> Term:
        if not node.unit:
            return Term.constant(float(node.word), PLAIN)
        try:
            unit = si_unit(node.unit)
            level = 1.0 if conversion(node.unit, unit).offset else None
            return Term.constant(parse_quantity(f"{node.word} {node.unit}", unit), Dimension.of(unit), level)
        except UnitError as error:
            raise self._error(f"this number {error}", node) from None

    def _alike(self, nodes: Sequence[Node], terms: Sequence[Term]) -> Dimension | None:
        """The dimension that all the terms must have. A plain 0 fits any dimension."""
        pairs = [pair for pair in zip(nodes, terms, strict=True) if (pair[1].number, pair[1].dimension) != (0, PLAIN)]
        known = [(node, term) for node, term in pairs if term.dimension]
        for node, term in known:
            if term.dimension != (first := known[0][1]).dimension:
                other = self._formula.text[known[0][0].start : known[0][0].end]
                is_bare = any(side.number is not None and side.dimension == PLAIN for side in (first, term))
                hint = ". A number's unit goes in square brackets, as in 2 [K]" if is_bare else ""
                raise self._error(f"this is {term.dimension}, but {other} is {first.dimension}{hint}", node)
        return known[0][1].dimension if known else None if pairs else PLAIN

    def _plain(self, node: Node, term: Term, role: str) -> None:
        if term.dimension not in (None, PLAIN):
            hint = "Divide it by the unit that the formula was made for, as in x / 1 [mm]"
            raise self._error(f"{role} must be a plain number, but this is {term.dimension}. {hint}", node)

    def _operation(self, node: Node, terms: list[Term]) -> Term:
        sign, first, last = node.word, terms[0], terms[-1]
        if sign == "negative":
            return _applied(np.negative, terms, first.dimension, first.level and -first.level)
        if sign == "^":
            return self._power(node, first, last)
        if sign in ("*", "/"):
            return self._product(node, first, last)
        dimension = self._alike(node.parts, terms)
        if sign in COMPARISONS:
            test = _TESTS[COMPARISONS.index(sign)]
            return _applied(lambda a, b: np.where(np.isnan(a + b), np.nan, test(a, b)), terms, PLAIN)
        function = np.add if sign == "+" else np.subtract
        level = None if first.level is None or last.level is None else float(function(first.level, last.level))
        return _applied(function, terms, dimension, level)

    def _product(self, node: Node, first: Term, last: Term) -> Term:
        function, power = (np.multiply, 1) if node.word == "*" else (np.divide, -1)
        dimension = first.dimension and last.dimension and first.dimension * last.dimension**power
        level = None
        for part, term, other in zip(node.parts, (first, last), (last, first), strict=True):
            if term.doubtful and power == 1 and other.dimension not in (None, PLAIN):
                self.doubts.append(part.word)
            if term.level is not None and other.dimension == PLAIN and (power == 1 or term is first):
                level = round(float(function(term.level, other.number)), 9) if other.number else None
                level = 0.0 if term.level == 0 else level
        return _applied(function, (first, last), dimension, level)

    def _power(self, node: Node, base: Term, exponent: Term) -> Term:
        self._plain(node.parts[1], exponent, "an exponent")
        if exponent.number is None:
            self._plain(node.parts[0], base, "under an exponent that is not a fixed number, the base")
            return _applied(np.power, (base, exponent), PLAIN)
        if abs(exponent.number) > 100:
            raise self._error("this exponent is too large", node.parts[1])
        return _applied(np.power, (base, exponent), base.dimension and base.dimension**exponent.number)

    def _call(self, node: Node, terms: list[Term]) -> Term:
        name, first = node.word, terms[0]
        if name in _OF_SEVERAL:
            return _applied(_OF_SEVERAL[name], terms, self._alike(node.parts, terms), _common_level(terms))
        if len(terms) != (count := _ARGUMENTS[name]):
            raise self._error(f"{name} takes {count} argument{'s' * (count > 1)}, but has {len(terms)}", node)
        if name == "if":
            self._plain(node.parts[0], first, "a condition")
            return _applied(_choose, terms, self._alike(node.parts[1:], terms[1:]), _common_level(terms[1:]))
        if name == "pow":
            return self._power(node, *terms)
        if name == "abs":
            return _applied(np.abs, terms, first.dimension, first.level)
        if name in _ROOTS:
            function, power = _ROOTS[name]
            return _applied(function, terms, first.dimension and first.dimension**power)
        self._plain(node.parts[0], first, f"the argument of {name}")
        return _applied(_OF_PLAIN_NUMBERS[name], terms, PLAIN)
