"""A crisis is scored only if the log shows it, and missing readings are no evidence. The runs are simulated."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline import api
from tests.support import hard_runs as runs
from tests.support.hard_runs import PLATE, TUBE, Script, assert_holds, critical, plate_log, tube_log

FILES = '[[files]]\npath = "{run}_power.txt"\n'
MARK = '\n[[bad_sensor]]\ncolumn = "{}"\nstart = {}\nend = {}\n'


def without(log, start, end):
    return log[~log["t [s]"].between(start, end)]


def test_the_evidence_is_recorded_and_reported(heatrig, reduce, tmp_path, approach):
    (crisis,) = reduce(TUBE, dict(tube_log(approach).items())).record.crises
    tests = ["above saturation", "onset seen", "rose quickly", "point just before"]
    assert [(test.test, test.passed) for test in crisis.evidence] == [(name, True) for name in tests]
    (tmp_path / "rig.toml").write_text(TUBE)
    tube_log(approach).to_csv(tmp_path / "run.csv", index=False)
    heatrig("reduce", tmp_path / "run.csv", "--out", tmp_path / "out")
    (report,) = tmp_path.glob("out/*/runs/run/report.html")
    assert all(name in report.read_text(encoding="utf-8") for name in tests)


@pytest.mark.parametrize(
    "confirmation",
    ['[[include]]\npoint = 6\nreason = "seen"', "[[steady.windows]]\nstart = 330\nend = 350\ncritical = true"],
)
def test_a_crisis_whose_onset_is_in_a_gap_is_scored_once_it_is_confirmed(points, approach, confirmation):
    log = without(tube_log(approach), 355, 374)
    (point,) = critical(points(TUBE, log)).itertuples()
    assert "doubtful_crisis" in point.flags and not point.scored
    assert list(critical(points(TUBE, log, confirmation))["scored"]) == [True]


def test_a_trip_in_a_gap_is_a_warning(reduce, approach):
    result = reduce(TUBE, dict(without(tube_log(approach), 355, 400).items()))
    assert critical(result.tables["points"]).empty
    assert any("may hide a boiling crisis" in warning for warning in result.record.warnings)


def test_a_rig_can_declare_that_it_has_no_crisis(reduce, approach):
    result = reduce(TUBE + "[crisis]\ndetect = false", dict(tube_log(approach).items()))
    assert critical(result.tables["points"]).empty and not result.record.crises


@pytest.mark.parametrize("rise", [14, 30])
def test_scale_is_no_crisis(points, rise):
    time = np.arange(0, 7 * 86400, 120.0)
    flux = np.select([time < 3600, time < 7200], [2e5, 2.8e5], 3e5)
    wall = 100 + 20 * (flux / 1e6) ** (1 / 3) + rise * np.maximum(time / 86400 - 1, 0) / 6
    noise = np.random.default_rng(0).normal(0, 0.04, (3, len(time)))
    walls = {f"T{number} [degC]": wall + noise[number - 1] for number in (1, 2, 3)}
    found = points(PLATE, {"t [s]": time, "Q [W]": flux * runs.PLATE_AREA, **walls})
    assert critical(found).empty
    assert list(found["heat_flux"]) == pytest.approx([2e5, 2.8e5, 3e5])


def test_a_wall_below_saturation_does_not_dry_out(points):
    script = Script().stay(1, inlet=20).steps(60, 10e3, 12e3, 12.3e3).stay(6, flux=12.6e3).ramp(10, dry=20).stay(60)
    assert critical(points(TUBE, tube_log(script))).empty


def test_what_changed_during_a_pause_is_no_crisis(points):
    log = plate_log(script := Script().steps(100, 2e5, 4e5, 4.2e5, 4.4e5))
    log.loc[200:, ["T1 [degC]", "T2 [degC]", "T3 [degC]"]] += 14
    log.loc[200:, "t [s]"] += 5e4
    found = points(PLATE, log)
    assert critical(found).empty and len(found) == len(script.holds)


def assert_mark_changes_nothing_else(before, after, start, end):
    """Points that lie outside the stretch are the same, in every column."""
    outside = before[(before["window_end"] < start) | (before["window_start"] > end)].drop(columns="point")
    same = after[after["window_end"].isin(outside["window_end"])].drop(columns="point")
    pd.testing.assert_frame_equal(same.reset_index(drop=True), outside.reset_index(drop=True))
    assert set(critical(after)["window_end"]) <= set(critical(before)["window_end"])


@settings(max_examples=25)
@given(st.sampled_from(["T1", "T4", "Q", "G", "Tin"]), st.integers(0, 250), st.integers(2, 45), st.integers(0, 9))
def test_marking_a_sensor_changes_no_other_point(points, column, start, length, seed):
    log = tube_log(Script().steps(60, 40e3, 60e3, 80e3, 96e3, 98e3, 100e3).crisis(flux=102e3), seed=seed)
    marked = points(TUBE, log, MARK.format(column, start, start + length))
    assert_mark_changes_nothing_else(points(TUBE, log), marked, start, start + length)


@pytest.mark.parametrize(
    ("log", "column", "last"),
    [("burnout/boiling32.txt", "T", 240), ("subcooled_block/Boiling-417.csv", "surface_temperature_C", 75)],
)
@pytest.mark.filterwarnings("ignore:.*had not settled")
@settings(max_examples=8)
@given(share=st.floats(0, 1), length=st.integers(1, 30))
def test_marking_a_measured_warm_up_changes_no_point(shared, tmp_path_factory, log, column, last, share, length):
    log, rig, start = shared / "field/points" / log, tmp_path_factory.mktemp("marked") / "rig.toml", round(share * last)
    text = log.with_name("rig.toml").read_text(encoding="utf-8")
    rig.write_text(text + MARK.format(column, start, start + length), encoding="utf-8")
    assert_mark_changes_nothing_else(api.reduce(log).points, api.reduce(log, rig).points, start, start + length)


@settings(max_examples=30)
@given(st.integers(5, 385), st.integers(6, 40))
def test_a_declared_window_in_a_rise_is_flagged(points, start, length):
    script = Script().steps(100, 2e5, 6e5).ramp(100, flux=9e5).hold(100).crisis(flux=9.3e5)
    log = plate_log(script)
    (point,) = points(PLATE, log, f"[[steady.windows]]\nstart = {start}\nend = {start + length}").itertuples()
    is_rising = np.ptp(log["T1 [degC]"][start : start + length + 1]) > 1
    assert not (is_rising and point.scored)


@pytest.mark.parametrize("seed", range(3))
def test_a_noisy_wattmeter_loses_no_hold(points, seed):
    log = tube_log(script := Script().steps(200, 40e3, 50e3, 58e3, 64e3, 68e3, 71e3, 73.5e3), seed=seed)
    log["Q [W]"] *= np.random.default_rng(seed).normal(1, 0.02, len(log))
    found = points(TUBE, log)
    assert list(found["heat_flux"]) == pytest.approx([flux for *_, flux in script.holds], rel=0.007)


@pytest.mark.parametrize(("period", "scan"), [(10, 0.25), (2.03, 1)])
def test_a_pulsed_power_is_averaged_over_whole_cycles(points, period, scan):
    log = plate_log(script := Script().steps(500, 2e5, 4e5, 6e5, 8e5), scan)
    log["Q [W]"] = 100.0 * ((log["t [s]"] + 0.01) / period % 1 < log["Q [W]"].round() / 100)
    assert list(points(PLATE, log)["heat_flux"]) == pytest.approx([flux for *_, flux in script.holds], rel=0.04)


def test_a_coarse_thermometer_is_not_dead(points, approach):
    log = tube_log(approach)
    found = points(TUBE, log.round({name: 0 for name in log if "degC" in name}))
    assert_holds(found, approach)
    assert not found["flags"].str.contains("dead").any()


def test_a_slow_walls_remaining_drift_is_in_its_uncertainty(points):
    time, noise = np.arange(1800.0), np.random.default_rng(0).normal(0, 0.04, (3, 1800))
    flux = 1e5 * (1 + time // 300)
    steady = 100 + 20 * (flux / 1e6) ** 0.3
    wall = runs.lagged(np.append(100, steady), 1.0, 240)[1:]
    walls = {f"T{number} [degC]": wall + noise[number - 1] for number in (1, 2, 3)}
    found = points(PLATE, {"t [s]": time, "Q [W]": flux * runs.PLATE_AREA, **walls})
    error = found["wall_temperature"] - 273.15 - steady[::300]
    assert (error < -0.3).all() and (-error < 2 * found["u_wall_temperature"]).all()


def test_the_rows_before_the_power_comes_on_give_no_point(points):
    log = plate_log(script := Script().stay(200).steps(100, 2e5, 4e5, 6e5))
    log["Q [W]"] += 0.1  # the wattmeter's offset
    assert_holds(points(PLATE, log), script, 0.01)


def test_a_clock_that_is_ahead_is_named_with_its_offset(heatrig, tmp_path):
    log = plate_log(Script().steps(120, 1e5, 2e5, 3e5, 4e5, 5e5))
    clock = pd.Timestamp("2025-03-01 10:00") + pd.to_timedelta(log.pop("t [s]"), "s")
    log[["Q [W]"]].set_index((clock + pd.Timedelta(60, "s")).rename("time")).to_csv(tmp_path / "run_power.txt")
    log.drop(columns="Q [W]").set_index(clock.rename("time")).to_csv(tmp_path / "run.csv")
    (tmp_path / "rig.toml").write_text(PLATE + FILES)
    _, _, warnings = heatrig("reduce", tmp_path / "run.csv")
    assert 55 <= int(warnings.split('offset = "-')[1].split()[0]) <= 62
    (tmp_path / "rig.toml").write_text(PLATE + FILES + 'offset = "-60 s"')
    assert "clocks" not in heatrig("reduce", tmp_path / "run.csv")[2]


@pytest.mark.parametrize("controls", ["", '[steady]\ncontrols = ["speed"]'])
def test_a_general_rig_has_steady_points_and_no_crisis(points, controls):
    speed = np.repeat([2.0, 4.0, 6.0], 200)
    noise = np.random.default_rng(0).normal(0, 1, (2, len(speed)))
    log = {"t [s]": np.arange(600.0), "v [m/s]": speed + 0.002 * noise[0]}
    log["T [K]"] = runs.lagged(300 + 20 * speed, 1.0, 8) + 0.03 * noise[1]
    rig = 'experiment = "general"\n[inputs]\nspeed = { column = "v" }\nwall_temperature = { column = "T" }\n'
    found = points(rig, log, controls)
    assert list(found["wall_temperature"]) == pytest.approx([340, 380, 420], abs=0.03)
    assert "is_critical" not in found and found["scored"].all()
