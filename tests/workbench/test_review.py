"""Corrections as the page asks for them, and what they leave on disk."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from pipeline.archive.processing import open_update

WINDOWS = """\
# Checked against the lab book.
notes = "Second day"  # after cleaning

[steady]
windows = [
  { start = "100 s", end = "200 s" },  # quiet
  # The pump was changed here.
  { start = "6 min", end = "470 s" },
  { start = "600 s", end = "700 s" },
]

[[exclude]]
point = 2
reason = "Pump"

# Measured again.
[inputs]
rod_conductivity = { value = "391 W/m/K" }
"""


def spans(view):
    return [(point["start"], point["end"]) for point in view["points"]]


def excluded(view):
    return [(point["start"], point["end"]) for point in view["points"] if "excluded" in point["codes"]]


def update(workspace):
    with open_update(workspace, None, lambda _: None) as this:
        for campaign in this.campaigns:
            this.update_campaign(campaign)
        assert this.finish().problems == []


def test_runs_that_need_a_look_come_first_with_their_reasons(served, workspace):
    (workspace / "raw_data/tube/run04.csv").write_text("Time,Other\n0,1\n1,2\n")
    log = workspace / "raw_data/tube/run03.csv"
    log.write_text("".join(log.read_text().splitlines(keepends=True)[:118]))
    failed, doubtful, *rest = served.runs()
    assert (failed["run"], failed["state"]) == ("run04", "failed") and "no column 'Power'" in failed["reasons"][0]
    assert doubtful["run"] == "run03" and "no critical point" in doubtful["reasons"][1]
    assert [run["reasons"] for run in rest] == [[]] * 3


def test_a_run_leaves_the_list_of_doubts_once_its_point_is_excluded(served):
    served.review("rod", "1bar")
    served.edit("move", point=2, start=245, end=300)
    served.change("save")
    assert "settled" in served.runs()[0]["reasons"][0]
    served.edit("exclude", point=2, reason="Too short")
    served.change("save")
    assert {run["state"] for run in served.runs()} == {"sound"}


def test_a_moved_window_averages_its_own_samples_and_says_how_far_that_is(served, workspace):
    power = pd.read_csv(workspace / "raw_data/tube/run01.csv")["Power [kW]"]
    before = served.review("tube", "run01")["points"][0]
    view = served.edit("move", point=1, start=20.3, end=24.9)
    column = [column["label"] for column in view["columns"]].index("Heat flux")
    old, new = (
        power.loc[start:end].mean() / (np.pi * 0.008 * 1.5) for start, end in [*spans({"points": [before]}), (20, 25)]
    )
    assert spans(view)[0] == (20, 25)
    assert float(view["points"][0]["cells"][column].split()[0]) == pytest.approx(new, abs=0.006)
    moved = view["points"][0]["moved"][column]
    assert float(moved.split()[0].replace("−", "-")) == pytest.approx(new - old, rel=0.06)
    assert not any(any(point["moved"]) for point in view["points"][1:])


def test_saved_corrections_are_what_run_stores_and_diff_explains(served, workspace, heatrig):
    update(workspace)
    log = (workspace / "raw_data/tube/run01.csv").read_bytes()
    served.review("tube", "run01")
    served.edit("move", point=2, start=50)
    served.edit("critical", point=4)
    served.edit("exclude", point=1, reason="Warm-up")
    served.edit("bad_sensor", column="Tw2", start=60, end=95, reason="Loose")
    assert not (workspace / "raw_data/tube/run01.toml").exists()
    view = served.change("save")
    update(workspace)
    stored = pd.read_csv(workspace / "reduced/tube/runs/run01/points.csv")
    assert spans(view) == list(zip(stored["window_start [s]"], stored["window_end [s]"], strict=True))
    assert [point["at"][1] for point in view["points"]] == pytest.approx(stored["heat_flux [W/m^2]"] / 1000, rel=1e-9)
    assert stored["is_critical"].tolist() == [False, False, False, True, False]
    assert "excluded:Warm-up" in stored["flags"][0] and "bad_sensor:Tw2" in stored["flags"][2]
    assert "setting steady changed" in heatrig("diff", workspace)[1]
    assert (workspace / "raw_data/tube/run01.csv").read_bytes() == log


@pytest.mark.parametrize("line_end, mark", [("\n", ""), ("\r\n", "\ufeff")])
def test_a_save_changes_only_its_own_lines(served, workspace, line_end, mark):
    file = workspace / "raw_data/rod/1bar.toml"
    file.write_bytes((mark + WINDOWS.replace("\n", line_end)).encode())
    file.chmod(0o640)
    mode = file.stat().st_mode
    served.review("rod", "1bar")
    view = served.edit("move", point=2, end=450)
    assert [line for line in view["difference"] if line[0] != " "] == [
        '-  { start = "6 min", end = "470 s" },',
        '+  { start = "6 min", end = "450 s" },',
    ]
    served.change("save")
    assert file.read_bytes() == (mark + WINDOWS.replace("470", "450").replace("\n", line_end)).encode()
    assert file.stat().st_mode == mode


@pytest.mark.parametrize("naming", ["point = 2", "point = [2]", 'time = "365 s"'])
def test_an_exclusion_stays_with_its_point(served, workspace, naming):
    (workspace / "raw_data/rod/1bar.toml").write_text(WINDOWS.replace("point = 2", naming))
    served.review("rod", "1bar")
    assert excluded(served.edit("add", start=10, end=60)) == [(360, 470)]
    assert excluded(served.edit("move", point=3, start=420)) == [(420, 470)]
    assert excluded(served.edit("move", point=3, start=380, end=410)) == [(380, 410)]
    [(start, end)] = excluded(served.edit("automatic"))
    assert 240 < start < end < 480
    view = served.edit("remove", point=2)
    assert excluded(view) == [] and " # Measured again." in view["difference"]
    assert view["corrections"][1]["words"].endswith("(no point lies there now): Pump")
    assert excluded(served.edit("automatic")) == [(start, end)]


def test_undo_redo_and_the_way_back(served, workspace):
    first = served.review("rod", "1bar")
    served.edit("remove", point=3)
    assert served.edit("exclude", point=1, reason="Dirt")["gone"] == [3]
    assert excluded(served.change("undo")) == []
    assert len(excluded(served.change("redo"))) == 1
    served.change("save")
    while served.view["corrections"]:
        served.change("edit", edit=served.view["corrections"][0]["edit"])
    assert served.change("save")["points"] == first["points"]
    assert (workspace / "raw_data/rod/1bar.toml").read_text() == ""
    assert served.change("undo")["is_unsaved"]


def test_the_rigs_own_entries_survive_in_a_runs_list(served, workspace):
    with (workspace / "raw_data/rod/rig.toml").open("a") as file:
        file.write('\n[[bad_sensor]]\ncolumn = "T4"\n')
    served.review("rod", "1bar")
    served.edit("bad_sensor", column="T3", start=1000)
    served.change("save")
    own = tomllib.loads((workspace / "raw_data/rod/1bar.toml").read_text())
    assert own == {"bad_sensor": [{"column": "T4"}, {"column": "T3", "start": "1000 s"}]}


@pytest.mark.parametrize("was_there", [True, False])
def test_a_file_that_changed_meanwhile_is_not_overwritten(served, workspace, was_there):
    file = workspace / "raw_data/rod/1bar.toml"
    if was_there:
        file.write_text('notes = "one"\n')
    served.review("rod", "1bar")
    served.edit("remove", point=1)
    file.write_text('notes = "two"\n')
    assert served.review("rod", "1bar")["is_unsaved"]
    assert "changed on disk" in served.change("save")["refusal"]
    assert file.read_text() == 'notes = "two"\n'
    assert served.change("discard")["difference"] == []


def test_a_second_tab_cannot_save_what_it_has_not_shown(served):
    old = served.review("rod", "1bar")["revision"]
    served.edit("remove", point=1)
    assert "another tab" in served.ask("save", revision=old)["refusal"]


@pytest.mark.parametrize(
    "edit, words",
    [
        ({"action": "add", "start": 100, "end": 400}, "overlaps"),
        ({"action": "add", "start": 9000, "end": 9900}, "the log runs from 0 s to 1435 s"),
        ({"action": "move", "point": 2, "start": 470, "end": 400}, "too few samples"),
        ({"action": "remove", "point": 7}, "Select a point"),
        ({"action": "exclude", "point": 1, "reason": " "}, "Give a reason"),
        ({"action": "bad_sensor", "column": "T9"}, "T9"),
    ],
)
def test_a_bad_edit_is_refused_and_changes_nothing(served, edit, words):
    served.review("rod", "1bar")
    assert words in served.change("edit", edit=edit)["refusal"]
    assert not served.review("rod", "1bar")["can_undo"]


def test_a_run_without_a_steady_point_shows_its_traces_and_takes_a_window(served, workspace):
    (workspace / "raw_data/rod/1bar.toml").write_text('[steady]\nmin_duration = "1 h"\n')
    assert "no steady point" in served.review("rod", "1bar")["error"]
    assert served.ask("traces")["data"]
    assert spans(served.edit("add", start=100, end=200)) == [(100, 200)]


def test_a_log_named_like_the_rig_file_cannot_overwrite_it(served, workspace):
    folder = workspace / "raw_data/rod"
    rig = (folder / "rig.toml").read_bytes()
    (folder / "1bar.csv").rename(folder / "rig.csv")
    served.review("rod", "rig")
    served.edit("remove", point=1)
    assert "campaign's file" in served.change("save")["refusal"]
    assert (folder / "rig.toml").read_bytes() == rig


def test_changes_are_merged_with_those_on_disk_and_exclusions_keep_their_points(served, workspace):
    file = workspace / "raw_data/rod/1bar.toml"
    file.write_text(WINDOWS)
    served.review("rod", "1bar")
    served.edit("remove", point=1)
    served.edit("bad_sensor", column="T3", start=1000)
    file.write_text(WINDOWS + '\n[[exclude]]\npoint = 3\nreason = "Theirs"\n')
    view = served.change("reapply")
    assert spans(view) == excluded(view) == [(360, 470), (600, 700)]
    served.change("save")
    own = tomllib.loads(file.read_text())
    assert {entry["reason"]: entry["point"] for entry in own["exclude"]} == {"Pump": 1, "Theirs": 2}
    assert own["bad_sensor"] == [{"column": "T3", "start": "1000 s"}] and "# quiet" in file.read_text()


def test_windows_merge_unless_both_sides_changed_the_same_one(served, workspace):
    file = workspace / "raw_data/rod/1bar.toml"
    file.write_text(WINDOWS)
    served.review("rod", "1bar")
    served.edit("move", point=1, end=190)
    file.write_text(WINDOWS.replace("200 s", "180 s"))
    assert "both here and in the file" in served.change("reapply")["refusal"]
    file.write_text(WINDOWS.replace("700 s", "690 s"))
    assert spans(served.change("reapply")) == [(100, 190), (360, 470), (600, 690)]


def test_a_run_that_is_declared_to_have_no_crisis_needs_no_look(served, workspace):
    log = workspace / "raw_data/tube/run03.csv"
    log.write_text("".join(log.read_text().splitlines(keepends=True)[:118]))
    log.with_suffix(".toml").write_text("[crisis]\ndetect = false\n")
    assert {run["state"] for run in served.runs()} == {"sound"}
    assert "detection of a crisis off" in served.ask("live", campaign="tube", run="run03")["margin"]["caution"]


def test_marking_a_critical_point_keeps_that_of_another_approach(served, workspace):
    log = workspace / "raw_data/tube/run01.csv"
    twice = pd.concat([pd.read_csv(log)] * 2, ignore_index=True)
    twice.assign(Time=pd.date_range("2025-04-08", periods=len(twice), freq="s")).to_csv(log, index=False)

    def critical(view):
        return [point["number"] for point in view["points"] if point["critical"]]

    assert critical(served.review("tube", "run01")) == [5, 10]
    assert critical(served.edit("critical", point=9)) == [5, 9]
