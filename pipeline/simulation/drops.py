"""The example campaign of `drop_evaporation`."""

import numpy as np

from pipeline.simulation.signals import LABEL, Files, csv_text, millivolts
from schemas.units import ZERO_CELSIUS

_GRAMS = {"small": 0.010, "medium": 0.025, "large": 0.050}
_CELSIUS = (250, 350, 425, 500, 575, 650, 725, 800)

_RIG = f"""{LABEL}experiment = "drop_evaporation"
fluid = "Water"
rows = "points"
keep = ["size"]

[inputs]
drop_mass = {{ column = "mass", accuracy = "3 %" }}
surface_temperature = {{ column = "plate", thermocouple = "K", cold_junction = "0 degC", tolerance_class = 2 }}
lifetime = {{ column = "lifetime", accuracy = "0.2 s" }}

[[fit]]
model = "moriyama_drop"
"""


def drops_on_steel(generator: np.random.Generator) -> Files:
    """Moriyama's form with slightly different constants, and 2.5 % scatter. At 250 °C the drops wet the plate."""
    files = {"rig.toml": _RIG}
    grams, celsius = (grid.ravel() for grid in np.meshgrid(list(_GRAMS.values()), _CELSIUS, indexing="ij"))
    for day in ("day1", "day2"):
        calories = np.exp(0.0023 * celsius + 8.6 * np.cbrt(3 * grams / (4 * np.pi)) - 3.9) * np.where(
            celsius < 300, 6, 1
        )
        columns = {
            "size": np.repeat(list(_GRAMS), len(_CELSIUS)),
            "mass [g]": grams,
            "plate [mV]": millivolts("K", celsius + ZERO_CELSIUS).round(3),
            "lifetime [s]": (615.6 * grams / calories * generator.normal(1, 0.025, len(grams))).round(1),
        }
        files[f"{day}.csv"] = csv_text(columns)
    return files


CAMPAIGNS = {"drops_on_steel": drops_on_steel}
