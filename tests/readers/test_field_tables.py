"""Tables as labs keep them: units in any style, aligned tabs, and notes beside or under the readings."""

import re
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from pipeline import api
from pipeline.readers import read_log
from schemas.errors import DataError
from schemas.units import UnitError, conversion

UNITS_BY_HEADING = {
    **{"p/kPa": "kPa", "Q/W": "W", "T1/K": "K", "m/g": "g", "m/kg": "kg", "L/mm": "mm", "U/V": "V", "I/A": "A"},
    **{"ΔT/K": "K", "power/W": "W", "功率/W": "W", "q/W m-2": "W m-2", "h/W·m⁻²·K⁻¹": "W·m⁻²·K⁻¹", "q/kW/m2": "kW/m2"},
    **{
        "p_in/bar": "bar",
        "q/(W/m2)": "W/m2",
        "G/kg m-2 s-1": "kg m-2 s-1",
        "flow L/min": "L/min",
        "Temperature/K": "K",
    },
    **{"q (Btu/hr-ft2)": "Btu/hr-ft2", "h (Btu/hr-ft2-F)": "Btu/hr-ft2-F", "h (W/m2-K)": "W/m2-K", "mu (cP)": "cP"},
    **{"p (bar-g)": "bar-g", "p (kPa, gauge)": "kPa, gauge", "q (10^4 W/m2)": "10^4 W/m2", "T (m°C)": "m°C"},
    **{"FLOW (KG/H)": "KG/H", "P (BAR)": "BAR", "p [kPa] (g)": "kPa(g)", "T (mdegC)": "mdegC", "T (GAS/WALL)": ""},
    **{"Temperature (S 1,2),°C,rig": "°C", "Current,A,rig": "A", "Pressure, kPa, inlet": "kPa"},
    **dict.fromkeys(("x/L", "Q/A", "L/D", "dT/ds", "T/Ts", "kg/s", "W/mK", "on/off", "T (A-B)", "Probe,A,rig"), ""),
}


@pytest.mark.parametrize(("heading", "unit"), UNITS_BY_HEADING.items())
def test_the_unit_of_a_heading(read, heading, unit):
    assert read(f'n,"{heading}"\n1,2.5\n2,2.5\n', timed=False).channel(heading).unit == unit


@pytest.mark.parametrize(
    ("unit", "target", "reading", "expected"),
    [
        ("m°C", "K", 110000, 383.15),
        ("mdegC", "K", 110000, 383.15),
        ("m°F", "K", 212000, 373.15),
        ("10^4 W/m2", "W/m^2", 10, 1e5),
        ("×10³ W/m²", "W/m^2", 10, 1e4),
        ("10⁻¹ °C", "K", 250, 298.15),
        ("G", "kg", 5, 0.005),
        ("S", "s", 5, 5),
    ],
)
def test_prefixes_and_powers_of_ten(unit, target, reading, expected):
    assert conversion(unit, target)(reading) == pytest.approx(expected)


@pytest.mark.parametrize("unit", ["bar-g", "MPa-g", "kPa, gauge", "gauge kPa", "psi gage", "10^5 Pa (g)"])
def test_spellings_of_gauge(unit):
    assert conversion(unit, "Pa").gauge
    with pytest.raises(UnitError):
        conversion(unit, "K")


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 3), min_size=6, max_size=6))
def test_runs_of_tabs_keep_each_name_on_its_readings(tmp_path_factory, tabs):
    def line(cells, counts):
        return cells[0] + "".join("\t" * count + cell for count, cell in zip(counts, cells[1:], strict=True)) + "\n"

    path = tmp_path_factory.mktemp("tabs") / "run.txt"
    rows = [line([str(time), "1.5", "2.5", "3.5"], tabs[3:]) for time in range(5)]
    path.write_text(line(["time [s]", "a", "b", "c"], tabs[:3]) + "".join(rows))
    assert [read_log(path).channel(name).values[0] for name in "abc"] == [1.5, 2.5, 3.5]


