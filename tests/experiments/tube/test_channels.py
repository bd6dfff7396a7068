"""A pressure that falls along the tube, and a wall that is heated in part."""

import math

import pytest
from CoolProp.CoolProp import PropsSI

from pipeline import api
from pipeline.simulation.signals import write_files
from schemas.errors import ConfigError

HEAD = """experiment = "tube_chf"\nfluid = "Water"\nrows = "points"\n[inputs]\ninclination = "90 deg"
    heated_length = "2 m"\npressure = { column = "p", unit = "MPa" }\ninlet_temperature = "150 degC"
    is_critical = true\n"""
FALLING = f"""{HEAD}inner_diameter = "8 mm"\nmass_flux = "2000 kg/m^2/s"\nheat_flux = "1.5 MW/m^2"
    pressure_drop = {{ value = "0.4 MPa", uncertainty = "5 %" }}\ncrisis_position = "1.5 m"
    inner_wall_temperature = [{{ value = "220 degC", position = "1 m" }}]\n"""
ANNULUS = f'{HEAD}inner_diameter = "10 mm"\nheated_diameter = "30 mm"\npower = "50 kW"\nmass_flow = "0.4 kg/s"\n'
H_IN = PropsSI("H", "P", 2e6, "T", 423.15, "Water")


def quality(enthalpy, pressure):
    liquid, vapour = (PropsSI("H", "P", pressure, "Q", x, "Water") for x in (0, 1))
    return pytest.approx((enthalpy - liquid) / (vapour - liquid), abs=1e-5)


def campaign(folder, rig):
    write_files(folder, {"rig.toml": rig, "run.csv": "p\n2\n"})
    return folder


def test_each_place_has_its_own_pressure(reduce):
    tables = reduce(FALLING + '[property_accuracy]\nlatent_heat = "1 %"', "p\n2\n").tables
    point, station, per_metre = tables["points"].iloc[0], tables["stations"].iloc[0], 4 * 1.5e6 / (2000 * 0.008)
    assert point["inlet_quality"] == quality(H_IN, 2e6)
    assert point["outlet_quality"] == quality(H_IN + 2 * per_metre, 1.6e6)
    assert point["critical_quality"] == quality(H_IN + 1.5 * per_metre, 1.7e6)
    assert station["quality"] == quality(H_IN + per_metre, 1.8e6)
    assert station["fluid_temperature"] == pytest.approx(PropsSI("T", "P", 1.8e6, "Q", 0, "Water"), abs=1e-3)
    assert point["u_crisis_pressure"] == pytest.approx(0.75 * 2e4)


def test_models_judge_the_crisis_at_its_pressure(tmp_path):
    tube = {"inner_diameter": 0.008, "heated_length": 2, "mass_flux": 2000}
    there = api.predict("katto_ohno", "Water", pressure=1.7e6, inlet_quality=quality(H_IN, 1.7e6).expected, **tube)
    scores = api.compare(campaign(tmp_path, FALLING), ["katto_ohno"]).scores
    assert scores["mean_error"][0] == pytest.approx(there["heat_flux"][0] / 1.5e6 - 1, abs=1e-4)


def test_an_annulus_heated_inside_is_outside_the_round_tubes_range(tmp_path):
    """A rod of 10 mm in a bore of 20 mm."""
    folder = campaign(tmp_path, ANNULUS + f'flow_area = "{math.pi * 75} mm^2"')
    point = api.reduce(folder / "run.csv").points.iloc[0]
    assert point["heat_flux"] == pytest.approx(5e4 / (math.pi * 0.01 * 2))
    assert point["outlet_quality"] == quality(H_IN + 5e4 / 0.4, 2e6)
    assert api.compare(folder, ["katto_ohno"]).scores.set_index("subset")["n"].to_dict() == {"all": 1, "in_range": 0}


def test_two_diameters_do_not_give_the_flow_area(reduce):
    with pytest.raises(ConfigError, match="flow_area: is missing"):
        reduce(ANNULUS, "p\n2\n")
