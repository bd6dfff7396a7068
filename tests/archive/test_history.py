"""What goes to the history, which runs a calibration redoes, and pruning."""

from datetime import date, datetime, timedelta
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.archive import provenance
from pipeline.archive.calibration_scope import as_applied
from pipeline.archive.pruning import find_prunable
from pipeline.signals.calibrations import valid_on
from pipeline.store import tables
from pipeline.store.layout import Store
from schemas.records import LogDescription, RunRecord
from schemas.settings.sensor import DatedCalibration


def kept_runs(lab):
    return [each.name for each in sorted(lab.out.glob("drops/history/*/runs/*"))]


def test_results_that_come_out_the_same_are_not_copied(done, monkeypatch, command):
    made = done.manifest("a")["made"]
    monkeypatch.setitem(provenance.installed_versions(), "source", "edited")
    monkeypatch.setattr(tables.pq, "write_table", partial(tables.pq.write_table, data_page_version="2.0"))
    assert done.update().campaigns[0]["reduced"] == 2
    assert not (done.out / "drops/history").exists()
    manifest = done.manifest("a")
    assert (manifest["made"], manifest["inputs"]["versions"]["source"]) == (made, "edited")
    assert "up to date" in command("status").stdout
    assert command("verify").returncode == 0


def test_only_the_runs_that_changed_are_copied(done):
    done.write_log("a", (50.0,))
    done.update(force=True)
    assert kept_runs(done) == ["a"]


@pytest.mark.parametrize("change", ["edit", "force", "remove", "damage"])
def test_a_users_own_files_stay_where_they_are(done, command, change):
    own = [done.out / "drops" / name for name in ("runs/a/notes.txt", "runs/a/plots/1.png", "runs/old/x", "fig.svg")]
    for path in own:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    if change == "edit":
        done.write_log("a", (50.0, 32.0, 25.0))
    elif change == "remove":
        done.raw("a.csv").unlink()
    elif change == "damage":
        (done.out / "drops/runs/a/manifest.json").write_text("{")
    assert done.update(force=change == "force").problems == []
    assert command("prune", "--keep", 0, "--yes").returncode == 0
    assert [path.read_text() for path in own] == ["mine"] * 4
    assert done.lifetimes().get("a") == {"edit": (50, 32, 25), "remove": None}.get(change, (40, 32, 25))
    assert command("verify").returncode == 0
    assert "Everything is up to date" in command("status").stdout


@pytest.mark.parametrize(
    "name",
    ["drops/runs/a/points.csv", "drops/runs/a/report.html", "drops/points.csv", "drops/tables.tex", "index.html"],
)
@pytest.mark.parametrize("force", [False, True])
def test_a_result_file_that_the_user_changed_is_never_deleted(done, command, name, force):
    (done.out / name).write_text("mine")
    assert done.update(force=force).problems == []
    done.write_log("a", (50.0, 32.0, 25.0))
    done.update()
    command("prune", "--keep", 0, "--yes")
    assert [data for data, _ in done.snapshot().values()].count(b"mine") == 1
    assert command("verify").returncode == 0


def test_prune_keeps_and_names_a_users_file_in_the_history(aged, command):
    own = min(aged.out.glob("drops/history/*/runs/a")) / "notes.txt"
    own.write_text("mine")
    assert "did not write them: notes.txt" in command("prune", "--keep", 0, "--yes").stderr
    assert [path for path in aged.snapshot() if "history" in path.parts] == [own]


def certificate(first_day, slope, more=""):
    return f'[[calibrations.scale]]\nfrom = {first_day}\npolynomial = [0, {slope}]\noutput_unit = "g"\n{more}\n'