def test_an_empty_cell_between_tabs_stays_empty(read):
    log = read("\ta\tb\tc\n" + "".join(f"{row}\t1.5\t\t3.5\n" for row in range(5)))
    np.testing.assert_array_equal([log.channel(name).values[0] for name in "abc"], [1.5, np.nan, 3.5])


@pytest.mark.parametrize("filled", [23, 1500])
def test_columns_that_are_rarely_filled_cost_no_row(read, filled):
    log = read(
        "".join(f"{row}\t1.5\t" + ("4.5\t9" if row == filled else "\t") + "\n" for row in range(2000)), ["column 3"]
    )
    assert (log.rows, log.channel("column 3").values[filled]) == (2000, 4.5)


@pytest.fixture
def workbook(tmp_path):
    def save(rows):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(tmp_path / "run.xlsx")
        return tmp_path / "run.xlsx"

    return save


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("remark", [[None, 0.5], [7.5], ["gain", 0.5]])
@pytest.mark.parametrize("every", [1, 4])
def test_notes_beside_and_under_a_table_are_not_readings(workbook, timed, remark, every):
    rows = [[time, 110.5, 100.5, *(remark if time % every == 0 else [])] for time in range(12)]
    below = [[], [None, "area", 0.31], ["d", 9.5, "mm"], [None, None, None, "b", -12.5]]
    log = read_log(workbook([["time [s]", "T [C]", "Q [W]"], *rows, *below]), timed=timed)
    assert (log.channel("T").values.tolist(), log.channel("Q").values.tolist()) == ([110.5] * 12, [100.5] * 12)


def test_a_message_about_a_workbook_names_no_delimiter(workbook):
    for rows in ([["notes", "only"], ["no", "numbers"]], [["a", "b"], *[[1, 2, 3, 4]] * 5]):
        with pytest.raises(DataError) as error:
            read_log(workbook(rows))
        assert "delimiter" not in str(error.value)


@pytest.mark.parametrize("timed", [True, False])
def test_a_labelled_row_of_units_among_other_labelled_rows(read, timed):
    header = (
        "Names,Time,Stack,Duct,Flame\n" + "".join(f"Key{n},,1,25,1\n" for n in range(8)) + "Units,s,C,Pa\nZero,,16,3\n"
    )
    log = read(header + "".join(f"{row},{row},50.5,141,0\n" for row in range(30)), timed=timed)
    assert (log.rows, log.channel("Stack").unit, log.channel("Duct").unit) == (30, "C", "Pa")


def test_a_second_clock_gives_the_unit_of_the_first(read):
    log = read("time,T,time_s\n" + "".join(f"{(2 + 2 * row) / 86400!r},50,{2 * row}\n" for row in range(8)))
    assert log.time[-1] == pytest.approx(14)


def test_a_strict_workbook_with_percentages(workbook, tmp_path):
    book = openpyxl.load_workbook(path := workbook([["time [s]", "valve [%]"], [0, 0.4], [1, 41]]))
    book.active["B2"].number_format = "0%"
    book.save(path)
    transitional = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "strict.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(transitional, rb"http://purl.oclc.org/ooxml/\1/", old.read(name)))
    assert read_log(tmp_path / "strict.xlsx").channel("valve").values.tolist() == [40, 41]


TABLE_SCALE = {"Pre_Scaled_Values[0]": 0.004, "Pre_Scaled_Values[1]": 0.02, "Pre_Scaled_Values_Size": 2}
TABLE_SCALE |= {"Scaled_Values[0]": 100.0, "Scaled_Values[1]": 500.0, "Scaled_Values_Size": 2}
PT100_SCALE = {"Current_Excitation": 1e-3, "R0_Nominal_Resistance": 100.0, "A": 3.9083e-3, "B": -5.775e-7}
PT100_SCALE |= {"C": -4.183e-12, "Lead_Wire_Resistance": 0.0, "Resistance_Configuration": 4, "Input_Source": 2**32 - 1}


