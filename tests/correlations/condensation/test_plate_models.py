import math

import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq, least_squares

from pipeline.correlations.base import Conditions
from pipeline.correlations.condensation import plate_profile, sweeping
from pipeline.correlations.condensation.condensate import Vapour
from pipeline.correlations.registry import get_model
from pipeline.fluids import get_fluid

PAIR = "CarbonTetrachloride/Water"
HAYASHI = get_model("hayashi")
SETS = HAYASHI.constant_sets


def plate(subcooling, degrees=60.0, fluid=PAIR, **changes):
    values = {"wall_subcooling": subcooling, "inclination": np.radians(degrees), "plate_length": 0.04}
    values |= {"pressure": 101325.0, "water_mass_fraction": 0.0383, **changes}
    values = {name: np.atleast_1d(value).astype(float) for name, value in values.items() if value is not None}
    return Conditions(dict(zip(values, np.broadcast_arrays(*values.values()), strict=True)), get_fluid(fluid))


def predict(model, conditions, constants=None):
    return get_model(model).predict(conditions, constants).values


def enhancement(subcooling, constants, degrees=60.0, model="hayashi"):
    conditions = plate(subcooling, degrees)
    return predict(model, conditions, constants) / predict("nusselt", conditions)


def test_the_azeotrope_is_the_papers():
    vapour = Vapour(get_fluid(PAIR), np.array([101325.0]))
    assert vapour.temperature == pytest.approx(273.15 + 66.8, abs=0.1)
    assert vapour.water_fraction == pytest.approx(0.0383, abs=0.003)


@pytest.mark.parametrize("organic", ["Toluene", "n-Hexane", "R113"])
def test_vapour_pressures_add_up_at_the_azeotrope(organic):
    T = Vapour(get_fluid(["Water", organic]), np.array([2e5])).temperature[0]
    assert sum(PropsSI("P", "T", T, "Q", 0, name) for name in ("Water", organic)) == pytest.approx(2e5, rel=1e-4)


@pytest.mark.parametrize(("fluid", "pressure", "degrees"), [("Water", 101325, 90), ("R134a", 1e6, 30)])
def test_nusselt_agrees_with_ht(fluid, pressure, degrees):
    T, rho_v, h_v = (PropsSI(key, "P", pressure, "Q", 1, fluid) for key in "TDH")
    rho, k, mu = (PropsSI(key, "P", pressure, "T", T - 5, fluid) for key in "DLV")
    latent_heat = h_v - PropsSI("H", "P", pressure, "Q", 0, fluid)
    expected = ht.Nusselt_laminar(T, T - 10, rho_v, rho, k, mu, latent_heat, 0.1, degrees)
    conditions = plate(10, degrees, fluid, pressure=pressure, plate_length=0.1)
    assert predict("nusselt", conditions) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("model", ["hayashi", "hayashi_no_departure", "channelling"])
@given(subcooling=st.floats(0.5, 40), degrees=st.floats(15, 90))
def test_without_water_each_model_is_nusselts(model, subcooling, degrees):
    conditions = plate(subcooling, degrees, water_mass_fraction=0)
    assert predict(model, conditions) == pytest.approx(predict("nusselt", conditions), rel=1e-4)


def test_either_component_may_come_first():
    for model in ("nusselt", "channelling", "hayashi"):
        assert predict(model, plate(12, fluid="Water/CCl4")) == pytest.approx(predict(model, plate(12)), rel=1e-9)


def test_swept_fraction_is_the_analytic_integral_for_drops_of_one_size():
    # With K6 = 0 on a vertical plate r_c is 2 mm, and Eq. 5 is a power of X.
    profile = plate_profile(plate([10, 40], 90), {"K6": 0, "U_d": 1e-3})
    factor = 2 * 2e-3 * np.array([[10], [40]]) ** 0.9 / 1.89e-4 / 2.5 / 1e-3
    assert profile.swept_fraction == pytest.approx(np.minimum(factor * profile.position**3.5, 1))
    assert profile.channelling_start == pytest.approx([math.nan, factor[1, 0] ** (-1 / 3.5)], nan_ok=True)


