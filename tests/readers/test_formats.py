"""Each maker's layout, from the simulated run in fixtures/."""

import csv
import gzip
import io
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pipeline.readers import read_log
from schemas.errors import ConfigError, DataError

FIXTURES = Path(__file__).parent / "fixtures"
# file: format, encoding, delimiter, and the name and unit of each channel
MAKERS = {
    "graphtec.CSV": ("graphtec", "cp932", ",", {"入口": "ﾟC", "CH2": "V"}),
    "hioki.CSV": ("hioki", "ascii", ",", {"inlet": "C", "U1-2": "V"}),
    "hicorder.txt": ("hioki", "ascii", ",", {"ACH 1": "C", "ACH 2": "V"}),
    "keyence.csv": ("keyence", "cp932", ",", {"inlet": "℃", "(2)HA-V01": "V"}),
    "benchlink.csv": ("benchlink", "utf-16", ",", {"inlet": "C", "102": "VDC"}),
    "benchvue.csv": ("benchlink", "utf-8-sig", ",", {"inlet": "°C", "102": "Vdc"}),
    "toa5.dat": ("toa5", "ascii", ",", {"T(1)": "Deg C", "V_Avg": "Volts"}),
    "daqami.csv": ("daqami", "utf-8-sig", ",", {"AI0": "°C", "AI1 (V)": "V"}),
    "picolog.csv": ("picolog", "ascii", ",", {"inlet": "C", "heater Last": "V"}),
    "keithley.csv": ("keithley", "ascii", ",", {"inlet": "Celsius", "102": "Volt DC"}),
    "segments.lvm": ("lvm", "cp1252", "\t", {"inlet": "°C", "heater": "Volts"}),
    "unknown_maker.txt": ("delimited", "utf-16", ";", {"inlet": "°C", "heater": "V"}),
}
each_maker = pytest.mark.parametrize("name", MAKERS)


def check_run(log, name):
    units = MAKERS[name][3]
    temperature, voltage = map(log.channel, units)
    assert len(log.channels) == 2
    assert [temperature.unit, voltage.unit] == list(units.values())
    assert_array_equal(temperature.values, [20.5, 21.25, np.nan, 23])
    assert_array_equal(voltage.values, [1.5, 1.75, -0.25, 2])
    assert temperature.overloads.tolist() == [2]
    assert_allclose(log.time, [0, 0.5, 1, 1.5])
    assert log.start == datetime(2025, 4, 3, 10)


def cells_of(name):
    _, encoding, delimiter, _ = MAKERS[name]
    return list(csv.reader(io.StringIO((FIXTURES / name).read_bytes().decode(encoding)), delimiter=delimiter))


@each_maker
def test_reads_by_content_whatever_the_file_is_called(name, write):
    log = read_log(write((FIXTURES / name).read_bytes(), "anything.bin"))
    check_run(log, name)
    assert (log.format, log.encoding) == MAKERS[name][:2]
    assert len(log.warnings) == (name == "unknown_maker.txt")  # its footer


@each_maker
def test_gzipped_with_named_columns(name, write):
    check_run(read_log(write(gzip.compress((FIXTURES / name).read_bytes())), columns=MAKERS[name][3]), name)


@each_maker
def test_saved_again_by_a_spreadsheet(name, write):
    rows = cells_of(name)
    output, width = io.StringIO(), max(map(len, rows))
    csv.writer(output, delimiter=";").writerows(row + [""] * (width - len(row)) for row in rows)
    log = read_log(write(output.getvalue(), encoding="utf-8-sig"))
    check_run(log, name)
    assert log.format == MAKERS[name][0]


@each_maker
def test_saved_as_a_workbook(name, tmp_path):
    def typed(cell):
        try:
            return number if np.isfinite(number := float(cell.replace(",", "."))) else cell
        except ValueError:
            return cell or None

    book = openpyxl.Workbook()
    for row in cells_of(name):
        book.active.append([typed(cell) for cell in row])
    book.save(tmp_path / "run.xlsx")
    check_run(read_log(tmp_path / "run.xlsx"), name)


@pytest.mark.parametrize("ms", [10000, 250])
def test_graphtec_times_survive_excel_dropping_the_seconds(ms, read):
    rows = "".join(f"{n + 1},2025/4/3 10:{n * ms // 60000:02},{n * ms % 1000},{n}\n" for n in range(12))
    log = read(f"Vendor,GRAPHTEC Corporation\nSampling interval,{ms}ms\nNumber,Date&Time,ms,CH1\nNO.,Time,ms,V\n{rows}")
    assert_allclose(log.time, ms / 1000 * np.arange(12))
    assert "header's interval" in log.warnings[0].message


def test_graphtec_without_its_column_of_numbers(read):
    log = read("Model,GL840\nData\nDate&Time,ms,CH1\nTime,ms,degC\n2025/04/03 10:00:00,0,+20.5\n")
    assert [(channel.name, channel.unit) for channel in log.channels] == [("CH1", "degC")]


