"""Simulated runs of a tube, whose steps and crisis are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.simulation.signals import millivolts
from pipeline.simulation.tube import Tube
from schemas.errors import DataError

RIGS = [
    (1.5e6, {"fluid": "Water", "pressure": 7e6, "subcooling": 60, "mass_flux": 1500}),
    (6e4, {"fluid": "R22", "pressure": 4.79e6, "subcooling": 30, "bore": 0.013, "outside": 0.016, "orifice": 0.009}),
    (1.2e5, {"fluid": "R134a"}),
]
PER_KELVIN = 0.0415  # mV of type K


def points_of(reduce, tube, log=None, more=""):
    return reduce(tube.rig() + more, log or tube.log(np.random.default_rng(0))).tables["points"]


@settings(max_examples=25)
@given(st.sampled_from(RIGS), st.sampled_from([0.1, 0.5, 2.0]), st.sampled_from([30, 120]), st.integers(0, 999))
def test_any_fluid_rate_and_step_length(reduce, rig, interval, duration, seed):
    top, conditions = rig
    fluxes = [top * share for share in (0.3, 0.7, 1, 1.003, 1.006)]
    tube = Tube(fluxes, top * 1.009, interval=interval, step_duration=duration, **conditions)
    result = reduce(tube.rig(), tube.log(np.random.default_rng(seed)))
    points, stations = result.tables["points"], result.tables["stations"]
    assert list(points["heat_flux"]) == pytest.approx(fluxes, rel=6e-4)
    assert list(points["is_critical"]) == [False] * 4 + [True]
    assert list(points["mass_flux"]) == pytest.approx([tube.mass_flux] * 5, rel=2e-3)
    assert list(points["outlet_quality"]) == pytest.approx([tube.quality(q, tube.length) for q in fluxes], abs=3e-3)
    walls = [tube.inner_wall(flux, position) for flux in fluxes for position in tube.positions]
    assert list(stations["inner_wall_temperature"]) == pytest.approx(walls, abs=0.1)


def test_the_critical_point_names_its_thermocouple_and_step(reduce, tube, log):
    result = reduce(tube.rig().replace('"1.48 m"', '"1.48 m", side = "top"'), log)
    point = result.tables["points"].iloc[-1]
    assert (point["crisis_sensor"], point["crisis_side"], point["crisis_position"]) == ("Tw4", "top", 1.48)
    assert point["critical_quality"] == pytest.approx(tube.quality(100.6e3, 1.48), abs=2e-3)
    assert point["heat_flux_step"] == pytest.approx(300, rel=0.15)
    assert point["u_critical_heat_flux"] == pytest.approx(
        np.hypot(point["u_heat_flux"], point["heat_flux_step"] / 3**0.5)
    )
    assert result.record.crises[0].time == pytest.approx(207, abs=2)
    assert result.record.choices["wall"] == "SUS316"
    assert list(result.tables["points"]["scored"]) == [False] * 4 + [True]


@pytest.mark.parametrize("row", [45, 81, 150, 159, 199])
def test_a_one_sample_spike_is_no_crisis(reduce, tube, row):
    calm = replace(tube, crisis_flux=None)
    log = calm.log(np.random.default_rng(0))
    log["Tw4 [mV]"][row] += 60 * PER_KELVIN
    result = reduce(calm.rig(), log)
    points = result.tables["points"]
    assert (len(points), points["is_critical"].any()) == (5, False)
    assert "no_crisis" in points["flags"].iloc[-1]
    assert "no critical point" in result.record.warnings[0]
    walls = result.tables["stations"].query("sensor == 'Tw4'")["inner_wall_temperature"]
    assert list(walls) == pytest.approx([calm.inner_wall(flux, 1.48) for flux in calm.fluxes], abs=0.06)


@pytest.mark.parametrize(("delay", "duration"), [(0, 3), (1, 60), (200, 10)], ids=["trip", "dwell", "late"])
def test_however_soon_the_crisis_comes_its_step_is_no_point(reduce, tube, delay, duration):
    points = points_of(reduce, replace(tube, crisis_delay=delay, crisis_duration=duration, crisis_rise=90))
    assert list(points["heat_flux"]) == pytest.approx(tube.fluxes, rel=5e-4)
    assert points["is_critical"].iloc[-1]


def test_a_log_that_ends_in_the_crisis(reduce, tube, log):
    points = points_of(reduce, tube, {name: values[:217] for name, values in log.items()})
    assert list(points["is_critical"]) == [False] * 4 + [True]


def test_two_approaches_in_one_log_give_two_critical_points(reduce, tube, log):
    second = replace(
        tube, fluxes=[60e3, 120e3, 120.5e3], crisis_flux=121e3, pressure=2.6e6, start="2025-04-08 09:04:00"
    )
    both = pd.concat([pd.DataFrame(log), pd.DataFrame(second.log(np.random.default_rng(1)))])
    points = points_of(reduce, tube, dict(both.items()))
    assert len(points) == 8
    assert list(points.query("is_critical")["heat_flux"]) == pytest.approx([100.6e3, 120.5e3], rel=5e-4)


def test_raising_the_pressure_between_steps_is_no_crisis(reduce, tube):
    low = replace(tube, fluxes=[90e3, 100e3], crisis_flux=None)
    high = replace(low, fluxes=[101e3], pressure=3e6, subcooling=38, start="2025-04-08 09:01:20")
    both = pd.concat([pd.DataFrame(each.log(np.random.default_rng(1))) for each in (low, high)])
    assert list(points_of(reduce, tube, dict(both.items()))["is_critical"]) == [False] * 3


def test_the_threshold_is_a_setting_and_a_smaller_rise_is_flagged(reduce, tube):
    gentle = replace(tube, crisis_rise=7)
    points = points_of(reduce, gentle, more='[crisis]\nrise = "10 K"\n')
    assert "unconfirmed_crisis:Tw4" in ";".join(points["flags"]) and not points["is_critical"].any()
    points = points_of(reduce, gentle, more='[crisis]\nrise = "4 K"\n')
    assert list(points["is_critical"]) == [False] * 4 + [True]


def test_a_crisis_in_the_first_step_gives_only_an_upper_bound(reduce, tube):
    (point,) = points_of(reduce, replace(tube, fluxes=[], crisis_delay=40)).itertuples()
    assert (point.flags, point.scored) == ("unbracketed_crisis", False)


def test_a_failing_thermocouple_is_unreliable_and_cannot_fake_a_crisis(reduce, tube, log):
    log["Tw2 [mV]"][90:130] = np.tile([9.9e37] * 4 + list(millivolts("K", np.full(4, 500.0))), 5)
    result = reduce(tube.rig(), log)
    points, stations = result.tables["points"], result.tables["stations"].set_index("sensor")
    assert list(points["is_critical"]) == [False] * 4 + [True]
    assert list(points["flags"].str.contains("unreliable:Tw2")) == [False] * 2 + [True] * 3
    assert list(stations.loc["Tw2", "inner_wall_temperature"].isna()) == [False] * 2 + [True] * 3
    assert stations.loc["Tw3", "inner_wall_temperature"].notna().all()


def test_manual_windows_keep_the_detected_crisis_unless_one_is_marked(reduce, tube, log):
    windows = '[steady]\nwindows = [{{ start = "20 s", end = "38 s"{} }}, {{ start = "170 s", end = "199 s" }}]\n'
    points = points_of(reduce, tube, log, windows.format(""))
    assert (list(points["samples"]), list(points["is_critical"])) == ([19, 30], [False, True])
    assert list(points_of(reduce, tube, log, windows.format(", critical = true"))["is_critical"]) == [True, False]


@pytest.mark.parametrize("rows", [slice(90, 93), slice(105, 113)])
def test_a_square_pulse_is_the_sensors_and_no_crisis(reduce, tube, log, rows):
    log["Tw2 [mV]"][rows] += 40 * PER_KELVIN
    result = reduce(tube.rig(), log)
    assert list(result.tables["points"]["is_critical"]) == [False] * 4 + [True]
    assert f"left out from {rows.start} s to {rows.stop - 1} s" in result.record.warnings[0]


def test_a_logger_that_repeats_each_reading_ten_times(reduce, tube, log):
    log["Tw2 [mV]"][70] += 60 * PER_KELVIN
    held = {name: np.repeat(values, 10) for name, values in log.items() if name != "Time"}
    points = points_of(reduce, tube, {"Time [s]": np.arange(len(held["dP [mA]"])) / 10} | held)
    assert list(points["heat_flux"]) == pytest.approx(tube.fluxes, rel=5e-4)
    assert list(points["flags"]) == ["", "spike:Tw2", "", "", ""]


@pytest.mark.parametrize("duration", [1.0, 4.5, 5.5])
def test_steps_of_a_few_seconds_in_a_fast_log(reduce, tube, duration):
    times = {"interval": 0.02, "time_constant": 0.05, "crisis_delay": 0.2, "crisis_duration": 0.8}
    points = points_of(reduce, replace(tube, step_duration=duration, **times))
    assert list(points["heat_flux"]) == pytest.approx(tube.fluxes, rel=5e-4)
    assert points["is_critical"].iloc[-1]


def test_a_thermocouple_wired_in_reverse_flags_the_points(reduce, tube, log):
    log["Tw1 [mV]"] *= -1
    assert list(points_of(reduce, tube, log)["flags"]) == ["wall_not_hotter"] * 5


def test_a_clock_that_goes_back_is_one_fault(reduce, tube, log):
    log["Time"] = np.concatenate([log["Time"][:100], log["Time"][95:-5]])
    with pytest.raises(DataError, match=r"run\.csv: the time is missing or runs backwards at line 102$"):
        points_of(reduce, tube, log)


def test_a_long_log_is_converted_and_screened_to_its_last_row(reduce):
    tube = Tube([40e3, 70e3, 100e3, 100.3e3], crisis_flux=100.6e3, interval=0.01, step_duration=170)
    log = tube.log(np.random.default_rng(0))
    column = [name for name in log if "mV" in name][-1]
    assert len(log[column]) > 68_000
    log[column][[65_535, 65_536, 67_000]] = 70, 70, 9.9e37  # mV; the first two are where chunks meet
    found = reduce(tube.rig(), log)
    stations = found.tables["stations"].query("point <= 4")
    expected = [tube.inner_wall(flux, position) for flux in tube.fluxes for position in tube.positions]
    np.testing.assert_allclose(stations["inner_wall_temperature"], expected, rtol=0, atol=0.02)
    assert "line 65537" in (warnings := " ".join(found.record.warnings))
    assert "and the next 1" in warnings
    assert "line 67002" in warnings
