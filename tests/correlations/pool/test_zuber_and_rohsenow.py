import json

import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from pipeline.correlations import MODELS
from pipeline.simulation.signals import csv_text, write_files

RIG = """experiment = "pool_boiling"\nfluid = "Water"\nrows = "points"\n[inputs]
    pressure = { column = "p", unit = "Pa" }\nheat_flux = { column = "q", unit = "W/m^2" }\n"""
PRESSURES = [5e4, 1e5, 2e5, 4e5, 8e5, 16e5]


def saturated(fluid, pressure):
    def at(key, quality=0):
        return PropsSI(key, "P", pressure, "Q", quality, fluid)

    return {"rhol": at("D"), "rhog": at("D", 1), "Hvap": at("H", 1) - at("H"), "sigma": at("I")}, at


def rohsenow(fluid, pressure, q, **constants):
    common, at = saturated(fluid, pressure)
    return ht.Rohsenow(**common, mul=at("V"), kl=at("L"), Cpl=at("C"), q=q, **constants)


def zuber(fluid, pressure, K):
    return ht.Zuber(**saturated(fluid, pressure)[0], K=K)


@pytest.mark.parametrize(("fluid", "n"), [("Water", 1.0), ("R134a", 1.7)])
def test_both_agree_with_ht(points, fluid, n):
    at = points(fluid, pressure=4e5, heat_flux=1e5)
    assert MODELS["rohsenow"].predict(at).values == pytest.approx(rohsenow(fluid, 4e5, 1e5, n=n), rel=1e-3)
    assert MODELS["zuber"].predict(at).values == pytest.approx(zuber(fluid, 4e5, 0.131), rel=1e-4)


def test_a_subcooled_pool_is_outside_zubers_range(points):
    found = MODELS["zuber"].predict(points(pressure=101325, liquid_temperature=[373, 353]))
    assert found.values == pytest.approx(1.108e6, rel=1e-3)
    assert found.in_range.tolist() == [True, False]


@pytest.fixture
def published(tmp_path):
    """Nucleate points at C_sf = 0.008, and critical ones at K = 0.15 that have no superheat."""
    log = {
        "p": PRESSURES * 2,
        "q": [2e5] * 6 + [zuber("Water", p, 0.15) for p in PRESSURES],
        "dT": [2e5 / rohsenow("Water", p, 2e5, Csf=0.008, n=1) for p in PRESSURES] + [np.nan] * 6,
        "chf": [0] * 6 + [1] * 6,
    }
    rig = RIG + 'wall_superheat = { column = "dT", unit = "degC" }\nis_critical = { column = "chf" }'
    write_files(tmp_path, {"rig.toml": rig, "run.csv": csv_text(log, digits=10)})
    return tmp_path


@pytest.mark.parametrize(("model", "constant"), [("zuber", 0.15), ("rohsenow", 0.008)])
def test_each_is_scored_and_refitted_on_its_own_points(published, heatrig, model, constant):
    from pipeline import api

    scores = json.loads(heatrig("compare", published, "--model", model, "--format", "json")[1])
    assert scores[0]["n"] == 6
    assert api.fit(published, model).constants["value"].tolist() == pytest.approx([constant], rel=1e-3)


def test_a_critical_heat_flux_needs_no_wall_temperature(reduce):
    found = reduce(RIG + "is_critical = true", {"p": [1e5], "q": [1.2e6]}).tables["points"].iloc[0]
    assert (found["critical_heat_flux"], found["scored"], found["flags"]) == (1.2e6, True, "")
