"""A log read as it grows is the log read whole."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.readers import growing, read_log, read_run
from pipeline.readers.growing import GrowingFile
from schemas.errors import DataError
from schemas.settings.log import LogSettings

START = datetime(2025, 12, 31, 23, 50)
CLOCKS = {
    "seconds": ("Time [s]", lambda row: f"{row / 2}"),
    "stamps": ("Time", lambda row: f"{START + timedelta(seconds=row)}"),
    "past midnight": ("Time", lambda row: f"{START + timedelta(seconds=row):%H:%M:%S}"),
}


def text(rows, clock="seconds", line_end="\n", offset=0):
    name, time = CLOCKS[clock]
    cells = ["OVER" if row % 97 == 50 else "oops" if row == 700 else f"{20 + row / 8 + offset}" for row in range(rows)]
    lines = ["Bench 2", f"{name},T [degC],Note", *(f"{time(row)},{cell},n{row}" for row, cell in enumerate(cells))]
    return line_end.join([*lines, ""])


def follow(file, path, settings=None):
    return read_run(path, settings, (), ["T"], ["Note"], read=file.read)


def assert_same(log, whole):
    assert (log.rows, log.start) == (whole.rows, whole.start)
    np.testing.assert_allclose(log.time, whole.time, atol=1e-6)
    np.testing.assert_array_equal(log.all_lines(), whole.all_lines())
    np.testing.assert_array_equal(log.channel("Note").text, whole.channel("Note").text)
    for field in ("values", "overloads", "unreadable"):
        np.testing.assert_array_equal(getattr(log.channel("T"), field), getattr(whole.channel("T"), field))


@settings(max_examples=25)
@given(
    clock=st.sampled_from(list(CLOCKS)),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    interval=st.sampled_from([None, "2 s"]),
    shares=st.lists(st.floats(0.05, 1), min_size=2, max_size=6),
)
def test_it_may_be_cut_at_any_byte(tmp_path_factory, clock, line_end, encoding, interval, shares):
    path, data = tmp_path_factory.mktemp("growing") / "log.csv", text(1000, clock, line_end).encode(encoding)
    file, logs, stated = GrowingFile(), [], LogSettings(**{"interval": interval} if interval else {})
    with path.open("wb", buffering=0) as logger:
        for share in sorted([*shares, 1]):
            logger.write(data[logger.tell() : int(share * len(data))])
            logs.append(follow(file, path, stated))
    whole = read_log(path, stated, ["T"], ["Note"])
    assert_same(logs[-1], whole)
    for log in logs:  # never half a number
        np.testing.assert_array_equal(log.channel("T").values, whole.channel("T").values[: log.rows])
    assert file.beginnings == 1


@pytest.mark.parametrize("clock", CLOCKS)
def test_an_update_parses_little_more_than_what_is_new(tmp_path, monkeypatch, clock):
    path, file, sizes = tmp_path / "log.csv", GrowingFile(), []
    path.write_text(text(20_000, clock))
    follow(file, path)
    read = growing.read_file
    monkeypatch.setattr(growing, "read_file", lambda request: sizes.append(request.size) or read(request))
    with path.open("a") as logger:
        logger.write(text(20_010, clock)[len(text(20_000, clock)) :])
    assert follow(file, path).rows == 20_010
    assert 0 < sum(sizes) < path.stat().st_size / 100


@pytest.mark.parametrize("rows", [300, 600, 900])
@pytest.mark.parametrize("in_place", [True, False])
def test_a_replaced_file_is_read_from_its_start(tmp_path, rows, in_place):
    path, file = tmp_path / "log.csv", GrowingFile()
    path.write_text(text(600))
    follow(file, path)
    (new := path if in_place else tmp_path / "new.csv").write_text(text(rows, offset=1))
    new.replace(path)
    assert_same(follow(file, path), read_log(path, None, ["T"], ["Note"]))
    assert file.beginnings == 2


def test_a_file_with_only_its_header_is_followed_once_rows_come(tmp_path):
    path, file = tmp_path / "log.csv", GrowingFile()
    for start in ("", text(0)):
        path.write_text(start)
        with pytest.raises(DataError):
            follow(file, path)
    path.write_text(text(5))
    assert follow(file, path).rows == 5


@pytest.mark.parametrize("length", [1, 30, 400])
def test_segments_that_are_timed_by_their_headers_keep_their_times(tmp_path, length):
    path, file = tmp_path / "log.lvm", GrowingFile()
    lines = ["LabVIEW Measurement\t", "Separator\tTab", "X_Columns\tNo", "***End_of_Header***\t"]
    for row in range(1200):
        if row % length == 0:
            begins = START + timedelta(seconds=row)
            lines += ["", "Channels\t1", f"Samples\t{length}", f"Date\t{begins:%Y/%m/%d}", f"Time\t{begins:%H:%M:%S}"]
            lines += ["X0\t0", "Delta_X\t1", "***End_of_Header***\t", "X_Value\tT\tComment"]
        lines.append(f"\t{row}")
    data = "\n".join([*lines, ""]).encode()
    for share in np.linspace(0.3, 1, 12):
        path.write_bytes(data[: round(share * len(data))])
        log = read_run(path, read=file.read)
        np.testing.assert_allclose(log.time, log.channel("T").values)
    assert log.rows == 1200
