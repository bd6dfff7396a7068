"""Which points of a simulated run are scored, and how a user overrules that."""

import json

import numpy as np
import pytest

from pipeline.archive.bench_results import store_runs
from pipeline.reduction.bench import reduce_runs, runs_of
from schemas.errors import HeatrigError
from tests.support.hard_runs import PLATE, Script, by_hand, plate_log


@pytest.fixture(scope="module")
def plate():
    """Five holds of a minute, in the third of which the wall drifts, and a crisis."""
    log = plate_log(Script().steps(60, 2e5, 4e5, 6e5, 9.7e5, 10e5).crisis(300, flux=10.3e5))
    log[["T1 [degC]", "T2 [degC]", "T3 [degC]"]] -= np.clip(log[["t [s]"]].to_numpy() - 120, 0, 60) / 20
    return log


def entry(key, place):
    return f'[[{key}]]\n{place}\nreason = "seen at the rig"\n'


@pytest.mark.parametrize(
    ("more", "unscored"),
    [
        ("", [3]),
        (entry("exclude", "point = [1, 2]"), [1, 2, 3]),
        (entry("exclude", 'time = "62 s"'), [2, 3]),
        (entry("exclude", 'start = "3.5 min"\nend = "270 s"'), [3, 4, 5]),
        (entry("include", 'time = "175 s"'), []),
        ('[scoring]\nallow = ["not_steady"]\n', []),
    ],
)
def test_choices(reduce, plate, more, unscored):
    points = reduce(PLATE + more, dict(plate.items())).tables["points"]
    assert list(points.query("not scored")["point"]) == unscored


def test_a_sensor_that_is_marked_as_bad_is_left_out_between_the_times(reduce, plate):
    spoilt = plate.assign(**{"T2 [degC]": plate["T2 [degC]"] + 1.5 * plate["t [s]"].between(60, 119)})
    more = '[[bad_sensor]]\ncolumn = "T2"\nstart = "60 s"\nend = "119 s"\n'
    points = reduce(PLATE + more, dict(spoilt.items())).tables["points"]
    assert points["wall_temperature"][1] == pytest.approx(373.15 + 20 * 0.4 ** (1 / 3), abs=0.05)
    assert list(points["flags"].str.contains("bad_sensor:T2")) == [False, True, False, False, False]


@pytest.mark.parametrize(
    ("rig", "message"),
    [
        (PLATE + '[[bad_sensor]]\ncolumn = "T7"\n', r"bad_sensor\[1\]: no input reads 'T7'"),
        (by_hand(PLATE) + entry("exclude", 'time = "5 s"'), r"exclude\[1\]: times need a time series"),
        (PLATE + entry("exclude", 'time = "340 s"'), r"run\.csv: exclude\[1\]: no point's hold includes 340 s"),
        (PLATE + entry("exclude", "point = 9"), "names point 9, but the run has the points 1 to 5"),
    ],
)
def test_a_choice_that_meets_nothing_is_refused(reduce, plate, rig, message):
    with pytest.raises(HeatrigError, match=message):
        reduce(rig, dict(plate.items()))


@pytest.fixture
def campaign(tmp_path, plate):
    (folder := tmp_path / "plate").mkdir()
    (folder / "rig.toml").write_text(PLATE)
    plate.to_csv(folder / "run.csv", index=False)
    return folder


@pytest.mark.parametrize("command", [["compare"], ["fit", "--model", "cooper"]])
def test_comparisons_and_fits_say_what_they_leave_out(heatrig, campaign, command):
    (campaign / "run.toml").write_text(entry("exclude", "point = 1"))
    _, out, err = heatrig(command[0], campaign, *command[1:])
    assert "Not scored: 2 of 5 points" in out + err
    assert "1 flagged excluded" in out + err and "1 flagged not_steady" in out + err


def test_the_bench_prints_the_critical_heat_flux_and_the_timeline(heatrig, campaign):
    # A step of 30 kW/m², as a rectangular distribution that wide on either side.
    assert "1000 ± 17" in heatrig("reduce", campaign / "run.csv")[1]
    timeline = json.loads(heatrig("reduce", campaign / "run.csv", "--timeline", "--format", "json")[1])
    assert [stretch["points"] for stretch in timeline[:5]] == list("12345")
    assert "the wall ran away" in [stretch["reason"] for stretch in timeline]


def test_reprocessing_says_when_an_excluded_number_is_another_point(campaign, tmp_path):
    def warnings(run_file):
        (campaign / "run.toml").write_text(run_file)
        reduced = reduce_runs(runs_of([campaign / "run.csv"], None))
        store_runs(reduced.results, tmp_path / "out")
        manifest = json.loads((tmp_path / "out/plate/runs/run/manifest.json").read_text("utf-8"))
        return [each for each in manifest["record"]["warnings"] if "[[exclude]]" in each]

    by_number = entry("exclude", "point = 2")
    renumbered = '[steady]\nwindows = [{ start = "90 s", end = "118 s" }, { start = "210 s", end = "238 s" }]\n'
    assert warnings(by_number) == warnings(by_number) == []
    (said,) = warnings(renumbered + by_number)
    assert "is now 210 s to 238 s" in said and 'now point 1: write time = "104 s"' in said
    assert warnings(renumbered + by_number) == [said]
    assert warnings(renumbered + entry("exclude", 'time = "104 s"')) == []


def windows(*entries):
    listed = ", ".join(f'{{ start = "{start} s", end = "{end} s"{"".join(more)} }}' for start, end, *more in entries)
    return f"[steady]\nwindows = [{listed}]\n"


def test_the_automatic_windows_given_by_hand_are_judged_alike(reduce, plate):
    found = reduce(PLATE, dict(plate.items())).tables["points"]
    given = reduce(PLATE + windows(*found[["window_start", "window_end"]].values), dict(plate.items())).tables["points"]
    assert given[["scored", "is_critical"]].equals(found[["scored", "is_critical"]])


def test_a_window_by_hand_that_takes_in_the_rise_is_not_steady(reduce, plate):
    points = reduce(PLATE + windows((60, 90), (90, 118)), dict(plate.items())).tables["points"]
    assert list(points["flags"].str.contains("not_steady")) == [True, False]


def test_a_critical_point_chosen_by_hand_has_the_next_step_in_its_uncertainty(reduce, plate):
    points = reduce(PLATE + windows((210, 238, ", critical = true")), dict(plate.items())).tables["points"]
    assert points["u_critical_heat_flux"][0] == pytest.approx(0.3e5 / 3**0.5, rel=0.05)
