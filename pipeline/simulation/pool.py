"""The example campaigns of `pool_boiling`: water on a rod, and a mixture on a wire."""

import math

import numpy as np
from CoolProp.CoolProp import PropsSI

from pipeline.correlations import Conditions, get_model
from pipeline.fluids import get_fluid
from pipeline.simulation.signals import LABEL, Files, csv_text, lagged
from schemas.units import STANDARD_ATMOSPHERE, ZERO_CELSIUS

_DEPTHS = (0.004, 0.010, 0.016, 0.022)
_COPPER = 390.0  # W/(m K)
_ROD_AREA = math.pi * 0.01**2

_ROD_SENSORS = "".join(
    f'  {{ column = "T{number}", position = "{depth * 1000:g} mm", '
    'position_accuracy = "0.05 mm", accuracy = "0.15 K" },\n'
    for number, depth in enumerate(_DEPTHS, 1)
)
_ROD_RIG = f"""{LABEL}experiment = "pool_boiling"
fluid = "Water"

[inputs]
pressure = {{ column = "P", accuracy = "0.3 kPa" }}
power = {{ column = "Heater", accuracy = "0.5 %" }}
liquid_temperature = {{ column = "T_pool", rtd = "Pt100", tolerance_class = "A" }}
rod_conductivity = {{ value = "{_COPPER:g} W/m/K", accuracy = "2 %" }}
# Positions are depths below the boiling surface.
rod_temperature = [
{_ROD_SENSORS}]

[[fit]]
model = "cooper"
"""

_WIRE = {"diameter": 3e-4, "length": 0.04, "resistance": 0.06, "coefficient": 3.9e-3}
_WIRE_RIG = f"""{LABEL}experiment = "pool_boiling"
fluid = ["Ammonia", "Water"]
rows = "points"

[inputs]
pressure = {{ column = "P", accuracy = "2 kPa" }}
mass_fraction = {{ column = "ammonia", accuracy = 0.003 }}
voltage = {{ column = "V", accuracy = "0.02 %" }}
current = {{ column = "I", accuracy = "0.05 %" }}
wire_diameter = {{ value = "0.3 mm", accuracy = "0.003 mm" }}
wire_length = {{ value = "40 mm", accuracy = "0.3 mm" }}
wire_resistance = {{ value = "0.06 ohm", uncertainty = "0.02 %" }}
wire_reference_temperature = {{ value = "0 degC", accuracy = "0.02 K" }}
wire_temperature_coefficient = {{ value = "0.0039 1/K", uncertainty = "0.1 %" }}

[[fit]]
model = "inoue_monde_4"
free = ["K_i", "K_St"]
"""


def pool_water_rod(generator: np.random.Generator) -> Files:
    files, interval = {"rig.toml": _ROD_RIG}, 5.0
    for name, pressure in (("1bar", STANDARD_ATMOSPHERE), ("2bar", 2e5)):
        saturation = PropsSI("T", "P", pressure, "Q", 0, "Water")
        levels = np.array([60e3, 120e3, 220e3, 380e3, 600e3, 850e3])
        coefficient = 2.7 * (pressure / 1e5) ** 0.25 * levels**0.69 * generator.normal(1, 0.015, len(levels))
        flux, wall = np.repeat(levels, 48), np.repeat(saturation + levels / coefficient, 48)
        count, t = len(flux), saturation - ZERO_CELSIUS + generator.normal(0, 0.02, len(flux))
        log = {
            "Time [s]": interval * np.arange(count),
            "Heater [W]": 1.04 * flux * _ROD_AREA * generator.normal(1, 4e-4, count),
            "P [kPa]": generator.normal(pressure, 40, count) / 1000,
            "T_pool [ohm]": 100 * (1 + 3.9083e-3 * t - 5.775e-7 * t**2),
        }
        for number, depth in enumerate(_DEPTHS, 1):
            true = lagged(wall + flux * depth / _COPPER, interval, 20.0)
            log[f"T{number} [degC]"] = generator.normal(true - ZERO_CELSIUS, 0.03)
        files[f"{name}.csv"] = csv_text(log)
    return files


def pool_ammonia_wire(generator: np.random.Generator) -> Files:
    """Inoue and Monde's Eq. 4 with constants slightly different from theirs, and 3 % scatter."""
    files, fluid = {"rig.toml": _WIRE_RIG}, get_fluid(["Ammonia", "Water"])
    x, q = (grid.ravel() for grid in np.meshgrid([0.1, 0.25, 0.4, 0.55, 0.7, 0.85], [4e5, 7e5, 1.1e6], indexing="ij"))
    ammonia, water = fluid.molar_masses()
    for name, pressure in (("4bar", 4e5), ("7bar", 7e5)):
        conditions = Conditions({"pressure": np.full(len(x), pressure), "mole_fraction": x, "heat_flux": q}, fluid)
        h = get_model("inoue_monde_4").predict(conditions, {"K_i": 0.18, "K_St": 0.55}).values
        celsius = conditions.saturation.temperature + q / (h * generator.normal(1, 0.03, len(x))) - ZERO_CELSIUS
        resistance = _WIRE["resistance"] * (1 + _WIRE["coefficient"] * celsius)
        current = np.sqrt(q * math.pi * _WIRE["diameter"] * _WIRE["length"] / resistance)
        columns = {"P [MPa]": pressure / 1e6, "ammonia": x * ammonia / (x * ammonia + (1 - x) * water)}
        files[f"{name}.csv"] = csv_text({**columns, "V [V]": current * resistance, "I [A]": current})
    return files


CAMPAIGNS = {"pool_water_rod": pool_water_rod, "pool_ammonia_wire": pool_ammonia_wire}
