"""Transport properties and surface tension of a mixture, from its saturated components.

Each component is taken at the mixture's reduced temperature, as in the corresponding-states methods of Teja and
Rice (1981). So the mixture may be hotter than a component's critical point, and σ vanishes at its own.
"""

from collections.abc import Sequence

import numpy as np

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
    """The component's temperature at a reduced temperature, but not below its lowest temperature."""
    return np.maximum(reduced_temperature * component.facts.critical_temperature, component.facts.lowest_temperature)


def mix(name: str, masses: Sequence[float], values: Sequence[Array], fractions: Sequence[Array | float]) -> Array:
    """Average the components' values. `fractions` are their mole fractions in the phase that has the property."""
    power = _MOLAR_MASS_POWER.get(name, 0.0)
    weights = [fraction * mass**power for fraction, mass in zip(fractions, masses, strict=True)]
    is_logarithmic = name == "liquid_viscosity"
    terms = np.log(values) if is_logarithmic else values
    average = sum(weight * term for weight, term in zip(weights, terms, strict=True)) / sum(weights)
    return np.exp(average) if is_logarithmic else np.asarray(average)


def mix_gases(masses: Sequence[float], values: Sequence[Array], fractions: Sequence[Array | float]) -> Array:
    """Average the viscosities or the conductivities of gases."""
    return mix("vapour_viscosity", masses, values, fractions)
