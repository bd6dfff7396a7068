"""Laminar films on an inclined plate: one liquid, or two in streaks side by side."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.correlations.base import GRAVITY
from pipeline.correlations.condensation.condensate import Liquid
from schemas.arrays import Array

NUSSELT_FACTOR = 2 * 2**0.5 / 3


@dataclass(frozen=True)
class Plate:
    """An isothermal plate, in SI units."""

    subcooling: Array
    length: Array
    inclination: Array

    @cached_property
    def sine(self) -> Array:
        return slope_sine(self.inclination)


def slope_sine(inclination: Array) -> Array:
    """sin θ; NaN for a plate that does not drain."""
    return np.where(inclination > 0, np.sin(inclination), np.nan)


def nusselt(plate: Plate, liquid: Liquid) -> Array:
    """The mean coefficient of a laminar film in W/(m² K), after Nusselt (1916).

        h = (2√2/3) [ρ (ρ − ρ_v) g sin θ λ³ L_H / (μ ΔT L)]^(1/4)

    Steam at 1 atm on a vertical plate 0.1 m long and 10 K cooler gives 11.4 kW/(m² K).
    """
    weight = liquid.density * (liquid.density - liquid.vapour_density) * GRAVITY * plate.sine
    group = weight * liquid.conductivity**3 * liquid.latent_heat / (liquid.viscosity * plate.subcooling * plate.length)
    return NUSSELT_FACTOR * group**0.25


def channelling(plate: Plate, organic: Liquid, water: Liquid, M_d: Array) -> Array:
    """The mean coefficient in W/(m² K) where both liquids run down in streaks: Eq. 8 of Hayashi et al.

        h = (M_f L_f + M_d L_d) / (M_f L_f/h_f + M_d L_d/h_d)

    h_f and h_d are Nusselt's for each liquid, and M_d is the water's mass fraction. Both fall as X^(−1/4), so the
    formula holds for local and for mean values alike.
    """
    heat_f, heat_d = (1 - M_d) * organic.latent_heat, M_d * water.latent_heat
    return (heat_f + heat_d) / (heat_f / nusselt(plate, organic) + heat_d / nusselt(plate, water))


def film_reynolds_number(plate: Plate, liquid: Liquid, condensation_flux: Array) -> Array:
    """4 Γ/μ at the lower edge, from the liquid's own mean condensation flux."""
    return 4 * condensation_flux * plate.length / liquid.viscosity
