import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pipeline.fluids import Saturation, get_fluid

FLUIDS = ["Water", "R22", "R12", "R114", "R115", "R11", "R113", "R123", "R32", "R134a", "Ammonia"]
SATURATED = {
    "temperature": ("T", 0),
    "liquid_density": ("D", 0),
    "vapour_density": ("D", 1),
    "liquid_heat_capacity": ("C", 0),
    "surface_tension": ("I", 0),
    "liquid_viscosity": ("V", 0),
    "vapour_viscosity": ("V", 1),
    "liquid_conductivity": ("L", 0),
}


@pytest.mark.parametrize("name", FLUIDS)
def test_saturation_matches_coolprop(name):
    reduced = np.concatenate([np.geomspace(0.03, 0.96, 60), [0.99, 0.999]])
    p = reduced * PropsSI("pcrit", name)
    fluid = get_fluid(name)
    state = fluid.saturation(p)
    for quantity, (key, quality) in SATURATED.items():
        values = getattr(state, quantity)
        # CoolProp's surface tension of R114 and ammonia reaches zero before its equation's critical point.
        rows = reduced <= (0.961 if quantity == "surface_tension" else 1)
        assert (values[rows] > 0).all(), quantity
        if fluid.sources.get(quantity, "CoolProp").startswith("CoolProp"):
            assert_allclose(values[rows], PropsSI(key, "P", p[rows], "Q", quality, name), rtol=1e-6, err_msg=quantity)
    h_l, h_v = (PropsSI("H", "P", p, "Q", quality, name) for quality in (0, 1))
    assert_allclose(state.liquid_enthalpy, h_l, atol=0.02, rtol=0)
    assert_allclose(state.latent_heat, h_v - h_l, rtol=1e-6)
    assert_allclose(state.reduced_pressure, reduced)
    assert_allclose(fluid.saturation_pressure(PropsSI("T", "P", p, "Q", 0, name)), p, rtol=1e-6)


def test_water_matches_the_iapws_95_check_table():
    water = get_fluid("Water")
    p = np.array([698.451167, 932203.564, 16908269.3])
    state = water.saturation(p)
    assert_allclose(state.temperature, [275, 450, 625], atol=1e-5, rtol=0)
    assert_allclose(state.liquid_density, [999.887406, 890.341250, 567.090385], rtol=1e-6)
    assert_allclose(state.vapour_density, [0.00550664919, 4.81200360, 118.290280], rtol=1e-6)
    assert_allclose(state.liquid_enthalpy, [7759.72202, 749161.585, 1686269.76], atol=0.02, rtol=0)


@pytest.mark.parametrize("name", ["Water", "R22", "R134a"])
@pytest.mark.parametrize(
    ("quantity", "key"),
    [("enthalpy", "H"), ("density", "D"), ("viscosity", "V"), ("conductivity", "L"), ("heat_capacity", "C")],
)
def test_liquid_matches_coolprop_below_and_above_the_critical_pressure(name, quantity, key):
    random = np.random.default_rng(1)
    T = random.uniform(PropsSI("Tmin", name) + 5, 0.995 * PropsSI("Tcrit", name), 200)
    p = PropsSI("P", "T", T, "Q", 0, name) + PropsSI("pcrit", name) * 10 ** random.uniform(-3, 0.4, 200)
    expected = PropsSI(key, "P", p, "T", T, name)
    assert_allclose(get_fluid(name).liquid(quantity, p, T), expected, rtol=1e-6, atol=0.02 * (key == "H"))


@pytest.mark.parametrize("reduced", [0.05, 0.5, 0.96, 0.999])
def test_liquid_is_smooth_across_the_saturation_line_where_coolprop_raises(reduced):
    p = reduced * PropsSI("pcrit", "R22")
    T, h, c_p = (PropsSI(key, "P", p, "Q", 0, "R22") for key in "THC")
    with pytest.raises(ValueError, match="Saturation pressure"):
        PropsSI("H", "P", p, "T", T, "R22")
    below, on, above, hot, steam = get_fluid("R22").liquid("enthalpy", p, T + np.array([-1e-4, 0, 1e-4, 2, 20]))
    assert on == pytest.approx(h, abs=0.05)
    assert (above - below) / 2e-4 == pytest.approx(c_p, rel=0.03 if reduced > 0.99 else 1e-3)
    assert hot > on
    assert np.isnan(steam)


def test_water_is_liquid_at_0_celsius_but_not_far_below():
    density = get_fluid("Water").liquid("density", 101325, np.array([273.15, 250]))
    assert_allclose(density, [999.843, np.nan], atol=1e-3)  # Tanaka et al. (2001)


