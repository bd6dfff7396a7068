"""The one interface to fluid properties. Arguments and results are SI arrays; a state that does not exist is NaN."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection

from schemas.arrays import Array, Mask
from schemas.diagnostics import Diagnostic
from schemas.errors import HeatrigError

# What `Fluid.liquid` offers, each with its name on the saturation line.
LIQUID_PROPERTIES = {
    name: f"liquid_{name}" for name in ("enthalpy", "density", "viscosity", "conductivity", "heat_capacity")
}
# What `Fluid.single_phase` offers, each with the name that `Fluid.liquid` has for it.
SINGLE_PHASE_PROPERTIES = {
    "density": "density",
    "enthalpy": "enthalpy",
    "specific_heat": "heat_capacity",
    "conductivity": "conductivity",
    "viscosity": "viscosity",
}


class MissingPropertyError(HeatrigError):
    """No source has this property. The message names the fluid, the property and how to supply it."""


class Saturation:
    """Properties at the saturation (bubble) point, each computed when it is first read."""

    temperature: Array
    dew_temperature: Array  # at the liquid's composition
    vapour_fraction: Array  # mole fraction of the first component in the vapour; 1 for a pure fluid
    liquid_density: Array
    vapour_density: Array
    liquid_enthalpy: Array
    latent_heat: Array  # for a mixture, dew minus bubble enthalpy at the liquid's composition
    surface_tension: Array
    liquid_viscosity: Array
    vapour_viscosity: Array
    liquid_conductivity: Array
    liquid_heat_capacity: Array
    reduced_pressure: Array
    molar_mass: Array  # kg/mol

    def __init__(self, compute: Callable[[str], Array]) -> None:
        self._compute = compute

    def __getattr__(self, name: str) -> Array:
        if name not in Saturation.__annotations__:
            raise AttributeError(name)
        value = self.__dict__[name] = self._compute(name)
        return value


class Fluid(ABC):
    """A pure fluid or a binary mixture. `fraction` is the liquid's mole fraction of the first component."""

    components: tuple[str, ...]  # canonical names
    sources: dict[str, str]  # for each property read so far, where it came from

    @property
    def name(self) -> str:
        return "/".join(self.components)

    @property
    def is_mixture(self) -> bool:
        return len(self.components) > 1

    @property
    def is_blend(self) -> bool:
        """Whether the fluid has one name, as R407C has, but a dew point above its bubble point."""
        return False

    @property
    def shows_glide(self) -> bool:
        """Whether the fluid is a blend and its saturation curve was used. That excludes air used only as a gas."""
        return self.is_blend and "saturation_curve" in self.sources

    @abstractmethod
    def frozen_enthalpy(self, pressure: Array, fraction: Array | None = None) -> Array:
        """The enthalpy below which there can be no liquid; NaN where the freezing point is not known."""

    def doubts(self, pressure: Array, fraction: Array | None = None) -> dict[str, Mask]:
        """Flag the states at which the properties used so far are less reliable than those of a reference equation."""
        return {}

    def warnings(self, stated: Collection[str] = ()) -> list[Diagnostic]:
        """Warn of the properties read so far that were extrapolated, or on which two libraries disagree.

        `stated` names the properties whose accuracy the user has given. A disagreement on those is not mentioned.
        """
        return []

    @abstractmethod
    def component(self, index: int) -> "Fluid":
        """A component as a pure fluid."""

    @abstractmethod
    def molar_masses(self) -> tuple[float, ...]:
        """The molar mass of each component, in kg/mol."""

    @abstractmethod
    def saturation(self, pressure: Array, fraction: Array | None = None) -> Saturation: ...

    @abstractmethod
    def saturation_pressure(self, temperature: Array, fraction: Array | None = None) -> Array: ...

    @abstractmethod
    def liquid(self, name: str, pressure: Array, temperature: Array, fraction: Array | None = None) -> Array:
        """The liquid's `enthalpy`, `density`, `viscosity`, `conductivity` or `heat_capacity`."""

    @abstractmethod
    def single_phase(self, name: str, pressure: Array, temperature: Array, fraction: Array | None = None) -> Array:
        """The `density`, `enthalpy`, `specific_heat`, `conductivity` or `viscosity` of the phase that is stable here.

        That may be liquid, gas or supercritical fluid. Between a mixture's bubble and dew points the result is NaN.
        """

    @abstractmethod
    def temperature(self, pressure: Array, enthalpy: Array, fraction: Array | None = None) -> Array:
        """The equilibrium temperature of subcooled liquid, a two-phase mixture or superheated vapour."""
