"""Whatever the operator and the supply do, each hold is one point. The runs are simulated."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from pipeline.simulation.signals import lagged
from tests.support import hard_runs as runs
from tests.support.hard_runs import TICK, TUBE, Script, assert_holds, critical, tube_log

SEEDS = st.integers(0, 999)


def rings(flux, time):
    omega = 2 * np.pi / 18
    numerator, denominator, _ = signal.cont2discrete(([omega**2], [1, 0.6 * omega, omega**2]), TICK)
    return np.maximum(flux[0] + signal.lfilter(numerator[0], denominator, flux - flux[0]), 0) * (flux > 0)


SUPPLIES = {
    "stabilised": lambda flux, time: flux,
    "rings": rings,
    "lags": lambda flux, time: lagged(flux, TICK, 8) * (flux > 0),
    "wanders": lambda flux, time: flux * (1 + 0.002 * np.sin(time / 7) + 0.002 * np.sin(time / 23 + 1)),
    "is shared": lambda flux, time: (
        flux * (1 + np.random.default_rng(1).uniform(-3e-3, 3e-3, 99)[time.astype(int) // 17])
    ),
}


@pytest.mark.parametrize("supply", SUPPLIES)
@settings(max_examples=4)
@given(seed=SEEDS)
def test_a_supply_that(points, supply, seed):
    script = Script().steps(110, 40e3, 60e3, 80e3, 92e3, 96e3, 100e3).crisis(flux=104e3, delay=45)
    found = points(TUBE, tube_log(script, seed=seed, supply=SUPPLIES[supply]))
    assert_holds(found, script, 0.005)
    assert list(critical(found)["point"]) == [6]


@settings(max_examples=10)
@given(st.lists(st.integers(40, 300), min_size=4, max_size=4), SEEDS)
def test_most_of_each_hold_is_averaged(points, durations, seed):
    script = Script()
    for flux, seconds in zip((50e3, 70e3, 71e3, 60e3), durations, strict=True):
        script.hold(seconds, flux=flux)
    found = points(TUBE, tube_log(script, seed=seed))
    assert_holds(found, script)
    assert (found["samples"] > 0.45 * np.array(durations)).all()


def test_holds_of_five_scans(points):
    script = Script().steps(100, 40e3, 60e3, 80e3, 98e3, 100e3).crisis(flux=102e3, seconds=45)
    found = points(TUBE, tube_log(script, scan=20))
    assert_holds(found, script)
    assert list(critical(found)["point"]) == [5]


def test_a_knob_that_is_turned_slowly(points):
    script = Script().hold(80, flux=40e3)
    for flux in (60e3, 80e3, 83e3):
        script.ramp(30, flux=flux).hold(80)
    assert_holds(points(TUBE, tube_log(script)), script)


def test_a_ramp_gives_the_heat_flux_at_the_onset(points):
    script = Script().steps(70, 40e3, 70e3).ramp(300, flux=100e3).ramp(12, flux=101.2e3, dry=50).stay(30, flux=0, dry=0)
    found = points(TUBE, tube_log(script))
    (point,) = critical(found).itertuples()
    assert point.critical_heat_flux == pytest.approx(100e3, rel=0.01)
    assert (point.flags, point.scored, len(found)) == ("ramp", True, 3)


def test_lowering_the_flow_to_the_crisis(points):
    script = Script()
    for flow in (1200, 1140, 1080, 1020):
        script.hold(70, flux=100e3, flow=flow)
    found = points(TUBE, tube_log(script.crisis(flow=960, delay=8)))
    assert_holds(found, script)
    assert list(critical(found)["mass_flux"]) == pytest.approx([1020], rel=0.005)


def test_warming_the_inlet_to_the_crisis(points):
    script = Script().hold(100, flux=100e3).ramp(300, inlet=60).ramp(12, dry=50).stay(30, flux=0, dry=0)
    # The inlet follows its set value by 10 s, or half a kelvin.
    assert list(critical(points(TUBE, tube_log(script)))["inlet_temperature"]) == pytest.approx([332.65], abs=0.6)


@pytest.mark.parametrize("period", [11, 26])
def test_an_oscillation_is_one_point_over_whole_periods(points, period):
    script = Script().steps(240, 50e3, 70e3)
    log = tube_log(script)
    wave = np.sin(2 * np.pi * log["t [s]"] / period)
    log["G [kg/m^2/s]"] += 150 * wave
    log["T4 [degC]"] += 2 * wave
    found = points(TUBE, log)
    assert_holds(found, script)
    assert found["flags"].str.contains("oscillating").all()
    assert list(found["oscillation_amplitude"]) == pytest.approx([2, 2], rel=0.05)
    assert list(found["oscillation_period"]) == pytest.approx([period] * 2, rel=0.02)
    assert list(found["mass_flux"]) == pytest.approx([1000] * 2, abs=2)


def test_a_thermostat_that_switches_between_two_powers(points):
    script = Script().steps(240, 40e3, 60e3, 80e3)
    log = tube_log(script, supply=lambda flux, time: flux * np.where(time % 30 < 15, 1.04, 0.96))
    assert_holds(points(TUBE, log), script)


def test_a_return_to_the_first_level_is_another_point(points):
    script = Script().hold(80, flux=40e3).ramp(300, flux=90e3).ramp(300, flux=40e3).hold(80)
    assert_holds(points(TUBE, tube_log(script)), script)


def test_switching_on_and_off_where_the_power_is_not_logged(points):
    script = Script().stay(40).hold(200, flux=80e3).stay(40, flux=0)
    rig = TUBE.replace('column = "Q"', f'value = "{80e3 * runs.TUBE_AREA} W"')
    found = points(rig, tube_log(script))
    assert_holds(found, script)
    assert critical(found).empty


def test_a_block_without_a_logged_power(points):
    script = Script().steps(400, 2e5, 4e5, 6e5, 8e5, 5e5)
    found = points(runs.ROD, runs.rod_log(script.stay(160, flux=0)))
    found["window_end"] -= 4  # the block shows a move one scan late
    assert_holds(found, script, 0.006)


def test_a_relay_that_chops_the_heater_of_a_block(points):
    script = Script().steps(400, 2e5, 4e5, 6e5)
    log = runs.rod_log(script, scan=1)
    log["Q [W]"] = 300.0 * (log["t [s]"] % 7.3 / 7.3 < script.values()["flux"].to_numpy()[::4] / 1e6)
    assert_holds(points(runs.ROD + 'power = { column = "Q" }\n', log), script, 0.006)


def test_chopped_voltage_and_current_do_not_multiply_to_the_power(points):
    log = runs.plate_log(Script().hold(600, flux=5e5))
    log["V [V]"] = log["I [A]"] = 10.0 * (log["t [s]"] % 4 < 2)
    rig = runs.PLATE.replace('power = { column = "Q" }', 'voltage = { column = "V" }\ncurrent = { column = "I" }')
    (point,) = points(rig, log).itertuples()
    assert "not_steady:V, I" in point.flags and not point.scored


def test_the_timeline_covers_the_log_and_gives_its_reasons(reduce):
    script = Script().stay(20).hold(60, flux=50e3).ramp(200, flux=90e3).hold(120).hold(60, flux=92e3).crisis(flux=94e3)
    log = tube_log(script)
    timeline = reduce(TUBE, dict(log.items())).record.timeline
    assert [stretch.start for stretch in timeline[1:]] == [stretch.end for stretch in timeline[:-1]]
    assert (timeline[0].start, timeline[-1].end) == (0, log["t [s]"].max())
    assert all(bool(stretch.points) != bool(stretch.reason) for stretch in timeline)
    assert [stretch.what for stretch in timeline if stretch.end - stretch.start > 15] == [
        *("unpowered", "hold", "ramp", "hold", "hold", "trip")
    ]
