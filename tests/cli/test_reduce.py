import io
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from pipeline.simulation.__main__ import write_examples
from pipeline.simulation.signals import csv_text, write_files

RAW_DATA = Path(__file__).parents[2] / "raw_data"


@pytest.fixture
def campaign(tmp_path, tube, log):
    write_files(tmp_path / "tube", {"rig.toml": tube.rig(), "run.csv": csv_text(log), "empty.csv": ""})
    return tmp_path / "tube"


def test_each_format_prints_the_points_and_stores_nothing(heatrig, campaign, tube):
    before = {path: path.read_bytes() for path in campaign.parent.rglob("*.*")}
    printed = {style: heatrig("reduce", campaign / "run.csv", "--format", style) for style in ("table", "csv", "json")}
    assert [status for status, _, _ in printed.values()] == [0, 0, 0]
    fluxes = pytest.approx(tube.fluxes, rel=3e-4)
    assert list(pd.read_csv(io.StringIO(printed["csv"][1]))["heat_flux [W/m^2]"]) == fluxes
    assert [point["heat_flux"] for point in json.loads(printed["json"][1])] == fluxes
    assert "kW/m²" in printed["table"][1] and "40.00 ± 0.13" in printed["table"][1]
    assert {path: path.read_bytes() for path in campaign.parent.rglob("*.*")} == before


def test_a_bad_log_fails_alone(heatrig, campaign, tmp_path):
    status, out, error = heatrig("reduce", campaign / "empty.csv", campaign / "run.csv", "--out", tmp_path / "out")
    assert status == 1
    assert "empty.csv" in error and "Traceback" not in error
    assert out.count("\nrun ") == 5
    assert len(pd.read_csv(tmp_path / "out/tube/runs/run/points.csv")) == 5


def test_the_rig_file_may_lie_elsewhere(heatrig, campaign, tmp_path):
    log = shutil.copy(campaign / "run.csv", tmp_path)
    status, _, error = heatrig("reduce", log)
    assert status == 2 and "--rig" in error
    assert heatrig("reduce", log, "--rig", campaign / "rig.toml")[0] == 0


def test_the_examples_are_what_the_simulators_write(tmp_path):
    write_examples(tmp_path)
    files = sorted(path.relative_to(tmp_path) for path in tmp_path.glob("*/*"))
    assert files == sorted(path.relative_to(RAW_DATA) for path in RAW_DATA.glob("*/*") if path.suffix != ".json")
    for file in files:
        if file.suffix == ".csv":
            pd.testing.assert_frame_equal(pd.read_csv(tmp_path / file), pd.read_csv(RAW_DATA / file), rtol=1e-4)
        else:
            assert (tmp_path / file).read_text("utf-8") == (RAW_DATA / file).read_text("utf-8")
        assert file.name != "rig.toml" or "simulated = true" in (RAW_DATA / file).read_text("utf-8")
