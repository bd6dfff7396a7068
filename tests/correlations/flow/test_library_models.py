"""The adapter against direct calls of ht and fluids, with properties straight from CoolProp."""

import inspect
import math

import fluids
import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

from pipeline.correlations import MODELS, flow, get_model
from schemas.errors import ConfigError

P, G, D, X, Q = 6e5, 400.0, 0.006, 0.35, 3e4
SATURATED = {"pressure": P, "mass_flux": G, "inner_diameter": D, "quality": X, "heat_flux": Q}
FROM_LIBRARIES = {model.name: model for model in flow.MODELS if "computed by" in model.citation}


def named(*regimes):
    return [name for name, model in FROM_LIBRARIES.items() if model.regimes[0] in regimes]


def library_function(name):
    function, package = FROM_LIBRARIES[name].citation.split("computed by ")[1].split(" of the package ")
    return getattr({"ht": ht, "fluids": fluids}[package], function)


def called(function, **known):
    return function(**{name: value for name, value in known.items() if name in inspect.signature(function).parameters})


def saturated(p=P, x=X, fluid="R134a"):
    liquid, vapour = ({key: PropsSI(key, "P", p, "Q", end, fluid) for key in "DVLCHIT"} for end in (0, 1))
    return {
        **{"rhol": liquid["D"], "mul": liquid["V"], "kl": liquid["L"], "Cpl": liquid["C"], "sigma": liquid["I"]},
        **{"rhog": vapour["D"], "mug": vapour["V"], "kg": vapour["L"], "Cpg": vapour["C"], "T": liquid["T"]},
        **{"Hvap": vapour["H"] - liquid["H"], "P": p, "Psat": p, "Pc": PropsSI("Pcrit", fluid)},
        **{"MW": 1000 * PropsSI("M", fluid), "m": G * math.pi * D**2 / 4, "D": D, "x": x},
    }


@pytest.mark.parametrize("name", named("saturated_boiling"))
def test_boiling_is_solved_for_the_given_heat_flux(points, name):
    function, state = library_function(name), saturated()

    def surplus(Te):
        rise = PropsSI("P", "T", state["T"] + Te, "Q", 0, "R134a") - P
        return Te * called(function, **state, Te=Te, dPsat=rise) - Q

    takes_q = "q" in inspect.signature(function).parameters
    expected = called(function, **state, q=Q) if takes_q else Q / brentq(surplus, 0.01, 40)
    assert MODELS[name].predict(points("R134a", **SATURATED)).values == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("name", named("two_phase_flow", "tube_condensation"))
def test_friction_and_condensation_are_the_librarys_times_C(points, name):
    expected = called(library_function(name), **saturated())
    assert MODELS[name].predict(points("R134a", **SATURATED), {"C": 2}).values == pytest.approx(2 * expected, rel=1e-3)


@pytest.mark.parametrize(("fluid", "T"), [("Water", 320.0), ("Nitrogen", 300.0)])
@pytest.mark.parametrize("name", named("liquid"))
def test_single_phase_models_use_bulk_properties(points, name, fluid, T):
    mu, k, c_p = (PropsSI(key, "P", P, "T", T, fluid) for key in "VLC")
    Re, eD = 2000 * D / mu, 0.004
    known = {
        "Re": Re,
        "Pr": c_p * mu / k,
        "eD": eD,
        "fd": fluids.Colebrook(Re, eD),
        "fd_smooth": fluids.Colebrook(Re, 0),
    }
    known |= {"Di": D, "x": 0.1, "mu": mu, "mu_w": PropsSI("V", "P", P, "T", T + 20, fluid)}
    inputs = {"pressure": P, "mass_flux": 2000, "inner_diameter": D, "fluid_temperature": T, "position": 0.1}
    at = points(fluid, **inputs, tube_roughness=eD * D, inner_wall_temperature=T + 20)
    assert MODELS[name].predict(at).values == pytest.approx(called(library_function(name), **known) * k / D, rel=2e-3)


def test_gungor_and_winterton_with_the_factor_for_stratified_flow(points):
    at, slow = saturated(), 50.0
    h_l = ht.turbulent_Dittus_Boelter(slow * (1 - X) * D / at["mul"], at["Cpl"] * at["mul"] / at["kl"]) * at["kl"] / D
    h = h_l * (
        1 + 3000 * (Q / slow / at["Hvap"]) ** 0.86 + 1.12 * (X / (1 - X)) ** 0.75 * (at["rhol"] / at["rhog"]) ** 0.41
    )
    Fr = fluids.Froude(slow / at["rhol"], D, squared=True)
    tubes = points("R134a", **SATURATED | {"mass_flux": slow}, inclination=[math.pi / 2, 0])
    assert MODELS["gungor_winterton"].predict(tubes).values == pytest.approx([h, h * Fr ** (0.1 - 2 * Fr)], rel=1e-3)
    assert MODELS["liu_winterton"].predict(tubes).in_range.tolist() == [True, False]


