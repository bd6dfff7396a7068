"""Formulas in a rig: their values, budgets and errors."""

import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from GTC import ureal

from pipeline.reduction import configuration, reduce_run
from pipeline.reduction.input_bindings import InputBindings
from pipeline.simulation.signals import millivolts, write_files
from pipeline.workspace import open_campaign
from schemas.errors import ConfigError, DataError

HEAD = 'experiment = "pool_boiling"\nfluid = "Water"\nrows = "points"\n[inputs]\npressure = "1 atm"\n'
WALL = 'wall_temperature = { column = "Tw" }\n'
POOL = HEAD + WALL
TIMED = POOL.replace('"points"', '"samples"')
LOG = {"Tw [degC]": [120], "a [W]": [100], "b [degC]": [5]}
A = 'a = { column = "a" }\n'


def first(result):
    return result.tables["points"].iloc[0]


def contributions(result, quantity):
    budget = result.tables["budget"]
    return budget[(budget["quantity"] == quantity) & (budget["point"] == 1)].set_index("source")["contribution"]


def test_the_budget_names_the_sensors_and_agrees_with_gtc(reduce):
    """The wall thermocouple enters the loss, the loss's conductance and the superheat."""
    rig = f"""{HEAD}wall_temperature = {{ column = "Tw", uncertainty = "0.5 K" }}
        room = {{ value = "20 degC", uncertainty = "1 K" }}
        shunt = {{ column = "U", uncertainty = "0.3 %" }}\nR = {{ value = "2 ohm", uncertainty = "0.2 %" }}
        heater_area = {{ value = "4 cm^2", uncertainty = "1 %" }}
        K = {{ formula = "wall_temperature - room", unit = "degC", polynomial = [0.1, 0.002], output_unit = "W/K", \
uncertainty = "5 %" }}
        power = {{ formula = "shunt^2 / R" }}
        heat_flux = {{ formula = "(power - K * (wall_temperature - room)) / heater_area" }}
        [results]
        loss = {{ formula = "K * (wall_temperature - room)", unit = "mW" }}
        nusselt = "heat_transfer_coefficient * sqrt(heater_area) / 0.68 [W/m/K]" """
    result = reduce(rig, {"Tw [degC]": [120], "U [V]": [16]})
    Tw, room, U, R, area = ureal(393.15, 0.5), ureal(293.15, 1), ureal(16, 0.048), ureal(2, 0.004), ureal(4e-4, 4e-6)
    loss = (0.1 + 0.002 * (Tw - room)) * ureal(1, 0.05) * (Tw - room)
    q = (U**2 / R - loss) / area
    h = q / (Tw - PropsSI("T", "P", 101325, "Q", 0, "Water"))
    wanted = {"heat_flux": q, "heat_transfer_coefficient": h, "loss [mW]": 1000 * loss}
    for column, number in (wanted | {"nusselt [-]": h * area**0.5 / 0.68, "power": U**2 / R}).items():
        assert (first(result)[column], first(result)[f"u_{column}"]) == pytest.approx((number.x, number.u), rel=1e-4)
    sources = {source.split()[0] for source in contributions(result, "heat_flux").index}
    assert sources == {"wall_temperature", "room", "shunt", "R", "heater_area", "K"}
    assert not {"power", "heat_flux"} & set(result.record.unstated)


def test_a_computed_power_finds_the_points_of_a_time_series(reduce):
    noise, amperes = np.random.default_rng(0).normal, np.repeat([1.0, 1.5, 2.0], 60)
    log = {"Time [s]": np.arange(180), "CT [A]": noise(amperes, 1e-3), "Tw [degC]": noise(104 + 4 * amperes, 0.02)}
    rig = f"""{TIMED}secondary = {{ column = "CT" }}\nheater_area = "10 cm^2"
        power = {{ formula = "(20 * secondary)^2 * 0.1 [ohm]" }}"""
    result = reduce(rig, log)
    assert result.tables["points"]["heat_flux"].tolist() == pytest.approx([4e4, 9e4, 16e4], rel=1e-3)
    assert contributions(result, "heat_flux").index.tolist() == ["secondary scatter"]
    assert set(result.tables["traces"]["sensor"]) == {"CT", "Tw", "power"}


