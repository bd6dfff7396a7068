"""TDMS, workbooks and Parquet, written by their own libraries."""

from datetime import UTC, datetime, time, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from nptdms import ChannelObject, TdmsWriter
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from pipeline.readers import read_log
from schemas.errors import DataError
from schemas.settings.log import LogSettings

START = datetime(2025, 3, 17, 10)


def waveform(name, values, step, unit="V", group="Rig"):
    timing = {"wf_increment": step, "wf_start_time": np.datetime64(START, "us"), "unit_string": unit}
    return ChannelObject(group, name, np.array(values, float), timing)


@pytest.fixture
def tdms(tmp_path):
    def tdms(*segments):
        with TdmsWriter(tmp_path / "run.tdms") as writer:
            for segment in segments:
                writer.write_segment(segment)
        return tmp_path / "run.tdms"

    return tdms


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "run.xlsx")
        return tmp_path / "run.xlsx"

    return workbook


def test_tdms_channels_at_different_rates(tdms):
    log = read_log(tdms([waveform("fast", [1, 2, 9.9e37, 4], 0.1), waveform("slow", [5, 6], 0.2)]))
    assert (log.format, log.start) == ("tdms", START.replace(tzinfo=UTC))
    assert_allclose(log.time, [0, 0.1, 0.2, 0.3])
    assert_array_equal(log.channel("slow").values, [5, np.nan, 6, np.nan])
    assert log.channel("fast").overloads.tolist() == [2]
    assert str(log.place("slow", 2)) == "run.tdms, sample 2"


def test_tdms_time_channel(tdms):
    stamps = np.datetime64(START, "us") + np.array([0, 2, 3], "timedelta64[s]")
    log = read_log(tdms([ChannelObject("g", "when", stamps), ChannelObject("g", "T", np.array([1, 2, 3]))]))
    assert (log.time.tolist(), [channel.name for channel in log.channels]) == ([0, 2, 3], ["T"])


def test_tdms_groups_with_the_same_channel(tdms):
    path = tdms([waveform("T", [1, 2], 1.0, group="a"), waveform("T", [3, 4], 1.0, group="b")])
    with pytest.raises(DataError, match="ambiguous: it fits 'a/T', 'b/T'"):
        read_log(path, columns=["T"])
    assert read_log(path, LogSettings(group="b"), ["T"]).channel("T").values.tolist() == [3, 4]


def test_tdms_cut_short_gives_only_real_samples(tdms, capfd):
    path = tdms([waveform("T", range(10), 1.0)], [waveform("T", range(10, 20), 1.0)])
    path.write_bytes(path.read_bytes()[:-27])
    log = read_log(path)
    assert log.channel("T").values.tolist() == list(range(16))
    assert "cut short" in log.warnings[0].message
    assert not capfd.readouterr().err


def test_tdms_with_a_latin1_degree_sign(tdms):
    path = tdms([waveform("T", [1, 2], 1.0, unit="?C")])
    path.write_bytes(path.read_bytes().replace(b"?C", b"\xb0C"))
    assert read_log(path).channel("T").unit == "°C"


def test_workbook_with_dates_and_a_table_off_the_corner(workbook):
    rows = [[None, START + timedelta(seconds=row / 2), value] for row, value in enumerate([1.234, "oops", "2,5"])]
    log = read_log(workbook(Data=[["Run 1"], [], [None, "Time", "T\n[°C]"], *rows]))
    assert (log.format, log.start, log.time.tolist()) == ("excel", START, [0, 0.5, 1])
    assert_array_equal(log.channel("T").values, [1.234, np.nan, 2.5])
    assert str(log.place("T", 1)) == "run.xlsx, row 5"


def test_workbook_with_decimal_commas_stored_as_text(workbook):
    path = workbook(log=[["a", "b", "c"], ["20,5", "1.200", 1.234]])
    with pytest.raises(DataError, match=r"line 2: the mark in '1.200'.*Set decimal"):
        read_log(path)
    assert [channel.values[0] for channel in read_log(path, LogSettings(decimal=",")).channels] == [20.5, 1200, 1.234]


def test_workbook_stopwatch_cells(workbook):
    path = workbook(Data=[["drop", "life"], ["A", time(0, 1, 23, 400000)], ["B", timedelta(seconds=61.5)]])
    assert_allclose(read_log(path, timed=False).channel("life").values, [83.4, 61.5])


def test_choice_of_sheet(workbook):
    path = workbook(Notes=[["pump", 2]], First=[["a", "b"], [1, 2], [1, 2]], Second=[["a", "c"], [3, 4]])
    assert read_log(path, columns=["a", "c"]).channel("a").values.tolist() == [3]
    assert read_log(path, LogSettings(sheet="second")).channel("a").values.tolist() == [3]
    assert read_log(path, LogSettings(sheet=4)).channel("a").values.tolist() == [3]
    assert "'First' is read" in read_log(path).warnings[0].message
    with pytest.raises(DataError, match="'First', 'Second'; choose with sheet"):
        read_log(path, columns=["a"])
    with pytest.raises(DataError, match="Did you mean 'Second'"):
        read_log(path, LogSettings(sheet="Secnod"))


