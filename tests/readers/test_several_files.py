from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pipeline.readers import read_run
from schemas.errors import DataError
from schemas.settings.log import ExtraFile, LogSettings

NAN = np.nan
SCANNER = "Time,T [C]\n2025-03-17 10:00:00,20\n2025-03-17 10:00:02,21\n2025-03-17 10:00:04,22\n"


@pytest.fixture
def run(write):
    def run(main, other, columns=None, timed=True, log=None, **entry):
        extra = [(write(other, "other.csv"), ExtraFile(path="other.csv", **entry))]
        return read_run(write(main, "main.csv"), log, extra, columns, timed=timed)

    return run


def test_instruments_merge_on_the_union_of_their_times(run):
    log = run(SCANNER, "Time,W\n2025-03-17 09:59:59,5\n2025-03-17 10:00:02,OVER\n2025-03-17 10:00:03,x\n", ["T", "W"])
    assert (log.time.tolist(), log.start) == ([0, 1, 3, 4, 5], datetime(2025, 3, 17, 9, 59, 59))
    assert_array_equal(log.channel("T").values, [NAN, 20, 21, NAN, 22])
    assert_array_equal(log.channel("W").values, [5, NAN, NAN, NAN, NAN])
    assert (log.channel("W").overloads.tolist(), log.channel("W").unreadable) == ([2], {3: "x"})
    assert (str(log.place("W", 2)), str(log.place("T", 2))) == ("other.csv, line 3", "main.csv, line 3")
    assert "other.csv, line 4" in str(log.warnings[0])


def test_parts_follow_on_and_may_repeat_a_row(run):
    log = run(SCANNER, "Time,T [°C]\n2025-03-17 10:00:04,22\n2025-03-17 10:00:06,23\n")
    assert (log.time.tolist(), log.channel("T").values.tolist()) == ([0, 2, 4, 6], [20, 21, 22, 23])
    assert str(log.place("T", 3)) == "other.csv, line 3"


def test_part_whose_clock_starts_again_needs_an_offset(run):
    first, second = "t [s],T\n0,20\n1,21\n", "t [s],T\n0,22\n1,23\n"
    with pytest.raises(DataError, match=r"Set offset .* or prefix"):
        run(first, second)
    assert run(first, second, offset="2 s").channel("T").values.tolist() == [20, 21, 22, 23]
    assert run(first, second, ["T", "b.T"], prefix="b.").channel("b.T").values.tolist() == [22, 23]


def test_part_in_another_unit_is_refused(run):
    with pytest.raises(DataError, match="is in K, but in C"):
        run(SCANNER, "Time,T [K]\n2025-03-17 10:00:06,296\n2025-03-17 10:00:08,297\n", ["T"])


def test_zones(run):
    meter = "Time,W\n2025-03-17T01:00:02Z,5\n2025-03-17T01:00:04Z,6\n"
    with pytest.raises(DataError, match=r"main.csv: its clock has no zone"):
        run(SCANNER, meter)
    assert_array_equal(run(SCANNER, meter, log=LogSettings(timezone="Asia/Tokyo")).channel("W").values, [NAN, 5, 6])
    with pytest.raises(DataError, match=r"shares no time.*8:59:58"):
        run(SCANNER, meter, log=LogSettings(timezone="UTC"))


def test_file_without_a_date_needs_an_offset(run):
    meter = "t [s],W\n0,5\n2,6\n"
    with pytest.raises(DataError, match="offset"):
        run(SCANNER, meter)
    assert_array_equal(run(SCANNER, meter, offset="2 s").channel("W").values, [NAN, 5, 6])


def test_time_of_day_takes_its_date_from_the_other_file(run):
    meter = "Time,W\n10:00:01,5\n10:00:03,6\n"
    assert_array_equal(run(SCANNER, meter).channel("W").values, [NAN, 5, NAN, 6, NAN])
    assert_array_equal(run(SCANNER, meter, offset="1 s").channel("W").values, [NAN, 5, 6])


def test_one_file_settles_the_date_of_the_other(run):
    log = run("Time,T\n3/4/2025 10:00:00,20\n3/4/2025 10:00:01,21\n", "Time,W\n2025-03-04 10:00:01,5\n")
    assert (log.start, log.warnings) == (datetime(2025, 3, 4, 10), [])


def test_rows_that_share_a_time_all_stay(run):
    log = run("t [s],T\n0,1\n1,2\n1,3\n2,4\n", "t [s],W\n1,5\n")
    assert log.channel("T").values.tolist() == [1, 2, 3, 4]


def test_tables_of_points_follow_one_another(run):
    assert run("a,b\n1,2\n", "b,a\n4,3\n", timed=False).channel("a").values.tolist() == [1, 3]
    with pytest.raises(DataError, match="its columns differ"):
        run("a,b\n1,2\n", "c,d\n4,3\n", timed=False)


def test_missing_column_is_sought_in_every_file(run):
    with pytest.raises(DataError, match=r"no column 'Powr'. Did you mean 'Power'"):
        run(SCANNER, "Time,Power\n2025-03-17 10:00:02,5\n", ["T", "Powr"])
