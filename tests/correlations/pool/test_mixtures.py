import math

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from ht import Cooper
from scipy.optimize import least_squares

from pipeline.correlations import MODELS

NAMES = ["stephan_korner", "schlunder", "inoue", "inoue_monde_4", "inoue_monde_5"]
AMMONIA_WATER = ["Ammonia", "Water"]
P, Q = 4e5, 7e5


def cooper(fluid):
    return Cooper(P, PropsSI("pcrit", fluid), PropsSI("M", fluid) * 1e3, q=Q)


@pytest.mark.parametrize("name", NAMES)
def test_equations_1_to_5_at_a_known_state(points, name):
    conditions = points(AMMONIA_WATER, pressure=P, heat_flux=Q, mole_fraction=0.3)
    y_x, dT_E = 0.9506 - 0.3, 405.1 - 342.97  # IAPWS G4-01 at 0.4 MPa
    dT_S = PropsSI("T", "P", P, "Q", 0, "Water") - PropsSI("T", "P", P, "Q", 0, "Ammonia")
    rho_H = (conditions.saturation.liquid_density * conditions.saturation.latent_heat)[0]
    dT_id = 0.3 * Q / cooper("Ammonia") + 0.7 * Q / cooper("Water")
    one = 3.10 * y_x * (0.88 + 0.12 * 4)
    two = y_x * (1 - math.exp(-Q / (0.0002 * rho_H))) * dT_S / dT_id
    three = (1 - 0.75 * math.exp(-0.75e-5 * Q)) * dT_E / dT_id
    penalty = [one, two, three, 0.15 * three + 0.65 * one, 0.15 * three + 0.25 * two][NAMES.index(name)]
    prediction = MODELS[name].predict(conditions)
    assert prediction.values == pytest.approx(Q / dT_id / (1 + penalty), rel=2e-3)
    assert prediction.in_range.all() == (name != "stephan_korner")


@pytest.mark.parametrize("name", NAMES)
def test_pure_limits(points, name):
    prediction = MODELS[name].predict(points(AMMONIA_WATER, pressure=P, heat_flux=Q, mole_fraction=[0, 1e-6, 1]))
    assert prediction.values == pytest.approx([cooper("Water"), cooper("Water"), cooper("Ammonia")], rel=1e-3)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("fluids", [AMMONIA_WATER, ["R22", "R11"]])
def test_the_order_of_the_components_does_not_matter(points, name, fluids):
    forward = MODELS[name].predict(points(fluids, pressure=P, heat_flux=5e5, mole_fraction=0.3))
    backward = MODELS[name].predict(points(fluids[::-1], pressure=P, heat_flux=5e5, mole_fraction=0.7))
    assert backward.values == pytest.approx(forward.values, rel=1e-4)
    assert backward.in_range.all() == (name != "stephan_korner" or fluids != AMMONIA_WATER)


@pytest.mark.parametrize(
    ("fluids", "expected", "published"),
    [
        (AMMONIA_WATER, (0.15, 0.65, 0.15, 0.25), True),
        (["R11", "R22"], (0.85, 0.20, 0.96, 0.13), True),
        (["R32", "R134a"], (0.85, 0.20, 0.96, 0.13), False),
    ],
)
def test_the_constant_set_follows_the_fluid(points, fluids, expected, published):
    conditions = points(fluids, pressure=P, heat_flux=5e5, mole_fraction=0.5)
    four, five = (MODELS[name].published(conditions) for name in NAMES[3:])
    assert (four["K_i"], four["K_St"], five["K_i"], five["K_Sh"]) == expected
    flags = [flag for flag in MODELS["inoue_monde_4"].predict(conditions).flags if flag != "mixture_unchecked"]
    assert flags == ([] if published else ["outside_range:no constants are published for this mixture"])


def test_the_labs_curves_give_the_ideal_coefficient(points):
    curves = [{"fluid": fluid, "pressure": "4 bar", "C": C, "n": 0.5} for fluid, C in [("NH3", 60), ("H2O", 30)]]

    def state(given):
        settings = {"pure_boiling": "boiling_curve", "boiling_curves": given}
        return points(AMMONIA_WATER, settings, pressure=P, heat_flux=1e6, mole_fraction=0.25)

    model = MODELS["stephan_korner"]
    assert model.predict(state(curves), {"A0": 0}).values == pytest.approx(1 / (0.25 / 6e4 + 0.75 / 3e4))
    assert "needs a curve for Water" in model.unavailable(state(curves[:1]))


def test_flags(points):
    conditions = points(
        AMMONIA_WATER, pressure=[P, P, 12e6, 12e6], heat_flux=[1e5, 0, Q, Q], mole_fraction=[0.3, 0.3, 0.3, 0]
    )
    prediction = MODELS["inoue_monde_5"].predict(conditions)
    assert prediction.flags["outside_range:heat_flux < 400000"].tolist() == [1, 1, 0, 0]
    assert prediction.flags["model_undefined"].tolist() == [0, 1, 1, 0]  # ammonia's critical pressure is 11.4 MPa


def test_reference_refit(shared, points):
    rows = pd.read_csv(shared / "cases/raw_data/ammonia_water/wire.csv")
    conditions = points(AMMONIA_WATER, pressure=rows.P * 1e6, heat_flux=rows.q * 1e3, mole_fraction=rows.x)
    measured = conditions["heat_flux"] / (rows.Tw.to_numpy() + 273.15 - conditions.saturation.temperature)
    model = MODELS["inoue_monde_4"]

    def residuals(values):
        return np.log(model.predict(conditions, dict(zip(model.free, values, strict=True))).values / measured)

    expected = pd.read_csv(shared / "cases/expected/ammonia_water/constants.csv", index_col="constant")["value"]
    assert least_squares(residuals, [0.3, 0.3]).x == pytest.approx(expected[list(model.free)].to_numpy(), rel=5e-3)
