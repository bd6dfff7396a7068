"""A fluid whose properties are shifted by given errors. This is how `[property_accuracy]` is propagated."""

from collections.abc import Collection, Mapping

import numpy as np

from pipeline.fluids.base import LIQUID_PROPERTIES, Fluid, Saturation
from schemas.arrays import Array, Mask
from schemas.diagnostics import Diagnostic
from schemas.settings.properties import PropertyLimit

SOURCE_PREFIX = "property "
_NAMES = {"temperature": "saturation_temperature", "reduced_pressure": "critical_pressure"}
_EXACT = ("molar_mass", "liquid_enthalpy")  # the enthalpy at saturation is only a reference


def error_source(name: str, fluid: Fluid) -> str:
    """The name of a property's error in a budget."""
    return f"{SOURCE_PREFIX}{name} of {fluid.name}"


class BiasedFluid(Fluid):
    """`errors` gives each property's error as a share of its limit: one for all states, or one for each row."""

    def __init__(
        self, fluid: Fluid, limits: Mapping[str, PropertyLimit], errors: Mapping[str, Array], read: set[str]
    ) -> None:
        self.components, self.sources = fluid.components, fluid.sources
        self._fluid, self._limits, self._errors = fluid, limits, errors
        self._read = read  # gathers the names of the properties that are used

    def _error(self, name: str, values: Array) -> Array | float:
        self._read.add(name)
        if name not in self._errors:
            return 0.0
        limit, share = self._limits[name], np.asarray(self._errors[name])
        share = share.reshape(share.shape + (1,) * (np.ndim(values) - share.ndim))
        return share * limit.at(values)

    def component(self, index: int) -> Fluid:
        return BiasedFluid(self._fluid.component(index), self._limits, self._errors, self._read)

    def molar_masses(self) -> tuple[float, ...]:
        return self._fluid.molar_masses()

    def frozen_enthalpy(self, pressure: Array, fraction: Array | None = None) -> Array:
        return self._fluid.frozen_enthalpy(pressure, fraction)

    def doubts(self, pressure: Array, fraction: Array | None = None) -> dict[str, Mask]:
        return self._fluid.doubts(pressure, fraction)

    def warnings(self, stated: Collection[str] = ()) -> list[Diagnostic]:
        return self._fluid.warnings(stated)

    @property
    def is_blend(self) -> bool:
        return self._fluid.is_blend

    def saturation(self, pressure: Array, fraction: Array | None = None) -> Saturation:
        true = self._fluid.saturation(pressure, fraction)

        def compute(name: str) -> Array:
            values = getattr(true, name)
            if name == "liquid_enthalpy" and "saturation_temperature" in self._errors:
                return values + true.liquid_heat_capacity * self._error("saturation_temperature", true.temperature)
            if name == "reduced_pressure":
                critical = pressure / values
                return values * critical / (critical + self._error("critical_pressure", critical))
            if name == "dew_temperature":
                values = values + self._error("saturation_temperature", true.temperature)
            return values if name in _EXACT else values + self._error(_NAMES.get(name, name), values)

        return Saturation(compute)

    def saturation_pressure(self, temperature: Array, fraction: Array | None = None) -> Array:
        return self._fluid.saturation_pressure(
            temperature - self._error("saturation_temperature", temperature), fraction
        )

    def liquid(self, name: str, pressure: Array, temperature: Array, fraction: Array | None = None) -> Array:
        values = self._fluid.liquid(name, pressure, temperature, fraction)
        if name == "enthalpy":
            values = values + self._subcooling_error(pressure, values, fraction)
        return values + self._error(LIQUID_PROPERTIES[name], values)

    def single_phase(self, name: str, pressure: Array, temperature: Array, fraction: Array | None = None) -> Array:
        values = self._fluid.single_phase(name, pressure, temperature, fraction)
        if name == "enthalpy" and "enthalpy" not in self._errors and "specific_heat" in self._errors:
            # Only differences of enthalpy have a meaning, and they share the relative error of the specific heat.
            c_p = self._fluid.single_phase("specific_heat", pressure, temperature, fraction)
            return values * (1 + self._error("specific_heat", c_p) / c_p)
        # A relative error keeps the sign of the enthalpy, so that it scales a difference across zero too.
        sign = np.sign(values) if name in self._limits and self._limits[name].relative else 1.0
        return values + sign * self._error(name, values)

    def temperature(self, pressure: Array, enthalpy: Array, fraction: Array | None = None) -> Array:
        true, own = self._fluid.saturation(pressure, fraction), self.saturation(pressure, fraction)
        quality = (enthalpy - own.liquid_enthalpy) / own.latent_heat
        liquid = (
            enthalpy - self._error("liquid_enthalpy", enthalpy) - self._subcooling_error(pressure, enthalpy, fraction)
        )
        boiling = true.liquid_enthalpy + quality * true.latent_heat
        found = self._fluid.temperature(pressure, np.where(quality >= 0, boiling, liquid), fraction)
        return found + np.where(quality >= 0, own.temperature - true.temperature, 0.0)

    def _subcooling_error(self, pressure: Array, enthalpy: Array, fraction: Array | None) -> Array | float:
        """The error in a subcooled liquid's enthalpy that follows from an error in its heat capacity."""
        if "liquid_heat_capacity" not in self._errors:
            return 0.0
        true = self._fluid.saturation(pressure, fraction)
        c_p = true.liquid_heat_capacity
        return np.nan_to_num((enthalpy - true.liquid_enthalpy) * self._error("liquid_heat_capacity", c_p) / c_p)
