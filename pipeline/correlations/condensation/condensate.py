"""The condensate of a pure vapour, or of water and a liquid that does not mix with it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.fluids.base import Fluid, Saturation
from pipeline.fluids.names import WATER_SOLUBLE
from pipeline.fluids.numerics import invert
from schemas.arrays import Array, Mask

WATER = "Water"
_TRACE = 1e-4  # a smaller mass fraction of water counts as none


def is_immiscible_pair(components: Sequence[str]) -> bool:
    others = [name for name in components if name != WATER]
    return len(components) == 2 and len(others) == 1 and others[0] not in WATER_SOLUBLE


_WATER_TRIPLE_POINT = 273.16  # K


def film_fluid(fluid: Fluid) -> Fluid:
    """The fluid that wets the plate: the organic component of a pair, or the pure fluid itself."""
    return fluid.component(1 - fluid.components.index(WATER)) if fluid.is_mixture else fluid


def azeotrope_temperature(fluid: Fluid, pressure: Array) -> Array:
    """The temperature at which the two liquids' vapour pressures add up to `pressure`."""
    first, second = fluid.component(0), fluid.component(1)

    def log_pressure(T: Array) -> Array:
        return np.log(first.saturation_pressure(T) + second.saturation_pressure(T))

    def lower_boiling_point(p: Array) -> Array:
        return np.fmin(first.saturation(p).temperature, second.saturation(p).temperature)

    # The more volatile liquid has between half of the pressure and all of it, and the water must not be frozen.
    coldest = np.fmax(lower_boiling_point(pressure / 2), _WATER_TRIPLE_POINT)
    return invert(log_pressure, np.log(pressure), coldest, lower_boiling_point(pressure))


@dataclass(frozen=True)
class Liquid:
    """The properties of one liquid's film, in SI units."""

    density: Array
    vapour_density: Array
    viscosity: Array
    conductivity: Array
    latent_heat: Array


@dataclass(frozen=True)
class Vapour:
    """A saturated vapour. A pair is at its azeotrope; without `given_water_fraction` it has that composition too."""

    fluid: Fluid
    pressure: Array
    given_water_fraction: Array | None = None

    @cached_property
    def has_two_liquids(self) -> Mask:
        if self.fluid.is_mixture and self.given_water_fraction is not None:
            return ~(self.given_water_fraction < _TRACE)
        return np.full(self.pressure.shape, self.fluid.is_mixture)

    @cached_property
    def temperature(self) -> Array:
        """The temperature at which condensation starts. For a blend, this is the dew point."""
        alone = film_fluid(self.fluid).saturation(self.pressure).dew_temperature
        if not self.fluid.is_mixture:
            return alone
        return np.where(self.has_two_liquids, azeotrope_temperature(self.fluid, self.pressure), alone)

    @cached_property
    def water_fraction(self) -> Array:
        """M_d, by mass. It is 0 for any pure vapour, steam included: there is no second liquid."""
        if not self.fluid.is_mixture:
            return np.zeros(self.pressure.shape)
        if self.given_water_fraction is not None:
            return np.where(self.has_two_liquids, self.given_water_fraction, 0.0)
        return self._water_state.vapour_density / self.density

    @cached_property
    def density(self) -> Array:
        """The vapour's density, by Dalton's law."""
        return self._film_state.vapour_density + self._where_water("vapour_density")

    @cached_property
    def latent_heat(self) -> Array:
        """M_f L_f + M_d L_d, each at the vapour's temperature."""
        M_d = self.water_fraction
        return (1 - M_d) * self._film_state.latent_heat + M_d * self._where_water("latent_heat")

    def film(self, wall_subcooling: Array) -> Liquid:
        """The liquid that wets the plate, at the mean of the vapour's and the wall's temperatures."""
        return self._liquid(film_fluid(self.fluid), self._film_state, wall_subcooling)

    def water(self, wall_subcooling: Array) -> Liquid:
        """The water of a pair, at the same temperature."""
        return self._liquid(self._water, self._water_state, wall_subcooling)

    @cached_property
    def _water(self) -> Fluid:
        return self.fluid.component(self.fluid.components.index(WATER))

    @cached_property
    def _water_state(self) -> Saturation:
        return self._water.saturation(self._water.saturation_pressure(self.temperature))

    @cached_property
    def _film_state(self) -> Saturation:
        film = film_fluid(self.fluid)
        return film.saturation(film.saturation_pressure(self.temperature) if self.fluid.is_mixture else self.pressure)

    def _where_water(self, name: str) -> Array | float:
        return np.where(self.has_two_liquids, getattr(self._water_state, name), 0.0) if self.fluid.is_mixture else 0.0

    def _liquid(self, fluid: Fluid, state: Saturation, wall_subcooling: Array) -> Liquid:
        T = self.temperature - np.where(wall_subcooling > 0, wall_subcooling, np.nan) / 2
        if fluid.is_blend:
            T = np.minimum(T, state.temperature)  # above its bubble point a blend is not all liquid
        density, viscosity, conductivity = (
            fluid.liquid(name, self.pressure, T) for name in ("density", "viscosity", "conductivity")
        )
        return Liquid(density, self.density, viscosity, conductivity, state.latent_heat)