def test_workbook_with_a_far_off_cell_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = 1, 2
    book.save(tmp_path / "run.xlsx")
    with pytest.raises(DataError, match="more than the limit"):
        read_log(tmp_path / "run.xlsx")


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_parquet(zone, tmp_path):
    index = pd.date_range(START, periods=3, freq="500ms", tz=zone, name="stamp")
    frame = pd.DataFrame({"T [K]": [300.1, None, np.inf], "n": [1, 2, 3], "label": list("abc")}, index)
    frame.to_parquet(tmp_path / "run.parquet")
    log = read_log(tmp_path / "run.parquet")
    assert (log.format, log.start, log.time.tolist()) == ("parquet", index[0], [0, 0.5, 1])
    assert_array_equal(log.channel("T").values, [300.1, np.nan, np.nan])
    assert (log.channel("T").unit, log.channel("T").overloads.tolist()) == ("K", [2])
    assert log.channel("label").text.tolist() == ["a", "b", "c"]


@pytest.mark.parametrize("start", [b"TDSm", b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"])
def test_damaged_containers(start, read):
    with pytest.raises(DataError, match=r"damaged|no samples"):
        read(start + bytes(range(200)))


def with_scale(values, kind, unit, **parameters):
    scale = {f"NI_Scale[0]_{kind}_{key}": value for key, value in parameters.items()}
    scale |= {"NI_Scaling_Status": "unscaled", "NI_Scale[0]_Scale_Type": kind, "unit_string": unit}
    return ChannelObject("Rig", "x", np.array(values, float), scale | {"wf_increment": 1.0})


def test_tdms_linear_scale(tdms):
    log = read_log(tdms([with_scale([1, 2], "Linear", "bar", Slope=2.5, Y_Intercept=-1.0)]))
    assert log.channel("x").values.tolist() == [1.5, 4]


def test_tdms_thermocouple_scale_is_not_extrapolated(tdms):
    """ITS-90's type K has 4.096 mV at 100 °C, −6.404 mV at −250 °C, and ends at 54.886 mV."""
    microvolts = [4096, -6404, 60000, 75000, -7000]
    channel = read_log(tdms([with_scale(microvolts, "Thermocouple", "C", Thermocouple_Type=10073)])).channel("x")
    assert_allclose(channel.values, [100, -250, np.nan, np.nan, np.nan], atol=0.15)
    assert list(channel.unreadable) == [2, 3, 4]


def test_tdms_scale_that_cannot_be_applied(tdms):
    path = tdms([with_scale([0.02, 0.04], "Reciprocal", "Hz"), waveform("T", [1, 2], 1.0)])
    with pytest.raises(DataError, match=r"scale \(Reciprocal\).*units"):
        read_log(path, columns=["x"])
    assert "unknown_scale" in [warning.code for warning in read_log(path).warnings]
    assert read_log(path, LogSettings(units={"x": "s"}), ["x"]).channel("x").values.tolist() == [0.02, 0.04]


@pytest.mark.parametrize(("later", "times"), [(600, [600, 600.5]), (0, [2, 2.5]), (2.1, [2, 2.5])])
def test_tdms_segment_with_its_own_start(later, times, tdms):
    second = waveform("T", [3, 4], 0.5)
    second.properties["wf_start_time"] = np.datetime64(START + timedelta(seconds=later), "us")
    log = read_log(tdms([waveform("T", [1, 2], 1.0)], [second]))
    assert (log.start, log.time.tolist()) == (START.replace(tzinfo=UTC), [0, 1, *times])


@pytest.mark.parametrize("name", ["run.xls", "run.ods"])
def test_older_and_open_workbooks(name):
    log = read_log(Path(__file__).parent / "fixtures/workbooks" / name)
    assert (log.start, log.time.tolist(), log.line(0)) == (START, [0, 2, 4], 4)
    assert [channel.values[1] for channel in log.channels] == [21.5, 51, 0.25, 7]


def test_percentages_are_read_as_they_show_under_a_heading_in_percent(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["x [%]", "quality", "y (%)", "z [%]"])
    book.active.append([0.07, 0.25, 7, 7])
    for cell, style in zip(book.active[2], ["0%", "0.0%", '0"%"', "General"], strict=True):
        cell.number_format = style
    book.save(tmp_path / "run.xlsx")
    assert [channel.values[0] for channel in read_log(tmp_path / "run.xlsx").channels] == [7, 0.25, 7, 7]
    assert read_log(tmp_path / "run.xlsx", LogSettings(units={"x": "-"})).channel("x").values[0] == 0.07


def test_matlab_vectors_matrices_and_structures(tmp_path):
    variables = {"time_s": [0, 2, 4], "rig": {"T": [1.5, 2.5, 3.5]}, "m": np.eye(3)[:, :2], "gain": 5, "fit": [1, 2]}
    savemat(tmp_path / "run.mat", variables)
    log = read_log(tmp_path / "run.mat")
    assert (log.time.tolist(), [channel.name for channel in log.channels]) == ([0, 2, 4], ["rig.T", "m(:,1)", "m(:,2)"])
    assert (log.channel("m(:,2)").values.tolist(), log.warnings[0].code) == ([0, 1, 0], "other_length")
    with pytest.raises(DataError, match="2, 3 samples"):
        read_log(tmp_path / "run.mat", columns=["fit", "rig.T"])


@pytest.mark.parametrize(("start", "cause"), [(b"MATLAB 7.3 MAT-file", "-v7"), (b"MATLAB 5.0 MAT-file", "damaged")])
def test_matlab_files_that_cannot_be_read(start, cause, read):
    with pytest.raises(DataError, match=cause):
        read(start + bytes(range(200)))
