"""The interface of a model of a mixture's phases. Values are per kilogram, on flat arrays with 0 < x < 1."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from pipeline.fluids.pure.tabulated import Tabulated
from schemas.arrays import Array, Mask


class States(ABC):
    components: Sequence[Tabulated]

    @abstractmethod
    def origin(self, name: str) -> str:
        """The source of a property, as the manifest records it."""

    @abstractmethod
    def critical_temperature(self, x: Array) -> Array: ...

    @abstractmethod
    def saturated(self, name: str, p: Array, x: Array) -> Array:
        """A thermodynamic property of `Saturation`."""

    @abstractmethod
    def bubble_pressure(self, T: Array, x: Array) -> Array: ...

    @abstractmethod
    def liquid_range(self, p: Array, x: Array) -> tuple[Array, Array]:
        """The lowest temperature and the bubble point, which is infinite above the envelope."""

    @abstractmethod
    def liquid(self, name: str, p: Array, T: Array, x: Array) -> Array:
        """The `enthalpy`, `density` or `heat_capacity`."""

    @abstractmethod
    def temperature(self, p: Array, h: Array, x: Array) -> Array: ...

    def gas(self, name: str, p: Array, T: Array, x: Array) -> Array:
        """As `liquid`, for superheated vapour. NaN where the model describes only the liquid and its saturation."""
        return np.full(p.shape, np.nan)

    def doubts(self, p: Array, x: Array) -> dict[str, Mask]:
        """Flags for the states at which the model itself is not to be trusted."""
        return {}

    def mass_fraction(self, x: Array) -> Array:
        first, second = (component.facts.molar_mass for component in self.components)
        return np.asarray(x * first / (x * first + (1 - x) * second))
