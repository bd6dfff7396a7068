"""Faults in a rig file or a log are named, all together, with what to do."""

import numpy as np
import pytest

from schemas.errors import ConfigError, DataError
from schemas.settings.rig_file import read_toml

RIG = """experiment = "pool_boiling"
fluid = "Water"
rows = "points"
keep = ["id", "run"]
[inputs]
pressure = { column = "P", unit = "kPa" }
heat_flux = { column = "q", unit = "kW/m2", accuracy = "2 %" }
wall_temperature = { column = "Tw", unit = "degC" }
"""
LOG = "id,run,P,q,Tw\n007,=A1,101,100,112\n008,b,101,200,115\n009,c,101,300,118\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rows =", "row =", "unknown key 'row'. Did you mean 'rows'?"),
        ("accuracy", "acuracy", "inputs.heat_flux: unknown key 'acuracy'. Did you mean 'accuracy'"),
        ("wall_temperature", "wall_temp", "inputs.wall_temp: pool_boiling has no such input. Did you mean 'wall_temp"),
        ("pool_boiling", "pool", "experiment: there is no 'pool'"),
        ("Water", "Watter", "fluid: .*Water"),
        ('"kPa"', '"kW"', "inputs.pressure: needs a unit like Pa, but 'kW' is not one"),
        ('{ column = "P", unit = "kPa" }', "101325", "inputs.pressure: needs a unit like Pa, but has no unit"),
        ('{ column = "P", unit = "kPa" }', '"-1 bar"', "inputs.pressure: '-1 bar' is impossible"),
        ('{ column = "P", unit = "kPa" }', "1 bar", "line 6.*Put a quantity in quotes"),
        ('"2 %"', '"2 K"', "inputs.heat_flux: accuracy .*needs a unit like W/m"),
        ('"2 %"', '"2 % FS"', "needs full_scale"),
        ('column = "P"', 'column = "P", value = "1 bar"', "either `value` or `column`"),
        ('"degC"', '"mV", thermocouple = "Q"', "inputs.wall_temperature.thermocouple: should be 'B'"),
        ('"degC"', '"mV", thermocouple = "K", cold_junction = "CJ"', "neither a temperature"),
        ('"Water"', '["Ammonia", "Water"]', "nothing gives the mixture's composition"),
        ("[inputs]", '[inputs]\npower = "1 kW"', "power and heat_flux each give the heat flux"),
        ("[inputs]", '[inputs]\nnotes = "x"', "belongs above the first table"),
        ('rows = "points"', "format = 2", "format"),
    ],
)
def test_a_fault_in_the_rig_file(reduce, old, new, message):
    with pytest.raises(ConfigError, match=rf"(?s)rig\.toml.*{message}"):
        reduce(RIG.replace(old, new, 1), LOG)


def test_a_tubes_faults_come_together_and_the_wall_has_no_default(reduce, tube, log):
    rig = tube.rig().replace('wall = "SUS316"', "").replace('"1.48 m"', '"148 m"').replace('"10 mm"', '"1 mm"')
    with pytest.raises(ConfigError, match="3 faults") as error:
        reduce(rig, log)
    for words in ("wall: is missing, and has no default", "outer_wall_temperature[4].position", "must be less than"):
        assert words in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "cp932"])
def test_a_rig_file_saved_by_notepad(tmp_path, encoding):
    note = "壁温 100 ℃" if encoding == "cp932" else "Température 100 °C, 5 µV"
    (tmp_path / "rig.toml").write_bytes(f'notes = "{note}"\r\n[inputs]\r\n'.encode(encoding))
    assert read_toml(tmp_path / "rig.toml") == {"notes": note, "inputs": {}}


def test_a_runs_overrides_amend_or_replace_and_exclude(reduce):
    overrides = """notes = "leak"\nexclude = [{ point = [1, 3], reason = "air; lots" }]
        [inputs]\npressure = "2 bar"\nheat_flux = { accuracy = "6 %" }"""
    result = reduce(RIG, LOG, run_toml=overrides)
    points = result.tables["points"]
    assert (points["pressure"][0], points["u_heat_flux"][0]) == pytest.approx((2e5, 6e3 / 3**0.5))
    assert points["flags"][0].endswith("excluded:air, lots")
    assert result.record.notes == "leak"
    with pytest.raises(DataError, match="point 9, but the run has the points 1 to 3"):
        reduce(RIG, LOG, run_toml='[[exclude]]\npoint = 9\nreason = "x"')
    with pytest.raises(ConfigError, match=r"run\.toml.*inputs\.pressure"):
        reduce(RIG, LOG, run_toml='[inputs]\npressure = "2 m"')


def test_kept_columns_stay_as_written_and_never_replace_a_result(reduce):
    point = reduce(RIG, LOG).tables["points"].iloc[0]
    assert (point["id"], point["run"], point["run (logged)"]) == ("007", "run", "=A1")


def test_bad_cells_empty_their_own_points_and_are_named_by_line_and_column(reduce):
    result = reduce(RIG, LOG + "010,d,-5,400,120\n011,e,101,lots,2300.8\n012,f,101,,120\n013,g,101,600,125\n")
    points = result.tables["points"]
    assert list(points["heat_transfer_coefficient"].isna()) == [False] * 3 + [True] * 3 + [False]
    assert points["flags"][3] == "out_of_range:P;missing:P"
    assert points["flags"][5] == "missing:q"
    warnings = "\n".join(result.record.warnings)
    for words in ("'P' is outside the range of the sensor or the quantity at line 5", "line 6 ('lots')", "'Tw' is "):
        assert words in warnings


@pytest.mark.parametrize("mark", ["9.9E+37", "-9.9E+37", "BURNOUT", "BURN OUT", "+++++++", "NAN", "2300.8", "-725771"])
def test_an_open_sensor_is_left_out_of_the_mean_and_never_filled(reduce, mark):
    rows = "".join(f"{t},101,100,{mark if 30 <= t < 45 else 112 + 0.02 * (-1) ** t}\n" for t in range(61))
    rig = RIG.replace('rows = "points"\nkeep = ["id", "run"]', "")
    (point,) = reduce(rig, "time [s],P,q,Tw\n" + rows).tables["points"].itertuples()
    assert (point.wall_temperature, point.heat_flux) == pytest.approx((385.15, 1e5), abs=2e-3)
    assert point.flags in ("overload:Tw", "out_of_range:Tw")


def test_all_of_a_logs_unit_faults_come_together(reduce):
    rig = RIG.replace(', unit = "degC"', "")
    with pytest.raises(DataError, match=r"run\.csv has 2 faults") as error:
        reduce(rig, LOG.replace(",P,", ",P [MPa],"))
    assert "is in MPa in the log, but the rig says kPa" in str(error.value)
    assert "State it with `unit` in inputs.wall_temperature" in str(error.value)


def test_a_table_of_points_is_not_averaged_as_a_time_series(reduce):
    with pytest.raises(DataError, match='rows = "points"'):
        reduce(RIG.replace('rows = "points"', ""), LOG)


def test_an_unpowered_log_has_no_point(reduce, tube, log):
    log["Power [kW]"] = np.random.default_rng(0).normal(0, 1e-3, len(log["Time"]))
    with pytest.raises(DataError, match=r"no steady point|before any steady step"):
        reduce(tube.rig(), log)
