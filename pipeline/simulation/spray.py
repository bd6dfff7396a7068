"""The example campaign of `spray_cooling`: a thin copper disc that cools under a spray."""

import numpy as np
from scipy.integrate import solve_ivp

from pipeline.simulation.signals import LABEL, Files, csv_text
from schemas.arrays import Array

_GRAMS, _AREA, _COLLECTOR = 14.0, 10e-4, 5e-4  # and m²
_RIG = f"""{LABEL}experiment = "spray_cooling"
fluid = "Water"
rows = "transient"

[inputs]
surface_temperature = {{ column = "disc", accuracy = "0.4 %" }}
heater_area = {{ value = "10 cm^2", accuracy = "0.5 %" }}
drop_radius = {{ value = "0.25 mm", accuracy = "0.01 mm" }}
# The disc's heat capacity, with a specific heat that is a line in its temperature.
disc_mass = {{ value = "{_GRAMS:g} g", accuracy = "0.02 g" }}
copper = {{ formula = "surface_temperature", unit = "degC", polynomial = [382, 0.1], output_unit = "J/kg/K", \
accuracy = "1 %" }}
heat_capacity = {{ formula = "disc_mass * copper" }}
# For the Biot number, which shows whether the disc may be taken as one lump.
body_volume = {{ formula = "disc_mass / 8930 [kg/m^3]" }}
body_conductivity = "390 W/m/K"
# The water that a cup beside the disc catches.
caught = {{ column = "cup", accuracy = "3 %" }}
cup_area = {{ value = "5 cm^2", accuracy = "0.5 %" }}
spray_flux = {{ formula = "caught / cup_area" }}

[[fit]]
model = "moriyama_spray"
"""


def _heat_flux(celsius: Array, w: float, factor: float) -> Array:
    """Film boiling of Moriyama's form, at about twice his level, and a peak near 170 °C. w is in cm/s."""
    film = factor * 41840 * 0.0028 * w * 0.025**-1.5 * np.exp(0.0019 * celsius + 8.821 * 0.025)
    superheat = np.maximum(celsius - 100, 0) / 70
    return film * np.tanh(superheat) + 9e5 * w**0.6 * superheat**2 * np.exp(1 - superheat**2)


def spray_on_copper(generator: np.random.Generator) -> Files:
    files, time = {"rig.toml": _RIG}, np.arange(0, 70, 0.1)
    for number, w in enumerate((0.7, 1.0, 1.4, 2.0), 1):

        def rate(_: float, celsius: Array, w: float, factor: float) -> Array:
            return -_heat_flux(celsius, w, factor) * _AREA / (_GRAMS / 1000 * (382 + 0.1 * celsius))

        run = (w, generator.normal(1, 0.015))
        true = solve_ivp(rate, (0, time[-1]), [750.0], t_eval=time, args=run, rtol=1e-9, atol=1e-9).y[0]
        kept = true > 110
        log = {
            "Time [s]": time[kept],
            "disc [degC]": generator.normal(true[kept], 0.05).round(2),
            "cup [mL/s]": generator.normal(w * _COLLECTOR * 1e4, 0.01, kept.sum()).round(3),
        }
        files[f"run{number}.csv"] = csv_text(log)
    return files


CAMPAIGNS = {"spray_on_copper": spray_on_copper}