def test_subcooled_boiling_has_two_temperature_differences(points):
    at, subcooling = saturated(), 8.0
    x = (PropsSI("H", "P", P, "T", at["T"] - subcooling, "R134a") - PropsSI("H", "P", P, "Q", 0, "R134a")) / at["Hvap"]
    Re = G * D / at["mul"]
    h_l = ht.turbulent_Dittus_Boelter(Re, at["Cpl"] * at["mul"] / at["kl"]) * at["kl"] / D

    def surplus(Te):
        nucleate = ht.Cooper(P, at["Pc"], at["MW"], Te=Te) / (1 + 0.055 * Re**0.16)
        return math.hypot(h_l * (Te + subcooling), nucleate * Te) - Q

    found = MODELS["liu_winterton_subcooled"].predict(
        points("R134a", **SATURATED | {"quality": x, "heat_flux": [Q, 100]})
    )
    assert found.values == pytest.approx([Q / (brentq(surplus, 0, 40) + subcooling), h_l], rel=1e-3)


@pytest.mark.parametrize(("x_i", "x_o"), [(-0.02, 0.6), (0.9, 0.1), (0.3, 0.3)])
def test_a_whole_tube_gets_the_mean_of_the_local_gradient(points, x_i, x_o):
    def local(share):
        p, x = 2e5 - 4e4 * share, x_i + (x_o - x_i) * share
        at = saturated(p, x, "Water")
        if x > 0:
            return called(fluids.Friedel, **at)
        h = PropsSI("H", "P", p, "Q", 0, "Water") + x * at["Hvap"]
        return fluids.one_phase_dP(at["m"], *(PropsSI(key, "P", p, "H", h, "Water") for key in "DV"), D, L=1)

    tube = SATURATED | {"pressure": 2e5, "outlet_pressure": 1.6e5, "inlet_quality": x_i, "outlet_quality": x_o}
    expected = quad(local, 0, 1, points=[0.02 / 0.62], epsrel=1e-4)[0]
    assert MODELS["friedel"].predict(points(**tube)).values == pytest.approx(expected, rel=1e-3)


def test_what_the_libraries_get_wrong_is_undefined_and_flagged(points):
    found = MODELS["friedel"].predict(points(**SATURATED | {"quality": [1.05, -0.1]}))
    assert found.flags["model_undefined"].all() and found.flags["outside_range:quality > 1"].tolist() == [1, 0]
    found = MODELS["gnielinski"].predict(points(pressure=P, mass_flux=50, inner_diameter=0.01, fluid_temperature=293))
    assert set(found.flags) == {"model_undefined", "outside_range:reynolds_number < 2300"}


def spanning(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp) | st.just(math.nan)


@given(
    spanning(1e3, 3e7),
    spanning(1e-2, 1e5) | st.sampled_from([0.0, -5.0]),
    spanning(1e-5, 1),
    st.floats(-2, 2) | st.sampled_from([0.0, 1.0]),
    spanning(1, 1e8) | st.sampled_from([0.0, -5.0]),
)
def test_any_input_gives_a_positive_number_or_a_flag(points, p, mass_flux, bore, x, q):
    inputs = {"pressure": p, "mass_flux": mass_flux, "inner_diameter": bore, "quality": x, "heat_flux": q}
    at = points(**inputs, fluid_temperature=330, position=0.2, tube_roughness=1e-6)
    for model in flow.MODELS:
        found = model.predict(at)
        assert found.values[0] > 0 or (
            not found.in_range[0] and found.flags.keys() & {"model_undefined", "not_converged"}
        )
        assert np.isnan(found.values[0]) or (
            mass_flux > 0 and (0 <= x <= 1 or "quality" not in model.inputs or (x < 0 and "subcooled" in model.name))
        )


@pytest.mark.parametrize("name", ["chen_edelstein", "liu_winterton", "shah_condensation"])
def test_a_mixture_is_predicted_and_flagged_for_its_glide(points, name):
    found = MODELS[name].predict(points(["R32", "R134a"], **SATURATED, mole_fraction=[0, 0.5]))
    assert found.values[0] == pytest.approx(MODELS[name].predict(points("R134a", **SATURATED)).values[0], rel=0.01)
    assert found.values[1] > 0 and found.flags["outside_range:glide > 0.2"].tolist() == [False, True]


def test_a_broken_function_is_refused_with_the_reason():
    with pytest.raises(ConfigError, match="22 times too high"):
        get_model("bankoff")
