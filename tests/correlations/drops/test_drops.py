"""Against Moriyama (1973)."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from pipeline.correlations import MODELS
from pipeline.correlations.drops.spray import residence_time
from schemas.errors import DataError

DROP, SPRAY = MODELS["moriyama_drop"], MODELS["moriyama_spray"]
CALORIE, FLUX_UNIT = 4.184, 4.184e4
RADII = [0.1225, 0.1725, 0.2168, 0.2399, 0.2645]  # Table 1, cm
SLOPES = [2.00e-3, 2.33e-3, 2.21e-3, 2.16e-3, 2.12e-3]  # Table 2
INTERCEPTS = [2.809, 2.399, 2.003, 1.745, 1.554]


@pytest.fixture(scope="session")
def spray(points):
    usual = {"spray_flux": 0.01, "surface_temperature": 1073.15, "drop_radius": 2e-4}
    return lambda **values: points(**(usual | values))


@given(T_s=st.floats(300, 900), r_0=st.floats(0.12, 0.27))
def test_eq_3_agrees_with_eq_4(points, T_s, r_0):
    Q = DROP.predict(points(surface_temperature=T_s + 273.15, drop_radius=r_0 / 100)).values
    assert pytest.approx(0.0203 * math.exp(0.00216 * T_s + 8.821 * r_0), rel=3e-3) == Q / CALORIE


def test_film_boiling_starts_later_under_a_large_drop(points):
    conditions = points(
        surface_temperature=np.array([290, 300, 350, 400]) + 273.15, drop_radius=[2e-3, 2e-3, 2.6e-3, 2.6e-3]
    )
    assert DROP.predict(conditions).in_range.tolist() == [False, True, False, True]


def test_two_stage_fit_of_table_2(points):
    r_0, a, b = np.repeat([RADII, SLOPES, INTERCEPTS], 3, axis=1)
    T_s = np.tile([400, 550, 700], 5)
    conditions = points(surface_temperature=T_s + 273.15, drop_radius=r_0 / 100)
    fitted = DROP.fit_methods["two_stage"](conditions, np.exp(a * T_s - b) * CALORIE)
    assert fitted == pytest.approx({"a": 0.002164, "c": 8.962, "b": -3.923}, rel=2e-4)


@pytest.mark.parametrize(
    ("radii", "message"), [([1e-3, 1e-3, 2e-3], "2 mm radius have one"), ([2e-3] * 3, "two or more drop sizes")]
)
def test_two_stage_fit_refuses_too_little_data(points, radii, message):
    with pytest.raises(DataError, match=message):
        DROP.fit_methods["two_stage"](points(surface_temperature=[700, 800, 900], drop_radius=radii), np.ones(3))


def test_eq_9(spray):
    assert SPRAY.predict(spray()).values / FLUX_UNIT == pytest.approx(3.324, abs=5e-4)


def test_eq_6_and_7_give_eq_8():
    assert 3 / (4 * math.pi * 0.02**3) * residence_time(0.02) == pytest.approx(0.75 / math.sqrt(2 * 58.84 * 0.02**3))


def test_the_spray_follows_a_refit_of_the_drop(spray):
    refit = {"a": 0.002, "c": 9.0, "b": -3.8949 + math.log(2)}
    assert SPRAY.constants_from == MODELS["moriyama_spray_mean"].constants_from == DROP.name
    expected = 2 * 0.0014 * 0.02**-1.5 * math.exp(0.002 * 800 + 9 * 0.02)
    assert SPRAY.predict(spray(), refit).values / FLUX_UNIT == pytest.approx(expected, rel=1e-4)


def test_drops_break_up_a_little_above_3_m_per_s(spray):
    prediction = SPRAY.predict(spray(drop_velocity=[3.4, 3.5]))
    assert prediction.flags["outside_range:weber_number > 80"].tolist() == [False, True]


def test_eq_10(points):
    assert MODELS["tanaka_spray"].predict(points(spray_flux=0.02)).values / FLUX_UNIT == pytest.approx(12.8 * 2**0.7)


@given(T_1=st.floats(150, 500), T_2=st.floats(501, 1200))
def test_eq_11_in_either_direction(spray, T_1, T_2):
    ends = np.array([T_1, T_2]) + 273.15
    conditions = spray(surface_temperature=ends, final_surface_temperature=ends[::-1])
    moriyama = quad(lambda T: 0.0014 * 0.02**-1.5 * math.exp(0.00216 * T + 8.821 * 0.02) / (T - 100), T_1, T_2)[0]
    tanaka = 12.8 * math.log((T_2 - 100) / (T_1 - 100))
    for name, integral in [("moriyama_spray_mean", moriyama), ("tanaka_spray_mean", tanaka)]:
        assert MODELS[name].predict(conditions).values / FLUX_UNIT == pytest.approx(integral / (T_2 - T_1), rel=1e-4)


def test_eq_11_at_one_temperature_and_below_boiling(spray):
    prediction = MODELS["tanaka_spray_mean"].predict(spray(final_surface_temperature=[1073.15, 350]))
    assert prediction.values / FLUX_UNIT == pytest.approx([12.8 / 700, np.nan], nan_ok=True)
