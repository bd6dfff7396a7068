"""A pure or pseudo-pure fluid from CoolProp (Bell et al., 2014)."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from pipeline.fluids.numerics import each_state, find_density
from pipeline.fluids.pure.library import EquationOfState, FluidConstants
from pipeline.fluids.pure.source import CONSTANT_UNITS, GAS_PROPERTIES, SATURATED_UNITS
from schemas.arrays import Array
from schemas.cache import release

READERS = {
    "pressure": "p",
    "dew_temperature": "T",
    "surface_tension": "surface_tension",
    "liquid_density": "rhomass",
    "vapour_density": "rhomass",
    "liquid_enthalpy": "hmass",
    "vapour_enthalpy": "hmass",
    "liquid_viscosity": "viscosity",
    "vapour_viscosity": "viscosity",
    "liquid_conductivity": "conductivity",
    "liquid_heat_capacity": "cpmass",
    "gas_density": "rhomass",
    "gas_enthalpy": "hmass",
    "gas_heat_capacity": "cpmass",
    "gas_conductivity": "conductivity",
    "gas_viscosity": "viscosity",
}
_OWN_CORRELATION = {
    "surface_tension": "SURFACE_TENSION",
    "liquid_viscosity": "VISCOSITY",
    "vapour_viscosity": "VISCOSITY",
    "liquid_conductivity": "CONDUCTIVITY",
    "gas_viscosity": "VISCOSITY",
    "gas_conductivity": "CONDUCTIVITY",
}
BEYOND_EQUATION = 1.5  # times an equation's highest temperature; a gas is nearly ideal there, so it still holds


class CoolPropFluid(EquationOfState):
    def __init__(self, name: str) -> None:
        self._name = name
        self.key = f"{release('CoolProp')} {name}"

    def facts(self) -> FluidConstants:
        import CoolProp.CoolProp as coolprop

        state = self._new_state()
        # A correlation that fails anywhere in this range (R141b's vapour viscosity does) is left to the next source.
        ordinary = np.linspace(max(state.Tmin(), 0.55 * state.T_critical()), 0.97 * state.T_critical(), 40)
        origins = {}
        for name in (*SATURATED_UNITS, *GAS_PROPERTIES, *CONSTANT_UNITS):
            if name not in _OWN_CORRELATION or np.isfinite(self.saturated(name, ordinary)).all():
                paper = coolprop.get_BibTeXKey(self._name, _OWN_CORRELATION.get(name, "EOS"))
                origins[name] = release("CoolProp") + (f" ({paper})" if paper else "")
        if state.fluid_param_string("pure") != "true":
            origins["dew_temperature"] = origins["pressure"]
        return FluidConstants(
            cas_number=state.fluid_param_string("CAS"),
            molar_mass=state.molar_mass(),
            critical_temperature=state.T_critical(),
            critical_pressure=state.p_critical(),
            lowest_temperature=state.Tmin(),
            lowest_pressure=float(self.saturated("pressure", np.array([state.Tmin()]))[0]),
            origins=origins,
        )

    def saturated(self, name: str, temperature: Array) -> Array:
        import CoolProp.CoolProp as coolprop

        if name == "latent_heat":
            return self.saturated("vapour_enthalpy", temperature) - self.saturated("liquid_enthalpy", temperature)
        state = self._new_state()
        vapour = name.startswith(("vapour", "dew", "gas"))
        blend = state.fluid_param_string("pure") != "true"

        def read(T: float) -> float:
            state.update(coolprop.QT_INPUTS, float(vapour and not blend), T)
            if vapour and blend:  # its dew point at the same pressure is warmer
                state.update(coolprop.PQ_INPUTS, state.p(), 1.0)
            return getattr(state, READERS[name])()

        return each_state(read, temperature)

    def liquid(self, name: str, temperature: Array, pressure: Array) -> Array:
        """Solve for the density here, because CoolProp's flash fails at saturation and near the critical point."""
        import CoolProp.CoolProp as coolprop

        state = self._new_state()
        state.specify_phase(coolprop.iphase_liquid)

        def isotherm(T: float, density: float) -> tuple[float, float]:
            state.update(coolprop.DmolarT_INPUTS, density, T)
            return state.p(), state.first_partial_deriv(coolprop.iP, coolprop.iDmolar, coolprop.iT)

        def read(T: float, p: float, saturated_density: float) -> float:
            if state.Tmax() < T or state.pmax() < p:
                return np.nan
            isotherm(T, find_density(partial(isotherm, T), p, saturated_density / state.molar_mass()))
            return getattr(state, READERS[name])()

        start = self.saturated("liquid_density", np.minimum(temperature, self._end_of_saturation))
        return each_state(read, temperature, pressure, start)

    def gas(self, name: str, temperature: Array, pressure: Array) -> Array:
        import CoolProp.CoolProp as coolprop

        state = self._new_state()

        def read(T: float, p: float) -> float:
            if BEYOND_EQUATION * state.Tmax() < T or state.pmax() < p:
                return np.nan
            if p < self._critical_point[1] and self._critical_point[0] > T:
                state.specify_phase(coolprop.iphase_gas)  # or CoolProp refuses a state near the saturation line
            elif len(state.fluid_names()) > 1:  # or CoolProp searches for a second phase, slowly
                state.specify_phase(coolprop.iphase_supercritical)
            else:
                state.unspecify_phase()
            state.update(coolprop.PT_INPUTS, p, T)
            return getattr(state, READERS[name])()

        return each_state(read, temperature, pressure)

    def gas_temperature(self, pressure: Array, enthalpy: Array) -> Array:
        import CoolProp.CoolProp as coolprop

        def read(p: float, h: float) -> float:
            state = self._new_state()  # a failed flash leaves its phase imposed on the next
            state.update(coolprop.HmassP_INPUTS, h, p)
            return state.T()

        return each_state(read, pressure, enthalpy)

    @cached_property
    def _critical_point(self) -> tuple[float, float]:
        state = self._new_state()
        return state.T_critical(), state.p_critical()

    @property
    def _end_of_saturation(self) -> float:
        """The highest temperature at which the saturated liquid is found reliably."""
        return 0.999 * self._critical_point[0]

    def _new_state(self) -> Any:
        from CoolProp.CoolProp import AbstractState

        return AbstractState("HEOS", self._name)
