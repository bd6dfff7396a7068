import numpy as np
import pytest

from pipeline.signals.accuracy import stated_errors
from pipeline.signals.conversion import agreed_unit, converter
from schemas.settings.sensor import Sensor
from schemas.units import UnitError, parse_quantity
from schemas.vocabulary import QUANTITIES

LOOP = {"signal": ["4 mA", "20 mA"], "range": ["0 kPa", "50 kPa"]}


def converted(name, unit, reading, **keys):
    found = converter(Sensor(column="x", **keys), QUANTITIES[name], unit)
    return float(found.convert(np.array([float(reading)]), 0.0)[0])


@pytest.mark.parametrize(
    ("text", "target", "value"),
    [
        *((f"25 {unit}", "K", 298.15) for unit in ("C", "ﾟC", "℃", "Deg C", "degC", "°C")),
        ("212 °F", "K", 373.15),
        ("2 kgf/cm2", "Pa", 196133.0),
        ("100 mmH2O", "Pa", 980.665),
        ("100 mmAq", "Pa", 980.665),
        ("10 psig", "Pa", 68947.573 + 101325),
        ("500 kg/m2s", "kg/m^2/s", 500),
        ("390 W/mK", "W/m/K", 390),
        ("3.6 t/h", "kg/s", 1.0),
        ("９ mm", "m", 0.009),
    ],
)
def test_units_as_labs_write_them(text, target, value):
    assert parse_quantity(text, target) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "target"),
    [("9", "m"), ("9 kg", "m"), ("9,5 mm", "m"), ("90", "rad"), ("1 C", "A"), ("5 SLPM", "W"), ("3 dBm", "W")],
)
def test_a_wrong_or_missing_dimension_is_refused(text, target):
    with pytest.raises(UnitError):
        parse_quantity(text, target)


@pytest.mark.parametrize(
    ("name", "unit", "reading", "keys", "value"),
    [
        ("orifice_pressure_drop", "mA", 12, LOOP, 25e3),
        ("orifice_pressure_drop", "A", 0.008, LOOP, 12.5e3),
        ("wall_temperature", "V", 3, {"signal": ["1 V", "5 V"], "range": ["-50 degC", "150 degC"]}, 323.15),
        ("pressure", "V", 2, {"polynomial": [0.1, 0.5, 0.01], "output_unit": "MPa"}, 1.14e6),
        ("wall_temperature", "degC", 100, {"polynomial": [-0.2, 1.001]}, 373.05),
        ("mass_flow", "Hz", 150, {"table": [[200, 90], [100, 30]], "output_unit": "g/s"}, 0.06),
        ("wall_temperature", "uV", 4096.23, {"thermocouple": "k", "cold_junction": "0 degC"}, 373.15),
        ("wall_temperature", "ohm", 138.5055, {"rtd": "pt100", "polynomial": [0.3, 1], "output_unit": "degC"}, 373.45),
        ("wall_subcooling", "degF", 9, {}, 5.0),
    ],
)
def test_conversions(name, unit, reading, keys, value):
    assert converted(name, unit, reading, **keys) == pytest.approx(value, rel=1e-6)


def test_a_broken_loop_and_a_reading_off_the_table_are_empty():
    assert np.isnan([converted("orifice_pressure_drop", "mA", current, **LOOP) for current in (0, 3.5, 21)]).all()
    assert np.isnan(converted("mass_flow", "Hz", 201, table=[[100, 30], [200, 90]], output_unit="g/s"))


@pytest.mark.parametrize(
    ("name", "unit", "keys", "words"),
    [
        ("wall_temperature", "mV", {"thermocouple": "K"}, "needs cold_junction"),
        ("wall_temperature", "degC", {"thermocouple": "K", "cold_junction": "20 degC"}, "temperatures already"),
        ("pressure", "mV", {"thermocouple": "K", "cold_junction": "0 degC"}, "only a temperature"),
        ("orifice_pressure_drop", "kPa", {"gauge": True}, "gauge applies only"),
        ("pressure", "psia", {"gauge": True}, "contradicts"),
        ("pressure", "V", {"polynomial": [0, 1]}, "output_unit"),
    ],
)
def test_keys_that_do_not_fit_are_refused(name, unit, keys, words):
    with pytest.raises(UnitError, match=words):
        converted(name, unit, 1, **keys)


def test_the_rigs_unit_and_the_logs_must_agree():
    def unit(stated, logged):
        return agreed_unit(Sensor(column="x", unit=stated), QUANTITIES["pressure"], logged)

    assert [unit(None, "kPa"), unit("kPa", ""), unit("N/mm^2", "MPa")] == ["kPa", "kPa", "N/mm^2"]
    assert [unit("psi", "psig"), unit("kPa", "upstream")] == ["psig", "kPa"]
    for logged in ("MPa", "V", "kPa abs"):
        with pytest.raises(UnitError, match="in the log"):
            unit("kPaG", logged)


@pytest.mark.parametrize(
    ("name", "keys", "limit"),
    [
        ("wall_temperature", {"accuracy": "0.5 degC"}, 0.5),
        ("wall_temperature", {"accuracy": "±0.9 degF"}, 0.5),
        ("power", {"accuracy": "0.5 % of reading + 1e+1 W"}, 12.0),
        ("power", {"accuracy": "0.1 % FS + 250 ppm", "full_scale": "2 kW"}, 2.1),
        ("orifice_pressure_drop", {"accuracy": "0.2 % of span", **LOOP}, 100.0),
    ],
)
def test_an_accuracy_is_a_rectangular_limit(name, keys, limit):
    (error,) = stated_errors(Sensor(column="x", **keys), QUANTITIES[name], np.array([400.0]))
    assert error.standard == pytest.approx(limit / np.sqrt(3))


def test_a_certificate_is_divided_by_its_coverage_factor():
    sensor = Sensor(column="x", uncertainty="1 %", coverage_factor=2, degrees_of_freedom=9)
    (error,) = stated_errors(sensor, QUANTITIES["wall_temperature"], np.array([373.15]), zero=273.15)
    assert (error.standard[0], error.rectangular, error.degrees_of_freedom) == (pytest.approx(0.5), False, 9)
