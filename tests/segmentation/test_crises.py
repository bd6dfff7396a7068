"""The boiling crisis in simulated tubes, pools and hand-read tables."""

import numpy as np
import pytest

from tests.support import hard_runs as runs
from tests.support.hard_runs import PLATE, TUBE, WIRE, Script, assert_holds, by_hand, critical, tube_log


@pytest.fixture
def pool():
    """A script of the holds before a pool's crisis."""
    return Script().steps(60, 2e5, 5e5, 8e5, 9.7e5, 10e5)


def rows_of(log, script):
    """The last reading of each hold, and the hottest of all."""
    walls = log.filter(regex=r"^T\d")
    return log.iloc[[int(end) - 1 for _, end, _ in script.holds] + [walls.max(axis=1).idxmax()]].drop(columns="t [s]")


@pytest.mark.parametrize("rise", [5, 9])
def test_mild_dry_out_that_lasts(points, rise):
    script = Script().steps(60, 60e3, 96e3, 98e3, 100e3).stay(8, flux=102e3).stay(60, dry=rise).stay(30, flux=0, dry=0)
    log = tube_log(script)
    for rig, table in ((TUBE, log), (by_hand(TUBE), rows_of(log, script))):
        assert critical(points(rig, table))[["point", "crisis_sensor"]].values.tolist() == [[4, "T4"]]


def test_a_wall_that_dries_and_rewets_by_turns(points):
    script = Script().steps(60, 60e3, 98e3, 100e3).stay(8, flux=102e3)
    for _ in range(5):
        script.stay(7, dry=9).stay(9, dry=0)
    assert list(critical(points(TUBE, tube_log(script.stay(30, flux=0))))["point"]) == [3]


def test_a_crisis_that_more_flow_ends_is_still_one(points):
    script = Script().steps(60, 80e3, 98e3, 100e3).stay(6, flux=102e3).ramp(12, dry=50).stay(60, flow=1500, dry=0)
    found = points(TUBE, tube_log(script.steps(60, 120e3, 128e3).crisis(flux=131e3)))
    assert list(critical(found)["heat_flux"]) == pytest.approx([100e3, 128e3], rel=2e-3)


def test_a_rise_that_passes_with_the_power_on_is_flagged(points):
    script = Script().hold(60, flux=60e3).stay(20, flux=80e3).stay(6, dry=30).stay(60, dry=0)
    found = points(TUBE, tube_log(script.steps(60, 98e3, 100e3).crisis(flux=102e3)))
    assert "unconfirmed_crisis:T4" in found["flags"][1]
    assert critical(found)[["point", "flags"]].values.tolist() == [[4, "earlier_excursion:T4"]]


def test_holds_with_a_dry_outlet_are_kept_and_the_crisis_is_doubted_if_the_power_went_far_on(points):
    script = Script().steps(60, 60e3, 98e3, 100e3).stay(6, flux=102e3).stay(54, dry=15)
    found = points(TUBE, tube_log(script.stay(60, flux=110e3, dry=30).stay(60, flux=120e3, dry=45)))
    doubts = "unconfirmed_crisis:T4;doubtful_crisis:the power was then raised by 18 %"
    assert list(found["flags"][2:]) == [doubts, "after_crisis", "after_crisis"]
    assert not found["scored"].any()


def test_a_plates_crisis_and_the_film_boiling_after_it(points, pool):
    pool.stay(8, flux=10.3e5).ramp(8, dry=300).stay(80, flux=5e5, dry=400).stay(30, flux=1e5, dry=0).hold(60, flux=2e5)
    found = points(PLATE, runs.plate_log(pool))
    (point,) = critical(found).itertuples()
    assert point.critical_heat_flux == pytest.approx(10e5, rel=1e-3)
    assert point.u_critical_heat_flux == pytest.approx(0.3e5 / 3**0.5, rel=0.05)
    film = found[found["wall_superheat"] > 100]
    assert film[["flags", "scored"]].values.tolist() == [["after_crisis", False]]
    assert found["scored"].iloc[-1]


def test_a_crisis_that_one_scan_shows_is_no_spike(points):
    script = Script().steps(150, 2e5, 6e5, 9.7e5, 10e5).stay(50, flux=10.3e5).stay(20, dry=200).stay(120, flux=0, dry=0)
    assert list(critical(points(PLATE, runs.plate_log(script, scan=30)))["point"]) == [4]


def test_a_wire_that_melts_between_two_scans(points, pool):
    log = runs.wire_log(pool.stay(30, flux=10.3e5))
    log.loc[315:, ["V [mV]", "I [mA]"]] = 12e3, 0.0
    found = points(WIRE, log)
    assert_holds(found, pool)
    assert list(critical(found)["point"]) == [5]


def test_a_rods_crisis(points):
    script = Script().steps(400, 3e5, 6e5, 9.5e5, 10e5).stay(200, flux=10.5e5).ramp(40, dry=80, flux=2e5)
    (flux,) = critical(points(runs.ROD, runs.rod_log(script)))["critical_heat_flux"]
    assert 9.95e5 < flux < 10.55e5


def test_a_pools_critical_point_is_compared_with_zuber(heatrig, tmp_path, pool):
    (tmp_path / "rig.toml").write_text(PLATE)
    runs.plate_log(pool.crisis(300, flux=10.3e5)).to_csv(tmp_path / "run.csv", index=False)
    _, out, _ = heatrig("compare", tmp_path, "--model", "zuber", "--format", "csv")
    _, _, count, error, *_ = out.splitlines()[1].split(",")
    # π/24 with the properties of water at 1 atm gives 1.107 MW/m².
    assert (int(count), float(error)) == (1, pytest.approx(0.107, abs=0.005))


def test_hand_read_rows_after_a_pools_crisis_are_not_scored(points, pool):
    found = points(by_hand(PLATE), rows_of(runs.plate_log(pool.crisis(300, flux=10.3e5, seconds=40))[:340], pool))
    assert list(found["scored"]) == [True] * 5 + [False]
    assert list(critical(found)["point"]) == [5]


def test_a_misread_row_is_no_crisis(points, approach):
    rows = rows_of(tube_log(approach)[:378], approach)
    rows["T2 [degC]"] += 20 * (np.arange(len(rows)) == 3)
    found = points(by_hand(TUBE), rows)
    assert (list(critical(found)["point"]), found["flags"][3]) == ([6], "unconfirmed_crisis:T2")