def test_an_amount_that_accumulates_can_be_a_formula(reduce):
    rig = """experiment = "plate_condensation"\nfluid = "Water"\n[inputs]\npressure = "1 atm"\ninclination = "90 deg"
        plate_length = "0.1 m"\nplate_width = "0.1 m"\nwall_temperature = { column = "Tw" }
        cylinder = { column = "V", uncertainty = "1 % + 2 mL" }
        condensate_mass = { formula = "cylinder * 960 [kg/m^3]" }"""
    time = np.arange(100.0)
    point = first(reduce(rig, {"Time [s]": time, "V [mL]": 30 + 0.5 * time, "Tw [degC]": 90 + 0 * time}))
    assert (point["condensate_mass_rate"], point["u_condensate_mass_rate"]) == pytest.approx((4.8e-4, 4.8e-6), rel=1e-4)


def test_a_junction_from_a_thermistors_formula_carries_its_error(reduce):
    rig = f"""{HEAD}heat_flux = "1e5 W/m^2"\nthermistor = {{ column = "R", uncertainty = "1 %" }}
        block = {{ formula = "1 / (1 / 25 [degC] + ln(thermistor / 10 [kohm]) / 3950 [K])" }}
        wall_temperature = {{ column = "E", thermocouple = "K", cold_junction = "block" }}"""
    point = first(reduce(rig, {"R [kohm]": [10], "E [mV]": millivolts("K", np.array([393.15]), 298.15)}))
    assert point["wall_temperature"] == pytest.approx(393.15, abs=0.02)
    assert point["u_wall_temperature"] == pytest.approx(298.15**2 / 3950 * 0.01, rel=0.02)


def test_a_formula_feeds_a_conversion_a_station_and_a_switch(reduce):
    rig = f"""{HEAD}U = {{ column = "U" }}\nrod_conductivity = "400 W/m/K"\nis_critical = {{ formula = "U > 0.14 [V]" }}
        rod_temperature = [{{ formula = "U / 1 [mA]", rtd = "Pt100", position = "10 mm" }},
                           {{ column = "Tw", position = "20 mm" }}]"""
    point = first(reduce(rig, {"U [mV]": [146.068], "Tw [degC]": [130]}))  # 120 °C by IEC 60751
    assert (point["heat_flux"], point["is_critical"]) == (pytest.approx(4e5, rel=1e-3), True)


def test_a_coolant_of_ones_own_and_a_mixtures_properties(reduce):
    rig = f"""{POOL}heat_flux = {{ formula = "liquid_density(40 [degC], pressure, 'Oil') * 100 [W m/kg]" }}
        [properties]\nOil = "oil.csv" """
    table = "temperature [degC],liquid_density [kg/m^3]\n0,900\n100,800\n"
    assert first(reduce(rig, LOG, oil_csv=table))["heat_flux"] == pytest.approx(86000)
    rig = HEAD.replace('"Water"', '"Ammonia/Water"').replace("1 atm", "0.4 MPa") + WALL
    rig += 'heat_flux = "1 W/m^2"\nmole_fraction = 0.3\n[results]\nbubble = "saturation_temperature(pressure)"'
    assert first(reduce(rig, LOG))["bubble [K]"] == pytest.approx(342.97, abs=0.02)


def test_a_value_outside_its_table_is_empty_and_flagged(reduce):
    rig = POOL + A + 'heat_flux = { formula = "a", unit = "kW", table = [[0, 0], [0.2, 50]], output_unit = "kW/m^2" }'
    points = reduce(rig, {"Tw [degC]": [120, 120], "a [W]": [100, 300]}).tables["points"]
    assert points["heat_flux"][0] == pytest.approx(25e3) and math.isnan(points["heat_flux"][1])
    assert points["flags"].tolist() == ["", "out_of_range:heat_flux;missing:heat_flux"]


