"""Arithmetic on named quantities: parsed and never run as Python, checked for dimensions, evaluated on SI arrays."""

from pipeline.formulas.checking import check
from pipeline.formulas.dimensions import Dimension, si_unit
from pipeline.formulas.syntax import Formula, FormulaError, parse
from pipeline.formulas.terms import Function, Scope, Term

__all__ = ["Dimension", "Formula", "FormulaError", "Function", "Scope", "Term", "check", "parse", "si_unit"]
