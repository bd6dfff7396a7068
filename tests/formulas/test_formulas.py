"""Parsing, dimensions and evaluation, without a rig."""

import math
from contextlib import suppress

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st

from pipeline.fluids import get_fluid
from pipeline.formulas import Dimension, FormulaError, Scope, Term, check, parse, si_unit
from schemas.vocabulary import QUANTITIES

INPUTS = {
    "T": ("wall_temperature", 330.0),
    "T0": ("ambient_temperature", 300.0),
    "p": ("pressure", 2e5),
    "lambda": ("rod_conductivity", 15.0),
    "直径": ("inner_diameter", 0.01),
    "flow meter": ("mass_flow", 0.2),
    "x": ("quality", 0.25),
}


def evaluated(text):
    term, _ = check(parse(text), {name: Term.named(name, QUANTITIES[each[0]]) for name, each in INPUTS.items()})
    values = {name: np.array([each[1]]) for name, each in INPUTS.items()}
    with np.errstate(all="ignore"):
        value = term.evaluate(Scope(values, lambda name: (get_fluid(name or "Water"), None)))
    return float(np.ravel(value)[0]), term.dimension.unit


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("1 + 2 * 3 ^ 2", 19, ""),
        ("-2^2 + 2**3**2 + 2^-1 + (-2)^2", 512.5, ""),
        ("8 / 4 / 2 - 1 - - 1", 1, ""),
        ("pi * 直径^2 / 4", math.pi / 4e4, "m^2"),
        ("lambda × (T − T0) / 直径", 45000, "W/m^2"),
        ("`flow meter` * 4.2 [kJ/kg/K] * (T - -10 [degC])", 840 * 66.85, "W"),
        ("stefan_boltzmann * (T^4 - T0^4)", 5.670374419e-8 * (330**4 - 300**4), "W/m^2"),
        ("sqrt(gravity * 直径) + cbrt(8 [m^3/s^3]) + pow(直径, 1/3)^3 / 1 [s]", math.sqrt(0.0980665) + 2.01, "m/s"),
        ("sin(30 [deg]) + ln(exp(2)) + log10(1e3) + abs(-x) + 5 [%]", 5.8, ""),
        ("max(T0 - T, 0) + min(T, T0) + mean(T, T0)", 615, "K"),
        ("if(x > 0.5, 1 [bar], p)", 2e5, "Pa"),
    ],
)
def test_arithmetic_with_its_unit(text, value, unit):
    assert evaluated(text) == (pytest.approx(value), unit)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("saturation_pressure(T)", ("P", "T", 330, "Q", 0, "Water")),
        ("saturation_temperature(p, 'R134a')", ("T", "P", 2e5, "Q", 0, "R134a")),
        ("liquid_density(T, p)", ("D", "T", 330, "P", 2e5, "Water")),
        ("liquid_heat_capacity(p, T, 'Ethanol')", ("C", "T", 330, "P", 2e5, "Ethanol")),
        ("liquid_viscosity(T)", ("V", "T", 330, "Q", 0, "Water")),
        ("vapour_density(1 [atm])", ("D", "P", 101325, "Q", 1, "Water")),
    ],
)
def test_properties_agree_with_coolprop(text, expected):
    assert evaluated(text)[0] == pytest.approx(PropsSI(*expected), rel=1e-4)


@pytest.mark.parametrize(
    ("text", "words", "marked"),
    [
        ("T + p", "this is in Pa, but T is in K", "p"),
        ("T - 273.15", "square brackets", "273.15"),
        ("2 * exp(直径)", "must be a plain number", "直径"),
        ("p ^ x", "the base must be a plain number", "p"),
        ("2 * lamda", "Did you mean 'lambda'", "lamda"),
        ("1 + sqr(x)", "Did you mean 'sqrt'", "sqr(x)"),
        ("liquid_density(T, T0)", "but this is in K", "T0"),
        ("saturation_pressure(T - T0)", "a difference", "T - T0"),
        ("x * 2 kW", "an operator such as \\* is missing", "kW"),
        ("x * 2 [kWt]", "not a known unit", "2 [kWt]"),
        ("0,5 * x", "decimal point", ","),
        ("(x + 1", "closing bracket", ""),
        ("x + 1/0", "no finite value", "1/0"),
        ("x.real", "no meaning", "."),
        ("open('log.csv')", "no function 'open'", "open('log.csv')"),
    ],
)
def test_a_fault_is_underlined(text, words, marked):
    with pytest.raises(FormulaError, match=words) as caught:
        evaluated(text)
    *_, line, marks = str(caught.value).split("\n")
    assert line[marks.index("^") : len(marks)] == marked


@pytest.mark.parametrize("text", ["(" * 40 + "1" + ")" * 40, "-" * 40 + "x", "1" + "+1" * 200, "x" * 2000])
def test_length_and_depth_are_limited(text):
    with pytest.raises(ValueError, match=r"nested more than|longer than"):
        parse(text)


def test_the_longest_sum_can_be_evaluated():
    assert evaluated("x" + "+x" * 149)[0] == 37.5


_NUMBERS = st.recursive(
    st.floats(0.5, 9).map(lambda number: (repr(number), number)),
    lambda inner: st.one_of(
        st.tuples(inner, inner).map(lambda pair: (f"({pair[0][0]} - {pair[1][0]})", pair[0][1] - pair[1][1])),
        st.tuples(inner, inner).map(lambda pair: (f"{pair[0][0]} * {pair[1][0]}", pair[0][1] * pair[1][1])),
        inner.map(lambda each: (f"-{each[0]}", -each[1])),
    ),
    max_leaves=8,
)


@given(_NUMBERS)
def test_it_computes_as_python_does(case):
    assert evaluated(case[0])[0] == pytest.approx(case[1], abs=1e-6)


@given(st.lists(st.sampled_from([*"Tpx()+-*/^,<0", "2 [K]", "max(", "if(", "latent_heat(", "'Water'", "1e300"])))
def test_any_text_is_a_formula_or_a_formula_error(words):
    with suppress(FormulaError):
        assert isinstance(evaluated(" ".join(words))[0], float)


@pytest.mark.parametrize(
    ("unit", "si"),
    [
        *(("C", "K"), ("L/min", "m^3/s"), ("W/mK", "W/m/K"), ("kJ/kg-K", "J/kg/K"), ("kg/cm2", "Pa"), ("%", "")),
        *(("kg/m2", "kg/m^2"), ("uV/(W/m2)", "V*m^2/W"), ("rpm", "1/s"), ("deg", ""), ("1/degC", "1/K"), ("mA", "A")),
        *(("g", "kg"), ("kohm", "ohm"), ("W/°C", "W/K"), ("g/cm³", "kg/m^3"), ("psig", "Pa"), ("Hz", "1/s")),
    ],
)
def test_a_unit_alone_tells_its_dimension(unit, si):
    assert Dimension.of(si_unit(unit)) == Dimension.of(si)
