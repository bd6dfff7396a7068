"""Each recipe of docs/recipes.md completes a rig, whose results are worked out here by hand."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from pipeline.formulas.checking import CONSTANTS, FUNCTIONS
from pipeline.simulation.thick_body import quench

PAGE = (Path(__file__).parents[2] / "docs/recipes.md").read_text("utf-8")
RECIPES = dict(re.findall(r"```toml(?: recipe=(\w+))?\n(.*?)```", PAGE, re.DOTALL))


def water(name, pressure, celsius):
    return PropsSI(name, "P", pressure, "T", celsius + 273.15, "Water")


def rig(experiment, fluid="Water", **inputs):
    lines = (f"{name} = {value if value[0] in '[{' else repr(value)}" for name, value in inputs.items())
    return f'experiment = "{experiment}"\nfluid = "{fluid}"\nrows = "points"\n[inputs]\n' + "\n".join(lines)


TUBE = {"heated_length": "1 m", "inclination": "90 deg", "pressure": "1 MPa"}
ROD = '[{ column = "A", position = "5 mm" }, { column = "B", position = "15 mm" }]'
FLOW, TIME = water("D", 1e6, 20) / 60000, np.arange(0, 20, 0.1)
HEAT = 0.02 * water("C", 2e5, 17) * 4
SLAB = quench(0, 0.01, [0.001], lambda t: 15 + (t - 273.15) / 75, lambda t: 7900 * 560, lambda *_: 2e5, 873.15, TIME)
CASES = {
    "meters": (
        rig("tube_chf", **TUBE, inner_diameter="8 mm", voltage="30 V", preheater_power="2 kW")
        + '\npreheater_inlet_temperature = "20 degC"',
        {"Flow": [1], "CT": [2.5]},
        {"power": 3000, "inlet_enthalpy": water("H", 1e6, 20) + 2000 * (0.88 + 3.6 * FLOW) / FLOW},
    ),
    "coolant": (
        rig("plate_condensation", "R134a", plate_length="0.1 m", plate_width="0.1 m", inclination="90 deg")
        + '\npressure = "1 MPa"\nwall_temperature = "300 K"',
        {"Flow": [20], "Tin": [15], "Tout": [19]},
        {"heat_flux": 100 * HEAT, "duty [kW]": HEAT / 1000},
    ),
    "loss": (
        rig("pool_boiling", pressure="1 atm", wall_temperature="120 degC", ambient_temperature="20 degC")
        + '\npower = { column = "Q" }\nheater_area = "10 cm^2"',
        {"Q [W]": [107]},
        {"heat_flux": 1e5, "u_heat_flux": 700 / math.sqrt(3)},
    ),
    "conductivity": (
        rig("pool_boiling", pressure="1 atm", rod_temperature=ROD),
        {"A [degC]": [115], "B [degC]": [125]},
        {"heat_flux": (401 - 0.07 * 120) * 1000},
    ),
    "quench": (
        rig("pool_boiling", pressure="1 atm", wall_temperature='{ column = "T" }'),
        {"Time [s]": TIME, "T [degC]": 500 - 2 * TIME},
        {"temperature_rate": -2, "heat_flux": 8e-6 * 8930 * (382 + 49.96) * 2 / 20e-4},
    ),
    "loop": (
        rig("tube_flow", **TUBE, inner_diameter="8 mm", power="1 W", mass_flow="0.1 kg/s", inlet_temperature="20 degC")
        + '\ninner_wall_temperature = [{ column = "A", position = "0.3 m" }, { column = "B", position = "0.7 m" }]',
        {"A [degC]": [21], "B [degC]": [23], "dP": [6]},
        {"frictional_pressure_gradient": 6000, "mean_wall [K]": 295.15},
    ),
    "thick": (
        rig("pool_boiling", pressure="1 atm"),
        {"Time [s]": TIME, "T [degC]": SLAB.sensors[0] - 273.15},
        {"heat_flux": 2e5},
    ),
    "annulus": (
        rig("tube_chf", **TUBE, power="10 kW", mass_flow="0.2 kg/s", inlet_temperature='{ column = "T" }'),
        {"T [degC]": [150], "dP": [50]},
        {"heat_flux": 1e4 / (math.pi * 0.01), "mass_flux": 0.2 / (math.pi * 39e-6), "outlet_pressure": 0.95e6},
    ),
}


@pytest.mark.parametrize("name", RECIPES)
def test_a_recipe_gives_the_right_numbers(reduce, name):
    base, log, expected = CASES[name]
    result = reduce(base, log, run_toml=RECIPES[name])
    row, tolerance = (50, 2e-3) if name == "thick" else (0, 2e-4)
    assert result.tables["points"].iloc[row][list(expected)].to_dict() == pytest.approx(expected, rel=tolerance)
    assert [diagnostic for diagnostic in result.record.diagnostics if diagnostic.severity == "warning"] == []


def test_the_page_lists_all_that_a_formula_may_call():
    assert {*FUNCTIONS, *CONSTANTS} <= set(re.findall(r"\w+", PAGE))
