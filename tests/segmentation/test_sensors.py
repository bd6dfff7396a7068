"""A thermocouple that fails is named and left out, and the simulated run goes on without it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import hard_runs as runs
from tests.support.hard_runs import TUBE, Script, assert_holds, critical, tube_log


def _ticks(values):
    return np.arange(len(values))


FAULTS = {
    "reads -127": lambda values: -127.0,
    "reads -273.1": lambda values: -273.1,
    "reads zero": lambda values: 0.0,
    "freezes": lambda values: values[0],
    "opens": lambda values: np.where(_ticks(values) < 2, values + 300, 9.9e37),
    "chatters": lambda values: values + np.random.default_rng(0).choice([0, 0, -30, 25, 60], len(values)),
    "chatters upwards": lambda values: values + np.random.default_rng(0).choice([0, 0, 0, 25, 60], len(values)),
    "comes loose": lambda values: values + 18,
    "peels off": lambda values: values + 20 * (1 - np.exp(-_ticks(values) / 3)),
}


@pytest.mark.parametrize("fault", FAULTS)
@settings(max_examples=3)
@given(row=st.integers(70, 170))
def test_a_thermocouple_that(reduce, fault, row):
    script = Script().steps(60, 40e3, 60e3, 80e3, 96e3, 98e3, 100e3).crisis(flux=102e3)
    log = tube_log(script)
    log.loc[row:, "T2 [degC]"] = FAULTS[fault](log["T2 [degC]"].to_numpy()[row:])
    result = reduce(TUBE, dict(log.items()))
    points, stations = result.tables["points"], result.tables["stations"].query("sensor == 'T2'")
    assert_holds(points, script)
    assert critical(points)[["point", "crisis_sensor"]].values.tolist() == [[6, "T4"]]
    assert any("T2" in warning for warning in result.record.warnings)
    assert list(stations["outer_wall_temperature"].notna()[[True, False, False, True, True, True]]) == [
        True,
        *[False] * 3,
    ]


def test_one_of_a_plates_sensors_that_jumps_does_not_bias_the_mean(points):
    script = Script().steps(60, 2e5, 4e5, 6e5, 8e5)
    log = runs.plate_log(script)
    log.loc[90:200, "T3 [degC]"] += 15
    found = points(runs.PLATE, log)
    expected = [373.15 + 20 * (flux / 1e6) ** (1 / 3) for *_, flux in script.holds]
    assert list(found["wall_temperature"]) == pytest.approx(expected, abs=0.08)
    assert "jumped:T3" in found["flags"][2] and critical(found).empty


def test_a_jump_at_the_outlet_may_have_been_a_dry_patch(points, approach):
    log = tube_log(approach)
    log.loc[200:206, "T4 [degC]"] += 40
    found = points(TUBE, log)
    assert "unconfirmed_crisis:T4" in found["flags"][3]
    assert critical(found)[["point", "flags"]].values.tolist() == [[6, "earlier_excursion:T4"]]


def test_a_sensor_in_a_rod_cannot_jump(points):
    script = Script().steps(400, 2e5, 4e5, 6e5)
    log = runs.rod_log(script)
    log.loc[110:, "T3 [degC]"] -= 10
    assert list(points(runs.ROD, log)["heat_flux"]) == pytest.approx([2e5, 4e5, 6e5], rel=0.01)


def test_a_sensor_that_is_lost_just_before_a_trip_leaves_doubt(reduce):
    log = tube_log(Script().steps(60, 60e3, 80e3, 100e3).stay(30, flux=0))
    log.loc[178:, "T4 [degC]"] = 9.9e37
    result = reduce(TUBE, dict(log.items()))
    assert "unconfirmed_crisis:T4" in result.tables["points"]["flags"].iloc[-1]
    assert any("may hide a boiling crisis" in warning for warning in result.record.warnings)
