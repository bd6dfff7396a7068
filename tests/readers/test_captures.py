"""Serial captures and balances. Every line is simulated."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pydantic import ValidationError

from pipeline.readers import read_log
from schemas.errors import DataError
from schemas.settings.log import LogSettings

WEIGHTS = [-1.5, -0.5, 0.5, 11.5, 12.5]


def lines(template, count=5):
    return "".join(template.format(s=row, v=50 + row / 4) + "\r\n" for row in range(count))


@pytest.mark.parametrize(
    ("template", "name", "unit"),
    [
        ("10:00:0{s}.250 -> {v},40.0", "column 1", ""),
        ("10:00:0{s}.250 -> {v} 40.0", "column 3", ""),
        ("2025-03-17 10:00:0{s} {v};40.0", "column 1", ""),
        ("[2025-03-17 10:00:0{s}.250] temps: {v}, 40.0,", "temps", ""),
        ("[   {s}.500] Wall temp = {v} *C  Sensor 2: 40", "Wall temp", "°C"),
        ("10:00:0{s} -> Humidity: 45.00%  Temperature: {v}°C 73.40°F", "Temperature", "°C"),
        ('"10:00:0{s} -> {v}","40.0"', "column 1", ""),
        ("[10:00:0{s}] \x1b[0;32mT={v}\x1b[0m", "T", ""),
        ("Time: 10:00:0{s}; T: {v}; valve: open", "T", ""),
        ('{{"millis":{s}000,"T":{v}}}', "T", ""),
    ],
)
def test_stamped_and_labelled_lines(template, name, unit, read):
    log = read("Booting v1.2\r\n" + lines(template), [name])
    assert (log.format, log.channel(name).unit, log.warnings) == ("capture", unit, [])
    assert log.channel(name).values.tolist() == [50, 50.25, 50.5, 50.75, 51]
    assert_allclose(log.time, range(5))
    assert log.line(0) == 2


def test_pairs_in_any_order_and_a_message_between(read):
    log = read("a:1,b:2\nb:4,a:3\nerror: 17\na:5,b:6\n")
    assert [channel.values.tolist() for channel in log.channels] == [[1, 3, 5], [2, 4, 6]]
    assert [warning.code for warning in log.warnings] == ["not_readings"]


def test_a_pair_a_line_makes_a_row_of_each_cycle(read):
    log = read(lines("T = {v} C\r\nP = {s} kPa", 3), interval="2 s")
    assert (log.time.tolist(), log.channel("P").values.tolist(), log.channel("P").unit) == ([0, 2, 4], [0, 1, 2], "kPa")


def test_names_from_a_stamped_header_or_the_settings(read):
    text = lines("10:00:0{s} -> {v},{s}")
    assert read("09:59:59 -> T [C],n\n" + text).channel("T").unit == "C"
    assert read(text, names=["T", "n"]).channel("n").values.tolist() == [0, 1, 2, 3, 4]
    by_cell = read(lines("10:00:0{s} -> {v} {s}"), names=["t", "arrow", "T", "n"], time_column="column 1")
    assert by_cell.channel("n").values.tolist() == [0, 1, 2, 3, 4]


def test_settings_above_a_short_table_are_no_capture(read):
    log = read("".join(f"Setting {key}: 10\n" for key in "ABCDEFGH") + "t [s],T\n0,1.5\n1,2.5\n")
    assert (log.format, log.channel("T").values.tolist()) == ("delimited", [1.5, 2.5])


def test_a_dash_for_a_missing_reading_is_no_sign(read):
    assert read("t a b\n" + lines("{s} - {v}")).channel("b").values[0] == 50


@given(
    weights=st.lists(st.integers(-99999, 99999).map(lambda number: number / 100), min_size=3, max_size=8),
    front=st.sampled_from(["", "10:00:0{row} ", "2025-03-17 10:00:0{row}\t", "[10:00:0{row}] ", "{row}.05 "]),
    balance=st.sampled_from(
        ["S S {signed:10.2f} g", "N  {sign} {size:8.2f} g ", "{minus} {size:8.2f} g", "{signed} g ? N"]
    ),
)
def test_a_weighing_keeps_its_sign(tmp_path_factory, weights, front, balance):
    def line(row, weight):
        signs = {"sign": "-" if weight < 0 else "+", "minus": "-" if weight < 0 else " "}
        return (front + balance).format(row=row, signed=weight, size=abs(weight), **signs) + "\r\n"

    path = tmp_path_factory.getbasetemp() / "balance.txt"
    path.write_bytes("".join(map(line, range(9), weights)).encode())
    channel = read_log(path).channels[-1]
    assert (channel.values.tolist(), channel.unit) == (weights, "g")


@pytest.mark.parametrize(
    "template",
    ['{row},"S D {w:9.3f} g\r\n"', "{row},b'S S {w} g\\r\\n'", "{row};{sign};{size};g", "{row},ST,{w:+09.2f}  g"],
)
def test_a_balance_within_a_table(template, read):
    cells = [{"row": row, "w": w, "size": abs(w), "sign": "+-"[w < 0]} for row, w in enumerate(WEIGHTS)]
    channel = read("".join(template.format(**cell) + "\n" for cell in cells)).channels[-1]
    assert (channel.values.tolist(), channel.unit) == (WEIGHTS, "g")


def test_a_padded_weighing_with_a_decimal_comma(read):
    assert read("    1,50 g\n    2,50 g\n   13,50 g\n").channel("mass").values.tolist() == [1.5, 2.5, 13.5]


def test_a_weighing_cut_short_is_left_out(read):
    log = read("S S  11.50 g\nS S  12.50 g\nS S  13.50 g\nS S  1")
    assert (log.rows, [warning.code for warning in log.warnings]) == (3, ["cut_short"])


def test_line_pattern(read):
    text = "<10:00:00|-|1.5|kg>\nnoise\n<10:00:02|+|250|g>\n<10:00:04|+|0.5|kg>\n"
    log = read(text, line_pattern=r"<(?P<time>.*)\|(?<sign>.)\|(?P<mass>.*)\|(?P<unit>.*)>")
    assert (log.time.tolist(), log.channel("mass").values.tolist()) == ([0, 2, 4], [-1500, 250, 500])
    assert (log.channel("mass").unit, log.line(1), log.warnings[0].code) == ("g", 3, "not_readings")
    with pytest.raises(DataError, match="matches no line"):
        read(text, line_pattern="T=(?P<T>.*)")


@pytest.mark.parametrize(("pattern", "cause"), [("(", "not a valid regular"), (r"(\d+)", "names no column")])
def test_a_faulty_line_pattern(pattern, cause):
    with pytest.raises(ValidationError, match=cause):
        LogSettings(line_pattern=pattern)


def test_a_minus_in_a_column_that_is_otherwise_blank(read):
    log = read("10:00:00\t-\t1.5\tg\n10:00:01\t\t0.5\tg\n10:00:02\t\t2.5\tg\n")
    assert log.channel("column 3").values.tolist() == [-1.5, 0.5, 2.5]


@pytest.mark.parametrize("line", ["[Mon May 13 10:00:0{0}.123 2024] 5{0}.1,22.0", "t=100{0}000ms T=5{0}.1C"])
def test_stamps_of_terminals_and_sketches(line, read):
    log = read("".join(line.format(row) + "\n" for row in range(4)))
    assert (log.time.tolist(), log.channels[0].values[-1], log.warnings) == ([0, 1, 2, 3], 53.1, [])