def test_degrees_that_may_be_a_difference_are_questioned(reduce):
    rig = POOL + 'heat_flux = { formula = "rise * 1 [kW/m^2/K]" }\nrise = { column = "b" }'
    assert [diagnostic.code for diagnostic in reduce(rig, LOG).record.diagnostics] == ["temperature_or_difference"]
    result = reduce(rig.replace('"b"', '"b", difference = true'), LOG)
    assert (first(result)["heat_flux"], result.record.diagnostics) == (pytest.approx(5000), [])


@pytest.mark.parametrize(
    ("inputs", "error", "words"),
    [
        ('heat_flux = { formula = "2 * c" }\nc = { formula = "heat_flux" }', ConfigError, r"circle: .*\n.*\n +\^"),
        ('heat_flux = { formula = "c" }\nc = "1 W"', ConfigError, "must be in W/m\\^2, but the formula is in W"),
        (A + 'heat_flux = { formula = "a" }', DataError, "with the units in this log: heat_flux must be in W/m"),
        ('heat_flux = { formula = "1 [W/m^2]" }\nc = "1 W"', ConfigError, "inputs.c: .* no formula uses it"),
        ('heat_flux = { formula = "2 * 3", unit = "kW/m^2" }', ConfigError, r"multiply it by 1 \[kW/m\^2\]"),
        ('heat_flux = { formula = "pressure", polynomial = [0, 1] }', ConfigError, "give the `unit`"),
        ("heat_flux = { formula = \"latent_heat(pressure, 'Watre')\" }", ConfigError, "Unknown fluid 'Watre'"),
        ('heat_flux = "1 W/m^2"\n[results]\npower = "2"', ConfigError, "results.power: that name is kept"),
        ('heat_flux = "1 W/m^2"\n[results]\nx = "mass_flux"', DataError, "results.x: this run has no result"),
        (
            'heat_flux = "1 W/m^2"\nc = "5 degC"\nliquid_temperature = { formula = "wall_temperature - c" }',
            ConfigError,
            "is a temperature, but the formula gives a difference",
        ),
    ],
)
def test_faults_are_named(reduce, inputs, error, words):
    with pytest.raises(error, match=words):
        reduce(POOL + inputs, LOG)


def test_a_run_may_replace_a_sensor_by_a_formula(reduce):
    own = '[inputs]\nwall_temperature = { formula = "saturation_temperature(pressure) + 10 [K]" }'
    rig = POOL + 'heater_area = "1 m^2"\npower = { column = "a" }'
    assert first(reduce(rig, LOG, run_toml=own))["wall_superheat"] == pytest.approx(10)


def test_many_runs_share_one_plan(tmp_path, monkeypatch):
    made = []
    for module, name in ((configuration, "plan_problems"), (InputBindings, "__init__")):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, do=original, name=name: made.append(name) or do(*given))
    logs = {f"run{number}.csv": "Tw [degC]\n120\n" for number in range(5)}
    write_files(tmp_path, logs | {"rig.toml": POOL + 'heat_flux = "12345 W/m^2"'})
    assert len([reduce_run(run) for run in open_campaign(tmp_path).runs()]) == 5
    assert made == ["plan_problems", "__init__", "__init__"]  # without a log, and for these logs' units


def test_a_property_in_a_formula_carries_the_propertys_error(reduce):
    rig = f"""{POOL}heat_flux = {{ formula = "latent_heat(1 [atm]) * 0.1 [kg/m^2/s]" }}
        [property_accuracy]\nlatent_heat = "1 %" """
    point = first(reduce(rig, LOG))
    assert point["u_heat_flux"] == pytest.approx(0.01 / math.sqrt(3) * point["heat_flux"], rel=1e-4)
