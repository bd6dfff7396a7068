"""A refrigerant blend of fixed composition, such as R513A or R454B, from CoolProp's multi-fluid model."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np

from pipeline.fluids.base import MissingPropertyError
from pipeline.fluids.mixing_rules import RULES, corresponding_temperature, mix, mix_gases
from pipeline.fluids.numerics import each_state, invert
from pipeline.fluids.pure.coolprop import BEYOND_EQUATION, READERS, CoolPropFluid
from pipeline.fluids.pure.library import FluidConstants
from pipeline.fluids.pure.source import CONSTANT_UNITS, GAS_PROPERTIES, SATURATED_UNITS
from pipeline.fluids.pure.tabulated import Tabulated
from schemas.arrays import Array
from schemas.cache import release

_LOWEST_REDUCED_TEMPERATURE = 0.5  # a blend's freezing point is not known
_CURVE_END, _CURVE_POINTS = 3e-3, 300  # the end is T_c/T − 1
_GAS_TRANSPORT = ("gas_viscosity", "gas_conductivity")
ESTIMATED_FOR_BLENDS = (*RULES, *_GAS_TRANSPORT)


class CoolPropBlend(CoolPropFluid):
    """CoolProp's transport properties of liquid mixtures can be wrong by a factor of two, so mixing rules give them.

    `sources_of` gives the sources of a component's properties.
    """

    def __init__(self, name: str, sources_of: Callable[[str], list[Tabulated]]) -> None:
        super().__init__(f"{name}.mix")
        self._sources_of = sources_of
        self.key += f" {release('thermo')} {release('chemicals')}"

    def facts(self) -> FluidConstants:
        state, (T_c, p_c) = self._new_state(), self._critical_point
        lowest = self._lowest_temperature
        model = f"{release('CoolProp')} (multi-fluid model of {', '.join(state.fluid_names())})"
        names = (*SATURATED_UNITS, *GAS_PROPERTIES, *CONSTANT_UNITS, "dew_temperature")
        origins = {name: model for name in names if name not in ESTIMATED_FOR_BLENDS}
        for name in ESTIMATED_FOR_BLENDS:
            if self._component_sources(name):
                origins[name] = f"the blend's components: {RULES.get(name, RULES['vapour_viscosity'])}"
        lowest_pressure = float(self.saturated("pressure", np.array([lowest]))[0])
        return FluidConstants("", state.molar_mass(), T_c, p_c, lowest, lowest_pressure, origins)

    def saturated(self, name: str, temperature: Array) -> Array:
        """`temperature` is the bubble point. The vapour is at the dew point of the same pressure."""
        from CoolProp.CoolProp import DmolarT_INPUTS, iphase_liquid

        if name in RULES:
            reduced, sources = temperature / self._critical_point[0], self._component_sources(name)
            values = [source.saturated(name, corresponding_temperature(source, reduced)) for source in sources]
            return mix(name, [source.facts.molar_mass for source in sources], values, self._fractions)
        if name == "latent_heat":
            return self.saturated("vapour_enthalpy", temperature) - self.saturated("liquid_enthalpy", temperature)
        pressure, liquid_density, dew_point, vapour_density = self._on_curve(temperature)
        if name in ("pressure", "dew_temperature"):
            return pressure if name == "pressure" else dew_point
        state = self._new_state()
        state.specify_phase(iphase_liquid)  # with the density given, this only skips the flash

        def read(density: float, T: float) -> float:
            state.update(DmolarT_INPUTS, density, T)
            return getattr(state, READERS[name])()

        phase = (vapour_density, dew_point) if name.startswith("vapour") else (liquid_density, temperature)
        return each_state(read, *phase)

    def liquid(self, name: str, temperature: Array, pressure: Array) -> Array:
        return self.saturated(name, temperature) if name in RULES else super().liquid(name, temperature, pressure)

    def gas(self, name: str, temperature: Array, pressure: Array) -> Array:
        if name not in _GAS_TRANSPORT:
            return super().gas(name, temperature, pressure)
        sources = self._component_sources(name)
        values = [
            source.gas(name, temperature, y * pressure) for source, y in zip(sources, self._fractions, strict=True)
        ]
        return mix_gases([source.facts.molar_mass for source in sources], values, self._fractions)

    def gas_temperature(self, pressure: Array, enthalpy: Array) -> Array:
        """CoolProp's own flash from enthalpy is slow for a mixture, and often fails."""
        ends = (np.full(pressure.shape, end) for end in (self._lowest_temperature, self._end_of_saturation))
        bubble_point = invert(partial(self.saturated, "pressure"), pressure, *ends)
        dew_point = self.saturated("dew_temperature", bubble_point)
        hottest = np.full(pressure.shape, BEYOND_EQUATION * self._new_state().Tmax())
        return invert(partial(self.gas, "gas_enthalpy"), enthalpy, dew_point, hottest, pressure)

    @cached_property
    def _fractions(self) -> list[float]:
        return list(self._new_state().get_mole_fractions())

    @cached_property
    def _critical_point(self) -> tuple[float, float]:
        """The warmest of the equation's critical points. The others lie where the blend would be solid."""
        try:
            return max((point.T, point.p) for point in self._new_state().all_critical_points() if point.p > 0)
        except ValueError:
            raise self._unsolved("critical point") from None

    def _unsolved(self, what: str) -> MissingPropertyError:
        name = self._name.removesuffix(".mix")
        return MissingPropertyError(
            f"CoolProp cannot find the {what} of {name}. Give the fluid a name of your own, such as 'my {name}', and "
            "a table of its properties under [properties]."
        )

    @property
    def _lowest_temperature(self) -> float:
        return max(self._new_state().Tmin(), _LOWEST_REDUCED_TEMPERATURE * self._critical_point[0])

    @property
    def _end_of_saturation(self) -> float:
        return self._curve[0]

    def _on_curve(self, temperature: Array) -> Array:
        """Interpolate the pressure, the liquid's molar density, the dew point and the vapour's molar density."""
        (end, spline), T_c = self._curve, self._critical_point[0]
        return np.exp(spline(-np.log(T_c / np.where(temperature <= end, temperature, np.nan) - 1))).T

    @cached_property
    def _curve(self) -> tuple[float, Callable[[Array], Array]]:
        """Trace the saturation curve towards the critical point. Return its end and a spline of its logarithms.

        Each state starts from the one before, since CoolProp's flash alone fails at high pressure.
        """
        from CoolProp.CoolProp import PQ_INPUTS, QT_INPUTS
        from scipy.interpolate import make_interp_spline

        T_c, bubble, dew = self._critical_point[0], self._new_state(), self._new_state()
        steps = -np.linspace(np.log(T_c / self._lowest_temperature - 1) + 1e-6, np.log(_CURVE_END), _CURVE_POINTS)
        temperatures, rows = T_c / (1 + np.exp(-steps)), list[tuple[float, ...]]()
        with suppress(ValueError):
            for T in temperatures:
                _flash(bubble, QT_INPUTS, 0.0, T, is_first=not rows)
                _flash(dew, PQ_INPUTS, bubble.p(), 1.0, is_first=not rows)
                rows.append((bubble.p(), bubble.rhomolar(), dew.T(), dew.rhomolar()))
        if len(rows) < _CURVE_POINTS / 4:
            raise self._unsolved("saturation curve")
        return temperatures[len(rows) - 1], make_interp_spline(steps[: len(rows)], np.log(rows), k=5)

    def _component_sources(self, name: str) -> list[Tabulated]:
        """Return each component's source of a property, or nothing if one of them lacks it."""
        found = [
            next((source for source in self._sources_of(component) if name in source.origins), None)
            for component in self._new_state().fluid_names()
        ]
        return [source for source in found if source] if all(found) else []


def _flash(state: Any, inputs: int, first: float, second: float, is_first: bool) -> None:
    """Move a saturated state to a nearby one. Raises ValueError if that fails, or if its phases become one."""
    from CoolProp.CoolProp import PyGuessesStructure, iDmolar

    if is_first:
        state.update(inputs, first, second)
        return
    guess = PyGuessesStructure()
    guess.T, guess.p = state.T(), state.p()
    guess.x, guess.y = state.mole_fractions_liquid(), state.mole_fractions_vapor()
    guess.rhomolar_liq = state.saturated_liquid_keyed_output(iDmolar)
    guess.rhomolar_vap = state.saturated_vapor_keyed_output(iDmolar)
    state.update_with_guesses(inputs, first, second, guess)
    if not state.saturated_liquid_keyed_output(iDmolar) > 1.05 * state.saturated_vapor_keyed_output(iDmolar):
        raise ValueError("the two phases are equal")
