"""Merilo, Wong, Kefer and Cumo's groups, each against its equations in Ohno (2000) worked for single points."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from benchmarks import chf_row_by_row as scalar
from pipeline.correlations import MODELS
from pipeline.correlations.chf import groups
from pipeline.correlations.chf.wong import actual_quality
from schemas.errors import ConfigError

g = 9.80665
MEASURED = {"evaluation": "measured_quality"}


def water(G=2000):
    return scalar.Point("Water", 7e6, 0.008, 2, G, -0.1)


def stratification_factor(t, x):
    """Eq. 1.52, with G_min from Eq. 1.53–1.54 and G_max from Eq. 1.57 and 1.59."""
    chi = ((1 - x) / x) ** 0.9 * (t.mu_l / t.mu_v) ** 0.1 * (t.rho_v / t.rho_l) ** 0.5
    G_min = (0.65 + 1.11 * chi**0.6) ** -2 * math.sqrt(g * t.D * t.rho_v * (t.rho_l - t.rho_v)) / x
    T = math.exp(-0.3470 + 0.2920 * math.log(chi) - 0.0556 * math.log(chi) ** 2)
    G_max = (T**2 * g * t.D**1.2 * t.rho_l * (t.rho_l - t.rho_v) / (0.092 * (1 - x) ** 1.8 * t.mu_l**0.2)) ** 0.556
    return (t.G - G_min) / (G_max - G_min)


@pytest.mark.parametrize(
    ("constants", "exponent"), [({}, 1.51), (MODELS["merilo"].constant_sets["exponent_164"], 1.64)]
)
def test_merilo(tube, constants, exponent):
    t = water()
    Z, Bo = t.mu_l / math.sqrt(t.sigma * t.D * t.rho_l), (t.rho_l - t.rho_v) * g * t.D**2 / t.sigma
    expected = 575 * (t.G * t.D / t.mu_l) ** -0.34 * (Z**3 * Bo) ** 0.358 * (t.mu_l / t.mu_v) ** -2.18 * 250**-0.511
    expected *= (t.rho_l / t.rho_v - 1) ** 1.27 * 1.1**exponent * t.G * t.h_fg
    prediction = MODELS["merilo"].predict(tube(), constants)
    assert prediction.values == pytest.approx(expected, rel=1e-4)
    assert prediction.in_range.all()


def test_wong_is_a_factor_on_the_table_at_the_measured_quality(tube, table):
    conditions = tube("Water", table | MEASURED, mass_flux=[10, 1000, 7000], inlet_quality=None, outlet_quality=0.4)
    factor = MODELS["wong"].predict(conditions).values / MODELS["lookup_table"].predict(conditions).values
    assert factor == pytest.approx([np.nan, stratification_factor(water(1000), 0.4), 1], rel=1e-4, nan_ok=True)


@pytest.mark.parametrize("settings", [{}, MEASURED])
def test_wong_on_an_inlet_model_always_uses_the_heat_balance(tube, settings):
    t = water(1000)
    expected = brentq(lambda q: stratification_factor(t, t.quality(q)) * scalar.katto_ohno(t) - q, 4.6e5, 1.5e6)
    conditions = tube("Water", settings | {"wong_base": "katto_ohno"}, mass_flux=1000, inclination=0)
    prediction = MODELS["wong"].predict(conditions)
    assert prediction.values == pytest.approx(expected, rel=1e-4)
    assert prediction.in_range.all()
    assert MODELS["wong"].evaluation(conditions.settings) == "heat_balance"


@pytest.mark.parametrize(("Pe", "x_d"), [(45500, -0.1), (1e6, -0.001 / 0.0065)])
def test_saha_zuber_quality(Pe, x_d):
    x_a = actual_quality(np.array([x_d - 0.05, x_d, 0, 0.2]), np.full(4, 0.001), np.full(4, Pe))
    assert x_a == pytest.approx([0, 0, -x_d / (math.e - x_d), 0.2])


def test_wong_finds_the_narrow_dip_where_vapour_first_forms(tube, monkeypatch):
    low_flow = {"pressure": 3e5, "inner_diameter": 0.01, "heated_length": 3, "mass_flux": 165, "inlet_quality": -0.04}
    conditions = tube("Water", {"wong_base": "katto_ohno"}, **low_flow)
    found = MODELS["wong"].predict(conditions).values
    monkeypatch.setattr("pipeline.correlations.chf.wong._QUALITIES", np.arange(-0.002, 0.002, 1e-5))
    assert found == pytest.approx(MODELS["wong"].predict(conditions).values)


def test_wong_names_what_its_base_lacks(tube):
    assert "`lookup_table` under [models]" in MODELS["wong"].unavailable(tube())
    assert "water only" in MODELS["wong"].unavailable(tube("R22", {"wong_base": "konkov"}))
    with pytest.raises(ConfigError, match=r"wong_base.*katto_ohno"):
        MODELS["wong"].unavailable(tube(settings={"wong_base": "kato_ohno"}))


@pytest.mark.parametrize("degrees", [0, 30])
def test_kefer(tube, degrees):
    t, theta = water(500), math.radians(degrees)

    def top_quality(q):
        x_m = scalar.konkov_quality(t, q)
        Fr = t.G * x_m / math.sqrt(t.rho_v * (t.rho_l - t.rho_v) * g * t.D * math.cos(theta))
        return x_m - 8 / (2 + Fr) ** 2

    expected = brentq(lambda q: top_quality(q) - t.quality(q), 1e3, 1e7)
    by_balance = tube(mass_flux=500, inclination=theta)
    at_quality = tube("Water", MEASURED, mass_flux=500, inclination=theta, outlet_quality=top_quality(3e5))
    assert MODELS["kefer"].predict(by_balance).values == pytest.approx(expected, rel=1e-4)
    assert MODELS["kefer"].predict(at_quality).values == pytest.approx(3e5, rel=1e-4)


def test_kefer_is_konkov_in_a_vertical_tube(tube):
    assert MODELS["kefer"].predict(tube(inclination=math.pi / 2)).values == pytest.approx(
        scalar.konkov(water()), rel=1e-4
    )


@pytest.mark.parametrize(
    ("name", "covered"),
    [("shah", [0, 0, 0, 1, 1]), ("merilo", [1, 1, 0, 0, 0]), ("wong", [1, 1, 0, 0, 0]), ("kefer", [1, 1, 1, 0, 0])],
)
def test_models_are_offered_by_inclination(tube, name, covered):
    assert MODELS[name].covers(tube(inclination=np.radians([0, -1, 45, 89, 90]))).tolist() == covered


def test_cumo_groups(tube):
    t, saturation = water(), tube(inlet_quality=[0, 0]).saturation
    vapour_speed, mixture_speed = 1e6 / (t.h_fg * t.rho_v), t.G * (0.3 / t.rho_v + 0.7 / t.rho_l)
    boiling = groups.cumo_boiling_number(1e6, t.G, np.array([0.3, -0.1]), saturation)
    assert boiling == pytest.approx([vapour_speed / mixture_speed, np.nan], rel=1e-4, nan_ok=True)
    froude = groups.cumo_froude_number(t.G, t.D, np.radians([60, 90]), saturation)
    assert froude == pytest.approx([0.5 * t.G / math.sqrt(t.rho_l * (t.rho_l - t.rho_v) * g * t.D), 0], rel=1e-4)


def test_inclined_coordinates():
    X, Theta = groups.inclined_coordinates(np.array([0.3, 0.3]), np.array([0.5, 0.5]), 0.2, np.array([0.6, 0.2]), 0, 1)
    assert pytest.approx([0.25, np.nan], nan_ok=True) == X
    assert Theta == pytest.approx(0.5)
