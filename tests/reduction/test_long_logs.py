"""A long log is parsed while the slow libraries load."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from pipeline import reduction
from schemas.errors import DataError


def test_the_tables_are_those_of_the_plain_way(reduce, tube, log, monkeypatch):
    plain = reduce(tube.rig(), log).tables
    monkeypatch.setattr(reduction, "_LONG_LOG", 0)
    tables = reduce(tube.rig(), log).tables
    assert tables.keys() == plain.keys()
    for name, table in plain.items():
        pd.testing.assert_frame_equal(tables[name], table)


def test_a_fault_in_the_log_is_still_named(reduce, tube, monkeypatch):
    monkeypatch.setattr(reduction, "_LONG_LOG", 0)
    with pytest.raises(DataError, match=r"run\.csv"):
        reduce(tube.rig(), "a,b\n1,2\n")


def test_parsing_can_start_before_the_slow_libraries_load():
    script = "import sys, pipeline.reduction; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=Path(__file__).parents[2])
    assert not {"pandas", "pandera", "scipy"} & set(loaded.split())
