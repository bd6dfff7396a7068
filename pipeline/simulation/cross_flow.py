"""Two example campaigns of `general`: a thermistor's calibration, and a heated cylinder in air that uses it.

The second reads the saved fit of the first. After a change to the first, delete that file and make it again
(and delete the `.lock` that this leaves):

    heatrig fit raw_data/thermistor_bath --model steinhart_hart --save thermistor --out raw_data/cylinder_in_air
"""

import numpy as np
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq

from pipeline.simulation.signals import LABEL, Files, csv_text
from schemas.arrays import Array
from schemas.units import STANDARD_ATMOSPHERE, ZERO_CELSIUS

STEINHART_HART = (1.129e-3, 2.341e-4, 8.77e-8)  # 1/K; typical of a 10 kΩ thermistor
HILPERT = (0.193, 0.618)  # C and m of a cylinder in cross flow, for Reynolds numbers from 4,000 to 40,000
_DIAMETER, _LENGTH = 0.025, 0.1  # m

_BATH_RIG = f"""{LABEL}experiment = "general"
rows = "points"

[inputs]
reference = {{ column = "Reference", accuracy = "0.02 K" }}
resistance = {{ column = "Thermistor" }}

[[correlation]]
name = "steinhart_hart"
target = "reference"
formula = "1 / (A + B * ln(resistance / 1 [ohm]) + C * ln(resistance / 1 [ohm])^3)"
constants = {{ A = "1e-3 1/K", B = "2e-4 1/K", C = "1e-7 1/K" }}
"""

_CYLINDER_RIG = f"""{LABEL}experiment = "general"
fluid = "Air"
rows = "points"

[inputs]
diameter = {{ value = "{_DIAMETER * 1000:g} mm", accuracy = "0.02 mm" }}
length = {{ value = "{_LENGTH * 1000:g} mm", accuracy = "0.2 mm" }}
area = {{ formula = "pi * diameter * length" }}
pressure = "1 atm"
power = {{ column = "Heater", accuracy = "0.5 %" }}
speed = {{ column = "Air speed", accuracy = "1 %" }}
# One thermistor reads the surface. Its curve is the saved fit of the campaign thermistor_bath.
resistance = {{ column = "Thermistor" }}
wall_temperature = {{ from_fit = "thermistor-v1.json" }}
air_temperature = {{ column = "Air", accuracy = "0.1 K" }}
film = {{ formula = "mean(wall_temperature, air_temperature)" }}

[results]
coefficient = {{ formula = "power / area / (wall_temperature - air_temperature)", unit = "W/m^2/K" }}
nusselt = "coefficient * diameter / conductivity(film, pressure)"
reynolds = "density(film, pressure) * speed * diameter / viscosity(film, pressure)"
prandtl = "viscosity(film, pressure) * specific_heat(film, pressure) / conductivity(film, pressure)"

[[correlation]]
name = "cross_flow"
target = "nusselt"
formula = "C * reynolds^m * prandtl^(1/3)"
constants = {{ C = 0.2, m = 0.6 }}
range = {{ reynolds = [4000, 40000] }}
"""


def _resistance(temperature: Array) -> Array:
    """In Ω, from temperatures in K."""
    a, b, c = STEINHART_HART

    def misfit(logarithm: float, kelvin: float) -> float:
        return a + b * logarithm + c * logarithm**3 - 1 / kelvin

    return np.exp([brentq(misfit, 0, 20, args=(kelvin,)) for kelvin in temperature])


def thermistor_bath(generator: np.random.Generator) -> Files:
    files, celsius = {"rig.toml": _BATH_RIG}, np.arange(15.0, 96, 10)
    for name, baths in (("heating", celsius), ("cooling", celsius[::-1] - 5), ("repeat", celsius + 2)):
        log = {
            "Reference [degC]": generator.normal(baths, 0.01).round(3),
            "Thermistor [ohm]": _resistance(baths + ZERO_CELSIUS).round(1),
        }
        files[f"{name}.csv"] = csv_text(log)
    return files


def cylinder_in_air(generator: np.random.Generator) -> Files:
    files, speed = {"rig.toml": _CYLINDER_RIG}, np.geomspace(3.5, 24, 8)
    for number, excess in enumerate((25, 40, 55), 1):
        air = ZERO_CELSIUS + generator.normal(22, 0.4, len(speed))
        wall = air + generator.normal(excess, 1, len(speed))
        density, viscosity, conductivity, prandtl = (
            PropsSI(name, "T", (air + wall) / 2, "P", STANDARD_ATMOSPHERE, "Air") for name in ("D", "V", "L", "Prandtl")
        )
        nusselt = HILPERT[0] * (density * speed * _DIAMETER / viscosity) ** HILPERT[1] * prandtl ** (1 / 3)
        power = nusselt * conductivity * np.pi * _LENGTH * (wall - air)
        log = {
            "Air speed [m/s]": (speed * generator.normal(1, 0.01, len(speed))).round(2),
            "Air [degC]": (air - ZERO_CELSIUS).round(2),
            "Heater [W]": (power * generator.normal(1, 0.005, len(speed))).round(2),
            "Thermistor [ohm]": _resistance(wall).round(1),
        }
        files[f"run{number}.csv"] = csv_text(log)
    return files


CAMPAIGNS = {"thermistor_bath": thermistor_bath, "cylinder_in_air": cylinder_in_air}
