"""What `heatrig init` writes, and what it leaves alone."""

import json
import shlex
import tomllib
from pathlib import Path

import pytest

from pipeline.reduction.configuration import campaign_rig
from pipeline.workspace import find_campaigns

EXAMPLES = Path(__file__).parents[2] / "raw_data"
LOG = "Time [s],Power [W],T1 [℃]\r\n0,10,101.5\r\n1,11,102.5\r\n".encode("cp932")
FROM_LOG = ("init", "lab", "--from", "log.csv", "--experiment", "pool_boiling")


@pytest.fixture(autouse=True)
def in_a_folder_with_a_log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_bytes(LOG)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_an_empty_workspace_has_the_schema_and_says_what_comes_next(heatrig):
    status, out, _ = heatrig("init", "lab")
    assert status == 0 and find_campaigns(Path("lab")) == []
    assert "heatrig init lab --from LOG --experiment KIND" in out and "pool_boiling" in out
    assert json.loads(Path("lab/rig.schema.json").read_bytes()) == json.loads(heatrig("init", "--schema")[1])


def test_every_example_is_copied_and_valid(heatrig):
    status, out, _ = heatrig("init", "my lab", "--example")
    assert status == 0 and shlex.split(out.splitlines()[-1]) == ["heatrig", "run", "my lab"]
    assert contents("my lab/raw_data") == contents(EXAMPLES)
    assert all(campaign_rig(campaign).simulated for campaign in find_campaigns(Path("my lab")))


def test_examples_neither_replace_nor_join_a_users_files(heatrig):
    Path("lab/raw_data/tube_r134a").mkdir(parents=True)
    Path("lab/raw_data/tube_r134a/run01.csv").write_text("mine")
    Path("lab/rig.schema.json").write_text("mine too")
    status, out, _ = heatrig("init", "lab", "--example")
    assert status == 0 and "tube_r134a as it is" in out
    assert contents("lab/raw_data/tube_r134a") == {Path("run01.csv"): b"mine"}
    assert Path("lab/rig.schema.json").read_text() == "mine too"
    assert Path("lab/raw_data/pool_water_rod/rig.toml").is_file()


def test_a_log_is_copied_byte_for_byte_beside_a_draft_that_finds_the_schema(heatrig):
    status, out, _ = heatrig(*FROM_LOG, "--fluid", "NH3/H2O", "--campaign", "沸騰 1")
    folder = Path("lab/raw_data/沸騰 1")
    assert status == 0 and (folder / "log.csv").read_bytes() == LOG == Path("log.csv").read_bytes()
    assert [path.name for path in folder.parent.iterdir()] == [folder.name]
    text = (folder / "rig.toml").read_text("utf-8")
    assert (folder / text.splitlines()[0].removeprefix("#:schema ")).is_file()
    assert tomllib.loads(text)["fluid"] == ["Ammonia", "Water"]
    assert shlex.split(out.splitlines()[-1]) == ["heatrig", "reduce", str(folder / "log.csv")]
    assert "power: 'Power'" in out


def test_a_log_that_lies_in_a_campaign_already_gets_its_draft_there(heatrig):
    Path("lab/raw_data/mine").mkdir(parents=True)
    Path("log.csv").rename("lab/raw_data/mine/log.csv")
    assert heatrig("init", "lab", "--from", "lab/raw_data/mine/log.csv", "--experiment", "pool_boiling")[0] == 0
    assert set(contents("lab/raw_data")) == {Path("mine/log.csv"), Path("mine/rig.toml")}


@pytest.mark.parametrize("name", ["rig.toml", "log.csv"])
def test_a_draft_replaces_nothing(heatrig, name):
    Path("lab/raw_data/pool_boiling").mkdir(parents=True)
    Path("lab/raw_data/pool_boiling", name).write_text("mine")
    before = contents("lab")
    status, _, error = heatrig(*FROM_LOG)
    assert status == 2 and name in error and "--campaign" in error
    assert contents("lab") == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("init",), "Name the workspace"),
        (("init", "log.csv"), "this is a file"),
        (("init", "lab", "--fluid", "Water"), "--from LOG"),
        (("init", "lab", "--schema"), "only one"),
        (("init", "lab", "--from", "log.csv"), "tube_chf"),
        (("init", "lab", "--from", "log.csv", "--experiment", "pool"), "'pool_boiling'"),
        (("init", "lab", "--from", "absent.csv", "--experiment", "tube_chf"), "absent.csv: no such file"),
        ((*FROM_LOG, "--example"), "only one"),
        ((*FROM_LOG, "--fluid", "Watr"), "'Water'"),
        ((*FROM_LOG, "--campaign", "../out"), "plain folder name"),
        ((*FROM_LOG, "--campaign", "_old"), "plain folder name"),
    ],
)
def test_a_wrong_command_writes_nothing(heatrig, arguments, words):
    status, _, error = heatrig(*arguments)
    assert status == 2 and words in error
    assert [path.name for path in Path().iterdir()] == ["log.csv"]


def test_an_unreadable_log_writes_nothing(heatrig):
    Path("log.csv").write_bytes(b"")
    status, _, error = heatrig(*FROM_LOG)
    assert status == 1 and "log.csv" in error and not Path("lab").exists()


def test_log_settings_apply_and_are_taken_over(heatrig):
    Path("log.csv").write_text("10,101.5\n11,102.5\n12,103.5\n")
    settings = (
        '[log]\nheader_line = 0\nnames = ["Power", "T 1"]\ninterval = "2 s"\nunits = { Power = "W", "T 1" = "K" }'
    )
    Path("reading.toml").write_text(settings)
    assert heatrig(*FROM_LOG, "--rig", "reading.toml")[0] == 0
    draft = tomllib.loads(Path("lab/raw_data/pool_boiling/rig.toml").read_text("utf-8"))
    assert draft["log"] == tomllib.loads(settings)["log"]
    assert (draft["rows"], draft["inputs"]["power"]) == ("samples", {"column": "Power"})


def test_a_log_that_a_run_would_pass_over_is_pointed_out(heatrig):
    Path("log.csv").rename("log.bak")
    status, _, error = heatrig("init", "lab", "--from", "log.bak", "--experiment", "pool_boiling")
    assert status == 0 and "Rename it" in error
