from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pipeline.readers.times.stamp_parsing import parse_stamps
from schemas.errors import DataError


def table(*times, name="Time"):
    return f"{name};x\n" + "".join(f"{time};{row}\n" for row, time in enumerate(times))


@pytest.mark.parametrize(
    "stamp",
    [
        "2025-03-17T14:05:06.25",
        "2025/3/17 14:05:06,25",
        "17.03.2025 14:05:06.250",
        "3/17/2025 2:05:06.25 PM",
        "17/03/2025 14:05:06:250",
        "17-Mar-25 14:05:06.25",
        "March 17, 2025 2:05:06.25 pm",
        "2025年3月17日 午後2時05分06.25秒",
        "２０２５/０３/１７ １４:０５:０６.２５",
        "2025-03-17 14:05:06.25 JST",
        "20250317T140506.25",
    ],
)
def test_spellings_of_a_stamp(stamp, read):
    assert read(table(stamp)).start == datetime(2025, 3, 17, 14, 5, 6, 250000)


@pytest.mark.parametrize(
    ("name", "times", "step"),
    [
        ("t [min]", ["0", "0.5", "1"], 30),
        ("Elapsed time (ms)", ["0", "250", "500"], 0.25),
        ("経過時間[s]", ["5", "7", "9"], 2),
        ("Time", ["23:59:58", "00:00:00", "00:00:02"], 2),
        ("Time", ["11:59:59 PM", "12:00:00 AM", "12:00:01 AM"], 1),
        ("Time", ["12:59:59", "01:00:00", "01:00:01"], 1),
        ("Time", ["59:59.5", "00:00.0", "00:00.5"], 0.5),
        ("Time", ["59:58", "59:59", "1:00:00"], 1),
        ("Time", ["0日 23時59分59秒", "1日 00時00分00秒", "1日 00時00分01秒"], 1),
        ("Time (hh:mm)", ["10:05", "10:06", "10:07"], 60),
        ("Time", ["2025-03-17 23:59:59", "2025-03-18", "2025-03-18 00:00:01"], 1),
        ("Time", ["3/4/2025 23:59:59", "4/4/2025 0:00:00", "4/4/2025 0:00:01"], 1),
        ("Time", ["3/4/2025 23:59:59", "3/5/2025 0:00:00", "3/5/2025 0:00:01"], 1),
        ("Time", ["2025-03-30T01:59:59+01:00", "2025-03-30T03:00:00+02:00", "2025-03-30T01:00:01Z"], 1),
        ("Date;Time", ["2025-03-17;23:59:59", ";00:00:00", ";00:00:01"], 1),
        ("Date;Time;ms", ["2025-03-17;10:00:00;600", "2025-03-17;10:00:01;0", "2025-03-17;10:00:01;400"], 0.4),
        ("Time;Elapsed [s]", ["2025-03-17 10:00;0", "2025-03-17 10:00;2", "2025-03-17 10:00;4"], 2),
    ],
)
def test_elapsed_seconds(name, times, step, read):
    log = read(table(*times, name=name))
    assert_allclose(log.time, [0, step, 2 * step])
    assert not log.warnings


@pytest.mark.parametrize(("first", "step"), [(1742220306, 1), (1742220306000, 1000), (3825065106, 1)])
def test_seconds_since_1970_or_1904(first, step, read):
    log = read(table(first, first + step))
    assert (log.start, log.time[1]) == (datetime(2025, 3, 17, 14, 5, 6, tzinfo=UTC), 1)


def test_excel_day_numbers(read):
    log = read(table(45733.5, 45733.5 + 1 / 86400))
    assert (log.start, log.time[1]) == (datetime(2025, 3, 17, 12), 1)


@pytest.mark.parametrize("name", ["T", "Ts", "T_s", "Tw", "life", "Number", "t [°C]", "TimeGPS", "Tmin", "h", "d"])
def test_names_that_are_not_time(name, read):
    log = read(table(1, 2, 3, name=name))
    assert log.time is None
    assert log.channel(name).values.tolist() == [1, 2, 3]


def test_time_without_a_unit_is_seconds_with_a_warning(read):
    assert "time_unit" in read(table(0, 1)).warnings[0].message
    log = read(table(0, 1), time_unit="min")
    assert (log.time[1], log.warnings) == (60, [])


def test_stated_time_column_and_interval(read):
    assert read("a,b\n5,0\n6,2\n", time_column="b", time_unit="s").time.tolist() == [0, 2]
    assert read("a,b\n5,0\n6,2\n", interval="250 ms").time.tolist() == [0, 0.25]
    assert read(table(0, 1), time_column=[]).time is None
    with pytest.raises(DataError, match="Did you mean 'Time'"):
        read(table(0, 1), time_column="Tyme")