def test_the_calibrated_set_meets_the_papers_statements():
    constants = SETS["calibrated_to_statements"]
    subcooling = np.arange(2, 40.5, 0.5)
    ratio = enhancement(subcooling, constants)
    assert np.interp(1, ratio[:20], subcooling[:20]) == pytest.approx(5, abs=0.2)
    assert subcooling[ratio.argmax()] == 20
    assert np.isnan(plate_profile(plate([19.5, 20.5]), constants).channelling_start).tolist() == [True, False]
    assert (enhancement(subcooling, constants, model="hayashi_no_departure")[6:] < ratio[6:]).all()


def test_the_reread_set_meets_them_on_a_vertical_plate():
    assert brentq(lambda dT: enhancement(dT, SETS["reread"], 90)[0] - 1, 2, 15) == pytest.approx(5, abs=0.5)
    assert np.isnan(plate_profile(plate([18, 20], 90), SETS["reread"]).channelling_start).tolist() == [True, False]


def test_the_printed_set_does_not():
    subcooling = np.linspace(2, 40, 20)
    assert (enhancement(subcooling, None) < 0.85).all()
    assert np.isnan(plate_profile(plate(subcooling)).channelling_start).all()


@pytest.mark.parametrize("constants", SETS.values(), ids=list(SETS))
@given(subcooling=st.floats(0.1, 60), degrees=st.floats(15, 90), length=st.floats(0.005, 0.055))
def test_hayashi_converges_on_small_plates(constants, subcooling, degrees, length):
    ratio = predict("hayashi", plate(subcooling, degrees, plate_length=length), constants) / predict(
        "nusselt", plate(subcooling, degrees, plate_length=length)
    )
    assert 0.1 < ratio[0] < 2


def test_points_without_a_solution_are_flagged_and_leave_the_others_alone():
    # No subcooling, a level plate, drops that would cover the plate, and a plate on which Eq. 3 lets none hold on.
    conditions = plate([10, 0, 10, 10, 40], [60, 60, 0, 3, 90], plate_length=[0.04, 0.04, 0.04, 0.04, 0.095])
    prediction = HAYASHI.predict(conditions, {"C_S": 0.1})
    assert prediction.flags["model_undefined"].tolist() == [False, True, True, True, True]
    assert prediction.values[0] == pytest.approx(predict("hayashi", plate(10), {"C_S": 0.1})[0], rel=1e-9)


def test_a_solver_that_runs_out_of_steps_says_so(monkeypatch):
    monkeypatch.setattr(sweeping, "_MAX_ITERATIONS", 2)
    prediction = HAYASHI.predict(plate(10))
    assert list(prediction.flags) == ["not_converged"]
    assert np.isnan(prediction.values).all()


def test_models_are_offered_by_fluid():
    assert "does not mix" in HAYASHI.unavailable(plate(10, fluid="R134a"))
    assert "mix" in get_model("nusselt").unavailable(plate(10, fluid="Ammonia/Water"))
    assert (
        "outside_range:fluid is not CarbonTetrachloride/Water"
        in HAYASHI.predict(plate(10, fluid="Toluene/Water")).flags
    )


def test_a_refit_recovers_the_papers_unknowns():
    conditions = plate(np.tile([3, 6, 10, 15, 25, 35], 2), np.repeat([45, 90], 6))
    truth = {"f": 3e-4, "delta_s": 40e-6, "F": 0.5, "C_S": 30.0}
    measured = predict("hayashi", conditions, truth)

    def residuals(logs):
        return np.log(predict("hayashi", conditions, dict(zip(truth, np.exp(logs), strict=True))) / measured)

    fit = least_squares(residuals, np.log([1e-3, 50e-6, 0.2, 25.0]))
    assert np.exp(fit.x) == pytest.approx(list(truth.values()), rel=1e-3)
