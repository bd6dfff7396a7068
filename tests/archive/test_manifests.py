"""Manifests are checked when they are read. A damaged one is named, and makes only its own results stale."""

import json

import pytest

from pipeline.archive.processing import open_update
from pipeline.store.layout import Store, read_run_manifest
from pipeline.workbench import review_reasons
from pipeline.workspace import find_campaigns
from schemas.diagnostics import Diagnostic, Place
from schemas.records import RunRecord


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ('"versions"', '"vresions"', "inputs.versions: missing"),
        ('"bytes"', '"bites"', "files.points.csv.bytes: missing"),
        ('"crises"', '"crisis"', "record.crisis: unknown key"),
        ('"points": 3', '"points": "many"', "points: Input should be a valid integer"),
        ('"made": "', '"made": "about ', "made: "),
        ('"points.csv"', '"../../../../raw_data/drops/a.csv"', "not inside the folder of results"),
        ("{", "", "not JSON"),
    ],
)
def test_a_damaged_manifest_is_named_and_only_its_run_is_stale(done, command, rows, old, new, named):
    path = done.out / "drops/runs/a/manifest.json"
    path.write_text(path.read_text().replace(old, new, 1))
    status = {row["run"]: row for row in rows("status")}
    assert (status["a"]["state"], status["b"]["state"]) == ("stale", "current")
    assert str(path) in status["a"]["reason"]
    assert named in status["a"]["reason"]
    assert any(row["file"] == str(path) and named in row["problem"] for row in rows("verify"))
    assert done.update().campaigns[0]["reduced"] == 1
    assert command("verify").returncode == 0


def test_a_damaged_campaign_manifest_is_named_by_the_update(done):
    path, said = done.out / "drops/campaign.json", []
    path.write_text(path.read_text().replace('"failure"', '"failur"'))
    with open_update(done.folder, done.out, said.append) as update:
        update.update_campaign(update.due()[0])
    assert f"warning: {path} is damaged" in said[0]
    assert done.update().campaigns[0]["unchanged"] == 2
    assert json.loads(path.read_bytes())["failure"] is None


def test_a_record_keeps_the_codes_of_its_diagnostics_and_their_text(done):
    record = read_run_manifest(done.out / "drops/runs/a").record
    record.diagnostics = [Diagnostic("short_line", "cut off", Place("a.csv", "line 4"))]
    stored = json.loads(record.model_dump_json())
    assert stored["warnings"] == ["a.csv, line 4: cut off"]
    assert RunRecord.model_validate(stored).diagnostics == record.diagnostics
    del stored["diagnostics"]  # as the first releases stored it
    assert RunRecord.model_validate(stored).warnings == ["a.csv, line 4: cut off"]


def test_the_workbench_lists_stored_warnings_without_reducing_the_run(lab, monkeypatch):
    lab.append("a.csv", "0.01,700,broken\n")
    lab.update()
    (warning, *_) = lab.manifest("a")["record"]["warnings"]
    monkeypatch.setattr(review_reasons, "attempt", None)
    summary = review_reasons.summary_of(find_campaigns(lab.folder)[0].runs()[0], Store(lab.out))
    assert warning in [reason.text for reason in summary.reasons]
