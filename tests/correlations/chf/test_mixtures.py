import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from benchmarks import chf_row_by_row as scalar
from pipeline.correlations import MODELS

P, D, L, G = 2e6, 0.008, 2, 2000
BLEND = ["R32", "R134a"]
BOTH = ["mixture_linear", "collier"]


def blend_property(key, x, quality=0):
    return PropsSI(key, "P", P, "Q", quality, f"R32[{x}]&R134a[{1 - x}]")


def pure_flux(fluid, subcooling):
    T, h_l, h_v = (PropsSI(key, "P", P, "Q", quality, fluid) for key, quality in [("T", 0), ("H", 0), ("H", 1)])
    x_i = (PropsSI("H", "P|liquid", P, "T", T - subcooling, fluid) - h_l) / (h_v - h_l)
    return scalar.katto_ohno(scalar.Point(fluid, P, D, L, G, x_i))


def test_linear_model_takes_both_components_at_the_same_subcooling(tube):
    h_i = PropsSI("H", "P|liquid", P, "T", blend_property("T", 0.46) - 20, "R32[0.46]&R134a[0.54]")
    x_i = (h_i - blend_property("H", 0.46)) / (blend_property("H", 0.46, 1) - blend_property("H", 0.46))
    prediction = MODELS["mixture_linear"].predict(tube(BLEND, pressure=P, mole_fraction=0.46, inlet_quality=x_i))
    assert prediction.values == pytest.approx(0.46 * pure_flux("R32", 20) + 0.54 * pure_flux("R134a", 20), rel=2e-3)


def test_collier_follows_eq_1_69(tube):
    conditions = tube(BLEND, pressure=P, mole_fraction=0.46)
    y_x, Re_2 = conditions.saturation.vapour_fraction[0] - 0.46, G * D / PropsSI("V", "P", P, "Q", 0, "R134a")
    T_1 = PropsSI("T", "P", P, "Q", 0, "R32")
    chi = 3.2e5 * y_x**3 / Re_2 + 6.9 * y_x**1.5 / Re_2**0.4 * T_1 / (blend_property("T", 0.46) - T_1)
    linear, collier = (MODELS[name].predict(conditions).values for name in BOTH)
    assert collier / linear - 1 == pytest.approx(chi, rel=2e-3)


@pytest.mark.parametrize("name", BOTH)
def test_pure_limits(tube, name):
    r134a, r32 = (scalar.katto_ohno(scalar.Point(fluid, P, D, L, G, -0.1)) for fluid in reversed(BLEND))
    prediction = MODELS[name].predict(tube(BLEND, pressure=P, mole_fraction=[0, 1e-6, 1 - 1e-6, 1]))
    assert prediction.values == pytest.approx([r134a, r134a, r32, r32], rel=2e-3)


@pytest.mark.parametrize("name", BOTH)
def test_the_order_of_the_components_does_not_matter(tube, name):
    forward = MODELS[name].predict(tube(BLEND, pressure=P, mole_fraction=0.3)).values
    assert MODELS[name].predict(tube(BLEND[::-1], pressure=P, mole_fraction=0.7)).values == pytest.approx(
        forward, rel=1e-4
    )


@pytest.mark.parametrize("name", BOTH)
def test_undefined_above_the_critical_pressure_of_a_component_that_is_present(tube, name):
    prediction = MODELS[name].predict(tube(BLEND, pressure=4.3e6, mole_fraction=[0.46, 1]))
    assert np.isnan(prediction.values).tolist() == prediction.flags["model_undefined"].tolist() == [True, False]


def test_range_and_orientation_are_those_of_the_base_model(tube):
    conditions = tube(
        BLEND, {"mixture_base": "merilo"}, pressure=P, mole_fraction=0.5, mass_flux=500, inclination=[0, 1]
    )
    assert MODELS["collier"].covers(conditions).tolist() == [True, False]
    assert "outside_range:mass_flux < 700 for pure R32" in MODELS["collier"].predict(conditions).flags


def test_not_offered_for_a_pure_fluid(tube):
    assert "binary mixtures" in MODELS["collier"].unavailable(tube())
