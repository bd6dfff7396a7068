"""Thermodynamic properties of a mixture from its equation of state."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pipeline.fluids.mixture.base import States
from pipeline.fluids.mixture.envelope import BUBBLE, DEW, Envelope
from pipeline.fluids.mixture.equations import MixtureEquation
from pipeline.fluids.numerics import continued, each_state, find_density, invert, on_rows
from pipeline.fluids.pure.tabulated import Tabulated
from schemas.arrays import Array

_HIGHEST_REDUCED_TEMPERATURE = 1.5  # how far `temperature` looks into the gas


class MixtureStates(States):
    def __init__(self, equation: MixtureEquation, components: Sequence[Tabulated]) -> None:
        self.equation, self.components = equation, components
        self.envelope = Envelope(equation, components)

    def origin(self, name: str) -> str:
        return self.equation.origin

    def critical_temperature(self, x: Array) -> Array:
        return self.envelope.critical_point(x)[0]

    def saturated(self, name: str, p: Array, x: Array) -> Array:
        if name == "reduced_pressure":
            return p / self.envelope.critical_point(x)[1]
        if name == "dew_temperature":
            return self.envelope.boundary(DEW, "pressure", p, x).temperature
        bubble = self.envelope.boundary(BUBBLE, "pressure", p, x)
        match name:
            case "temperature":
                return bubble.temperature
            case "vapour_fraction":
                return bubble.incipient_fraction
            case "vapour_density":
                return bubble.incipient_density * self.equation.molar_mass(bubble.incipient_fraction)
            case "latent_heat":
                dew = self.envelope.boundary(DEW, "pressure", p, x)
                h_v = self._property("enthalpy", dew.temperature, dew.density, x)
                return h_v - self.saturated("liquid_enthalpy", p, x)
        return self._property(name.removeprefix("liquid_"), bubble.temperature, bubble.density, x)

    def bubble_pressure(self, T: Array, x: Array) -> Array:
        return self.envelope.boundary(BUBBLE, "temperature", T, x).pressure

    def liquid_range(self, p: Array, x: Array) -> tuple[Array, Array]:
        boiling = self.saturated("temperature", p, x)
        above = np.isnan(boiling) & (self.saturated("reduced_pressure", p, x) > 0.9999)
        return self.equation.lowest_temperature(x), np.where(above, np.inf, boiling)

    def liquid(self, name: str, p: Array, T: Array, x: Array) -> Array:
        return continued(partial(self._liquid, name), T, *self.liquid_range(p, x), p, x)

    def gas(self, name: str, p: Array, T: Array, x: Array) -> Array:
        return self._gas(name, T, p, x)

    def temperature(self, p: Array, h: Array, x: Array) -> Array:
        lowest, boiling = self.liquid_range(p, x)
        hottest = _HIGHEST_REDUCED_TEMPERATURE * self.critical_temperature(x)
        h_l = self.saturated("liquid_enthalpy", p, x)
        result = np.where(np.abs(h - h_l) < 1e-3, boiling, np.nan)

        dense = np.isnan(result) & ((h < h_l) | np.isinf(boiling))
        solve = partial(invert, partial(self._liquid, "enthalpy"))
        result[dense] = on_rows(dense, solve, h, lowest, np.where(np.isinf(boiling), hottest, boiling), p, x)[dense]

        heated = np.isnan(result) & (h > h_l)
        h_v = h_l + on_rows(heated, partial(self.saturated, "latent_heat"), p, x)
        dew = on_rows(heated, partial(self.saturated, "dew_temperature"), p, x)
        wet, dry = h <= h_v, h > h_v
        result[wet] = on_rows(wet, self._two_phase_temperature, p, h, x, h_l, h_v)[wet]
        result[dry] = on_rows(dry, partial(invert, partial(self._gas, "enthalpy")), h, dew, hottest, p, x)[dry]
        return result

    def _two_phase_temperature(self, p: Array, h: Array, x: Array, h_l: Array, h_v: Array) -> Array:
        """Solve for the remaining liquid, whose composition moves away from x between the bubble and dew points."""
        dew = self.envelope.boundary(DEW, "pressure", p, x)
        bubble = self.saturated("temperature", p, x)
        result = bubble + (dew.temperature - bubble) * (h - h_l) / (h_v - h_l)

        def remaining(progress: Array, x: Array, last: Array) -> Array:
            return x + progress * (last - x)

        def enthalpy(progress: Array, p: Array, x: Array, last: Array) -> Array:
            x_l = remaining(progress, x, last)
            point = self.envelope.boundary(BUBBLE, "pressure", p, x_l)
            T, y, M = point.temperature, point.incipient_fraction, self.equation.molar_mass
            vapour_share = (x - x_l) / (y - x_l) * M(y) / M(x)
            liquid = self._property("enthalpy", T, point.density, x_l)
            return liquid + vapour_share * (self._property("enthalpy", T, point.incipient_density, y) - liquid)

        def flash(p: Array, h: Array, x: Array, last: Array) -> Array:
            progress = invert(enthalpy, h, np.zeros(h.shape), np.ones(h.shape), p, x, last)
            return self.saturated("temperature", p, remaining(progress, x, last))

        # At an azeotrope, and at either end of the glide, the lever rule is 0/0 or lost in rounding.
        glides = (dew.temperature - bubble > 1e-3) & (h_v - h > 1.0)
        return np.where(glides, on_rows(glides, flash, p, h, x, dew.incipient_fraction), result)

    def _liquid(self, name: str, T: Array, p: Array, x: Array) -> Array:
        start = 1.02 * self.envelope.rough_liquid_density(T, x)  # from the dense side, Newton's method cannot stray
        return self._property(name, T, each_state(self._density, T, p, x, start), x)

    def _gas(self, name: str, T: Array, p: Array, x: Array) -> Array:
        ideal_gas = p / (8.314 * T)
        return self._property(name, T, each_state(self._density, T, p, x, ideal_gas), x)

    def _density(self, T: float, p: float, x: float, start: float) -> float:
        return find_density(partial(self.equation.isotherm, T, x), p, start)

    def _property(self, name: str, T: Array, density: Array, x: Array) -> Array:
        M = self.equation.molar_mass(x)
        return density * M if name == "density" else each_state(getattr(self.equation, name), T, density, x) / M
