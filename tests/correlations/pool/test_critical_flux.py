"""Critical heat flux in pools beyond Zuber's, and the names that came with it."""

import math

import pytest

from pipeline.correlations import MODELS
from pipeline.store.csv_text import csv_bytes

RIG = """experiment = "pool_boiling"\nfluid = "Water"\nrows = "points"\n{top}\n[inputs]
pressure = "1 atm"\nheat_flux = {{ column = "q", unit = "MW/m^2" }}\nis_critical = true\n{more}"""
ZUBER = 1.108e6  # water at 1 atm, whose capillary length is 2.505 mm


@pytest.mark.parametrize(
    ("name", "inputs", "expected"),
    [
        ("kandlikar", {"contact_angle": 0}, 1.571e6),
        ("kandlikar", {"contact_angle": math.pi / 2, "heater_angle": math.pi / 2}, ZUBER / 0.131 * 0.04987),
        ("ivey_morris", {"liquid_temperature": 353.124}, ZUBER * (1 + 0.1 * 1603.6**0.75 * 4216 * 20 / 2256.5e3)),
        ("vishnev", {"heater_angle": math.pi}, ZUBER / math.sqrt(19)),
        ("sun_lienhard", {"cylinder_diameter": 5.01e-3}, ZUBER * (0.89 + 2.27 * math.exp(-3.44))),
    ],
)
def test_values_worked_by_hand(points, name, inputs, expected):
    found = MODELS[name].predict(points(pressure=101325, **inputs))
    assert found.values == pytest.approx(expected, rel=1e-3)
    assert found.in_range.all()


@pytest.mark.parametrize(
    ("name", "inputs"),
    [
        ("zuber", {"heater_angle": 0.5}),
        ("zuber", {"cylinder_diameter": 0.02}),
        ("kandlikar", {"contact_angle": 1, "heater_angle": 2}),
        ("vishnev", {"heater_angle": 1, "liquid_temperature": 350}),
        ("sun_lienhard", {"cylinder_diameter": 3e-4}),
    ],
)
def test_another_heater_or_pool_is_flagged(points, name, inputs):
    found = MODELS[name].predict(points(pressure=101325, **inputs))
    assert found.values > 0 and not found.in_range.any()


def test_a_wire_is_a_cylinder(tmp_path):
    from pipeline import api

    (tmp_path / "rig.toml").write_text(RIG.format(top="", more='wire_diameter = "1 mm"'))
    (tmp_path / "run.csv").write_text("q\n1.5\n")
    scores = api.compare(tmp_path).scores
    assert scores[scores["subset"] == "in_range"].set_index("model")["n"].to_dict() == {"zuber": 0, "sun_lienhard": 1}


def test_a_model_in_a_formula_leaves_its_inputs_their_meaning(reduce):
    more = 'heater_angle = "180 deg"\n[results]\nratio = "heat_flux / vishnev()"'
    found = reduce(RIG.format(top="", more=more), {"q": [1.108]}).tables["points"].iloc[0]
    assert (found["heater_angle"], found["ratio [-]"]) == pytest.approx((math.pi, math.sqrt(19)), rel=1e-3)


def test_a_labs_own_input_result_and_kept_column_keep_their_names(reduce):
    more = 'wire_diameter = "1 mm"\nheater_angle = "3 m"\n[results]\ncylinder_diameter = "2 * heater_angle"'
    rig = RIG.format(top='keep = ["contact_angle"]', more=more)
    found = reduce(rig, "q,contact_angle\n1.5,about 60\n").tables["points"]
    headers = csv_bytes(found).decode().splitlines()[0].split(",")
    assert "contact_angle" in headers and headers.count("cylinder_diameter [m]") == 1
    assert (found["contact_angle"][0], found["cylinder_diameter [m]"][0]) == ("about 60", 6)
