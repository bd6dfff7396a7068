"""Properties at a temperature and a pressure, in whichever phase is stable there."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from pipeline.fluids import get_fluid
from pipeline.fluids.biased import BiasedFluid
from schemas.settings.properties import fluid_limits

KEYS = {"density": "D", "enthalpy": "H", "specific_heat": "C", "conductivity": "L", "viscosity": "V"}


@pytest.mark.parametrize(
    ("name", "pressures", "temperatures"),
    [
        ("Water", [1e5, 1e5, 1e5, 300.0, 25e6, 25e6, 25e6, 1e6], [300, 372.7, 372.8, 300, 600, 646.5, 660, 900]),
        ("Air", [101325.0, 2e7], [300, 1000]),
        ("CO2", [1e5, 6e6, 8e6, 8e6], [280, 280, 304, 310]),
    ],
)
def test_every_phase_agrees_with_coolprop(name, pressures, temperatures):
    p, T, fluid = np.array(pressures), np.array(temperatures, float), get_fluid(name)
    for quantity, key in KEYS.items():
        np.testing.assert_allclose(fluid.single_phase(quantity, p, T), PropsSI(key, "P", p, "T", T, name), rtol=1e-5)


def test_air_as_a_gas_has_its_source_and_no_glide():
    air = get_fluid("Air")
    assert air.single_phase("density", 1e5, 300.0) == pytest.approx(1e5 / (287.05 * 300), rel=1e-3)
    assert list(air.sources) == ["gas_density"]
    assert not air.doubts(np.array([1e5]))


def test_ice_and_two_phases_are_empty():
    assert np.isnan(get_fluid("Water").single_phase("density", 1e5, 250.0))
    assert np.isnan(get_fluid("R407C").single_phase("density", 1e6, 294.5))


def test_a_vapour_from_thermo_is_nearly_ideal():
    density = get_fluid("Isopropanol").single_phase("density", 2e4, 400.0)
    assert density == pytest.approx(2e4 * 0.060096 / (8.3145 * 400), rel=0.01)


def test_a_mixture_agrees_with_coolprop():
    fluid, name = get_fluid("R32/R134a"), "HEOS::R32[0.4]&R134a[0.6]"
    checks = [("density", 250, 1e-6), ("density", 330, 1e-6), ("specific_heat", 330, 1e-6), ("viscosity", 330, 0.1)]
    for quantity, temperature, tolerance in checks:
        expected = PropsSI(KEYS[quantity], "P", 5e5, "T", temperature, name)
        assert fluid.single_phase(quantity, 5e5, temperature, 0.4) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("stated", ["specific_heat", "enthalpy"])
def test_a_stated_accuracy_scales_a_difference_of_enthalpy(stated):
    air, T = get_fluid("Air"), np.array([300.0, 350.0])
    biased = BiasedFluid(air, fluid_limits({stated: "2 %"}), {stated: np.array(1.0)}, set())
    true, shifted = (np.diff(fluid.single_phase("enthalpy", 1e5, T)) for fluid in (air, biased))
    assert shifted == pytest.approx(1.02 * true)
