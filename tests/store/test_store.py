import csv
import hashlib
import io
import json
import shutil
from importlib import metadata
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.archive.bench_results import store_runs
from pipeline.archive.stored_results import load_campaign
from pipeline.reduction import reduce_run
from pipeline.store.layout import folder_name
from pipeline.store.tables import table_files
from pipeline.workspace import open_campaign
from schemas.errors import DataError

USUAL = (40.0, 32.0, 25.0)


def test_the_layout_and_the_headers(done):
    names = {path.name for path in (done.out / "drops").iterdir()}
    assert {"points.csv", "points.parquet", "stations.csv", "constants.csv", "comparison.csv", "report.html"} <= names
    assert {path.name for path in done.out.iterdir()} - {".lock"} == {"assets", "drops", "index.html", "store.json"}
    text, parquet = pd.read_csv(done.out / "drops/points.csv"), pd.read_parquet(done.out / "drops/points.parquet")
    assert list(text) == list(parquet)
    assert {"run", "point", "flags", "heat_rate [W]", "u_heat_rate [W]"} <= set(text)
    assert {"run", "point", "position [m]"} <= set(pd.read_csv(done.out / "drops/stations.csv"))
    assert {"model", "constant", "value", "published"} <= set(pd.read_csv(done.out / "drops/constants.csv"))


def test_a_manifest_records_where_the_results_came_from(done):
    def sha256(path):
        return hashlib.sha256(path.read_bytes()).hexdigest()

    manifest = done.manifest("a")
    assert manifest["format"] == 1
    assert manifest["inputs"]["log"] == {"file": "a.csv", "sha256": sha256(done.raw("a.csv"))}
    assert manifest["settings_files"] == {"rig.toml": sha256(done.raw("rig.toml"))}
    assert manifest["inputs"]["versions"]["CoolProp"] == metadata.version("CoolProp")
    assert manifest["record"]["experiment"] == "drop_evaporation"
    listed = {name: each["sha256"] for name, each in (manifest["files"] | manifest["report"]["files"]).items()}
    stored = (done.out / "drops/runs/a").iterdir()
    assert listed == {each.name: sha256(each) for each in stored if each.name != "manifest.json"}


@given(st.lists(st.floats(allow_nan=False), min_size=1, max_size=20))
def test_files_keep_every_digit(numbers):
    files = table_files({"points": pd.DataFrame({"run": "a", "heat_flux": numbers})})
    rows = csv.DictReader(io.StringIO(files["points.csv"].decode()))
    cells = [row["heat_flux [W/m^2]"] for row in rows]
    assert list(map(float, cells)) == numbers
    assert all(cell == repr(float(cell)) for cell in cells)  # a whole number keeps its point, and so its type
    assert pd.read_parquet(io.BytesIO(files["points.parquet"]))["heat_flux [W/m^2]"].tolist() == numbers


@pytest.mark.parametrize(("run", "start"), [("a", b"run"), ("沸騰", b"\xef\xbb\xbfrun")])
def test_csv_tells_excel_that_it_is_utf8_only_where_that_matters(run, start):
    data = table_files({"points": pd.DataFrame({"run": [run]})})["points.csv"]
    assert data.startswith(start)
    assert pd.read_csv(io.BytesIO(data))["run"].tolist() == [run]


def test_a_kept_column_may_mix_numbers_and_text():
    files = table_files({"points": pd.DataFrame({"tube": [1, "B", None]})})
    assert pd.read_parquet(io.BytesIO(files["points.parquet"]))["tube"].fillna("").tolist() == ["1", "B", ""]


@given(st.text(alphabet="./ a\0%沸", max_size=5))
def test_any_name_is_one_step_of_a_path(name):
    assert (Path("/runs") / folder_name(name)).resolve().parent == Path("/runs").resolve()


def test_run_names_stay_text(lab, command):
    names = ["=1+2", "沸騰 {1}", "007", "50% & more"]
    for name in names:
        lab.write_log(name)
    assert lab.update().problems == []
    assert set(load_campaign(lab.out / "drops")["points"]["run"]) == {"a", "b", *names}
    assert "'=1+2" in lab.lifetimes()
    assert command("verify").returncode == 0


def test_loading_gives_bare_names_and_refuses_altered_tables(done):
    tables = load_campaign(done.out / "drops")
    assert tables["points"]["lifetime"].tolist() == [*USUAL, *USUAL]
    assert set(tables["budget"]["run"]) == {"a", "b"}
    shutil.copy(done.out / "drops/runs/a/points.parquet", done.out / "drops/points.parquet")
    with pytest.raises(DataError, match="changed since it was stored"):
        load_campaign(done.out / "drops")


def test_runs_stored_at_the_bench_add_up_and_are_not_stale(lab, rows):
    for run in open_campaign(lab.raw("")).runs():
        assert store_runs([(run, reduce_run(run))], lab.out) == []
    assert lab.lifetimes() == dict.fromkeys("ab", USUAL)
    assert {row["state"] for row in rows("status")} == {"current"}


@pytest.mark.parametrize("name", ["store.json", "drops/campaign.json", "drops/runs/b/manifest.json"])
def test_a_newer_format_is_refused_untouched(done, command, name):
    path = done.out / name
    path.write_text(json.dumps({"format": 2, "anything": "else"}))
    done.write_log("a", (50.0,))
    done.write_log("c", campaign="another")
    before = done.snapshot()
    for arguments in (["run"], ["run", "--force"], ["status"], ["verify"]):
        ran = command(*arguments)
        assert ran.returncode == 2
        assert "format 2, which is newer" in ran.stderr
    assert done.snapshot() == before
