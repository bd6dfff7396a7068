"""Equations of state of binary mixtures, at a temperature, a molar density and a mole fraction x of the first fluid."""

import math
from abc import ABC, abstractmethod
from contextlib import suppress

from pipeline.fluids.names import TRIPLE_POINTS
from pipeline.fluids.numerics import each_state
from schemas.arrays import Array

_LOWEST = {"R114": TRIPLE_POINTS["R114"]}  # its mixtures boil well below the end of its own equation


class MixtureEquation(ABC):
    """An equation of state. Threads must not share one, because every call changes the library's state."""

    origin: str  # the source as the manifest records it, with the library's release
    molar_masses: tuple[float, float]

    @abstractmethod
    def potentials(self, T: float, density: float, x: float) -> tuple[float, float, float]:
        """The pressure, and each component's residual chemical potential over RT."""

    @abstractmethod
    def isotherm(self, T: float, x: float, density: float) -> tuple[float, float]:
        """The pressure and its derivative with density."""

    @abstractmethod
    def enthalpy(self, T: float, density: float, x: float) -> float:
        """The enthalpy in J/mol."""

    @abstractmethod
    def heat_capacity(self, T: float, density: float, x: float) -> float:
        """The heat capacity at constant pressure, in J/(mol K)."""

    @abstractmethod
    def lowest_temperature(self, x: Array) -> Array: ...

    def molar_mass(self, x: Array) -> Array:
        return x * self.molar_masses[0] + (1 - x) * self.molar_masses[1]


class CoolPropPair(MixtureEquation):
    """CoolProp's multi-fluid model. Raises ValueError for a pair that it has no parameters for."""

    def __init__(self, names: tuple[str, ...], origin: str) -> None:
        import CoolProp.CoolProp as coolprop

        self._coolprop = coolprop
        self._state = coolprop.AbstractState("HEOS", "&".join(names))
        self._state.specify_phase(coolprop.iphase_liquid)  # with the density given, this only skips the flash
        first, second = (coolprop.AbstractState("HEOS", name) for name in names)
        self.origin, self.molar_masses = origin, (first.molar_mass(), second.molar_mass())
        self._lowest = [_LOWEST.get(fluid.name(), fluid.Tmin()) for fluid in (first, second)]

    def potentials(self, T: float, density: float, x: float) -> tuple[float, float, float]:
        state = self._state
        self._update(T, density, x)
        ideal = density * state.gas_constant() * T
        return state.p(), math.log(state.fugacity(0) / (x * ideal)), math.log(state.fugacity(1) / ((1 - x) * ideal))

    def isotherm(self, T: float, x: float, density: float) -> tuple[float, float]:
        self._update(T, density, x)
        keys = self._coolprop
        return self._state.p(), self._state.first_partial_deriv(keys.iP, keys.iDmolar, keys.iT)

    def enthalpy(self, T: float, density: float, x: float) -> float:
        self._update(T, density, x)
        return self._state.hmolar()

    def heat_capacity(self, T: float, density: float, x: float) -> float:
        self._update(T, density, x)
        return self._state.cpmolar()

    def lowest_temperature(self, x: Array) -> Array:
        return x * self._lowest[0] + (1 - x) * self._lowest[1]

    def _update(self, T: float, density: float, x: float) -> None:
        self._state.set_mole_fractions([x, 1 - x])
        self._state.update(self._coolprop.DmolarT_INPUTS, density, T)


def coolprop_paper(names: tuple[str, ...]) -> str:
    """Where CoolProp's parameters for a pair come from; empty if it has none."""
    from CoolProp.CoolProp import get_fluid_param_string, get_mixture_binary_pair_data

    for order in (names, names[::-1]):
        with suppress(ValueError, RuntimeError):
            first, second = (get_fluid_param_string(name, "CAS") for name in order)
            return str(get_mixture_binary_pair_data(first, second, "BibTeX"))
    return ""


def flashed_bubble_points(names: tuple[str, ...], pressure: Array, x: Array) -> Array:
    """Compute bubble points with CoolProp's own flash, which needs no traced envelope but may fail."""
    from CoolProp.CoolProp import PQ_INPUTS, AbstractState

    state = AbstractState("HEOS", "&".join(names))

    def flash(p: float, x: float) -> float:
        state.set_mole_fractions([x, 1 - x])
        state.update(PQ_INPUTS, p, 0.0)
        return state.T()

    return each_state(flash, pressure, x)