@pytest.mark.parametrize(
    ("kind", "scale", "raw", "expected"),
    [
        ("Table", TABLE_SCALE, [0.012, 0.0039, 0.0, 0.024, np.nan], [300, 97.5]),
        ("RTD", PT100_SCALE, [0.138505, 0.060256, 0.5, 0.0, np.nan], [100, -100]),  # IEC 60751
    ],
)
def test_a_tdms_scale_is_empty_outside_its_range(tmp_path, kind, scale, raw, expected):
    properties = {f"NI_Scale[0]_{kind}_{key}": value for key, value in scale.items()}
    properties |= {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": kind}
    with TdmsWriter(tmp_path / "run.tdms") as writer:
        writer.write_segment([ChannelObject("rig", "x", np.array(raw), properties)])
    channel = read_log(tmp_path / "run.tdms").channel("x")
    np.testing.assert_allclose(channel.values, [*expected, np.nan, np.nan, np.nan], atol=0.01)
    assert (sorted(channel.unreadable), channel.overloads.tolist()) == ([2, 3], [4])


def test_a_mat_file_with_matlab_objects(tmp_path):
    """A variable of MATLAB's opaque class, 17, has three names in place of a shape."""

    def element(kind, content):
        return np.array([kind, len(content)], "<u4").tobytes() + content + b"\0" * (-len(content) % 8)

    savemat(tmp_path / "inner.mat", {"x": np.arange(6, dtype=np.uint32)})
    parts = [
        element(6, np.array([17, 0], "<u4").tobytes()),
        *(element(1, name) for name in (b"note", b"MCOS", b"string")),
    ]
    savemat(path := tmp_path / "run.mat", {"time": np.arange(4.0), "T": np.arange(4.0) + 20})
    path.write_bytes(path.read_bytes() + element(14, b"".join(parts) + (tmp_path / "inner.mat").read_bytes()[128:]))
    assert read_log(path).channel("T").values.tolist() == [20, 21, 22, 23]


def reduce_general(tmp_path, log, settings):
    (tmp_path / "rig.toml").write_text(
        f'experiment = "general"\nfluid = "Water"\nrows = "points"\n[inputs]\n{settings}'
    )
    (tmp_path / "run.csv").write_text(log)
    return api.reduce(tmp_path / "run.csv").points


@pytest.mark.parametrize(
    "formula", ['power = { formula = "U * I" }', '[results]\nP = { formula = "U * I", unit = "W" }']
)
def test_a_dimension_error_names_the_column_without_a_unit(tmp_path, formula):
    inputs = 'U = { column = "volts" }\nI = { column = "shunt" }\nn = { column = "count" }\n'
    with pytest.raises(DataError, match=r"Column 'shunt' has no unit.*inputs\.I") as raised:
        reduce_general(tmp_path, "volts [V],shunt,count\n10,2,1\n", inputs + formula)
    assert "count" not in str(raised.value)


def test_capitals_in_a_labs_own_input_are_grams(tmp_path):
    assert reduce_general(tmp_path, "N,MASS [G]\n1,250\n", 'm = { column = "MASS" }')["m [kg]"].tolist() == [0.25]


def test_constants_under_a_table_are_left_out_or_mentioned(write):
    table = "n,Q [W],T [K]\n" + "".join(f"{n},{10 * n},{300 + n}\n" for n in range(1, 10))
    assert read_log(write(table + "\n0.012,m,diameter\n398,W/mK,copper\n"), timed=False).rows == 9
    assert read_log(write(table + "10,N/A,N/A\n"), timed=False).rows == 10
    warnings = read_log(write(table + "\nD,L,\n0.012,0.3,\n"), timed=False).warnings
    assert "last_line = 11" in warnings[-1].message
