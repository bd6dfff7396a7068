"""One table, however it is saved, reads the same."""

import gzip
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pipeline.readers import read_log
from pipeline.readers.text import source
from schemas.errors import DataError

FULL_WIDTH = str.maketrans("0123456789.-", "０１２３４５６７８９．－")
START = datetime(2025, 3, 17, 23, 59, 57)
CLOCKS = {
    "iso": (["Time"], lambda when: [when.isoformat()]),
    "day first": (["Timestamp"], lambda when: [f"{when:%d/%m/%Y %H:%M:%S}"]),
    "month first": (["Date", "Time"], lambda when: [f"{when:%m/%d/%Y}", f"{when:%I:%M:%S %p}"]),
    "month name": (["time"], lambda when: [f"{when:%d-%b-%Y %H:%M:%S}"]),
    "clock": (["TIME"], lambda when: [f"{when:%H:%M:%S}"]),
    "unix": (["timestamp"], lambda when: [f"{1742255997 + (when - START).seconds}"]),
    "elapsed": (["time_ms"], lambda when: [f"{1000 * (when - START).seconds}"]),
    "fields": (
        ["Year", "Month", "Day", "Hour", "Minute", "Second"],
        lambda when: list(map(str, when.timetuple()[:6])),
    ),
}
READING = st.integers(-(10**7), 10**7).map(lambda number: number / 10**4)


@settings(max_examples=250)
@given(
    table=st.lists(st.tuples(READING, READING), min_size=2, max_size=12),
    clock=st.sampled_from(list(CLOCKS)),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|.", ",,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp932", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    habits=st.sets(
        st.sampled_from(["title", "blank", "footer", "trailing", "units", "quoted", "wide", "padded", "gzip", "open"])
    ),
)
def test_any_dialect_gives_the_same_values(tmp_path_factory, table, clock, marks, encoding, newline, habits):
    delimiter, decimal = marks
    time_names, spell = CLOCKS[clock]
    # A known limit, which docs/logs.md states: such a table is taken for a serial capture.
    assume(not (delimiter == " " and clock == "month name" and "title" in habits))

    def number(value):
        text = f"{value:.4f}".replace(".", decimal)
        return text.translate(FULL_WIDTH) if "wide" in habits and encoding != "cp1252" else text

    def line(cells):
        quote = '"' if "quoted" in habits or delimiter == decimal else ""
        between = f"{delimiter} " if "padded" in habits else delimiter
        return between.join(f"{quote}{cell}{quote}" for cell in cells) + delimiter * ("trailing" in habits)

    if "units" in habits:
        lines = [line([*time_names, "T_in", "Power"]), line(["-"] * len(time_names) + ["°C", "kW"])]
    else:
        lines = [line([*time_names, "T_in [°C]", "Power (kW)"])]
    for index, row in enumerate(table):
        lines += [line([*spell(START + timedelta(seconds=index)), *map(number, row)])] + [""] * ("blank" in habits)
    lines = ["Boiling run 7, loop B", ""] * ("title" in habits) + lines + ["End of data"] * ("footer" in habits)
    content = (newline.join(lines) + newline * ("open" not in habits)).encode(encoding)
    path = tmp_path_factory.getbasetemp() / "dialect.txt"
    path.write_bytes(gzip.compress(content) if "gzip" in habits else content)

    log = read_log(path, columns=["t_in", " POWER"])

    assert [(channel.unit, channel.values.tolist()) for channel in log.channels] == [
        ("°C", [row[0] for row in table]),
        ("kW", [row[1] for row in table]),
    ]
    assert_allclose(log.time, np.arange(len(table)), atol=1e-6)


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("温度 [℃]", "cp932"),
        ("T [ﾟC]", "cp932"),
        ("時間差 [秒]", "cp932"),
        ("Pressão [°C]", "cp1252"),
        ("Température d’entrée [°C]", "cp1252"),
        ("Maße [µm]", "cp1252"),
        ("T [°C]", "gb18030"),
        ("T [℃]", "cp949"),
    ],
)
def test_legacy_encodings_are_told_apart(label, encoding, read):
    log = read(f"t [s],{label}\n0,1\n".encode(encoding))
    assert (log.encoding, log.channels[0].name) == (encoding, label)


def test_stated_encoding(read):
    assert read("t [s],Давление\n0,1\n".encode("koi8-r"), encoding="koi8-r").channels[0].name == "Давление"


@pytest.mark.parametrize(
    ("cell", "value"),
    [("+  0.28", 0.28), ("−1.5", -1.5), ("1.5E+03", 1500), ('"1,234.5"', 1234.5), ("1 234.5", 1234.5), ("'2.5", 2.5)],
)
def test_spellings_of_a_number(cell, value, read):
    assert read(f"t [s],x\n0,0.5\n1,{cell}\n").channel("x").values[1] == value


@pytest.mark.parametrize("last", ["", "2.5", "1e20"])
@pytest.mark.parametrize("mark", ["9.9E+37", "-1.7E+308", "BURNOUT", "BURN OUT", "+++++++", "-------", "NAN", "-Inf"])
def test_overload_marks(mark, last, read):
    channel = read(f"t [s],x\n0,1.5\n1,{mark}\n2,{last}\n").channel("x")
    assert_array_equal(channel.values, [1.5, np.nan, float(last or "nan")])
    assert (channel.overloads.tolist(), channel.unreadable) == ([1], {})


def test_the_labs_own_overload_marks(read):
    log = read("t [s],x\n0,1.5\n1,-9999.0\n2,fail\n", overload_marks=[-9999, "FAIL"])
    assert log.channel("x").overloads.tolist() == [1, 2]


