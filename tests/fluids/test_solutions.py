"""Polar pairs, the check of a pair against other models, and a lab's own bubble points."""

import numpy as np
import pytest
from CoolProp.CoolProp import PQ_INPUTS, AbstractState, PropsSI
from scipy.optimize import brentq
from thermo import unifac

from pipeline.fluids import MissingPropertyError, get_fluid
from schemas.errors import ConfigError

ATM = 101325.0
GROUPS = {"Methanol": {15: 1}, "Acetone": {1: 1, 18: 1}, "Water": {16: 1}}


def by_unifac(names, x):
    """The bubble point and the vapour at 1 atm, from the libraries called directly."""
    groups = [GROUPS[name] for name in names]

    def pressures(T):
        model = unifac.UNIFAC.from_subgroups(T, [x, 1 - x], groups, unifac.DOUFSG, unifac.DOUFIP2016, version=1)
        return np.array([x, 1 - x]) * model.gammas() * [PropsSI("P", "T", T, "Q", 0, name) for name in names]

    T = brentq(lambda T: pressures(T).sum() - ATM, 300, 380)
    return T, pressures(T)[0] / ATM


def raised(fluid, pressure, fraction):
    return [flag for flag, rows in fluid.doubts(np.array([pressure]), np.array([fraction])).items() if rows.any()]


@pytest.mark.parametrize("pair", ["Methanol/Water", "Water/Acetone"])
@pytest.mark.parametrize("x", [0.03, 0.1, 0.5, 0.9])
def test_a_polar_pair_follows_modified_unifac(pair, x):
    fluid, (T, y) = get_fluid(pair), by_unifac(pair.split("/"), x)
    state = fluid.saturation(ATM, x)
    assert (state.temperature, state.vapour_fraction) == pytest.approx((T, y), abs=0.01)
    assert fluid.saturation(ATM, y).dew_temperature == pytest.approx(T, abs=0.05)
    assert fluid.saturation_pressure(T, x) == pytest.approx(ATM, rel=1e-3)
    assert "UNIFAC" in fluid.sources["saturation_curve"]


def test_a_solution_is_near_an_equation_of_state_that_is_good_for_it():
    reference = AbstractState("HEOS", "Acetone&Methanol")
    reference.set_mole_fractions([0.3, 0.7])
    reference.update(PQ_INPUTS, ATM, 1)
    h_v = reference.hmass()
    reference.update(PQ_INPUTS, ATM, 0)
    state = get_fluid("Acetone/Methanol").saturation(ATM, 0.3)
    assert state.liquid_density == pytest.approx(reference.rhomass(), rel=0.03)
    assert state.latent_heat == pytest.approx(h_v - reference.hmass(), rel=0.04)


@pytest.mark.parametrize(("x", "p"), [(0.02, 3e4), (0.5, 1e5), (0.98, 1.4e6)])
def test_enthalpy_leads_from_the_subcooled_liquid_to_the_dew_point(x, p):
    fluid = get_fluid("Methanol/Water")
    state = fluid.saturation(p, x)
    cold = fluid.liquid("enthalpy", p, 290.0, x)
    T = fluid.temperature(p, np.append(cold, state.liquid_enthalpy + np.array([0, 0.5, 1]) * state.latent_heat), x)
    assert T[[0, 1, 3]] == pytest.approx(np.array([290, state.temperature, state.dew_temperature]), abs=1e-3)
    assert T[1] < T[2] < T[3]


def test_the_bubble_point_rises_without_a_step_into_the_equation_of_state():
    fluid = get_fluid("Methanol/Water")
    rises = np.diff(fluid.saturation(np.geomspace(1e6, 8e6, 60), 0.3).temperature)
    assert 1 < rises.min() < rises.max() < 3
    assert raised(fluid, 5e6, 0.3) == ["mixture_unchecked:above 1 MPa"]


