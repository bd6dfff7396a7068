"""Spikes, window means and rates, and thinning."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import linregress

from pipeline.signals.averaging import uncertainty_of_mean, window_rates
from pipeline.signals.bad_samples import find_spikes
from pipeline.signals.series import Trace, Window
from pipeline.signals.thinning import extremes
from schemas.settings.sensor import Sensor


def noise(count, size=0.03, seed=0):
    return np.random.default_rng(seed).normal(0, size, count)


@given(st.sets(st.integers(0, 49), max_size=5), st.floats(1, 500), st.sampled_from([-1, 1]), st.integers(0, 99))
def test_lone_spikes_are_found_and_nothing_else(places, height, sign, seed):
    rows = sorted(4 * place for place in places)
    values = 350 + noise(197, seed=seed)
    values[rows] += sign * height
    assert find_spikes(values, 1.0, 0.1).tolist() == rows


@pytest.mark.parametrize(("heights", "rows"), [([40, -15], [0, 1]), ([12, 55], [0, 1]), ([40, 0, 50], [0, 2])])
def test_spikes_close_together(heights, rows):
    values = 350 + noise(100)
    values[50 : 50 + len(heights)] += heights
    assert (find_spikes(values, 1.0, 0.1) - 50).tolist() == rows


def test_a_burst_in_a_fast_log_is_a_spike():
    values = 350 + noise(1000)
    values[500:520] += 30
    assert find_spikes(values, 0.01, 0.1).tolist() == list(range(500, 520))


@pytest.mark.parametrize(
    "shape",
    [
        np.repeat([0.0, 20.0], 30),
        np.concatenate([np.zeros(30), [14, 28, 13, 4, 1], np.zeros(25)]),
        np.where(np.arange(60) % 17 == 3, 1.0, 0.0),
    ],
    ids=["step", "brief runaway", "last digit flickering"],
)
def test_these_are_not_spikes(shape):
    assert not len(find_spikes(350 + shape, 1.0, 0.1))


@pytest.mark.parametrize(("rho", "count"), [(0.0, 60), (0.0, 5000), (0.7, 400), (0.95, 5000)])
def test_uncertainty_of_a_mean_allows_for_autocorrelation(rho, count):
    samples = lfilter([1], [1, -rho], np.random.default_rng(1).normal(size=(400, count + 200)))[:, 200:]
    exact = 1 / ((1 - rho) * np.sqrt(count))  # of a first-order process with unit innovations
    assert np.median(uncertainty_of_mean(samples)[0]) == pytest.approx(exact, rel=0.12)


def rate_of(amount):
    window = Window(0, len(amount), 0)
    trace = Trace("balance", "condensate_mass", "condensate_mass", Sensor(column="balance"), amount)
    found = window_rates([trace], [window], np.arange(len(amount), dtype=float))
    return found.value[0, 0], found.uncertainty[0, 0], window.flags


def test_a_rate_is_the_least_squares_slope():
    amount = 12 + 0.05 * np.arange(300) + noise(300, 0.02)
    line = linregress(np.arange(300), amount)
    assert rate_of(amount) == (pytest.approx(line.slope), pytest.approx(line.stderr, rel=0.35), [])


def test_emptying_the_vessel_leaves_the_rate_and_is_flagged():
    slope, _, flags = rate_of(0.05 * (np.arange(300) % 170) + noise(300, 0.02))
    assert (slope, flags) == (pytest.approx(0.05, rel=2e-3), ["emptied:balance"])


@given(st.integers(1, 5000), st.integers(0, 99))
def test_thinning_keeps_both_ends_and_both_peaks(count, seed):
    values = noise(count, seed=seed)
    kept = extremes(values, 100)
    assert {0, count - 1, values.argmin(), values.argmax()} <= set(kept)
    assert len(kept) <= 104
