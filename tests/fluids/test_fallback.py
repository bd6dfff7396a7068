import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from numpy.testing import assert_allclose

from pipeline.fluids import MissingPropertyError, get_fluid
from pipeline.fluids.pure.providers import library_fluid
from pipeline.fluids.pure.thermo import ThermoFluid


@pytest.mark.parametrize("name", ["R113", "R114", "R115"])
def test_each_property_records_its_own_source(name):
    fluid = get_fluid(name)
    state = fluid.saturation(1e6)
    assert fluid.sources == {}
    assert state.liquid_viscosity > state.vapour_viscosity > 0
    assert min(state.liquid_conductivity, state.liquid_density, state.surface_tension) > 0
    assert {quantity: source.split()[0] for quantity, source in fluid.sources.items()} == {
        "saturation_curve": "CoolProp",
        "liquid_density": "CoolProp",
        "liquid_viscosity": "thermo",
        "vapour_viscosity": "thermo",
        "liquid_conductivity": "thermo",
        "surface_tension": "thermo" if name == "R115" else "CoolProp",
    }
    assert get_fluid(name).sources == {}


def test_a_correlation_with_holes_gives_way_to_thermo():
    fluid = get_fluid("R141b")
    assert (np.diff(fluid.saturation(np.geomspace(2e4, 4e6, 50)).vapour_viscosity) > 0).all()
    assert fluid.sources["vapour_viscosity"].startswith("thermo")


def test_the_dense_gas_term_follows_coolprop_where_both_have_the_fluid():
    equation = library_fluid("R134a")
    p = np.array([0.1, 0.5, 0.8, 0.96]) * PropsSI("pcrit", "R134a")
    T = PropsSI("T", "P", p, "Q", 1, "R134a")
    viscosity = ThermoFluid(equation.facts.cas_number, equation).saturated("vapour_viscosity", T)
    assert_allclose(viscosity, PropsSI("V", "P", p, "Q", 1, "R134a"), rtol=0.08)


@pytest.mark.parametrize(
    ("quantity", "handbook", "tolerance"),
    [
        ("density", 1584, 0.003),
        ("viscosity", 0.908e-3, 0.01),
        ("conductivity", 0.099, 0.03),
        ("heat_capacity", 850, 0.03),
    ],
)
def test_liquid_carbon_tetrachloride_at_25_celsius(quantity, handbook, tolerance):
    assert get_fluid("CCl4").liquid(quantity, 101325, 298.15) == pytest.approx(handbook, rel=tolerance)


def test_saturated_carbon_tetrachloride():
    fluid = get_fluid("CCl4")
    boiling = fluid.saturation(101325)
    assert boiling.temperature == pytest.approx(349.9, abs=0.2)
    assert boiling.vapour_density == pytest.approx(101325 * 0.15382 / (0.965 * 8.3145 * 349.9), rel=0.02)  # Z = 0.965
    # Hayashi et al. give the latent heat at the azeotrope with water.
    assert fluid.saturation(fluid.saturation_pressure(339.95)).latent_heat == pytest.approx(197e3, rel=0.005)
    assert fluid.temperature(101325, boiling.liquid_enthalpy - 8600) == pytest.approx(349.9 - 10, abs=0.3)
    superheated = boiling.liquid_enthalpy + boiling.latent_heat + 5750  # the gas takes 575 J/(kg K)
    assert fluid.temperature(101325, superheated) == pytest.approx(349.9 + 10, abs=0.3)


def test_an_immiscible_pair_offers_only_its_components():
    pair = get_fluid(["CarbonTetrachloride", "Water"])
    assert pair.molar_masses() == pytest.approx((0.15382, 0.018015), rel=1e-4)
    assert pair.component(1).saturation(101325).temperature == pytest.approx(373.124, abs=1e-3)
    assert pair.sources["saturation_curve of Water"].startswith("CoolProp")
    with pytest.raises(MissingPropertyError, match="phase equilibrium of CarbonTetrachloride/Water"):
        _ = pair.saturation(101325, 0.5).temperature
