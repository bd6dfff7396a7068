"""Fits are not used silently beyond their limits, and a disagreement of two libraries is reported."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from benchmarks.fluid_trends import faults
from pipeline import api
from pipeline.fluids import get_fluid
from pipeline.fluids.names import THERMO_FLUIDS


def flags_at(fluid, pressure):
    return [flag for flag, rows in fluid.doubts(np.array([pressure])).items() if rows.any()]


@pytest.mark.parametrize("name", [*THERMO_FLUIDS, "R115", "R1243zf", "R513A"])
def test_no_property_runs_the_wrong_way(name):
    assert list(faults(name)) == []


def test_a_handbook_takes_over_where_a_narrow_fit_ends():
    fluid = get_fluid("tert-Butanol")
    assert fluid.saturation(5e5).surface_tension == pytest.approx(10.1e-3, rel=0.06)  # VDI Heat Atlas
    assert "VDI_TABULAR above" in fluid.sources["surface_tension"]
    assert (flags_at(fluid, 5e5), fluid.warnings()) == ([], [])


def test_a_property_without_a_valid_fit_is_flagged():
    fluid = get_fluid("Isobutanol")
    assert np.isfinite(fluid.saturation(np.array([5e4, 1e6])).liquid_viscosity).all()
    assert flags_at(fluid, 5e4) == []
    assert flags_at(fluid, 1e6) == ["extrapolated_property:liquid_viscosity of Isobutanol"]
    assert [warning.code for warning in fluid.warnings()] == ["extrapolated_property"]


def test_a_disagreement_is_reported_once_unless_an_accuracy_is_stated():
    fluid = get_fluid("R32")
    assert fluid.warnings() == []
    fluid.liquid("conductivity", 2e6, np.array([290.0, 298.15]))
    (warning,) = fluid.warnings()
    assert 'liquid_conductivity = "7 %"' in warning.message  # REFPROP has 0.1259 W/(m K) at 25 °C, CoolProp 0.1341
    assert fluid.warnings(["liquid_conductivity"]) == []


def test_sources_that_agree_give_no_warning():
    fluid = get_fluid("R134a")
    fluid.liquid("conductivity", 2e6, 298.15)
    assert fluid.warnings() == []


def test_a_blend_agrees_with_coolprops_own_flash():
    fluid, p = get_fluid("R-454C"), np.array([2e5, 1.5e6])
    state = fluid.saturation(p)
    bubble, dew = ([PropsSI(key, "P", p, "Q", quality, "R454C.mix") for key in "TH"] for quality in (0, 1))
    np.testing.assert_allclose([state.temperature, state.dew_temperature], [bubble[0], dew[0]], atol=1e-3)
    np.testing.assert_allclose(state.latent_heat, dew[1] - bubble[1], rtol=1e-5)
    assert [flag.partition(":")[0] for flag in flags_at(fluid, 2e5)] == ["glide"]
    assert fluid.saturation(4e6).temperature > bubble[0][1]  # where that flash fails
    assert fluid.temperature(1e6, PropsSI("H", "P", 1e6, "T", 350, "R454C.mix")) == pytest.approx(350)


def test_a_blends_viscosity_lies_between_its_components_and_is_flagged():
    blend, *parts = (get_fluid(name) for name in ("R454C", "R32", "R1234yf"))
    viscosity, low, high = (fluid.liquid("viscosity", 2e6, 280.0) for fluid in (blend, *parts))
    assert low < viscosity < high
    assert "estimated_properties:transport and surface tension of R454C" in flags_at(blend, 2e6)


def pool(folder, fluid, pressure, more=""):
    (folder / "rig.toml").write_text(
        f'experiment = "pool_boiling"\nfluid = "{fluid}"\nrows = "points"\n[inputs]\npressure = "{pressure}"\n'
        f'heat_flux = {{ column = "q" }}\nwall_temperature = {{ column = "Tw" }}\n{more}'
    )
    for name in "ab":
        (folder / f"{name}.csv").write_text("q [kW/m2],Tw [degC]\n50,96\n100,99\n")
    return folder


def test_a_disagreement_is_told_once_for_all_runs_and_models(tmp_path):
    with pytest.warns(UserWarning, match="R32"):
        warnings = api.compare(pool(tmp_path, "R32", "1.7 MPa")).warnings
    assert sum("liquid_conductivity of R32: CoolProp's value is used" in warning for warning in warnings) == 1
    stated = api.compare(pool(tmp_path, "R32", "1.7 MPa", '[property_accuracy]\nliquid_conductivity = "7 %"\n'))
    assert not any("liquid_conductivity" in warning for warning in stated.warnings)


@pytest.mark.parametrize(("scoring", "scored"), [("", False), ('[scoring]\nallow = ["two_liquids"]\n', True)])
def test_the_guess_of_two_liquids_can_be_overruled(tmp_path, scoring, scored):
    folder = pool(tmp_path, "tert-Butanol/Water", "1 atm", f"mole_fraction = 0.15\n{scoring}")
    points = api.reduce(folder / "a.csv").points
    assert points["flags"].str.contains("two_liquids").all()
    assert points["scored"].tolist() == [scored] * 2
