"""What must not change a run's points, and what holds for any log at all."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.segmentation import segment
from pipeline.segmentation.change_points import PENALTY, fit_pieces
from pipeline.segmentation.roles import usual_roles
from pipeline.signals.series import Series, Trace
from schemas.settings.points import SteadySettings
from schemas.settings.sensor import Sensor
from tests.support.hard_runs import TUBE, Script, assert_holds, critical, tube_log

SEEDS = st.integers(0, 999)
few = settings(max_examples=8)


@st.composite
def scripts(draw):
    script, flux = Script(), 40e3
    for _ in range(draw(st.integers(3, 6))):
        flux *= draw(st.sampled_from([1.01, 1.03, 1.25]))
        script.hold(draw(st.sampled_from([48, 72, 160])), flux=flux)
    return script.crisis(flux=1.02 * flux, delay=draw(st.integers(2, 30)), seconds=16)


def windows(points):
    return points[["window_start", "window_end", "is_critical"]].values.tolist()


@few
@given(scripts(), SEEDS, st.sampled_from([2, 4, 16]))
def test_resampling_keeps_the_points(points, script, seed, every):
    log = tube_log(script, 0.25, seed)
    for each in (log, log[::every]):
        found = points(TUBE, each)
        assert_holds(found, script)
        assert list(critical(found)["point"]) == [len(script.holds)]


@few
@given(scripts(), SEEDS)
def test_units_change_nothing(points, script, seed):
    log = tube_log(script, seed=seed)
    other = {name.replace("degC", "degF"): 1.8 * log[name] + 32 for name in log if "degC" in name}
    other |= {"Q [kW]": log["Q [W]"] / 1000, "p [bar]": log["p [kPa]"] / 100, "G [g/cm^2/s]": log["G [kg/m^2/s]"] / 10}
    assert windows(points(TUBE, pd.DataFrame({"t [ms]": 1000 * log["t [s]"], **other}))) == windows(points(TUBE, log))


@few
@given(scripts(), SEEDS)
def test_a_quiet_channel_changes_nothing(points, script, seed):
    log = tube_log(script, seed=seed)
    quiet = log.assign(**{"T0 [degC]": 46 + np.random.default_rng(seed).normal(0, 0.02, len(log))})
    rig = TUBE.replace("temperature = [", 'temperature = [{ column = "T0", position = "0.01 m" }, ')
    assert windows(points(rig, quiet)) == windows(points(TUBE, log))


@few
@given(scripts(), SEEDS, st.floats(1, 1e5))
def test_a_shifted_clock_changes_nothing(points, script, seed, shift):
    log = tube_log(script, 0.25, seed)
    shifted = log.assign(**{"t [s]": log["t [s]"] + round(shift, 3)})
    np.testing.assert_allclose(*(np.array(windows(points(TUBE, each)), float) for each in (shifted, log)), atol=1e-5)


@given(st.lists(st.tuples(st.integers(8, 40), st.sampled_from([-14, -9, 9, 14])), min_size=1, max_size=6), SEEDS)
@few
def test_the_change_points_of_a_staircase_are_those_of_pelt(steps, seed):
    ruptures = pytest.importorskip("ruptures")
    lengths, sizes = np.array(steps).T
    values = np.repeat(np.cumsum(sizes), lengths) + np.random.default_rng(seed).normal(size=lengths.sum())
    expected = ruptures.Pelt("l2", min_size=1, jump=1).fit_predict(values, PENALTY)[:-1]
    assert fit_pieces(values, np.ones(len(values)))[0] == expected


def _wild(generator, count, level, size):
    ticks = np.arange(count)
    stairs = np.repeat(generator.uniform(-1, 1, count), generator.integers(1, 60))[:count]
    shapes = [0 * ticks, generator.normal(size=count), stairs, np.sort(stairs), ticks / count, np.sin(ticks / 3)]
    values = level + size * (shapes[generator.integers(len(shapes))] + generator.choice([0, 1e-3]) * shapes[1])
    start = generator.integers(1, count + 1)
    values[start : start + generator.integers(count)] += generator.choice([0, 0, np.nan, 2 * size])
    return values


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(st.sampled_from([1, 2, 5, 40, 400]), st.sampled_from([0.01, 1, 20]), st.integers(0, 10**6))
def test_any_log_gives_ordered_windows_and_reasons(count, interval, seed):
    generator = np.random.default_rng(seed)
    signals = [("power", 1e3, 1e3), ("mass_flux", 500, 500), *[("wall_temperature", 380, 30)] * 3]
    traces = [
        Trace(f"{name}{number}", name, name, Sensor(column=name), _wild(generator, count, level, size))
        for number, (name, level, size) in enumerate(signals)
    ]

    def roles(binned):
        return replace(usual_roles(binned), walls=binned.signals("wall_temperature"), dries_mildly=True)

    found = segment(Series(interval * np.arange(count), traces), SteadySettings(), None, roles)
    bounds = [0, *(row for window in found.windows for row in (window.start, window.stop)), count]
    assert bounds == sorted(bounds) and all(window.stop > window.start for window in found.windows)
    assert all((part.points or part.reason) and np.isfinite(part.end - part.start) for part in found.timeline)
