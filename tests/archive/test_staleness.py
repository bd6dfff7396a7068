import json
import os
import shutil

import pytest

from pipeline import reduction
from pipeline.archive import provenance
from pipeline.store import hashes

USUAL = (40.0, 32.0, 25.0)


def counts(summary):
    return {
        key: value for key, value in summary.campaigns[0].items() if value and key not in ("campaign", "runs", "points")
    }


def stale(rows):
    return {row["run"]: row["reason"] for row in rows("status") if row["state"] != "current"}


def test_touching_redoes_nothing(done, command):
    before = done.snapshot()
    for name in ("a.csv", "rig.toml"):
        os.utime(done.raw(name), (2e9, 2e9))
    done.append("rig.toml", "# a comment decides nothing\n")
    assert "up to date" in command("status").stdout
    assert counts(done.update()) == {"unchanged": 2}
    assert done.snapshot() == before


def test_a_moved_workspace_is_not_stale(done, tmp_path):
    moved = type(done)(shutil.move(done.folder, tmp_path / "elsewhere"))
    assert counts(moved.update()) == {"unchanged": 2}


def test_editing_a_run_redoes_it_and_its_campaign_only(lab, rows):
    lab.write_log("c", campaign="other")
    lab.update()
    untouched = lab.snapshot(lab.out / "other") | lab.snapshot(lab.out / "drops/runs/b")
    lab.write_log("a", (50.0, 32.0, 25.0))
    assert stale(rows) == {"": "some of its runs are stale", "a": "log a.csv changed"}
    assert counts(lab.update()) == {"reduced": 1, "unchanged": 1}
    assert lab.lifetimes() == {"a": (50.0, 32.0, 25.0), "b": USUAL}
    assert untouched.items() <= lab.snapshot().items()


def test_an_edit_that_keeps_size_and_time_is_seen_through_the_cache(done, monkeypatch, rows, wait_for):
    monkeypatch.setattr(hashes, "_CLOCK_TICK_NS", 0)
    assert stale(rows) == {}
    log = done.raw("a.csv")
    before, signature = log.stat(), hashes.signature(log)
    done.edit("a.csv", "40.0", "41.0")
    times = before.st_atime_ns, before.st_mtime_ns
    wait_for(lambda: os.utime(log, ns=times) or hashes.signature(log) != signature, 5)
    assert (log.stat().st_size, log.stat().st_mtime_ns) == (before.st_size, before.st_mtime_ns)
    assert stale(rows)["a"] == "log a.csv changed"


def test_an_unchanged_log_is_hashed_once(lab, monkeypatch, tmp_path):
    monkeypatch.setattr(hashes, "_CLOCK_TICK_NS", -(10**9))
    first = hashes.HashCache(tmp_path / "hashes.json")
    digest = first.hash_file(lab.raw("a.csv"))
    first.save()
    monkeypatch.setattr(hashes, "hash_file", None)
    assert hashes.HashCache(tmp_path / "hashes.json").hash_file(lab.raw("a.csv")) == digest


def test_a_changed_setting_is_named(done, rows):
    done.edit("rig.toml", '"3 %"', '"4 %"')
    assert stale(rows)["b"] == 'setting inputs.drop_mass.accuracy changed: "3 %" → "4 %"'


def test_an_override_concerns_its_own_run(done, rows):
    done.raw("a.toml").write_text('notes = "the plate was dirty"\n')
    assert set(stale(rows)) == {"", "a"}


def test_a_new_fit_redoes_no_run(done):
    runs = done.snapshot(done.out / "drops/runs")
    done.append("rig.toml", '[[fit]]\nmodel = "moriyama_drop"\n')
    done.write_log("c", (41.0, 33.0, 24.0, 20.0))
    assert counts(done.update()) == {"reduced": 1, "unchanged": 2}
    assert runs.items() <= done.snapshot().items()


def test_report_settings_redo_the_reports_but_not_the_numbers(done, rows):
    folder = done.out / "drops/runs/a"
    before, made = done.snapshot(folder), done.manifest("a")["made"]
    done.append("rig.toml", '[report]\ntemperature = "K"\n')
    assert stale(rows)["a"] == "report settings changed"
    assert done.update().problems == []
    changed = {path.name for path, seen in done.snapshot(folder).items() if seen != before[path]}
    assert changed == {"report.html", "manifest.json"}
    assert (folder / "report.html").read_bytes() != before[folder / "report.html"][0]
    assert done.manifest("a")["made"] == made
    assert not (done.out / "drops/history").exists()
    assert stale(rows) == {}


