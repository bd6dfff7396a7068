"""The interface of a source of a pure fluid's properties. Arrays are flat, and saturation is given by temperature."""

from abc import ABC, abstractmethod

import numpy as np

from schemas.arrays import Array

SATURATED_UNITS = {
    "pressure": "Pa",
    "liquid_density": "kg/m^3",
    "vapour_density": "kg/m^3",
    "liquid_enthalpy": "J/kg",
    "latent_heat": "J/kg",
    "surface_tension": "N/m",
    "liquid_viscosity": "Pa*s",
    "vapour_viscosity": "Pa*s",
    "liquid_conductivity": "W/m/K",
    "liquid_heat_capacity": "J/kg/K",
}
GAS_PROPERTIES = ("gas_density", "gas_enthalpy", "gas_heat_capacity", "gas_conductivity", "gas_viscosity")
CONSTANT_UNITS = {"molar_mass": "kg/mol", "critical_pressure": "Pa"}


class PropertySource(ABC):
    @property
    @abstractmethod
    def origins(self) -> dict[str, str]:
        """The properties that this source has, each with its origin as the manifest records it."""

    @abstractmethod
    def constant(self, name: str) -> float: ...

    @abstractmethod
    def span(self, name: str) -> tuple[float, float]:
        """The lowest and highest temperature at which a property is known."""

    @abstractmethod
    def saturated(self, name: str, temperature: Array) -> Array: ...

    @abstractmethod
    def boiling_point(self, pressure: Array) -> Array: ...

    @abstractmethod
    def highest_pressure(self) -> float:
        """The pressure at which the saturation curve ends."""

    def liquid(self, name: str, temperature: Array, pressure: Array) -> Array:
        """A `liquid_` property off the saturation line. A source that knows only that line neglects the pressure."""
        return self.saturated(name, temperature)

    def gas(self, name: str, temperature: Array, pressure: Array) -> Array:
        """One of `GAS_PROPERTIES`, of superheated vapour or supercritical fluid."""
        return np.full(pressure.shape, np.nan)

    def gas_temperature(self, pressure: Array, enthalpy: Array) -> Array:
        """The temperature of superheated vapour or supercritical fluid with this enthalpy."""
        return np.full(pressure.shape, np.nan)