def test_day_or_month_first(read):
    doubtful = table("3/04/2023 10:00:00", "3/04/2023 10:00:01")
    log = read(doubtful)
    assert {log.start.month, log.other_starts[0].month} == {3, 4}
    assert "date_order" in log.warnings[0].message
    log = read(doubtful, date_order="mdy")
    assert (log.start.month, log.other_starts, log.warnings) == (3, (), [])
    with pytest.raises(DataError, match=r"day first or month first. Set date_order"):
        read(table("3/4/2023 10:00:00", "5/4/2023 10:00:00"))
    with pytest.raises(DataError, match="do not all fit one order"):
        read(table("13/4/2023 10:00:00", "4/13/2023 10:00:01"))


def test_two_fields_may_be_hours_or_minutes(read):
    with pytest.raises(DataError, match="time_unit"):
        read(table("10:05", "10:06"))
    assert read(table("10:05", "10:06"), time_unit="min:s").time[1] == 1
    assert read(table("10:05", "10:06"), time_unit="h:min").time[1] == 60


def test_end_of_summer_time(read):
    text = table(*(f"2025-10-26 {clock}" for clock in ["02:59:40", "02:59:50", "02:00:00", "02:00:10", "02:00:20"]))
    guessed, stated = read(text), read(text, timezone="Europe/Berlin")
    assert guessed.time.tolist() == stated.time.tolist() == [0, 10, 20, 30, 40]
    assert "timezone" in guessed.warnings[0].message
    assert (stated.start.utcoffset(), stated.warnings) == (timedelta(hours=2), [])


def test_start_of_summer_time(read):
    text = table(*(f"2025-03-30 {clock}" for clock in ["01:59:40", "01:59:50", "03:00:00", "03:00:10", "03:00:20"]))
    with pytest.raises(DataError, match=r"line 4.*summer time. Set timezone"):
        read(text)
    assert read(text, timezone="Europe/Berlin").time.tolist() == [0, 10, 20, 30, 40]
    assert read(text, timezone="+01:00").time[2] == 3620
    with pytest.raises(DataError, match="does not exist in Europe/Berlin"):
        read(table("2025-03-30 01:59:59", "2025-03-30 02:00:00"), timezone="Europe/Berlin")


def test_newest_row_first(read):
    log = read(table("2025-03-17 10:00:03", "2025-03-17 10:00:01", "2025-03-17 10:00:00"))
    assert (log.time.tolist(), log.channel("x").values.tolist()) == ([0, 1, 3], [2, 1, 0])
    assert (log.start.second, log.line(0)) == (0, 4)


def test_faulty_times_are_reported(read):
    assert "backwards at line 4" in read(table(0, 2, 1, 3, name="t [s]")).warnings[0].message
    assert "interval" in read(table(*["2025-03-17 10:00"] * 4)).warnings[0].message
    log = read(table("10:00:00", "10:00:01", "10:0x:02", "10:00:03"))
    assert log.time.tolist() == [0, 1, 3]
    assert "line 4" in log.warnings[0].message


def test_a_time_column_for_each_rate(read):
    log = read("t1 [s],T,t2 [s],P\n0,20,0,1\n1,21,2,2\n2,22,,\n")
    assert (log.time.tolist(), log.warnings) == ([0, 1, 2], [])
    assert_array_equal(log.channel("P").values, [1, np.nan, 2])


_SPELLINGS = ["%Y-%m-%d %H:%M:%S.%f", "%Y/%m/%dT%H:%M:%S,%f", "%Y-%m-%d %I:%M:%S.%f %p", "%Y-%m-%d %H:%M:%S.%f0000001"]


@given(
    st.lists(st.none() | st.datetimes(datetime(1970, 1, 1), datetime(2100, 1, 1)), max_size=12),
    st.lists(st.sampled_from(_SPELLINGS), min_size=1, max_size=2),
    st.integers(0, 3),
)
def test_stamps_of_one_spelling_or_several_with_blanks_between(moments, spellings, skipped):
    cells = [each and each.strftime(spellings[row % len(spellings)]) for row, each in enumerate(moments)]
    stamps, moments = parse_stamps(pa.array(cells, pa.string())[skipped:]), moments[skipped:]
    assert_array_equal(stamps.dates, [int(f"{moment:%Y00%m00%d}") if moment else np.nan for moment in moments])
    seconds = [(moment - datetime(*moment.timetuple()[:3])).total_seconds() if moment else np.nan for moment in moments]
    assert_allclose(stamps.seconds, seconds, rtol=0, atol=1e-9)


