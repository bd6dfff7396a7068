import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI, get_fluid_param_string
from ht import boiling_nucleic as ht
from hypothesis import given
from hypothesis import strategies as st

from pipeline.correlations import MODELS
from pipeline.correlations.pool.pure import GORENFLO_REFERENCE
from pipeline.fluids import get_fluid
from pipeline.fluids.names import THERMO_FLUIDS
from schemas.errors import ConfigError

states = given(fluid=st.sampled_from(["Water", "Ammonia", "R134a"]), p_r=st.floats(0.01, 0.9), q=st.floats(1e3, 2e6))


def liquid(fluid, p):
    """The arguments of ht's Stephan_Abdelsalam."""
    keys = {"rhol": "D", "mul": "V", "kl": "L", "Cpl": "C", "sigma": "I", "Tsat": "T"}
    values = {name: PropsSI(key, "P", p, "Q", 0, fluid) for name, key in keys.items()}
    latent_heat = PropsSI("H", "P", p, "Q", 1, fluid) - PropsSI("H", "P", p, "Q", 0, fluid)
    return values | {"rhog": PropsSI("D", "P", p, "Q", 1, fluid), "Hvap": latent_heat}


def curves(*rows):
    return {"boiling_curves": [dict(zip(["fluid", "pressure", "C", "n"], row, strict=True)) for row in rows]}


@states
def test_general_correlations_agree_with_ht(points, fluid, p_r, q):
    p_c, M, cas = PropsSI("pcrit", fluid), PropsSI("M", fluid) * 1e3, get_fluid_param_string(fluid, "CAS")
    p = p_r * p_c
    usual, rough = (points(fluid, settings, pressure=p, heat_flux=q) for settings in ({}, {"roughness": "3 um"}))
    for name, conditions, expected in [
        ("cooper", usual, ht.Cooper(p, p_c, M, q=q)),
        ("cooper", rough, ht.Cooper(p, p_c, M, q=q, Rp=3e-6)),
        ("gorenflo", usual, ht.Gorenflo(p, p_c, q=q, CASRN=cas)),
        ("gorenflo", rough, ht.Gorenflo(p, p_c, q=q, CASRN=cas, Ra=3e-6)),
        ("stephan_abdelsalam", usual, ht.Stephan_Abdelsalam(q=q, **liquid(fluid, p))),
    ]:
        assert MODELS[name].predict(conditions).values == pytest.approx(expected, rel=2e-4), name


@pytest.mark.parametrize(("form", "fluid"), [("hydrocarbon", "n-Pentane"), ("refrigerant", "R22"), ("water", "Water")])
def test_stephan_abdelsalam_forms_agree_with_ht(points, form, fluid):
    model, properties = MODELS["stephan_abdelsalam"], liquid(fluid, 5e5)
    expected = ht.Stephan_Abdelsalam(q=1e5, correlation=form, **properties)
    if form == "water":
        # ht documents X3 with c_p T, but computes it with the latent heat.
        expected *= (properties["Cpl"] * properties["Tsat"] / properties["Hvap"]) ** 1.26
    prediction = model.predict(points(fluid, pressure=5e5, heat_flux=1e5), model.constant_sets[form])
    assert prediction.values == pytest.approx(expected, rel=2e-4)


def test_gorenflo_reference_coefficients_agree_with_ht():
    for name, h_0 in GORENFLO_REFERENCE.items():
        cas = THERMO_FLUIDS[name][0] if name in THERMO_FLUIDS else get_fluid_param_string(name, "CAS")
        assert h_0 == ht.h0_Gorenflow_1993[cas], name


def test_gorenflo_is_not_offered_without_a_reference_coefficient(points):
    assert "no reference coefficient for R32" in MODELS["gorenflo"].unavailable(points("R32", pressure=1e6))


def test_boiling_curves_are_interpolated_in_pressure_and_flagged_beyond(points):
    settings = curves(("NH3", "9 bar", 8, 0.6), ("Ammonia", "1 bar", 2, 0.7), ("Water", "3 bar", 99, 0.5))
    prediction = MODELS["boiling_curve"].predict(points("Ammonia", settings, pressure=[1e5, 3e5, 12e5], heat_flux=1e5))
    low, high = 2 * 1e5**0.7, 8 * 1e5**0.6
    assert prediction.values == pytest.approx([low, math.sqrt(low * high), high])
    assert prediction.flags["outside_range:pressure > 927000"].tolist() == [False, False, True]


def test_a_boiling_curve_may_spell_a_users_own_fluid_differently(points, tmp_path):
    table = tmp_path / "own.csv"
    table.write_text("temperature [K],pressure [bar]\n300,0.4\n330,1\n360,2.3\n")
    conditions = points("Water", curves(("my coolant", "1 bar", 2, 0.7)), pressure=1e5, heat_flux=1e5)
    conditions.fluid = get_fluid("My-Coolant", {"My-Coolant": table})
    assert MODELS["boiling_curve"].predict(conditions).values == pytest.approx(2 * 1e5**0.7)


def test_a_missing_or_repeated_boiling_curve_is_named(points):
    model, curve = MODELS["boiling_curve"], ("Water", "1 bar", 2, 0.7)
    assert "for R22" in model.unavailable(points("R22", curves(curve), pressure=1e6))
    with pytest.raises(ConfigError, match="two curves for Water"):
        model.predict(points("Water", curves(curve, curve), pressure=1e5, heat_flux=1e5))


@pytest.mark.parametrize("name", ["cooper", "stephan_abdelsalam", "gorenflo", "boiling_curve"])
def test_undefined_without_heat_or_a_saturation_state(points, name):
    settings = curves(("Water", "1 bar", 2, 0.7))
    prediction = MODELS[name].predict(
        points("Water", settings, pressure=[1e5, 1e5, 1e5, 3e7], heat_flux=[1e5, 0, -1, 1e5])
    )
    assert np.isnan(prediction.values).tolist() == prediction.flags["model_undefined"].tolist() == [0, 1, 1, 1]
    assert "is a mixture" in MODELS[name].unavailable(points(["R22", "R11"], settings, pressure=1e5))


@pytest.mark.parametrize(
    ("settings", "R_p", "R_a"),
    [
        ({"roughness": "3 um"}, 3e-6, 3e-6),
        ({"cooper_roughness": "3 um"}, 3e-6, 1.2e-6),
        ({"gorenflo_roughness": "2 um"}, 5e-6, 2e-6),
        ({"roughness": "3 um", "gorenflo_roughness": "2 um"}, 3e-6, 2e-6),
    ],
)
def test_each_model_gets_its_own_measure_of_roughness(points, settings, R_p, R_a):
    at, state = points("Water", settings, pressure=3e5, heat_flux=1e5), {"P": 3e5, "Pc": 22.064e6, "q": 1e5}
    assert MODELS["cooper"].predict(at).values == pytest.approx(ht.Cooper(**state, MW=18.015, Rp=R_p), rel=1e-3)
    expected = ht.Gorenflo(**state, CASRN="7732-18-5", Ra=R_a)
    assert MODELS["gorenflo"].predict(at).values == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("fluid", ["1-Propanol", "Isopropanol", "1-Butanol", "Isobutanol"])
def test_gorenflo_has_the_propanols_and_butanols(points, fluid):
    at = points(fluid, pressure=1e5, heat_flux=1e5)
    expected = ht.Gorenflo(1e5, 1e5 / at.saturation.reduced_pressure[0], q=1e5, CASRN=THERMO_FLUIDS[fluid][0])
    assert MODELS["gorenflo"].predict(at).values == pytest.approx(expected, rel=1e-6)
