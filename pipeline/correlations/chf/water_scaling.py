"""Fluid-to-fluid scaling, Eq. 1.39–1.41 and 1.45: the flow of water that is equivalent to one of another fluid."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from pipeline.correlations.base import Conditions
from pipeline.correlations.chf import tube
from pipeline.correlations.fluid_rules import is_water
from pipeline.fluids import get_fluid
from schemas.arrays import Array


@dataclass(frozen=True)
class WaterEquivalent:
    """Water in the same tube at the same density ratio, quality and Weber number."""

    pressure: Array
    mass_flux: Array
    flux_ratio: Array  # the fluid's heat flux over water's, at the same boiling number


def water_equivalent(conditions: Conditions) -> WaterEquivalent:
    return conditions.remember("water_equivalent", _scale)


def _scale(conditions: Conditions) -> WaterEquivalent:
    fluid, G = conditions.saturation, np.where(conditions["mass_flux"] >= 0, conditions["mass_flux"], np.nan)
    if is_water(conditions.fluid):
        return WaterEquivalent(conditions["pressure"], G, np.where(fluid.latent_heat > 0, 1.0, np.nan))
    pressure = np.exp(np.interp(np.log(tube.density_ratio(conditions)), *_water_curve(), left=np.nan, right=np.nan))
    water = get_fluid("Water").saturation(pressure)
    G_ratio = np.sqrt(water.surface_tension * water.liquid_density / (fluid.surface_tension * fluid.liquid_density))
    return WaterEquivalent(pressure, G * G_ratio, fluid.latent_heat / (G_ratio * water.latent_heat))


@cache
def _water_curve() -> tuple[Array, Array]:
    """ln(ρ_v/ρ_l) and ln p along water's saturation line, close enough to interpolate p within 0.01 %."""
    pressure = np.concatenate([np.geomspace(700, 8e6, 300, endpoint=False), np.linspace(8e6, 22.06e6, 500)])
    water = get_fluid("Water").saturation(pressure)
    return np.log(water.vapour_density / water.liquid_density), np.log(pressure)