@pytest.mark.parametrize("mark", "./-")
@pytest.mark.parametrize("order", ["ymd", "dmy", "mdy"])
def test_the_order_that_runs_on_through_midnight(order, mark, read):
    spelling = mark.join(f"%{letter}" for letter in order) + " %H:%M:%S"
    moments = [datetime(2011, 5, 3, 23, 45) + timedelta(minutes=15 * row) for row in range(3)]
    log = read(table(*(moment.strftime(spelling) for moment in moments)))
    assert (log.start, log.time.tolist(), log.warnings) == (moments[0], [0, 900, 1800], [])


def test_dotted_dates_that_fit_several_orders(read):
    assert read(table("24.05.13 10:00:00", "24.05.13 10:00:01")).warnings[0].code == "date_order_guessed"
    paused = read(table("24.05.13 10:00:00", "24.05.15 10:00:00"))
    assert (paused.time[1], paused.warnings[0].code) == (2 * 86400, "date_order_guessed")


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("Time", ["20250317115950", "20250317120000", "20250317120010"]),
        ("Date;Time", ["20250317;115950", "20250317;120000", "20250317;120010"]),
        ("Date;Time", ["2025-03-17;115950", "2025-03-17;120000", "2025-03-17;120010"]),
        ("Time", ["2025/3/17 上午 11:59:50", "2025/3/17 下午 12:00:00", "2025/3/17 下午 12:00:10"]),
        ("Time", ["2025. 3. 17. 오전 11:59:50", "2025. 3. 17. 오후 12:00:00", "2025. 3. 17. 오후 12:00:10"]),
        ("Zeit", ["17. März 2025 11:59:50", "17. März 2025 12:00:00", "17. März 2025 12:00:10"]),
        # MATLAB's day 719529 is 1970-01-01, which is 20164 days before.
        ("Time", [f"{719529 + 20164.5 + seconds / 86400:.9f}" for seconds in (-10, 0, 10)]),
    ],
)
def test_dates_in_digits_and_other_languages(name, times, read):
    log = read(table(*times, name=name))
    assert (log.start, log.time.tolist()) == (datetime(2025, 3, 17, 11, 59, 50), [0, 10, 20])


def test_hhmmss_only_where_the_column_shows_it(read):
    assert read(table("235940", "235950", "000000", "000010")).time.tolist() == [0, 10, 20, 30]
    assert read(table(103000, 103100, 103200)).time.tolist() == [0, 100, 200]
    assert read(table(103000, 103100, 103200), time_unit="hhmmss").time.tolist() == [0, 60, 120]
    with pytest.raises(DataError, match=r"line 3: .*hhmmss"):
        read(table(103000, 103090), time_unit="hhmmss")


def test_seconds_since_1904_without_a_header(read):
    log = read("".join(f"{3825065106 + row / 2}\t1.5\n" for row in range(4)))
    assert (log.start, log.time[1]) == (datetime(2025, 3, 17, 14, 5, 6, tzinfo=UTC), 0.5)


@pytest.mark.parametrize(("name", "bits", "step"), [("micros", 32, 10**6), ("millis", 32, 1000), ("millis", 16, 1000)])
def test_a_counter_that_wraps(name, bits, step, read):
    log = read(table(*((row - 3) * step % 2**bits for row in range(7)), name=name))
    assert_allclose(log.time, range(7))


@pytest.mark.parametrize(
    ("spell", "row", "cut"),
    [
        (lambda at: 910200 + 1000 * at, 0, 200),
        (lambda at: 910200 + 1000 * at, 4, 200),
        (lambda at: 910200 + 1000 * at, 7, 917),
        (lambda at: f"23:59:0{at}", 4, "3:59:04"),
        (lambda at: f"2025-03-17 10:00:0{at}", 4, "5-03-17 10:00:04"),
    ],
)
def test_one_cut_stamp_is_left_out(spell, row, cut, read):
    log = read(table(*(cut if at == row else spell(at) for at in range(8)), name="time_ms"))
    kept = [at for at in range(8) if at != row]
    assert (log.channel("x").values.tolist(), log.warnings[0].code) == (kept, "stray_time")
    assert_allclose(log.time, np.subtract(kept, kept[0]))


@pytest.mark.parametrize(
    ("names", "stamps"),
    [
        ("Date,Time", ["20240513,235950", "20240513,235955", "20240514,000000", "20240514,000005"]),
        ("Time [s]", ["86390", "86395", "0", "5"]),
    ],
)
def test_midnight_in_plain_digits(names, stamps, read):
    assert read(f"{names},T\n" + "".join(f"{stamp},20.5\n" for stamp in stamps)).time.tolist() == [0, 5, 10, 15]
