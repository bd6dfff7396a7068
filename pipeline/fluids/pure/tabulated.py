"""A library's fluid, read from cached tables.

The library is imported only to build a table, or for a state beyond it.
"""

import json
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from pipeline.fluids.cache import cached_arrays
from pipeline.fluids.numerics import invert, on_rows
from pipeline.fluids.pure.chebyshev import ChebyshevSeries, fit_series
from pipeline.fluids.pure.library import EquationOfState, FluidConstants, Library
from pipeline.fluids.pure.source import PropertySource
from schemas.arrays import Array, Mask

# Tables run along u = ln(T_c/T − 1), in which the power laws of the critical point are smooth.
_SATURATION_END = np.log(1e-5)
_LIQUID_END = np.log(2e-3)
_HIGHEST_REDUCED_PRESSURE = 2.0  # of the liquid's tables
_ENTHALPY_SCALE = 1e5  # J/kg


class Tabulated(PropertySource):
    def __init__(self, library: Library) -> None:
        self.library, self.key = library, library.key
        self._tables: dict[str, ChebyshevSeries] = {}

    @cached_property
    def facts(self) -> FluidConstants:
        stored = cached_arrays(f"{self.key} facts", lambda: {"json": json.dumps(vars(self.library.facts()))})
        return FluidConstants(**json.loads(stored["json"].item()))

    @property
    def origins(self) -> dict[str, str]:
        return self.facts.origins

    def constant(self, name: str) -> float:
        return getattr(self.facts, name)

    def span(self, name: str) -> tuple[float, float]:
        return self.facts.lowest_temperature, self.facts.critical_temperature

    def highest_pressure(self) -> float:
        return self.facts.critical_pressure

    def saturated(self, name: str, temperature: Array) -> Array:
        exact = partial(self.library.saturated, name)
        table = self._table(name, lambda u, _: _encode(name, exact(self._temperature(u))), _SATURATION_END)
        low, high = self.span(name)
        exists = (temperature >= low) & (temperature < high)
        values = on_rows(exists, lambda T: _decode(name, table(self._coordinate(T))), temperature)
        return _filled(values, exists, exact, temperature)

    def boiling_point(self, pressure: Array) -> Array:
        facts = self.facts

        def along(p: Array) -> Array:
            return np.log(np.log(facts.critical_pressure / p))

        def sample(w: Array, _: Array) -> Array:
            # Scaled up because the latent heat near the critical point magnifies an error in temperature.
            return 1e3 * np.log(self._exact_boiling_point(facts.critical_pressure / np.exp(np.exp(w))))

        exists = (pressure >= facts.lowest_pressure) & (pressure < facts.critical_pressure)
        table = self._table("boiling point", sample, np.log(1e-4), float(along(np.array(facts.lowest_pressure))))
        values = on_rows(exists, lambda p: np.exp(table(along(p)) / 1e3), pressure)
        return np.maximum(_filled(values, exists, self._exact_boiling_point, pressure), facts.lowest_temperature)

    def liquid(self, name: str, temperature: Array, pressure: Array) -> Array:
        if not isinstance(self.library, EquationOfState):
            return super().liquid(name, temperature, pressure)
        exact = partial(self.library.liquid, name)

        def sample(u: Array, v: Array) -> Array:
            T = self._temperature(u)
            p_sat, scale, width = self._compression(T)
            return _encode(name, exact(T, p_sat + scale * np.expm1(v * width)))

        def look_up(T: Array, p: Array) -> Array:
            table = self._table(f"compressed {name}", sample, _LIQUID_END, degree_across=20, trials=30)
            p_sat, scale, width = self._compression(T)
            return _decode(name, table(self._coordinate(T), np.log1p(np.maximum(p - p_sat, 0) / scale) / width))

        low, high = self.span(name)
        exists = (temperature >= low) & (pressure > 0)
        tabulated = exists & (temperature < high) & (pressure <= _HIGHEST_REDUCED_PRESSURE * self.highest_pressure())
        return _filled(on_rows(tabulated, look_up, temperature, pressure), exists, exact, temperature, pressure)

    def gas(self, name: str, temperature: Array, pressure: Array) -> Array:
        return self.library.gas(name, temperature, pressure)

    def gas_temperature(self, pressure: Array, enthalpy: Array) -> Array:
        return self.library.gas_temperature(pressure, enthalpy)

    def _table(
        self,
        name: str,
        function: Callable[[Array, Array], Array],
        low: float,
        high: float | None = None,
        **options: int,
    ) -> ChebyshevSeries:
        if name not in self._tables:
            end = float(self._coordinate(np.array(self.facts.lowest_temperature))) if high is None else high
            stored = cached_arrays(f"{self.key} {name}", lambda: vars(fit_series(function, low, end, **options)))
            self._tables[name] = ChebyshevSeries(**stored)
        return self._tables[name]

    def _coordinate(self, temperature: Array) -> Array:
        return np.log((self.facts.critical_temperature - temperature) / temperature)

    def _temperature(self, u: Array) -> Array:
        return np.maximum(self.facts.critical_temperature / (1 + np.exp(u)), self.facts.lowest_temperature)

    def _compression(self, temperature: Array) -> tuple[Array, Array, Array]:
        """The terms of v = ln(1 + (p − p_sat)/scale)/width, which runs across the liquid's tables.

        The scale is about the distance to the spinodal, so the nodes crowd where the liquid is most compressible.
        """
        p_c, p_sat = self.facts.critical_pressure, self.saturated("pressure", temperature)
        scale = 20 * p_c * (1 - temperature / self.facts.critical_temperature) ** 1.5
        return p_sat, scale, np.log1p((_HIGHEST_REDUCED_PRESSURE * p_c - p_sat) / scale)

    def _exact_boiling_point(self, pressure: Array) -> Array:
        low, high = self.span("pressure")

        def log_pressure(T: Array) -> Array:
            return np.log(np.where(high > T, self.saturated("pressure", T), self.facts.critical_pressure))

        return invert(log_pressure, np.log(pressure), np.full(pressure.shape, low), np.full(pressure.shape, high))


def _filled(values: Array, exists: Mask, exact: Callable[..., Array], *columns: Array) -> Array:
    gaps = exists & np.isnan(values)
    return np.where(gaps, on_rows(gaps, exact, *columns), values)


def _encode(name: str, values: Array) -> Array:
    return values / _ENTHALPY_SCALE if name == "liquid_enthalpy" else np.log(np.where(values > 0, values, np.nan))


def _decode(name: str, values: Array) -> Array:
    return values * _ENTHALPY_SCALE if name == "liquid_enthalpy" else np.exp(values)