def test_a_comma_before_three_digits_needs_a_setting(read):
    text = "t [s]\tq\n0\t1,234\n1\t2,500\n"
    with pytest.raises(DataError, match=r"line 2: .*'1,234'.*decimal"):
        read(text)
    assert read(text, decimal=",").channel("q").values.tolist() == [1.234, 2.5]
    assert read(text, decimal=".").channel("q").values.tolist() == [1234, 2500]


@pytest.mark.parametrize("row", ["1,013.5\t1,200", "1.013,5\t1.200"])
def test_a_number_with_both_marks_settles_the_others(row, read):
    log = read(f"P\tQ\n{row}\n")
    assert [channel.values[0] for channel in log.channels] == [1013.5, 1200]


def test_points_before_three_digits_between_semicolons_are_doubted(read):
    assert "decimal" in read("t [s];q\n0;1.234\n1;987\n").warnings[0].message
    assert read("t [s];q\n0;1.234\n1;987\n", decimal=",").channel("q").values.tolist() == [1234, 987]


def test_decimal_commas_between_commas_are_refused(read):
    with pytest.raises(DataError, match="4 cells under 2 names"):
        read("T,P\n20,5,1,25\n20,6,1,26\n")


def test_more_names_than_cells_with_a_row_of_units(read):
    log = read("Number,G,CHF,Result\n-,kg/m^2/s,kW/m^2,kW/m^2\n1,77.5,442\n2,142.7,757\n")
    assert (log.time, log.warnings) == (None, [])
    assert (log.channel("CHF").unit, log.channel("CHF").values.tolist()) == ("kW/m^2", [442, 757])
    assert np.isnan(log.channel("Result").values).all()


@pytest.mark.parametrize(
    ("label", "unit"),
    [("q (kW/m2)", "kW/m2"), ("T / °C", "°C"), ("G [kg/m2s]", "kg/m2s"), ("T (inlet)", ""), ("T(1)", ""), ("T[2]", "")],
)
def test_unit_in_a_name(label, unit, read):
    assert read(f"{label},x\n1,2\n").channel(label).unit == unit


def test_names_that_look_like_units_or_numbers(read):
    assert read("Operator,lab\nV,A,W\n1,2,3\n4,5,6\n").channel("W").values.tolist() == [3, 6]
    assert read("Run 4\nTime [s],101,102\n0,2,3\n1,5,6\n").channel("102").values.tolist() == [3, 6]


def test_units_in_the_cells_as_a_balance_writes_them(read):
    channel = read("t [s],mass\n0,12.5 g\n1,12.7 g\n2,0.013 kg\n").channel("mass")
    assert (channel.unit, channel.values[:2].tolist(), channel.unreadable) == ("g", [12.5, 12.7], {2: "0.013 kg"})


def test_line_breaks_inside_quoted_cells(read):
    log = read('t [s],"T\n(°C)",note\n0,1.5,"pump\nrestarted"\n1,oops,\n2,2.5,\n')
    assert log.channel("T").unit == "°C"
    assert log.channel("note").text.tolist() == ["pump restarted", "", ""]
    assert str(log.place("T", 1)) == "run.csv, line 5"


def test_ditto_marks_swallow_no_rows(read):
    assert read('x,note,y\n1,a,5\n2,",6\n3,",7\n4,b,8\n', timed=False).channel("y").values.tolist() == [5, 6, 7, 8]


def test_table_of_points_with_stopwatch_times_labels_and_a_summary(read):
    log = read("drop,time\n007,1:23.4\n008,58.2\n#9,2:05\nMean,88.9\n", ["time"], ["drop"], timed=False)
    assert (log.time, log.channel("time").unit) == (None, "s")
    assert_allclose(log.channel("time").values, [83.4, 58.2, 125])
    assert log.channel("drop").text.tolist() == ["007", "008", "#9"]
    assert "line 5" in log.warnings[0].message


def test_settings_place_the_table(read):
    text = "9,9\na,b\nm,K\n0,0\n1,2\n3,4\n9,9\n"
    log = read(text, header_line=2, units_line=3, data_line=5, last_line=6, units={"a": "mm"})
    assert [(channel.name, channel.unit, channel.values.tolist()) for channel in log.channels] == [
        ("a", "mm", [1, 3]),
        ("b", "K", [2, 4]),
    ]
    assert read("1 2\n3 4\n", names=["a", "b"], delimiter="space").channel("b").values.tolist() == [2, 4]


def test_results_do_not_depend_on_where_blocks_end(read, monkeypatch):
    cells = {17: "BURNOUT", 40: "oops", 41: "", 150: "１２"}
    rows = [f"{row},{cells.get(row, row / 4)},{row}\r\n" + "\r\n" * (row == 99) for row in range(200)]
    content = ("t [s],x,y\r\n" + "".join(rows)).encode("utf-16")
    expected = np.arange(200) / 4
    expected[[17, 40, 41, 150]] = np.nan, np.nan, np.nan, 12
    for size in (33, 250, 4001):
        monkeypatch.setattr(source, "BLOCK_BYTES", size)
        log = read(content)
        channel = log.channel("x")
        assert_array_equal(channel.values, expected)
        assert channel.values.flags.writeable
        assert (channel.overloads.tolist(), channel.unreadable) == ([17], {40: "oops"})
        assert (log.line(99), log.line(100)) == (101, 103)


def test_a_comma_in_the_title_does_not_hide_decimal_commas(tmp_path):
    rows = "2024-03-17T10:00:00 1,5000 2,2500\n2024-03-17T10:00:01 1,7500 3,5000\n"
    (path := tmp_path / "log.txt").write_text("Boiling run 7, loop B\n\ntime T_in [°C] Power (kW)\n" + rows, "utf-8")
    log = read_log(path, columns=["T_in", "Power"])
    assert [channel.values.tolist() for channel in log.channels] == [[1.5, 1.75], [2.25, 3.5]]