def test_hioki_start_trigger_time(read):
    log = read((FIXTURES / "hioki.CSV").read_bytes().replace(b"Trigger Time", b"Start trigger time"))
    check_run(log, "hioki.CSV")


def test_benchlink_in_another_language(read):
    log = read("仪器:,34970A\n扫描,时间,101 <inlet> (C),警报 101\n1,2025/4/3 10:00:00:250,20.5,0\n")
    assert (log.format, log.channels) == ("benchlink", [log.channel("inlet")])


def test_a_scanners_own_usb_file_is_month_first(read):
    log = read("Sweep #,Time,Chan 201 (VDC)\n1,04/03/2025 10:00:00:000,0.5\n")
    assert (log.start, log.warnings) == (datetime(2025, 4, 3, 10), [])


def test_keithley_scan_without_its_header_is_not_one_channel(read):
    log = read("Channel,Reading,Unit,Relative Time\n101,20.5,Celsius,0\n102,1.5,Volt DC,0.1\n101,21,Celsius,1\n")
    assert_array_equal(log.channel("101").values, [20.5, np.nan, 21])
    assert log.channel("102").unit == "Volt DC"


def test_picolog_with_a_column_of_the_users_own(read):
    log = read('"","inlet Ave. (C)","remark"\n"1743674400","20.5","start"\n"1743674410","21",""\n')
    assert (log.format, log.time.tolist()) == ("picolog", [0, 10])


def test_daqami_start_survives_excel_dropping_the_date(read):
    log = read("Start Time: 2/13/2023 1:59:59.5 PM\nScan Rate: 2\nSample,Date/Time,AI0 (V)\n0,59:59.5,1\n1,00:00.0,2\n")
    assert (log.start, log.time.tolist()) == (datetime(2023, 2, 13, 13, 59, 59, 500000), [0, 0.5])


def test_benchlink_with_a_stamp_for_each_channel_has_a_row_a_scan(read):
    log = read(
        "Scan,101 (Time stamp),101 (C),102 (Time stamp),102 (C)\n"
        "1,4/19/2024 14:00:00:000,1.5,4/19/2024 14:00:00:030,2.5\n"
        "2,4/19/2024 14:00:02:000,1.6,4/19/2024 14:00:02:030,2.6\n"
    )
    assert [channel.name for channel in log.channels] == ["101 (C)", "102 (C)"]
    assert log.time.tolist() == [0, 2]


def test_keithley_change_of_function_is_not_one_channel(read):
    log = read("Append Mode,1\nReading,Unit,Relative Time\n1.5,Volt DC,0\n1.6,Volt DC,1\n99,Ohm,2\n")
    assert {channel.name: channel.unit for channel in log.channels} == {
        "Reading (Volt DC)": "Volt DC",
        "Reading (Ohm)": "Ohm",
    }


LVM = "LabVIEW Measurement,\nSeparator,Comma\n***End_of_Header***,\n,\n"


def test_lvm_with_commas_notes_and_empty_cells(read):
    log = read(
        f"{LVM}Notes,X values valid only for a\nChannels,2,,\n***End_of_Header***\nX_Value,a,b,Comment\n"
        "0.0,1.0,,start\n0.1,,4.0\n***Start_Special***\n7,7,7\n***End_Special***\n0.2,3.0,5.0\n"
    )
    assert_array_equal([channel.values for channel in log.channels], [[1, np.nan, 3], [np.nan, 4, 5]])
    assert not log.warnings


def test_lvm_x_column_for_each_channel(read):
    log = read(f"{LVM}X_Value,a,X_Value,b,Comment\n0,1,0,5\n0.1,2,0.2,6\n0.2,3,,\n")
    assert_allclose(log.time, [0, 0.1, 0.2])
    assert_array_equal(log.channel("b").values, [5, np.nan, 6])
    assert str(log.place("b", 2)) == "run.csv, line 7"


def test_lvm_slow_channel_gets_its_own_times(read):
    log = read(f"{LVM}Channels,2\nSamples,4,2\nDelta_X,1,2\nX_Value,fast,slow\n0,1,10\n1,2,20\n2,3,\n3,4,\n")
    assert_array_equal(log.channel("slow").values, [10, np.nan, 20, np.nan])


def test_lvm_without_segment_headers(read):
    log = read(f"{LVM}0,1.5,2.5\n1,1.6,2.6\n")
    assert log.time.tolist() == [0, 1]
    assert log.channel("column 3").values.tolist() == [2.5, 2.6]


def test_lvm_segment_with_other_channels_is_refused(read):
    with pytest.raises(DataError, match="line 8: this segment has other channels"):
        read(f"{LVM}X_Value,a,b\n0,1,2\nChannels,2\nX_Value,b,a\n1,2,1\n")


def test_format_setting_overrides_recognition(read):
    content = (FIXTURES / "hioki.CSV").read_bytes()
    assert "Event" in [channel.name for channel in read(content, format="delimited").channels]
    with pytest.raises(ConfigError, match="Did you mean 'hioki'"):
        read(content, format="hiokki")