def test_a_referred_file_counts(lab, rows):
    lab.append("rig.toml", '[[files]]\npath = "{run}-part*.csv"\n')
    lab.write_log("a-part2", (20.0,))
    lab.update()
    lab.write_log("a-part2", (21.0,))
    lab.write_log("b-part2", (22.0,))
    found = stale(rows)
    assert (found["a"], found["b"]) == ("file a-part2.csv changed", "file b-part2.csv added")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("source", "heatrig's code changed"),
        *((each, f"{each} version") for each in ("CoolProp", "npTDMS", "pint", "scipy")),
    ],
)
def test_other_versions_make_everything_stale(done, monkeypatch, rows, name, words):
    monkeypatch.setitem(provenance.installed_versions(), name, "another")
    assert all(words in reason for reason in stale(rows).values())
    assert counts(done.update()) == {"reduced": 2}


def test_a_removed_log_leaves_the_tables_but_not_the_history(done, rows):
    done.raw("a.csv").unlink()
    assert "log is gone" in stale(rows)["a"]
    assert counts(done.update()) == {"unchanged": 1, "removed": 1}
    assert done.lifetimes() == {"b": USUAL}
    assert len(list(done.out.glob("drops/history/*/runs/a/points.csv"))) == 1
    done.raw("b.csv").unlink()
    assert done.update().problems == []
    assert done.lifetimes() == {}


def test_a_removed_campaign_keeps_its_results_outside_the_index(lab, rows):
    lab.write_log("c", campaign="abandoned")
    lab.update()
    shutil.rmtree(lab.raw("", "abandoned"))
    lab.update()
    assert "abandoned" not in (lab.out / "index.html").read_text(encoding="utf-8")
    assert lab.lifetimes("abandoned") == {"c": USUAL}
    assert [row["state"] for row in rows("status") if row["campaign"] == "abandoned"] == ["removed"]


@pytest.mark.parametrize(
    "name",
    [
        "drops/runs/a/points.csv",
        "drops/runs/a/manifest.json",
        "drops/runs/a/report.html",
        "drops/points.csv",
        "index.html",
    ],
)
@pytest.mark.parametrize("damage", [os.unlink, lambda path: os.truncate(path, 40)], ids=["deleted", "cut"])
def test_damaged_results_are_made_again(done, command, name, damage):
    damage(done.out / name)
    assert command("verify").returncode == 1
    assert done.update().problems == []
    assert command("verify").returncode == 0


def test_a_fresh_log_waits_until_it_has_settled(done):
    log = done.write_log("c")
    assert counts(done.update(settle=3600)) == {"unchanged": 2, "waiting": 1}
    assert set(done.lifetimes()) == {"a", "b"}
    os.utime(log, (1e9, 1e9))
    assert counts(done.update(settle=3600)) == {"unchanged": 2, "reduced": 1}


def test_a_log_that_grows_while_it_is_read_waits(done, monkeypatch):
    real = reduction.reduce_run
    done.write_log("c")
    with monkeypatch.context() as patch:
        patch.setattr(reduction, "reduce_run", lambda run, **_: (real(run), done.append("c.csv", "0.01,700,20\n"))[0])
        summary = done.update()
    assert (counts(summary), summary.exit_status) == ({"unchanged": 2, "waiting": 1}, 0)
    done.update()
    assert done.lifetimes()["c"] == (*USUAL, 20.0)


def test_with_nothing_stale_nothing_heavy_is_imported_and_no_server_starts(done):
    done.raw("c.csv").write_text("not,a,log\n")
    done.update()
    prelude = "import atexit, sys; atexit.register(lambda: print('modules', *sys.modules, file=sys.stderr))"
    ran = done.run("run", "--format", "json", prelude=prelude)
    assert ran.returncode == 1
    assert json.loads(ran.stdout)["campaigns"][0]["unchanged"] == 2
    loaded = set(ran.stderr.rpartition("modules")[2].split())
    assert "pipeline.archive.staleness" in loaded
    assert not loaded & {"pandas", "numpy", "schemas.settings.rig", "prefect", "pipeline.flows.server"}


def test_status_changes_nothing(lab, rows):
    assert stale(rows) == {"": "its tables are not made yet", "a": "new log", "b": "new log"}
    assert not lab.out.exists()
