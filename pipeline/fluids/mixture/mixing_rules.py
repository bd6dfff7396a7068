"""Transport properties and surface tension of a mixture, from its saturated components.

Each component is taken at the mixture's reduced temperature, as in the corresponding-states methods of Teja and
Rice (1981). So the mixture may be hotter than a component's critical point, and σ vanishes at its own.
"""

from collections.abc import Sequence

import numpy as np

from pipeline.fluids.mixture import ammonia_water
from pipeline.fluids.pure.tabulated import Tabulated
from schemas.arrays import Array

RULES = {
    "liquid_viscosity": "mole average of logarithms (Arrhenius, 1887)",
    "vapour_viscosity": "average by y√M (Herning and Zipperer, 1936)",
    "liquid_conductivity": "mass average",
    "surface_tension": "mole average",
}
_MOLAR_MASS_POWER = {"vapour_viscosity": 0.5, "liquid_conductivity": 1.0}


def corresponding_temperature(component: Tabulated, reduced_temperature: Array) -> Array:
    """Held at the component's lowest temperature, below which a mixture can still be liquid."""
    return np.maximum(reduced_temperature * component.facts.critical_temperature, component.facts.lowest_temperature)


def mix(
    name: str, pair: tuple[str, ...], masses: Sequence[float], values: Sequence[Array], T: Array, x: Array
) -> Array:
    """x is the first component's mole fraction in the phase that the property belongs to."""
    power = _MOLAR_MASS_POWER.get(name, 0.0)
    weight = x * masses[0] ** power / (x * masses[0] ** power + (1 - x) * masses[1] ** power)
    first, second = values
    if name == "liquid_viscosity":
        average = first**weight * second ** (1 - weight)
    else:
        average = weight * first + (1 - weight) * second
    if pair == ammonia_water.PAIR and name in _AMMONIA_WATER_EXCESS:
        return _AMMONIA_WATER_EXCESS[name](average, first, second, T, x)
    return average


def mix_gases(masses: Sequence[float], values: Sequence[Array], y: Array) -> Array:
    """Average the viscosities or conductivities of two gases. y is the mole fraction of the first."""
    return np.asarray(np.average(values, axis=0, weights=[y * masses[0] ** 0.5, (1 - y) * masses[1] ** 0.5]))


def describe(name: str, pair: tuple[str, ...]) -> str:
    rule = f"the components at the mixture's reduced temperature: {RULES[name]}"
    if pair == ammonia_water.PAIR and name in _AMMONIA_WATER_EXCESS:
        return f"{rule}, with the excess term of Conde (2006)"
    return f"{rule}; only a rough estimate for a solution in water" if "Water" in pair else rule


def _conde_viscosity(average: Array, ammonia: Array, water: Array, T: Array, x: Array) -> Array:
    F = 6.38 * (1 - x) ** (1.125 * x) * (1 - np.exp(-0.585 * x * (1 - x) ** 0.18))
    return average * np.exp((0.534 - 0.815 * T / 647.096) * F * np.log(1e6 * np.sqrt(ammonia * water)))


def _conde_surface_tension(average: Array, ammonia: Array, water: Array, T: Array, x: Array) -> Array:
    F = 1.442 * (1 - x) * (1 - np.exp(-2.5 * x**4)) + 1.106 * x * (1 - np.exp(-2.5 * (1 - x) ** 6))
    return average - (water - ammonia) * F


_AMMONIA_WATER_EXCESS = {"liquid_viscosity": _conde_viscosity, "surface_tension": _conde_surface_tension}
