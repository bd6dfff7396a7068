import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from pipeline.correlations.base import Conditions
from pipeline.correlations.condensation.drop_laws import SizeMoments
from pipeline.correlations.registry import get_model
from pipeline.fluids import get_fluid


def predict(model, **values):
    conditions = Conditions({name: np.array([value]) for name, value in values.items()}, get_fluid("CCl4/Water"))
    return get_model(model).predict(conditions)


def test_the_three_laws_by_hand():
    assert predict("hayashi_drop_sizes", adhering_radius=1e-3).values == pytest.approx(25.6 * 10**6.42)
    radius = predict("hayashi_departure_radius", wall_subcooling=12.5, inclination=np.pi / 6, distance_from_top=0.04)
    assert radius.values == pytest.approx((8 - 2.12) ** 0.5 * 1e-3)
    assert radius.in_range.all()
    period = predict("hayashi_departure_period", wall_subcooling=10.0, inclination=np.pi / 6, band_centre=0.01)
    assert period.values == pytest.approx(1.89e-4 * 10**-0.9 * 4 * 1000)


def test_no_drop_holds_on_far_down_a_long_plate():
    radius = predict("hayashi_departure_radius", wall_subcooling=20.0, inclination=np.pi / 2, distance_from_top=0.5)
    assert radius.flags["model_undefined"].all()


@pytest.mark.parametrize("top", [0.0, 0.02])
def test_a_bands_period_is_the_reciprocal_of_its_mean_rate(top):
    rate = quad(lambda X: X**1.5 / 1.89e-4, top, top + 0.01)[0] / 0.01
    band = {"band_centre": top + 0.005, "band_width": 0.01}
    period = predict("hayashi_departure_period", wall_subcooling=1.0, inclination=np.pi / 2, **band)
    assert period.values == pytest.approx(1 / rate)


@given(exponent=st.sampled_from([-3.0, -2.0, -1.0]) | st.floats(-3.5, -0.5), order=st.integers(0, 2))
def test_moments_of_the_distribution_are_its_integrals(exponent, order):
    expected = quad(lambda r: 7 * r ** (exponent + order), 5e-5, 2e-3, epsabs=0)[0]
    moment = SizeMoments(np.array(2e-3), {"C_N": 7, "n_r": exponent}).down_to(np.array(5e-5))[order]
    assert moment == pytest.approx(expected, rel=1e-7)
