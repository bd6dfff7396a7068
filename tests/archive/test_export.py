"""`heatrig export`: the unpacked data set gives the same numbers, wherever the campaign's files were."""

import hashlib
import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from pipeline.archive.processing import open_update

EXAMPLES = Path(__file__).parents[2] / "raw_data"
PLUGIN = """from pipeline import api
api.register(api.Quantity("fin_pitch", "m", "Distance between fins"))
"""
MERGED = """experiment = "general"
[inputs]
power = { column = "P", unit = "W" }
wall_temperature = { column = "T", unit = "degC" }
[[files]]
path = "../../../second logger/{run}/part*.csv"  # one folder for each run
"""


def reduce(workspace):
    with open_update(workspace, None, lambda _: None) as update:
        for state in update.due():
            update.update_campaign(state)
        assert update.finish().problems == []
    return workspace / "reduced"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "path", ["../../constants/t.json", "../../../elsewhere/t.json", "../_saved/t.json", "absolute"]
)
def test_the_unpacked_copy_gives_the_same_numbers_without_the_original(heatrig, tmp_path, path):
    folder = shutil.copytree(EXAMPLES / "cylinder_in_air", tmp_path / "home/lab/raw_data/cylinder")
    path = (tmp_path / "home/t.json").as_posix() if path == "absolute" else path
    (folder / path).parent.mkdir(exist_ok=True)
    (folder / "thermistor-v1.json").rename(folder / path)
    (folder / "rig.toml").write_text((folder / "rig.toml").read_text().replace("thermistor-v1.json", path))
    original = reduce(tmp_path / "home/lab") / "cylinder"
    expected = {name: (original / name).read_bytes() for name in ("points.csv", "constants.csv", "comparison.csv")}
    before = contents(tmp_path / "home")
    assert heatrig("export", folder, "--out", tmp_path / "set.zip")[0] == 0
    assert contents(tmp_path / "home") == before
    shutil.rmtree(tmp_path / "home")
    zipfile.ZipFile(tmp_path / "set.zip").extractall(copy := tmp_path / "copy")
    assert "# One thermistor reads the surface." in (copy / "raw_data/cylinder/rig.toml").read_text()
    results = reduce(copy) / "cylinder"
    for name, content in expected.items():
        assert (results / name).read_bytes() == (copy / "tables" / name).read_bytes() == content


def test_further_logs_that_a_pattern_names_are_carried_along(heatrig, tmp_path):
    folder, outside = tmp_path / "home/lab/raw_data/a", tmp_path / "home/second logger/run"
    for made in (folder, outside):
        made.mkdir(parents=True)
    (folder / "rig.toml").write_text(MERGED)
    (folder / "run.csv").write_text("time [s],P\n" + "".join(f"{time},10\n" for time in range(200)))
    (outside / "part1.csv").write_text(
        "time [s],T\n" + "".join(f"{time},{50 + time % 2 / 100}\n" for time in range(200))
    )
    (outside / "private.txt").write_text("not part of the campaign")
    assert heatrig("export", folder, "--out", tmp_path / "set")[0] == 0
    shutil.rmtree(tmp_path / "home")
    assert not list((tmp_path / "set").rglob("private.txt"))
    points = pd.read_csv(reduce(tmp_path / "set") / "a/points.csv")
    assert points["wall_temperature [K]"].tolist() == pytest.approx([323.155], abs=1e-3)


def test_the_description_has_every_file_and_every_column(heatrig, tmp_path):
    root = tmp_path / "set"
    assert heatrig("export", EXAMPLES / "pool_water_rod", "--out", root)[0] == 0
    package = json.loads((root / "datapackage.json").read_text())
    resources = {resource["path"]: resource for resource in package["resources"]}
    assert {root / path for path in resources} == set(contents(root)) - {root / "datapackage.json"}
    assert "simulated" in package["title"]
    for path, resource in resources.items():
        assert resource["hash"] == "sha256:" + hashlib.sha256((root / path).read_bytes()).hexdigest()
        if path.startswith("raw_data/"):
            assert (root / path).read_bytes() == (EXAMPLES.parent / path).read_bytes()
        elif path.startswith("tables/"):
            fields = resource["schema"]["fields"]
            assert [field["name"] for field in fields] == list(pd.read_csv(root / path))
            assert not [field for field in fields if field["description"].startswith("A column of the experiment")]
            assert all(field["unit"] for field in fields if field["type"] in ("number", "integer"))
    fields = {field["name"]: field for field in resources["tables/points.csv"]["schema"]["fields"]}
    assert fields["u_heat_flux [W/m^2]"]["unit"] == "W/m^2"


def test_the_plug_ins_are_named(heatrig, lab, tmp_path, monkeypatch):
    (plugin := tmp_path / "our_models.py").write_text(PLUGIN)
    with monkeypatch.context() as patch:
        patch.setenv("HEATRIG_PLUGINS", str(plugin))
        status, _, notes = heatrig("export", lab.raw(""), "--out", tmp_path / "set")
    heatrig("models")  # unloads it
    assert status == 0 and "our_models" in notes and "our_models" in (tmp_path / "set/README.md").read_text()


def test_nothing_is_written_among_raw_data_or_over_a_file(heatrig, lab, tmp_path, monkeypatch):
    (tmp_path / "old.zip").write_text("mine")
    before = contents(tmp_path)
    monkeypatch.chdir(lab.raw(""))
    for options, words in (
        ([], "raw data"),
        (["--out", "../new"], "raw data"),
        (["--out", tmp_path / "old.zip"], "exists"),
    ):
        status, _, error = heatrig("export", ".", *options)
        assert status and words in error
    assert contents(tmp_path) == before


def test_a_failed_run_is_reported_and_its_log_is_kept(heatrig, lab, tmp_path):
    lab.raw("c.csv").write_text("other,columns\n1,2\n")
    status, _, error = heatrig("export", lab.raw(""), "--out", tmp_path / "set")
    assert status == 1 and str(lab.raw("c.csv")) in error
    assert (tmp_path / "set/raw_data/drops/c.csv").is_file()
