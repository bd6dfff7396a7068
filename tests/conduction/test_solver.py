"""Direct and inverse conduction against the series of Carslaw and Jaeger (1959) for a constant surface flux."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import j0, jn_zeros

from pipeline.conduction.body import EXPONENTS, NODES, Body
from pipeline.conduction.inverse import InverseSolution
from pipeline.signals.noise_spectrum import NoiseSpectrum

K, RHO_C, L, START = 20.0, 4e6, 0.01, 900.0
TERMS = np.arange(1, 200)


@cache
def eigenvalues(shape):
    if shape == "sphere":
        return np.array([brentq(lambda x: np.sin(x) - x * np.cos(x), n * np.pi, (n + 0.5) * np.pi) for n in TERMS])
    return TERMS * np.pi if shape == "slab" else jn_zeros(1, len(TERMS))


def cooling(shape, depth, time, ramp=False):
    """The fall of temperature under a flux of 1 W/m² from time 0, or under one that rises by 1 W/m² a second."""
    m, roots, r = EXPONENTS[shape], eigenvalues(shape), 1 - depth / L
    mode = {"slab": np.cos, "cylinder": j0, "sphere": lambda x: np.sinc(x / np.pi)}[shape]
    weights, profile = 2 * mode(roots * r) / mode(roots) / roots**2, r**2 / 2 - (m + 1) / (2 * (m + 3))
    fourier = np.maximum(time, 0) * K / RHO_C / L**2
    decay = np.exp(-(roots**2) * fourier[:, None])
    if ramp:
        return L**3 * RHO_C / K**2 * ((m + 1) * fourier**2 / 2 + profile * fourier - (1 - decay) / roots**2 @ weights)
    return L / K * ((m + 1) * fourier + profile - decay @ weights) * (time > 0)


def body(shape, *depths):
    return Body(shape, L, np.array(depths), np.array([0.0, 2000]), np.full(2, K), np.full(2, RHO_C))


def triangle(shape, depth, time, peak):
    """Beck's test: a flux that rises from 1 s to 4 s, and has fallen to zero at 7 s."""
    ramps = [factor * cooling(shape, depth, time - start, ramp=True) for start, factor in ((1, 1), (4, -2), (7, 1))]
    return START - peak / 3 * sum(ramps)


@pytest.mark.parametrize("shape", EXPONENTS)
def test_temperatures_under_a_constant_flux(shape):
    time, solid = np.append(0, np.geomspace(0.005, 20, 150)), body(shape, 0, 0.0013, L)
    field = solid.temperature_changes(time, np.full((len(time), 1), 1e5), np.zeros((len(time), NODES)))[:, :, 0]
    for depth, found in zip(solid.sensor_depths, solid.sensor_weights @ field.T, strict=True):
        assert -found[30:] == pytest.approx(1e5 * cooling(shape, depth, time[30:]), abs=0.1)


@settings(max_examples=6)
@given(st.sampled_from(list(EXPONENTS)), st.floats(0, 0.002), st.floats(2e5, 1e6), st.floats(0.01, 0.1))
def test_a_triangular_flux_is_recovered(shape, depth, peak, interval):
    time = np.arange(0, 10, interval)
    readings = np.random.default_rng(0).normal(triangle(shape, depth, time, peak), 0.05)
    found = InverseSolution(body(shape, depth), [(time, readings)])
    seen = found.grid.time < 9
    true = np.interp(found.grid.time, [1, 4, 7], [0, peak, 0])
    assert found.flux[seen] == pytest.approx(true[seen], abs=0.05 * peak)
    assert found.surface_temperature[seen] == pytest.approx(triangle(shape, 0, found.grid.time, peak)[seen], abs=1)
    assert found.resolves(found.flux.argmax())


@pytest.mark.parametrize("memory", [0, 0.95])
def test_intervals_hold_the_flux_with_white_and_with_wandering_noise(memory):
    time, held = np.arange(0, 10, 0.01), []
    for seed in range(5):
        noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], np.random.default_rng(seed).normal(0, 0.3, len(time)))
        found = InverseSolution(body("slab", 0.001), [(time, triangle("slab", 0.001, time, 1e6) + noise)])
        spread = np.linalg.norm(np.hstack([found.noise_effects().flux, found.smoothing_effects().flux]), axis=1)
        held += list(
            np.abs(found.flux - np.interp(found.grid.time, [1, 4, 7], [0, 1e6, 0])) < 2.09 * spread
        )  # Student's t, as in the budget
        assert np.median(spread) < 0.02e6
    assert np.mean(held) > 0.9


def test_means_of_white_noise_have_the_variance_of_the_textbook():
    noise = NoiseSpectrum(np.random.default_rng(0).normal(0, 2, 4000))
    noise.levels[:] = 2
    assert noise.covariance_of_blocks(np.array([0, 1, 5, 30])) == pytest.approx(np.diag([4, 1, 4 / 25]), abs=1e-9)
