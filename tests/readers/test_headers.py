"""Units in unusual places, and headers of several rows. Every file is simulated."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from schemas.errors import DataError


@pytest.mark.parametrize(
    ("label", "unit"),
    [
        ("Temperature (°C) Run #1", "°C"),
        ("Temp, °F (S/N: 1, SEN: 2)", "°F"),
        ("Pressure (mm of Hg)", "mm of Hg"),
        ("heat_flux_W_cm2", "W/cm2"),
        ("T_wall_C", "C"),
        ("Power W", "W"),
        ("T_in_degC_avg", "degC"),
        ("Temperature °C inlet", "°C"),
        ("CH2V", "V"),
        ("flow 20 °C run", ""),
        ("Tw [Â°C]", "°C"),
        ("E (ÂµV)", "µV"),
        ("T [ﾂｰC]", "°C"),
        *(
            (label, "")
            for label in ["T_min", "P_in", "TC_K", "T_C", "TC 10 mm", "Channel A", "x_bar", "dp_mm", "T (in) 2"]
        ),
    ],
)
def test_unit_anywhere_in_a_name(label, unit, read):
    assert read(f'"{label}",x\n1,2\n', [label]).channel(label).unit == unit


def test_a_unit_column_that_changes_range(read):
    log = read("t [s],P,Unit,U,Unit\n0,980,W,230,ACV\n1,990,W,230,ACV\n2,1.01,kW,230,ACV\n3,4,A,230,ACV\n", ["P", "U"])
    assert [(channel.name, channel.unit) for channel in log.channels] == [("P", "W"), ("U", "VAC")]
    assert_allclose(log.channel("P").values, [980, 990, 1010, np.nan])
    assert log.channel("P").unreadable == {3: "4 A"}


def test_a_unit_column_in_front_or_overruled(read):
    text = "Time (s),Einheit,E\n0,mV,1\n1,mV,2\n2,V,3\n"
    assert read(text).channel("E").values.tolist() == [0.001, 0.002, 3]
    assert read(text, units={"E": "V"}).channel("E").values.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "names", ["Wall(C) Heat flux(W/cm2)", "Wall (C)   Heat flux (W/cm2)", "Wall [C], Heat flux [W/cm2]"]
)
def test_names_parted_otherwise_than_the_readings(names, read):
    channel = read(f"{names}\n50.1\t1.5\n50.2\t2.5\n").channel("Heat flux")
    assert (channel.unit, channel.values.tolist()) == ("W/cm2", [1.5, 2.5])


def test_a_column_of_test_units_holds_no_units(read):
    assert read("P [kPa],Unit\n1,A\n2,C\n").channel("P").values.tolist() == [1, 2]


def test_a_banner_is_no_header(read):
    rows = "".join(f"2025/03/17 10:00:0{row},4.1,25.0,{row}.5,7\n" for row in range(4))
    log = read("menu\n>\nlog01.txt,4096,2025/03/01 07:00:00\n" + rows)
    assert (log.time.tolist(), log.channel("column 4").values[0]) == ([0, 1, 2, 3], 0.5)


def test_yokogawa(read):
    header = [
        "YREC", "Extra Data|Meas|Max|PlusOver|999999999|MinusOver|-999999999", "Ch|0001|0001|0002|0002|Message",
        "Tag|wall|wall||| ", "Unit|°C|°C|V|V| ", "Kind|Min|Max|Min|Max|Count", "Sampling Data",
        "2025/03/17 10:00:00|50.1|50.3|1.0|1.1|0", "2025/03/17 10:00:10|-999999999|50.4|1.0|1.2|0", "",
    ]  # fmt: skip
    log = read("\n".join(header).replace("|", "\t"))
    assert [channel.name for channel in log.channels] == ["wall Min", "wall Max", "0002 Min", "0002 Max"]
    assert (log.channel("0001 Min").overloads.tolist(), log.time[1], log.warnings) == ([1], 10, [])
    assert (log.channel("0002 Max").unit, log.channel("0002 Max").values.tolist()) == ("V", [1.1, 1.2])


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("x-axis,1,2\nsecond,Volt,Volt\n0,1.5,9\n2E-3,2.5,9\n4E-3,3.5,9\n", ["1", "Volt #1"]),
        ("X,CH1,Start,Increment,\nSequence,Volt,-1e-2,2e-3\n0,1.5,\n1,2.5,\n2,3.5,\n", ["CH1"]),
        ("CH1V,t0 = -1e-2s, tInc = 2e-3,\n1.5,,\n2.5,,\n3.5,,\n", ["CH1"]),
        ("Record Length,3,,0,1.5,\nSource,CH1,,0.002,2.5,\nVertical Units,V,,0.004,3.5,\n", ["CH1"]),
        ("Record Length,3,\nVertical Units,V,A\nTIME,CH1,CH2\n0,1.5,9\n0.002,2.5,9\n0.004,3.5,9\n", ["CH1"]),
    ],
)
def test_oscilloscopes(text, names, read):
    log = read(text)
    assert_allclose(log.time, [0, 0.002, 0.004])
    assert not log.warnings
    for channel in map(log.channel, names):
        assert (channel.unit[0], channel.values.tolist()) == ("V", [1.5, 2.5, 3.5])


def test_a_channel_a_row(read):
    log = read("time [s],0,1,2,3\nT [C],5,6,7,8\n")
    assert (log.time.tolist(), log.channel("T").values.tolist()) == ([0, 1, 2, 3], [5, 6, 7, 8])
    assert (str(log.place("T", 0)), log.warnings[0].code) == ("run.csv, column 2", "transposed_guessed")
    wide = "".join(" ".join(str(row * at) for at in range(6000)) + "\n" for row in (1, 2))
    assert_array_equal(read(wide).channel("row 2").values, 2 * np.arange(6000))
    assert read("1,2,3\n4,5,6\n", transposed=True).channel("row 2").values.tolist() == [4, 5, 6]


def test_an_accountants_negatives(read):
    log = read("t [s];a;b\n0;(0,28);1.234,5-\n1;(5);0,3\n")
    assert [channel.values.tolist() for channel in log.channels] == [[-0.28, -5], [-1234.5, 0.3]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_zero_bytes_join_no_digits(encoding, read):
    log = read(("t [s],T\n0,1.5\n1,2" + "\0" * 500 + "7.5\n2,3.5\n").encode(encoding))
    assert_array_equal(log.channel("T").values, [1.5, np.nan, 3.5])
    assert log.warnings[0].code == "zero_bytes"


def test_xml_is_no_table_but_may_stand_above_one(read):
    with pytest.raises(DataError, match="XML"):
        read("<Document>\n<Cells>\n1\n2\n3\n</Cells>\n</Document>\n")
    assert read("<Header>\n<a>1</a>\n</Header>\nt [s],T\n0,1\n1,2\n").rows == 2


def lvm(dimension, name):
    rows = ["LabVIEW Measurement", "***End_of_Header***", "Channels\t1", f"X_Dimension\t{dimension}"]
    return "\n".join([*rows, "***End_of_Header***", f"X_Value\t{name}\tComment", "10\t1.5", "20\t2.5", ""])


def test_lvm_whose_x_is_not_time(read):
    log = read(lvm("Frequency", "gain"))
    assert (log.time, log.channel("Frequency").values.tolist()) == (None, [10, 20])
    assert log.warnings[0].code == "x_is_not_time"


def test_lvm_escapes(read):
    log = read(lvm("Time", r"wall\2C top (K)"))
    assert log.channel("wall, top") is log.channel(r"wall\2C top (K)")
    assert log.time.tolist() == [0, 10]


@pytest.mark.parametrize(
    ("cells", "unit", "values"),
    [(["990,mV DC", "1.01,V DC"], "V DC", [0.99, 1.01]), (["20.5,T1 KTemp C", "21.5,T1 KTemp C"], "°C", [20.5, 21.5])],
)
def test_unit_columns_as_hand_held_meters_write_them(cells, unit, values, read):
    channel = read(f"Time,Value,Unit\n10:00:00,{cells[0]}\n10:00:01,{cells[1]}\n").channel("Value")
    assert (channel.unit, channel.values.tolist()) == (unit, values)


def test_an_oscilloscope_with_a_cell_for_each_trace(read):
    keys = "TraceName,CH1,CH2\nVUnit,V,A\nHResolution,1E-3,1E-3\nHUnit,s,s\nDate,2024/05/13,2024/05/13\n\n"
    log = read(keys + ",1.5,2\n,2.5,3\n,3.5,4\n")
    assert [(channel.name, channel.unit, channel.values[0]) for channel in log.channels] == [
        ("CH1", "V", 1.5),
        ("CH2", "A", 2),
    ]
    assert_allclose(log.time, [0, 0.001, 0.002])