def test_a_calibration_redoes_only_the_runs_that_it_covers(lab, rows):
    def stale():
        return [row["run"] for row in rows("status") if row["run"] and row["state"] != "current"]

    lab.edit("rig.toml", '"3 %"', '"3 %", calibration = "scale"')
    lab.append("rig.toml", certificate("2023-01-01", 1))
    lab.raw("a.toml").write_text("date = 2024-05-31")
    lab.raw("b.toml").write_text("date = 2024-06-01")
    assert lab.update().problems == []
    lab.append("rig.toml", "until = 2024-05-31\n" + certificate("2024-06-01", 2))
    assert stale() == ["b"]
    assert lab.update().campaigns[0]["unchanged"] == 1
    assert lab.lifetimes() == {"a": (40, 32, 25), "b": (20, 16, 12.5)}  # twice the mass, so twice the heat rate
    assert (stale(), kept_runs(lab)) == ([], ["b"])
    lab.edit("rig.toml", "until = 2024-05-31", "until = 2024-05-30")
    assert stale() == ["a"]


def record_from(start):
    log = LogDescription(file="a.csv", format="delimited", encoding="ascii", rows=3, start=start)
    return RunRecord(run="a", experiment="pool_boiling", log=log)


def test_the_day_of_the_isothermal_log_counts_too():
    entries = [{"from": day} for day in ("2023-01-01", "2024-01-01", "2025-01-01")]
    settings = {"inputs": {"wall": [{"calibration": "K"}]}, "isothermal": {}, "calibrations": {"K": entries}}
    record = record_from("2025-03-01T10:00:00")
    assert as_applied(settings, record) == settings
    record.choices = {"isothermal_start": "2023-03-01T10:00:00"}
    assert as_applied(settings, record)["calibrations"] == {"K": entries[::2]}


DAYS = st.dates(date(2024, 1, 1), date(2024, 1, 9))


@given(st.dictionaries(DAYS, st.none() | st.integers(0, 3)), DAYS)
def test_staleness_and_the_reduction_choose_the_same_entry(spans, day):
    entries = [{"from": first} | ({} if n is None else {"until": first + timedelta(n)}) for first, n in spans.items()]
    chosen = valid_on([DatedCalibration.model_validate(entry) for entry in entries], day)
    settings = {"calibration": "K", "date": day, "calibrations": {"K": entries}}
    applied = as_applied(settings, record_from(None))["calibrations"]["K"]
    assert applied == ([{"from": chosen.first_day}] if chosen else [])


@pytest.fixture
def aged(done):
    """Three earlier snapshots. Run b's first results serve them all, and were replaced last."""
    for run, lifetime in (("a", 50.0), ("a", 60.0), ("b", 70.0)):
        done.write_log(run, (lifetime, 32.0, 25.0))
        done.update()
    return done


def test_prune_says_first_what_it_would_remove_and_keeps_what_a_snapshot_needs(aged, command, rows):
    before, moved = aged.snapshot(), rows("diff")
    listed = rows("prune", "--keep", 1)
    assert "Add --yes" in command("prune", "--keep", 1).stderr
    assert aged.snapshot() == before
    assert command("prune", "--keep", 1, "--yes").returncode == 0
    gone = {path: seen for path, seen in before.items() if not path.exists()}
    assert sum(len(data) for data, _ in gone.values()) == sum(row["bytes"] for row in listed)
    assert aged.snapshot() | gone == before
    assert all("history" in path.parts for path in gone)
    assert (kept_runs(aged), len(list(aged.out.glob("drops/history/*/points.csv")))) == (["b"], 1)
    assert rows("diff") == moved
    assert command("verify", "--history").returncode == 0
    assert "Nothing to remove" in command("prune", "--keep", 1).stderr


def test_prune_by_date_keeps_the_results_as_they_stood_then(aged, rows):
    second_edit = datetime.fromisoformat(aged.manifest("a")["made"])
    (first,) = find_prunable(Store(aged.out), None, None, second_edit)
    assert [run.name for run in first.runs] == ["a"]
    assert rows("prune", "--before", "2000-01-01") == rows("prune", "--before", "2999-01-01", "--keep", 3) == []


def test_prune_needs_a_rule_and_spares_a_renamed_snapshot(aged, command):
    assert command("prune", "--yes").returncode == 2
    max(aged.out.glob("drops/history/*")).rename(aged.out / "drops/history/thesis")
    command("prune", "--keep", 0, "--yes")
    assert kept_runs(aged) == ["b"]
    assert [path.parent.name for path in aged.out.glob("drops/history/*/points.csv")] == ["thesis"]
