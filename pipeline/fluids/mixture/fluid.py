"""A binary mixture, in the user's order of components."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from pipeline.fluids.base import LIQUID_PROPERTIES, SINGLE_PHASE_PROPERTIES, Fluid, MissingPropertyError, Saturation
from pipeline.fluids.mixing_rules import RULES, corresponding_temperature, mix, mix_gases
from pipeline.fluids.mixture import ammonia_water
from pipeline.fluids.mixture.activity import RAOULT
from pipeline.fluids.mixture.base import States
from pipeline.fluids.mixture.checks import unconfirmed
from pipeline.fluids.mixture.measured import Measured
from pipeline.fluids.mixture.models import Pair, mixture_states
from pipeline.fluids.numerics import continued, flatten, on_rows
from pipeline.fluids.pure.fluid import PureFluid
from pipeline.fluids.pure.source import PropertySource
from schemas.arrays import Array, Mask
from schemas.diagnostics import Diagnostic
from schemas.errors import ConfigError

_TRACE = 1e-12  # the mole fraction at which the mixture's equation is evaluated for a pure fluid
_JOIN = 0.01  # the mole fraction over which the mixture's values are blended into a pure fluid's


class Mixture(Fluid):
    """Private methods take the components in alphabetical order, and x is the mole fraction of the first of those."""

    def __init__(
        self, providers: Mapping[str, Sequence[PropertySource]], table: tuple[Path, str] | None = None
    ) -> None:
        """`table` is a file of measured bubble and dew points, and the component that its fractions refer to."""
        self._table = table
        self.components, self.sources = tuple(providers), {}
        self._pure = {name: PureFluid(name, providers[name], self.sources) for name in sorted(providers)}
        self._swapped = tuple(self._pure) != self.components

    def component(self, index: int) -> Fluid:
        return self._pure[self.components[index]]

    def molar_masses(self) -> tuple[float, ...]:
        return tuple(self._pure[name].molar_masses()[0] for name in self.components)

    def frozen_enthalpy(self, pressure: Array, fraction: Array | None = None) -> Array:
        """A low estimate: cool the liquid from its bubble point to the lower of the components' freezing points."""
        state, freezing = (
            self.saturation(pressure, fraction),
            min(fluid.freezing_point() for fluid in self._pure.values()),
        )
        return state.liquid_enthalpy - state.liquid_heat_capacity * (state.temperature - freezing)

    def doubts(self, pressure: Array, fraction: Array | None = None) -> dict[str, Mask]:
        flags = {flag: rows for fluid in self._pure.values() for flag, rows in fluid.doubts(pressure).items()}
        if fraction is None or self._model is None:
            return flags
        shape, (x, p) = self._flatten(fraction, pressure)
        mixed = (x > 0) & (x < 1) & (p > 0)
        found = self._model.doubts(p[mixed], x[mixed]) | (
            {} if self._table else unconfirmed(tuple(self._pure), x[mixed])
        )
        for flag, rows in found.items():
            flags[flag] = np.zeros(shape, bool)
            flags[flag][mixed.reshape(shape)] = rows
        return flags

    def warnings(self, stated: Collection[str] = ()) -> list[Diagnostic]:
        return [warning for fluid in self._pure.values() for warning in fluid.warnings(stated)]

    def saturation(self, pressure: Array, fraction: Array | None = None) -> Saturation:
        shape, (x, p) = self._flatten(fraction, pressure)
        p[p <= 0] = np.nan

        def compute(name: str) -> Array:
            if name == "molar_mass":
                first, second = (fluid.molar_masses()[0] for fluid in self._pure.values())
                return np.where(np.isnan(p), np.nan, x * first + (1 - x) * second)

            def pure(fluid: Fluid, p: Array) -> Array:
                values = getattr(fluid.saturation(p), name)
                return values * (fluid is self.component(0)) if name == "vapour_fraction" else values

            return self._joined(partial(self._saturated, name), pure, x, p)

        return Saturation(lambda name: compute(name).reshape(shape))

    def saturation_pressure(self, temperature: Array, fraction: Array | None = None) -> Array:
        shape, (x, T) = self._flatten(fraction, temperature)
        values = self._joined(lambda T, x: self._states().bubble_pressure(T, x), PureFluid.saturation_pressure, x, T)
        return values.reshape(shape)

    def liquid(self, name: str, pressure: Array, temperature: Array, fraction: Array | None = None) -> Array:
        shape, (x, p, T) = self._flatten(fraction, pressure, temperature)
        values = self._joined(partial(self._liquid, name), lambda fluid, p, T: fluid.liquid(name, p, T), x, p, T)
        return values.reshape(shape)

    def single_phase(self, name: str, pressure: Array, temperature: Array, fraction: Array | None = None) -> Array:
        shape, (x, p, T) = self._flatten(fraction, pressure, temperature)

        def mixed(p: Array, T: Array, x: Array) -> Array:
            states, short_name = self._states(), SINGLE_PHASE_PROPERTIES[name]
            is_liquid = states.liquid_range(p, x)[1] >= T
            is_gas = on_rows(~is_liquid, partial(states.saturated, "dew_temperature"), p, x) < T
            liquid = on_rows(is_liquid, partial(self._liquid, short_name), p, T, x)
            return np.where(is_gas, on_rows(is_gas, partial(self._gas, short_name), p, T, x), liquid)

        return self._joined(mixed, lambda fluid, p, T: fluid.single_phase(name, p, T), x, p, T).reshape(shape)

    def temperature(self, pressure: Array, enthalpy: Array, fraction: Array | None = None) -> Array:
        shape, (x, p, h) = self._flatten(fraction, pressure, enthalpy)
        mixed = self._joined(
            lambda p, h, x: self._states("liquid_enthalpy").temperature(p, h, x), PureFluid.temperature, x, p, h
        )
        return mixed.reshape(shape)

    def _flatten(self, fraction: Array | None, *arguments: Array) -> tuple[tuple[int, ...], list[Array]]:
        if fraction is None:
            self._states()
            raise ConfigError(f"{self.name} is a mixture: give mole_fraction, the share of {self.components[0]}.")
        shape, (x, *columns) = flatten(fraction, *arguments)
        x[(x < 0) | (x > 1)] = np.nan
        return shape, [1 - x if self._swapped else x, *columns]

    @cached_property
    def _model(self) -> States | None:
        states = mixture_states(tuple(self._pure))
        if self._table is None:
            return states
        (path, first), pair = self._table, Pair(tuple(self._pure))
        if len(pair.components) < 2:
            raise ConfigError(f"{path}: measured bubble points need two fluids that the libraries have.")
        return Measured(states or pair.solution(RAOULT), path, swapped=first != pair.names[0])

    def _states(self, name: str = "saturation_curve") -> States:
        """Return the pair's model, and record it as the source of a property."""
        if self._model is None:
            raise MissingPropertyError(
                f"No library has the phase equilibrium of {self.name}, so it has no properties as a solution. If its "
                f'liquids mix, give your measured bubble points under [properties]: "{self.name}" = "equilibrium.csv".'
            )
        self.sources[name] = self._model.origin(name)
        return self._model

    def _joined(self, mixed: Callable[..., Array], pure: Callable[..., Array], x: Array, *columns: Array) -> Array:
        """Evaluate mixed(*columns, x), and blend it into pure(fluid, *columns) near x = 0 and x = 1.

        The mixture's equation differs slightly from a pure fluid's own, and a step would give a false sensitivity.
        """
        known = np.isfinite([x, *columns]).all(axis=0)
        values = on_rows(known & (x > 0) & (x < 1), mixed, *columns, np.clip(x, _TRACE, 1 - _TRACE))
        for fluid, end in zip(self._pure.values(), (1.0, 0.0), strict=True):
            distance = np.abs(x - end) / _JOIN
            near = known & (distance < 1)
            if near.any():
                own = on_rows(near, partial(pure, fluid), *columns)
                limit = on_rows(near & (x != end), mixed, *columns, np.full(x.shape, abs(end - _TRACE)))
                weight = 1 - distance**2 * (3 - 2 * distance)
                values = np.where(x == end, own, values + np.nan_to_num(weight * (own - limit)))
        return values

    def _saturated(self, name: str, p: Array, x: Array) -> Array:
        if name in RULES:
            states = self._states()
            phase = states.saturated("vapour_fraction", p, x) if name == "vapour_viscosity" else x
            return self._by_rule(name, states.saturated("temperature", p, x), x, phase)
        label = "critical_pressure" if name == "reduced_pressure" else name
        values = self._states("saturation_curve" if name == "temperature" else label).saturated(name, p, x)
        return 1 - values if name == "vapour_fraction" and self._swapped else values

    def _liquid(self, name: str, p: Array, T: Array, x: Array) -> Array:
        full_name = LIQUID_PROPERTIES[name]
        if full_name in RULES:
            return continued(partial(self._by_rule, full_name), T, *self._states().liquid_range(p, x), x, x)
        return self._states(full_name).liquid(name, p, T, x)

    def _gas(self, name: str, p: Array, T: Array, x: Array) -> Array:
        if name not in ("viscosity", "conductivity"):
            return self._states(f"gas_{name}").gas(name, p, T, x)
        # At its partial pressure each component is still a gas.
        shares = (x, 1 - x)
        values = [fluid.gas(name, share * p, T) for fluid, share in zip(self._pure.values(), shares, strict=True)]
        self.sources[f"gas_{name}"] = f"the components at their partial pressures: {RULES['vapour_viscosity']}"
        return mix_gases([fluid.molar_masses()[0] for fluid in self._pure.values()], values, shares)

    def _by_rule(self, name: str, T: Array, x: Array, phase_fraction: Array) -> Array:
        states = self._states()
        reduced = T / states.critical_temperature(x)
        values = [
            fluid.saturated(name, corresponding_temperature(component, reduced))
            for fluid, component in zip(self._pure.values(), states.components, strict=True)
        ]
        masses = [component.facts.molar_mass for component in states.components]
        average = mix(name, masses, values, (phase_fraction, 1 - phase_fraction))
        self.sources[name] = f"the components at the mixture's reduced temperature: {RULES[name]}"
        if tuple(self._pure) == ammonia_water.PAIR and name in ammonia_water.EXCESS_TERMS:
            self.sources[name] += ", with the excess term of Conde (2006)"
            return ammonia_water.EXCESS_TERMS[name](average, values[0], values[1], T, phase_fraction)
        if "Water" in self._pure:
            self.sources[name] += "; only a rough estimate for a solution in water"
        return average
