"""Katto–Ohno, Shah and Kon'kov against a scalar reading of Ohno (2000), and on the NRC database."""

import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import chf_row_by_row as scalar
from benchmarks.chf_scoring import nrc_conditions, read_nrc
from pipeline.correlations import MODELS
from pipeline.correlations.base import NOT_CONVERGED
from pipeline.correlations.chf.crisis import first_root
from pipeline.correlations.chf.shah import shah_upstream
from pipeline.correlations.chf.tube import INPUTS

PRESSURES = {"Water": [2e5, 2e6, 7e6, 14e6, 20e6], "R22": [1e6, 4.4e6]}
MEASURED = {"evaluation": "measured_quality"}


@pytest.mark.parametrize(("name", "fluid"), [*product(["katto_ohno", "shah"], PRESSURES), ("konkov", "Water")])
def test_every_regime_agrees_with_the_scalar_reading(points, name, fluid):
    grid = list(product(PRESSURES[fluid], [0.004, 0.02], [0.1, 1.6, 6], [15, 600, 6000], [-0.9, -0.05, 0.2]))
    expected = [getattr(scalar, name)(scalar.Point(fluid, *point)) for point in grid]
    prediction = MODELS[name].predict(points(fluid, **dict(zip(INPUTS, np.transpose(grid), strict=True))))
    np.testing.assert_allclose(prediction.values, expected, rtol=2e-4)


def test_shah_has_its_own_exponent_for_helium():
    one = np.ones(1)
    expected = 0.124 * 100**-0.89 * 1e-3 ** (100**-0.33) * 1.1
    assert shah_upstream(1e7 * one, 100 * one, -0.1 * one, helium=True) == pytest.approx(expected)


def test_konkov_at_the_measured_quality_inverts_eq_1_37(tube):
    x_c = 46 * 8e5 ** (-1 / 8) * 2000 ** (-1 / 3) * 8**-0.07 * math.exp(-0.00255 * 70)
    qualities = [x_c, x_c / 2, 0.01, -0.1]  # the third would need 10¹⁹ W/m²
    prediction = MODELS["konkov"].predict(tube(settings=MEASURED, inlet_quality=None, outlet_quality=qualities))
    assert prediction.values[:2] == pytest.approx([8e5, 8e5 * 2**8])
    assert prediction.flags["model_undefined"].tolist() == [False, False, True, True]


@pytest.mark.parametrize("name", ["katto_ohno", "heatrig_chf"])
def test_undefined_for_a_two_phase_inlet(tube, name):
    prediction = MODELS[name].predict(tube(inlet_quality=[0, 0.01]))
    assert np.isnan(prediction.values).tolist() == prediction.flags["model_undefined"].tolist() == [False, True]


@pytest.mark.parametrize(
    ("name", "change", "flag"),
    [
        ("katto_ohno", {"inner_diameter": 0.05}, "inner_diameter > 0.038"),
        ("shah", {"pressure": 21.5e6}, "reduced_pressure > 0.96"),
        ("shah", {"inclination": -math.pi / 2}, "inclination < 1.53589"),
        ("konkov", {"mass_flux": 100}, "mass_flux < 200"),
        ("konkov", {"heated_length": 0.3}, "heat_flux > 1.2e+06"),
    ],
)
def test_a_point_out_of_range_is_predicted_and_flagged(tube, name, change, flag):
    prediction = MODELS[name].predict(tube(**change))
    assert prediction.values[0] > 0
    assert f"outside_range:{flag}" in prediction.flags
    assert not prediction.in_range[0]


@given(p=st.floats(2e5, 20e6), G=st.floats(100, 6000), L=st.floats(0.2, 6), x_i=st.floats(-0.8, -0.01))
def test_subcooling_raises_the_critical_heat_flux(tube, p, G, L, x_i):
    conditions = tube(pressure=p, mass_flux=G, heated_length=L, inlet_quality=[x_i, x_i - 0.1])
    for name in ("katto_ohno", "shah", "konkov", "heatrig_chf"):
        less, more = MODELS[name].predict(conditions).values
        assert more > less > 0


def test_the_solver_takes_the_lowest_root_and_tells_failure_from_undefined():
    def residual(q, rows):
        return np.choose(rows, [np.cos(q), np.ones_like(q), -np.ones_like(q), np.where(q < 2, 1, np.nan)])

    roots = first_root(residual, np.zeros(4), np.ones(4), np.arange(1.0, 9))
    np.testing.assert_allclose(roots, [math.pi / 2, NOT_CONVERGED, np.nan, NOT_CONVERGED])


def test_a_point_without_a_root_is_flagged(tube):
    prediction = MODELS["konkov"].predict(tube(pressure=[7e6, 14e6]), {"C37": 1e9})
    assert np.isnan(prediction.values).tolist() == prediction.flags["not_converged"].tolist() == [True, False]
    assert "model_undefined" not in prediction.flags


def test_heatrig_chf_is_near_shah_in_the_middle_of_its_data(tube):
    conditions = tube(pressure=[3e6, 7e6, 12e6], mass_flux=[1000, 2000, 3000])
    ours, shah = (MODELS[name].predict(conditions) for name in ("heatrig_chf", "shah"))
    assert ours.values == pytest.approx(shah.values, rel=0.2)
    assert ours.in_range.all()


def test_scores_on_the_nrc_database(shared):
    nrc = nrc_conditions(read_nrc(shared), shared)
    for row in pd.read_csv(shared / "cases/expected/nrc_chf/comparison.csv").itertuples():
        e = MODELS[row.model].predict(nrc).values / nrc["heat_flux"] - 1
        e = e[np.isfinite(e)]
        assert e.size == row.n
        scores = [e.mean(), np.abs(e).mean(), np.sqrt(np.mean(e**2))]
        assert scores == pytest.approx([row.mean_error, row.mean_deviation, row.rms_error], abs=5e-4), row.model


def test_heatrig_chf_keeps_its_training_score_on_the_nrc_database(shared):
    nrc = nrc_conditions(read_nrc(shared), shared)
    e = MODELS["heatrig_chf"].predict(nrc).values / nrc["heat_flux"] - 1
    assert np.sqrt(np.nanmean(e**2)) < 0.065
    assert len(MODELS["heatrig_chf"].free) <= 30
