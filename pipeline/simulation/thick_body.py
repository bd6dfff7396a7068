"""A quenched body that is not at one temperature, and the example campaign of a steel cylinder in water.

The simulator shares nothing with the reduction: it uses even cells, and SciPy's stiff integrator.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import PchipInterpolator
from scipy.sparse import diags_array

from pipeline.simulation.signals import LABEL, Files, csv_text
from schemas.arrays import Array
from schemas.units import ZERO_CELSIUS

_NODES = 201
# In water at 1 atm: the surface's temperature in °C, and the heat flux in kW/m². The peak is at 190 °C.
WATER_CURVE = ((60, 100, 115, 145, 190, 260, 360, 450, 900), (0, 60, 250, 1300, 2000, 1300, 350, 170, 280))


@dataclass(frozen=True)
class Quench:
    """The true history of a quench, in SI units."""

    time: Array
    flux: Array
    surface_temperature: Array
    sensors: Array  # [sensor, time]


def boiling_curve(celsius: Sequence[float], kilowatts: Sequence[float]) -> Callable[[float, Array], Array]:
    """The heat flux as a function of the time, which it ignores, and of the surface's temperature in K."""
    curve = PchipInterpolator(np.add(celsius, ZERO_CELSIUS), np.multiply(kilowatts, 1e3))
    return lambda _, surface: curve(np.clip(surface, curve.x[0], curve.x[-1]))


def quench(
    exponent: int,
    depth: float,
    sensor_depths: Sequence[float],
    conductivity: Callable[[Array], Array],
    heat_capacity: Callable[[Array], Array],
    flux: Callable[..., Array],
    initial: float,
    time: Array,
) -> Quench:
    """`exponent` is 0 for a slab, 1 for a cylinder and 2 for a sphere. `heat_capacity` is that of a cubic metre."""
    radius = np.linspace(0, depth, _NODES)
    faces = np.concatenate([[0], (radius[1:] + radius[:-1]) / 2, [depth]])
    volumes = np.diff(faces ** (exponent + 1)) / (exponent + 1)

    def rate(moment: float, temperature: Array) -> Array:
        inner = -conductivity((temperature[1:] + temperature[:-1]) / 2) * np.diff(temperature) / radius[1]
        outward = np.concatenate([[0], inner, [flux(moment, temperature[-1])]]) * faces**exponent
        return -np.diff(outward) / volumes / heat_capacity(temperature)

    sparsity = diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(_NODES, _NODES))
    options = {"rtol": 1e-7, "atol": 1e-5, "jac_sparsity": sparsity, "max_step": time[-1] / 50}
    field = solve_ivp(rate, (time[0], time[-1]), np.full(_NODES, initial), "BDF", time, **options).y
    sensors = PchipInterpolator(radius, field)(depth - np.asarray(sensor_depths))
    return Quench(time, flux(time, field[-1]), field[-1], sensors)


def stainless_conductivity(temperature: Array) -> Array:
    return 15 + 0.014 * (temperature - ZERO_CELSIUS)


def stainless_heat_capacity(temperature: Array) -> Array:
    return 7900 * (480 + 0.18 * (temperature - ZERO_CELSIUS))


_RIG = f"""{LABEL}experiment = "pool_boiling"
fluid = "Water"
rows = "transient"

[body]
shape = "cylinder"

[inputs]
pressure = "1 atm"
liquid_temperature = {{ value = "60 degC", accuracy = "0.5 K" }}
body_diameter = {{ value = "16 mm", accuracy = "0.02 mm" }}
body_density = {{ value = "7900 kg/m^3", accuracy = "0.5 %" }}
body_conductivity = {{ formula = "15 [W/m/K] + 0.014 [W/m/K^2] * (body_temperature - 0 [degC])", accuracy = "4 %" }}
body_specific_heat = {{ formula = "480 [J/kg/K] + 0.18 [J/kg/K^2] * (body_temperature - 0 [degC])", accuracy = "3 %" }}
body_temperature = [
  {{ column = "outer", position = "1 mm", position_accuracy = "0.05 mm", accuracy = "1.5 K" }},
  {{ column = "centre", position = "8 mm", position_accuracy = "0.2 mm", accuracy = "1.5 K" }},
]

[pool]
subcooled = true
"""


def steel_cylinder_quench(generator: np.random.Generator) -> Files:
    time, properties = np.arange(0, 55, 0.04), (stainless_conductivity, stainless_heat_capacity)
    true = quench(1, 0.008, (0.001, 0.008), *properties, boiling_curve(*WATER_CURVE), ZERO_CELSIUS + 800, time)
    outer, centre = generator.normal(true.sensors - ZERO_CELSIUS, 0.1).round(2)
    return {"rig.toml": _RIG, "run1.csv": csv_text({"Time [s]": time, "outer [degC]": outer, "centre [degC]": centre})}


CAMPAIGNS = {"steel_cylinder_quench": steel_cylinder_quench}
