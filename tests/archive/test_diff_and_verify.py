import math
import shutil
from datetime import datetime, timedelta

import pandas as pd
import pytest

from pipeline.archive.differences import workspace_differences
from pipeline.archive.table_changes import table_changes


def test_diff_gives_the_move_against_the_uncertainty_and_its_cause(done, rows, command):
    done.write_log("a", (50.0, 32.0, 25.0))
    done.update()
    found = rows("diff")
    (move,) = (row for row in found if row["quantity"] == "heat_rate")
    assert (move["run"], move["point"], move["unit"], move["why"]) == ("a", 1, "W", "log a.csv changed")
    # Q falls by a fifth, and its uncertainty is that of the mass: 3 % over root three.
    assert move["new"] / move["old"] == pytest.approx(0.8)
    assert move["ratio"] == pytest.approx(-0.2 / (0.03 / math.sqrt(3)), rel=1e-3)
    assert {row["why"] for row in found if row["table"] == "comparison"} == {"runs changed: a"}
    assert not [row for row in found if row["run"] == "b"]
    assert "log a.csv changed" in command("diff").stdout
    assert command("diff", "--format", "csv").stdout.count("\n") == len(found) + 1


def test_diff_names_a_corrected_setting(done, rows):
    done.edit("rig.toml", '"3 %"', '"6 %"')
    done.update()
    moves = [row for row in rows("diff") if row["quantity"] == "u_heat_rate"]
    assert [row["new"] / row["old"] for row in moves] == pytest.approx([2] * 6, rel=1e-3)
    assert {row["why"] for row in moves} == {'setting inputs.drop_mass.accuracy changed: "3 %" → "6 %"'}


def test_diff_lists_points_that_came_and_went(done, rows):
    done.raw("a.csv").rename(done.raw("c.csv"))
    done.update()
    found = {(row["run"], row["new"], row["why"]) for row in rows("diff") if row["table"] == "points"}
    assert found == {("a", "removed", "log removed"), ("c", "added", "new log")}


def test_diff_shows_the_latest_update_unless_a_time_is_given(done, rows, command):
    assert "no results from before" in command("diff").stderr
    for lifetime in (50.0, 60.0):
        done.write_log("a", (lifetime, 32.0, 25.0))
        done.update()
    assert [row["old"] for row in rows("diff") if row["quantity"] == "lifetime"] == [50.0]
    since = datetime.fromisoformat(done.manifest("b")["made"]) + timedelta(microseconds=1)
    moved = workspace_differences(done.folder, since=since).rows.query("quantity == 'lifetime'")
    assert moved[["old", "new"]].to_numpy().tolist() == [[40.0, 60.0]]
    assert rows("diff", "--since", "2999-01-01") == []


def test_an_update_that_moves_nothing_says_so_after_one_that_did(done, command):
    done.write_log("a", (50.0,))
    done.update()
    assert done.update(force=True).campaigns[0]["reduced"] == 2
    ran = command("diff")
    assert ran.stdout == "No numbers moved.\n"
    assert "with the same results" in ran.stderr


def test_cells_that_appear_vanish_or_are_text_count_as_moves():
    old = pd.DataFrame({"run": "a", "point": [1, 2], "pressure": [1.0, math.nan], "flags": ["", "spike"]})
    new = pd.DataFrame({"run": "a", "point": [2, 1], "pressure": [2.0, 1.0], "flags": "", "power": [math.nan, 5.0]})
    found = table_changes("points", old, new)
    assert sorted(zip(found["point"], found["quantity"], strict=True)) == [(1, "power"), (2, "flags"), (2, "pressure")]


def test_a_constant_moves_against_its_standard_error():
    old = pd.DataFrame({"model": "m", "constant": ["A", "B"], "value": [1.0, 2.0], "standard_error": 0.25})
    (move,) = table_changes("constants", old, old.assign(value=[1.0, 2.5])).to_dict("records")
    assert (move["item"], move["ratio"]) == ("m B", 2)


@pytest.mark.parametrize(
    "name", ["raw_data/drops/a.csv", "reduced/drops/runs/a/points.csv", "reduced/drops/points.csv"]
)
def test_verify_finds_one_changed_digit(done, command, rows, name):
    assert command("verify").returncode == 0
    path = done.folder / name
    path.write_bytes(path.read_bytes().replace(b"32", b"33", 1))
    assert command("verify").returncode == 1
    assert [row["file"] for row in rows("verify")] == [str(path)]


def test_verify_finds_a_lost_log_and_a_lost_run(done, rows):
    done.raw("a.csv").unlink()
    shutil.rmtree(done.out / "drops/runs/b")
    found = {row["run"]: row["problem"] for row in rows("verify")}
    assert "is gone" in found["a"]
    assert "the manifest is missing" in found["b"]


def test_verify_checks_the_history_when_asked(done, command):
    done.write_log("a", (50.0,))
    done.update()
    next(done.out.glob("drops/history/*/points.csv")).write_text("altered")
    assert (command("verify").returncode, command("verify", "--history").returncode) == (0, 1)
