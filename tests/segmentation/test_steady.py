"""Steady windows in simulated signals whose levels are known."""

from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from pipeline.segmentation import segment
from pipeline.signals.series import Series, Trace
from pipeline.simulation.signals import lagged
from schemas.errors import DataError
from schemas.settings.points import SteadySettings
from schemas.settings.sensor import Sensor

LEVELS = np.array([400, 700, 1000, 1003, 1006, 1009.0])


def series(interval=1.0, start=None, **signals):
    traces = [Trace(name, name, name, Sensor(column=name), np.array(each, float)) for name, each in signals.items()]
    return Series(interval * np.arange(len(traces[0].values)), traces, start)


def find_windows(log, settings):
    return segment(log, settings).windows


def noise(like, size, seed=0):
    return np.random.default_rng(seed).normal(0, size, len(like))


def means(values, windows):
    return [np.nanmean(values[window.rows]) for window in windows]


def power_levels(power, interval=1.0, **settings):
    return means(power, find_windows(series(interval, power=power), SteadySettings(**settings)))


@given(st.sampled_from([0.02, 0.2, 1, 5]), st.sampled_from([30, 60, 400]), st.integers(0, 999))
def test_steps_of_three_tenths_of_a_percent_are_resolved(interval, samples, seed):
    power = np.repeat(LEVELS, max(samples, int(20 / interval)))
    assert power_levels(power * (1 + noise(power, 5e-4, seed)), interval) == pytest.approx(LEVELS, rel=5e-4)


def _hand_turned(power):
    return np.convolve(np.pad(power, (8, 0), "edge"), np.ones(9) / 9, "valid")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "spoil",
    [
        lambda power, e: power,
        lambda power, e: np.round(power + 0.4 * e),
        lambda power, e: power * (1 + 2.5e-4 * lfilter([0.6], [1, -0.8], e)),
        lambda power, e: np.repeat((power * (1 + 3e-4 * e))[::3], 3),
        lambda power, e: _hand_turned(power) * (1 + 3e-4 * e),
        lambda power, e: np.where(np.arange(len(power)) % 4, np.nan, power * (1 + 3e-4 * e)),
        lambda power, e: np.concatenate([0.3 * e[:50], power * (1 + 3e-4 * e), 0.3 * e[:90]]),
    ],
    ids=["noiseless", "rounded", "wandering", "held", "turned by hand", "slower meter", "off before and after"],
)
def test_a_real_wattmeters_habits(spoil, seed):
    power = np.repeat(LEVELS, 90)
    assert power_levels(spoil(power, noise(power, 1, seed))) == pytest.approx(LEVELS, rel=6e-4)


def test_mains_ripple_in_a_fast_log_is_not_a_step():
    power = np.repeat(LEVELS, 3000)
    rippled = power * (1 + 0.02 * np.sin(0.9 * np.arange(len(power))))
    assert power_levels(rippled, 0.01) == pytest.approx(LEVELS, rel=2e-4)


@pytest.mark.parametrize("seed", range(4))
def test_a_slow_ramp_holds_no_points(seed):
    power = np.concatenate([np.full(200, 800.0), np.linspace(800, 1000, 900), np.full(200, 1000.0)])
    assert power_levels(power * (1 + noise(power, 3e-4, seed))) == pytest.approx([800, 1000], rel=5e-4)


def test_going_up_and_down_through_a_long_log():
    levels = np.tile([1000, 1004, 1008, 1004.0], 40)
    power = np.repeat(levels, 70)
    assert power_levels(power * (1 + noise(power, 4e-4))) == pytest.approx(levels, rel=4e-4)


def test_the_transient_is_left_out_of_each_window():
    power = np.repeat(LEVELS, 120)
    wall = lagged(300 + 0.1 * power, 1.0, 12.0) + noise(power, 0.03)
    windows = find_windows(series(power=power, wall_temperature=wall), SteadySettings())
    assert means(wall, windows) == pytest.approx(300 + 0.1 * LEVELS, abs=0.04)
    assert not any(window.flags for window in windows)


@pytest.mark.parametrize("delay", [0, 25])
def test_one_slow_approach_gives_one_point(delay):
    t = np.maximum(np.arange(900.0) - delay, 0)
    wall = 380 - 8 * np.exp(-t / 110) * np.cos(t / 150) + noise(t, 0.03)
    (window,) = find_windows(series(wall_temperature=wall), SteadySettings())
    assert (wall[window.rows].mean(), window.flags) == (pytest.approx(380, abs=0.03), [])


def test_an_approach_that_is_cut_short_is_flagged():
    wall = 380 - 20 * np.exp(-np.arange(300) / 200)
    (window,) = find_windows(series(wall_temperature=wall + noise(wall, 0.03)), SteadySettings())
    assert window.flags == ["not_steady:wall_temperature"]


def test_plateaus_are_found_without_a_logged_power():
    wall = lagged(np.repeat([330, 338, 349, 341.0], 400), 1.0, 25.0)
    windows = find_windows(series(wall_temperature=wall + noise(wall, 0.03)), SteadySettings())
    assert means(wall, windows) == pytest.approx([330, 338, 349, 341], abs=0.03)


def test_a_change_of_flow_at_one_power_is_another_point():
    flow = lagged(np.repeat([500, 800.0], 200), 1.0, 4.0)
    found = series(power=1000 + noise(flow, 0.3), mass_flux=flow + noise(flow, 1))
    assert means(flow, find_windows(found, SteadySettings())) == pytest.approx([500, 800], rel=1e-3)


def test_settings_choose_the_step_and_the_window():
    power = np.repeat(LEVELS, 60)
    assert len(power_levels(power, min_step="2 %")) == 3
    windows = find_windows(series(power=power), SteadySettings(average_last="10 s"))
    assert {window.stop - window.start for window in windows} == {11}


def test_manual_windows_by_seconds_and_by_the_clock_across_midnight():
    log = series(start=datetime(2025, 3, 1, 23, 59), power=np.ones(300))
    settings = SteadySettings(windows=[{"start": "10 s", "end": "0.5 min"}, {"start": "00:01:00", "end": "00:02:00"}])
    assert [(window.start, window.stop) for window in find_windows(log, settings)] == [(10, 31), (120, 181)]
    with pytest.raises(DataError, match=r"windows\[1\].*no samples"):
        find_windows(log, SteadySettings(windows=[{"start": "400 s", "end": "500 s"}]))