@given(st.floats(0.01, 0.95))
def test_central_differences_give_clapeyrons_slope(reduced):
    p = reduced * 22.064e6
    low, high = get_fluid("Water").saturation(p * np.array([1 - 1e-6, 1 + 1e-6])).temperature
    T, rho_l, h_l = (PropsSI(key, "P", p, "Q", 0, "Water") for key in "TDH")
    rho_v, h_v = (PropsSI(key, "P", p, "Q", 1, "Water") for key in "DH")
    assert (high - low) / (2e-6 * p) == pytest.approx(T * (1 / rho_v - 1 / rho_l) / (h_v - h_l), rel=1e-5)


@given(st.floats(0.05, 0.98) | st.floats(1.02, 1.8), st.floats(1.2e5, 5.5e5))
def test_temperature_matches_coolprop_in_every_phase(reduced, h):
    p = reduced * PropsSI("pcrit", "R22")
    assert get_fluid("R22").temperature(p, h) == pytest.approx(PropsSI("T", "P", p, "H", h, "R22"), abs=1e-4)


def test_temperature_has_no_gap_at_the_saturated_liquid():
    water, p = get_fluid("Water"), np.geomspace(1e4, 21e6, 200)
    h = water.saturation(p).liquid_enthalpy + np.array([[-1e-2], [-1e-6], [0], [1e-6]])
    assert np.abs(water.temperature(p, h) - PropsSI("T", "P", p, "Q", 0, "Water")).max() < 1e-4


def test_a_blend_treated_as_one_fluid_keeps_its_glide():
    blend = get_fluid("R407C")
    state = blend.saturation(1e6)
    assert state.temperature == pytest.approx(PropsSI("T", "P", 1e6, "Q", 0, "R407C"))
    assert state.dew_temperature == pytest.approx(PropsSI("T", "P", 1e6, "Q", 1, "R407C"))
    h = PropsSI("H", "P", 1e6, "Q", 0.4, "R407C")
    assert blend.temperature(1e6, h) == pytest.approx(PropsSI("T", "P", 1e6, "Q", 0.4, "R407C"))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("name", "fraction"), [("R22", None), ("CCl4", None), ("R22/R114", 0.5)])
def test_states_that_do_not_exist_are_nan_where_coolprop_gives_inf(name, fraction):
    assert np.isinf(PropsSI("T", "P", np.array([1e6, 6e6]), "Q", 0, "R22")[1])
    fluid, impossible = get_fluid(name), [np.nan, np.inf, -1.0, 0.0, 1e-9]
    state = fluid.saturation(np.array([1e6, 6e6, *impossible]), fraction)
    for quantity in set(Saturation.__annotations__) - {"reduced_pressure", "molar_mass"}:
        values = getattr(state, quantity)
        assert np.isfinite(values[0]), quantity
        assert np.isnan(values[1:]).all(), quantity
    assert state.reduced_pressure[1] > 1
    assert np.isnan(fluid.saturation_pressure(np.array([900, *impossible]), fraction)).all()
    assert np.isnan(fluid.liquid("density", np.array(impossible), 280, fraction)).all()
    assert np.isnan(fluid.liquid("density", 1e6, np.array([900, *impossible]), fraction)).all()
    assert np.isnan(fluid.temperature(np.array(impossible), 2e5, fraction)).all()
    assert np.isnan(fluid.temperature(1e6, np.array([np.nan, -1e9, 1e9]), fraction)).all()


@pytest.mark.parametrize("name", ["R22", "R22/R114"])
@pytest.mark.parametrize("shape", [(), (0,), (3,), (2, 1, 3)])
def test_arguments_broadcast(name, shape):
    fluid, p = get_fluid(name), np.full(shape, 1e6)
    assert fluid.saturation(p, 0.5).surface_tension.shape == shape
    assert fluid.saturation(1e6, p / 2e6).latent_heat.shape == shape
    assert fluid.liquid("viscosity", p, 280, 0.5).shape == shape
    assert fluid.temperature(p, 2e5, 0.5).shape == shape
    assert fluid.saturation_pressure(p * 3e-4, 0.5).shape == shape


@given(st.lists(st.tuples(st.sampled_from([1e6, 1e6 + np.pi, 7e6, np.nan]), st.sampled_from([3e5, 3e5 - 1, 6e5]))))
def test_repeated_states_each_get_their_own_temperature(states):
    p, h = np.reshape(states, (-1, 2)).T
    expected = [
        np.nan if np.isnan(state[0]) else PropsSI("T", "P", state[0], "H", state[1], "Water") for state in states
    ]
    assert_allclose(get_fluid("Water").temperature(p, h), expected, rtol=0, atol=5e-5)