@pytest.mark.parametrize(
    ("pair", "x", "codes"),
    [
        ("Methanol/Water", 0.1, []),
        ("R32/R134a", 0.46, []),
        ("NH3/H2O", 0.3, []),
        ("R22/R114", 0.5, ["mixture_unchecked"]),
        ("R22/R114", 1.0, []),
        ("Acetone/Water", 0.02, ["mixture_models_disagree"]),
        ("1-Butanol/Water", 0.2, ["two_liquids"]),  # it separates from about 2 to 40 mol %
    ],
)
def test_a_doubtful_pair_is_flagged(pair, x, codes):
    assert [flag.partition(":")[0] for flag in raised(get_fluid(pair), ATM, x)] == codes


@pytest.mark.parametrize("pair", ["CCl4/Water", "R407C/R134a"])
def test_a_pair_that_is_no_solution_is_refused(pair):
    with pytest.raises(MissingPropertyError, match="phase equilibrium"):
        get_fluid(pair).saturation(ATM, 0.5).temperature.item()


@pytest.fixture
def measured(tmp_path):
    def make(text, fluid="R22/R114", named="R22/R114"):
        (tmp_path / "vle.csv").write_text(text)
        return get_fluid(fluid, {named: tmp_path / "vle.csv"})

    return make


# Simulated
TABLE = """pressure [MPa],mole_fraction [%],bubble_temperature [K],dew_temperature [K]
0.5,0,326.9,326.9\n0.5,25,305,318\n0.5,50,289,306\n0.5,75,279,\n1,50,313,329"""


def test_a_labs_own_points_are_passed_through_in_either_order(measured):
    p, x = np.array([5e5, 5e5, 5e5, 1e6]), np.array([0.25, 0.5, 0.75, 0.5])
    for fluid, fraction in (measured(TABLE), x), (measured(TABLE, "R114/R22"), 1 - x):
        state = fluid.saturation(p, fraction)
        assert state.temperature == pytest.approx([305, 289, 279, 313])
        assert state.dew_temperature[[0, 1, 3]] == pytest.approx([318, 306, 329])
        assert fluid.saturation_pressure(state.temperature, fraction) == pytest.approx(p, rel=1e-4)
        h = state.liquid_enthalpy
        assert fluid.liquid("enthalpy", p, state.temperature, fraction) == pytest.approx(h)
        assert fluid.temperature(p, h - 1, fraction) == pytest.approx(state.temperature, abs=0.01)
        assert fluid.temperature(p, h + state.latent_heat, fraction) == pytest.approx(state.dew_temperature, abs=0.01)
        assert "vle.csv" in fluid.sources["saturation_curve"]


def test_a_labs_points_vouch_only_for_their_own_range(measured):
    fluid = measured(TABLE)
    assert raised(fluid, 7e5, 0.4) == []
    assert raised(fluid, 2e6, 0.4) == raised(fluid, 7e5, 0.1) == ["mixture_unchecked:beyond the rows of vle.csv"]


def test_a_table_by_mass_defines_a_pair_that_no_library_has(measured):
    fluid = measured("pressure [atm],mass_fraction,bubble_temperature [K]\n1,0.5,310", "R11/FC-72", "FC-72/R11")
    assert fluid.saturation(ATM, 338.04 / (338.04 + 137.37)).temperature == pytest.approx(310, abs=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pressure [MPa],mole_fraction\n1,0.5", "needs the columns"),
        ("pressure [MPa],mole_fraction,bubble_temperature [K]\n1,50,300", "above 1"),
        ("pressure [MPa],mole_fraction,bubble_temperature [K]\n,0.5,300", "every row"),
        ("pressure [MPa],mole_fraction,bubble_temperature [K]\n50,0.5,300", "no two phases at 5e"),
    ],
)
def test_a_bad_table_is_refused(measured, text, message):
    with pytest.raises(ConfigError, match=rf"vle\.csv.*{message}"):
        measured(text).saturation(1e6, 0.5).temperature.item()
