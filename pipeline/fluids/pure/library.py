"""A property library called directly: exact, but slow to import."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from schemas.arrays import Array


@dataclass(frozen=True)
class FluidConstants:
    cas_number: str
    molar_mass: float
    critical_temperature: float
    critical_pressure: float
    lowest_temperature: float
    lowest_pressure: float
    origins: dict[str, str]  # of the properties that the library has
    # The lowest and highest temperature of a property's fit. Outside them it is extrapolated.
    limits: dict[str, list[float]] = field(default_factory=dict)


class Library(ABC):
    """A fluid in a property library, which is imported at first use. The methods are those of `PropertySource`."""

    key: str  # names the fluid and the library's release

    @abstractmethod
    def facts(self) -> FluidConstants: ...

    @abstractmethod
    def saturated(self, name: str, temperature: Array) -> Array: ...

    @abstractmethod
    def gas(self, name: str, temperature: Array, pressure: Array) -> Array: ...

    @abstractmethod
    def gas_temperature(self, pressure: Array, enthalpy: Array) -> Array: ...


class EquationOfState(Library):
    """A library that also knows how the liquid changes with pressure."""

    @abstractmethod
    def liquid(self, name: str, temperature: Array, pressure: Array) -> Array: ...
