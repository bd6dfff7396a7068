"""Formats that are added at run time, values from a file's name, and files with several tables."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from pipeline.readers import LogFormat, add_format, read_log, registry, run_names
from schemas.errors import ConfigError, DataError
from schemas.settings.log import LogSettings

ALL_SHEETS = LogSettings(run_sheets=["*"])
TABLE = "time [s],T [C]\n0,20\n1,21\n2,22\n"


@pytest.fixture
def json_format(monkeypatch):
    def read(file):
        return file.log_from_table("json", pd.DataFrame(json.loads(file.path.read_text())), {"t": "min", "T": "degC"})

    monkeypatch.setattr(registry, "FORMATS", list(registry.FORMATS))
    add_format(LogFormat("json", lambda file: file.path.suffix == ".json", read))


@pytest.mark.parametrize(("name", "stated"), [("run.json", None), ("run.dat", "json")])
def test_an_added_format_is_recognised_or_stated(json_format, write, name, stated):
    path = write(json.dumps({"t": [0, 1, 2], "T": [20.5, "OPEN", 22], "p [kPa]": [1, None, 3]}), name)
    log = read_log(path, LogSettings(format=stated))
    assert (log.format, log.time.tolist()) == ("json", [0, 60, 120])
    assert [(channel.name, channel.unit) for channel in log.channels] == [("T", "degC"), ("p [kPa]", "kPa")]
    np.testing.assert_array_equal(log.channel("T").values, [20.5, np.nan, 22])
    assert log.channel("T").overloads.tolist() == [1]


def test_a_format_cannot_take_a_known_name():
    with pytest.raises(ConfigError, match="already a log format named 'tdms'"):
        add_format(LogFormat("tdms", bool, print))


def test_named_groups_of_the_name_are_constant_columns(write):
    settings = LogSettings(name_pattern=r"(?P<surface>[a-z]+)_(?P<power>[\d.]+W)_(?P<gap>[\d,]+)", units={"gap": "mm"})
    log = read_log(write(TABLE, "rough_12.5W_0,25.csv"), settings, ["T", "power", "gap"], ["surface"])
    assert (log.channel("power").values.tolist(), log.channel("power").unit) == ([12.5] * 3, "W")
    assert (log.channel("gap").values.tolist(), log.channel("gap").unit) == ([0.25] * 3, "mm")
    assert log.channel("surface").text.tolist() == ["rough"] * 3


@pytest.mark.parametrize(
    ("name", "pattern", "cause"),
    [
        ("run.csv", r"(?P<x>\d+)W", "does not match name_pattern"),
        ("9_25W.csv", r"(?P<x>[\d_]+)W", "'9_25' for 'x'"),
        ("1,250W.csv", r"(?P<x>[\d,]+)W", "'1,250' for 'x'"),
        ("5W.csv", r"(?P<x>\d)(?P<T>W)", "'T' is both a column"),
    ],
)
def test_a_name_that_gives_no_number_is_refused(write, name, pattern, cause):
    with pytest.raises(DataError, match=cause):
        read_log(write(TABLE, name), LogSettings(name_pattern=pattern), ["x", "T"])


def test_each_listed_sheet_can_be_chosen(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the rig"])
    for name, value in (("low", 20), ("high", 80)):
        sheet = book.create_sheet(name)
        for row in (["time [s]", "T [C]"], [0, value], [1, value]):
            sheet.append(row)
    book.save(path := tmp_path / "runs.xlsx")
    firsts = {
        name: read_log(path, LogSettings(sheet=name)).channel("T").values[0] for name in run_names(path, ALL_SHEETS)
    }
    assert firsts == {"low": 20, "high": 80}


def test_each_listed_matrix_can_be_chosen(tmp_path, write):
    rows = np.arange(5.0)
    variables = {"a": np.column_stack([rows, rows + 20]), "b": {"time": rows, "T": rows + 80}, "gain": 2.0}
    savemat(path := tmp_path / "runs.mat", variables)
    assert run_names(path, ALL_SHEETS) == ["a", "b"]
    for sheet, first in (("a", 20), (2, 80)):
        assert read_log(path, LogSettings(sheet=sheet, names=["time", "T"])).channel("T").values[0] == first
    assert run_names(write(TABLE), ALL_SHEETS) == []
