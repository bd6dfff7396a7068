"""A workbook's sheets, a MAT file's matrices and a column that names the run."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from pipeline import api
from pipeline.workspace import open_campaign
from schemas.errors import ConfigError, DataError

HEADINGS = ["mass", "plate", "lifetime"]


def write_book(path, sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the rig"])
    for name, lifetimes in sheets.items():
        sheet = book.create_sheet(name)
        for row in (HEADINGS, *([0.01, 400 + 100 * index, value] for index, value in enumerate(lifetimes))):
            sheet.append(row)
    book.save(path)


def test_each_sheet_is_a_run_and_other_logs_stay_whole(lab):
    lab.append("rig.toml", '[log]\nrun_sheets = "day*"\n')
    write_book(lab.raw("book.xlsx"), {"Day 1": (40, 30), "day <2>": (20, 10), "Summary": (1, 2)})
    assert lab.update().problems == []
    found = lab.lifetimes()
    assert list(found) == ["a", "b", "book-Day 1", "book-day _2_"]
    assert (found["book-Day 1"], found["book-day _2_"]) == ((40, 30), (20, 10))
    assert lab.update().campaigns[0]["unchanged"] == 4


def test_each_matrix_is_a_run(lab):
    lab.raw("m.toml").write_text('[log]\nrun_sheets = ["*"]\nnames = ["mass", "plate", "lifetime"]\n')
    rows = np.array([[0.01, 400, 40], [0.01, 500, 30], [0.01, 600, 20], [0.01, 700, 10]])
    savemat(lab.raw("m.mat"), {"first": rows, "second": rows * [1, 1, 0.5]})
    points = api.reduce(lab.raw("m.mat")).points
    assert points.groupby("run")["lifetime"].sum().to_dict() == {"m-first": 100, "m-second": 50}


def test_overrides_of_the_file_hold_for_all_its_runs_and_those_of_a_run_for_itself(lab):
    write_book(lab.raw("book.xlsx"), {"A": (40, 30), "B": (20, 10)})
    lab.raw("book.toml").write_text('[log]\nrun_sheets = "*"\n[inputs]\ndrop_mass = "20 mg"\n')
    lab.update()
    lab.raw("book-B.toml").write_text('[inputs]\ndrop_mass = "30 mg"\n')
    assert lab.update().campaigns[0]["reduced"] == 1
    points = api.load(lab.out / "drops").points
    assert points.groupby("run")["drop_mass"].first()[["book-A", "book-B"]].tolist() == pytest.approx([2e-5, 3e-5])


def test_a_damaged_file_keeps_the_stored_results_of_its_runs(lab):
    lab.append("rig.toml", '[log]\nrun_sheets = "*"\n')
    write_book(book := lab.raw("book.xlsx"), {"A": (40, 30), "B": (20, 10)})
    lab.update()
    book.write_bytes(book.read_bytes()[:500])
    assert {problem.run for problem in lab.update().problems} == {"book-A", "book-B"}
    assert lab.lifetimes()["book-B"] == (20, 10)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    folder = tmp_path_factory.mktemp("table")

    def write(text, rows="points", more=""):
        rig = f'experiment = "general"\nrows = "{rows}"\n[log]\nrun_column = "Test"\n[inputs]\n'
        (folder / "rig.toml").write_text(rig + 'reading = { column = "x", unit = "V" }\n' + more)
        (folder / "all.csv").write_text(text)
        return folder / "all.csv"

    return write


@given(st.lists(st.tuples(st.sampled_from(["007", "7", "a b", "../up"]), st.integers(1, 99)), min_size=2, max_size=9))
def test_every_row_goes_to_the_run_that_it_names(table, rows):
    points = api.reduce(table("x,Test\n" + "".join(f"{value},{name}\n" for name, value in rows))).points
    expected = {}
    for name, value in rows:
        expected.setdefault("all-" + name.replace("/", "_"), []).append(value)
    assert points.groupby("run")["reading [V]"].agg(list).to_dict() == expected


@pytest.mark.filterwarnings("error")
def test_the_time_may_start_again_in_each_run(table):
    noise = np.random.default_rng(0).normal(0, 0.001, 200)
    lines = [
        f"{name},{time},{level + noise[time]:.4f}\n" for name, level in (("A", 1), ("B", 2)) for time in range(200)
    ]
    points = api.reduce(table("Test,Time [s],x\n" + "".join(lines), "samples")).points
    assert points["run"].tolist() == ["all-A", "all-B"]
    assert points["reading [V]"].tolist() == pytest.approx([1, 2], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Test,x\nA,1\n,2\nB,3\n", r"all.csv: line 3 has no value in 'Test'"),
        ("Tests,x\nA,1\nB,3\n", r"all.csv: run_column under \[log\].*no column 'Test'"),
    ],
)
def test_a_row_without_a_run_is_an_error(table, text, message):
    with pytest.raises(DataError, match=message):
        api.reduce(table(text))


def test_runs_whose_files_would_have_one_name_are_refused(table):
    with pytest.raises(ConfigError, match="'a' and 'A' would both be the run"):
        open_campaign(table("Test,x\na,1\nA,2\n").parent).runs()
