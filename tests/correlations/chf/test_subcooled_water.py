"""Hall and Mudawar, Bowring, and the trends of heatrig_chf over its whole range."""

import numpy as np
import pytest

from pipeline.correlations import MODELS
from pipeline.correlations.chf.bowring import pressure_factors

OURS = MODELS["heatrig_chf"]


def test_the_check_values(tube):
    short = MODELS["hall_mudawar"].predict(tube(heated_length=[0.4, 1.5], mass_flux=[5000, 500], inlet_quality=-0.5))
    assert short.values[0] == pytest.approx(10.572e6, rel=1e-3)
    assert short.flags["outside_range:outlet_quality > 0"].tolist() == [False, True]
    assert MODELS["bowring"].predict(tube()).values == pytest.approx(1.625e6, rel=1e-3)


def test_bowrings_two_sets_of_factors_meet():
    assert np.array(pressure_factors(np.array([1 - 1e-9, 1.0]))) == pytest.approx(1)


def test_heatrig_chf_meets_hall_and_mudawar_at_a_subcooled_outlet(tube):
    conditions = tube(pressure=[1e6, 7e6, 15e6], heated_length=0.3, mass_flux=7900, inlet_quality=[-0.3, -0.6, -1.2])
    assert OURS.predict(conditions).values == pytest.approx(MODELS["hall_mudawar"].predict(conditions).values, rel=0.03)


def test_the_trends_of_heatrig_chf_over_its_whole_range(tube):
    axes = [(1e5, 2e7, 12), (0.002, 0.016, 4), (25, 2485, 7), (0.001, 0.15, 3), (8.2, 7964, 25)]
    p, D, L_D, subcooling, G = np.meshgrid(*(np.geomspace(*axis) for axis in axes), indexing="ij")
    values = {
        "pressure": p,
        "inner_diameter": D,
        "heated_length": D * L_D,
        "inlet_quality": -subcooling,
        "mass_flux": G,
    }
    q = OURS.predict(tube(**{name: each.ravel() for name, each in values.items()})).values.reshape(p.shape)
    assert (np.diff(q, axis=2) < 0).all(), "a longer tube dries at a lower flux"
    assert (np.diff(q * L_D, axis=2) > 0).all(), "but takes more power"
    assert (np.diff(q, axis=3) > 0).all(), "subcooling raises it"
    # Measurements too can fall a little with the flow, but only in short tubes with a saturated outlet.
    fall = 1 - q / np.maximum.accumulate(q, axis=4)
    assert fall.max() < 0.16
    assert fall[:, :, 2:].max() < 0.02


@pytest.mark.parametrize(
    ("name", "fluid", "values", "flag"),
    [
        (
            "kefer",
            "Water",
            {"inner_diameter": [0.02, 0.008], "heated_length": 12, "mass_flux": 1000},
            "inner_diameter <",
        ),
        ("wong", "Water", {"pressure": [7e6, 1e6]}, "density_ratio <"),
        ("wong", "Water", {"mass_flux": [2000, 450]}, "mass_flux <"),
        ("collier", "R32/R134a", {"pressure": 2e6, "mole_fraction": [1, 0.5]}, "refrigerant"),
    ],
)
def test_a_model_is_flagged_where_it_is_known_to_fail(tube, name, fluid, values, flag):
    prediction = MODELS[name].predict(tube(fluid, {"wong_base": "katto_ohno"}, **values))
    assert prediction.in_range.tolist() == [True, False]
    assert any(flag in each for each in prediction.flags)


def test_bowring_is_flagged_for_a_two_phase_inlet(tube):
    assert MODELS["bowring"].predict(tube(inlet_quality=[-0.1, 0, 0.1])).in_range.tolist() == [True, True, False]
