"""Dated calibrations, the barometer, a slower cold junction and the isothermal run."""

import numpy as np
import pandas as pd
import pytest

from pipeline.simulation.signals import csv_text, millivolts
from schemas.errors import ConfigError, DataError

POOL = 'experiment = "pool_boiling"\nfluid = "Water"\n[inputs]\nheat_flux = "100 kW/m2"\n'
DATED = f"""{POOL}pressure = {{ column = "P", unit = "V", calibration = "PT-1" }}
wall_temperature = "130 degC"
[[calibrations.PT-1]]
from = 2023-01-01
polynomial = [0, 50]
output_unit = "kPa"
accuracy = "1 kPa"
[[calibrations.PT-1]]
from = 2024-06-01
until = 2025-05-31
polynomial = [1, 51]
output_unit = "kPa"
"""


def on(day):
    return {"Time": pd.date_range(f"{day} 10:00", periods=20, freq="s"), "P": np.full(20, 2.0)}


@pytest.mark.parametrize(("day", "pressure"), [("2023-01-01", 1e5), ("2024-05-31", 1e5), ("2025-05-31", 1.03e5)])
def test_a_run_keeps_the_calibration_of_its_day(reduce, day, pressure):
    result = reduce(DATED, on(day))
    assert result.tables["points"]["pressure"][0] == pytest.approx(pressure)
    assert result.record.choices["calibrations"] == {
        "P": f"PT-1 from {'2023-01-01' if pressure == 1e5 else '2024-06-01'}"
    }


@pytest.mark.parametrize("day", ["2022-12-31", "2025-06-01"])
def test_a_day_without_a_calibration_fails(reduce, day):
    with pytest.raises(DataError, match=f"no entry of calibrations.PT-1 holds on {day}"):
        reduce(DATED, on(day))


def test_a_log_without_a_date_needs_one_stated(reduce):
    log = on("2023-01-01") | {"Time": np.arange(20)}
    log["Time [s]"] = log.pop("Time")
    with pytest.raises(DataError, match="date = "):
        reduce(DATED, log)
    assert reduce(DATED, log, run_toml="date = 2024-07-01").tables["points"]["pressure"][0] == pytest.approx(1.03e5)


def test_overlapping_calibrations_are_refused(reduce):
    with pytest.raises(ConfigError, match=r"two entries of calibrations.PT-1 hold on 2024-06-01"):
        reduce(DATED.replace("from = 2023-01-01", "from = 2023-01-01\nuntil = 2024-06-01"), on("2023-01-01"))


def test_a_barometer_replaces_the_standard_atmosphere(reduce):
    rig = f'{POOL}wall_temperature = "130 degC"\npressure = {{ column = "P", unit = "barg", accuracy = "1 %" }}\n'
    assert reduce(rig, on("2024-01-01")).tables["points"]["pressure"][0] == pytest.approx(301325)
    points = reduce(rig + 'barometer = { value = "950 hPa", accuracy = "15 hPa" }', on("2024-01-01")).tables["points"]
    assert (points["pressure"][0], points["u_pressure"][0]) == pytest.approx((295e3, 2500 / 3**0.5))


def test_a_cold_junction_that_is_read_less_often(reduce):
    junction = np.linspace(293, 296, 101)
    rig = f"""{POOL}pressure = "1 atm"\nblock = {{ column = "CJ", unit = "K" }}
        wall_temperature = {{ column = "Tw", unit = "mV", thermocouple = "T", cold_junction = "block" }}"""
    log = {"t [s]": np.arange(101), "CJ": np.where(np.arange(101) % 10, np.nan, junction)}
    (point,) = reduce(rig, log | {"Tw": millivolts("T", np.full(101, 390.0), junction)}).tables["points"].itertuples()
    assert (point.wall_temperature, point.samples, point.flags) == (pytest.approx(390, abs=1e-3), 101, "")


@pytest.mark.parametrize(("correct", "left"), [("true", 0.0), ("false", 0.9)])
def test_an_isothermal_run_finds_and_removes_an_offset(reduce, tube, log, correct, left):
    def rig_at_rest(name):
        return millivolts("K", np.full(30, 298.15 + 0.9 * (name == "Tw2 [mV]")), 295.15)

    rest = {name: rig_at_rest(name) for name in log if name.endswith("[mV]")}
    rest |= {"Time [s]": np.arange(30), "CJ [degC]": np.full(30, 22.0)}
    log["Tw2 [mV]"] += 0.9 * 0.0415
    result = reduce(f'{tube.rig()}[isothermal]\nlog = "rest.csv"\ncorrect = {correct}', log, rest_csv=csv_text(rest, 9))
    assert result.record.choices["isothermal_offsets"]["Tw2"] == pytest.approx(0.9, abs=1e-3)
    station = result.tables["stations"].query("sensor == 'Tw2'").iloc[0]
    assert station["outer_wall_temperature"] == pytest.approx(tube.outer_wall(40e3, 0.75) + left, abs=0.03)
    assert station["flags"] == "sensor_offset:Tw2"
