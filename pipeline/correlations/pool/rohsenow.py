"""Nucleate pool boiling on a given pair of liquid and surface, after Rohsenow (1952)."""

import numpy as np

from pipeline.correlations.base import GRAVITY, Constants
from pipeline.correlations.fluid_rules import is_water, pure_only
from pipeline.correlations.pool.pure import boiling_flux, pool_model
from pipeline.fluids.base import Saturation
from schemas.arrays import Array

CONSTANTS = {"C_sf": 0.013, "r": 1 / 3, "n": 1.7}


def rohsenow(q: Array, fluid: Saturation, k: Constants = CONSTANTS) -> Array:
    """The heat transfer coefficient q/ΔT, in SI units.

        c_pl ΔT/Δh_v = C_sf (q/(μ_l Δh_v) · √(σ/(g (ρ_l − ρ_v))))^r Pr_l^n

    r is 1/3, and n is 1 for water and 1.7 for other liquids. C_sf belongs to the liquid and the surface together.
    Water at 1 atm and 100 kW/m² gives 11.2 kW/(m² K). Rohsenow (1952), as given by the `ht` package.
    """
    mu_l, c_pl, h_v = fluid.liquid_viscosity, fluid.liquid_heat_capacity, fluid.latent_heat
    capillary_length = np.sqrt(fluid.surface_tension / (GRAVITY * (fluid.liquid_density - fluid.vapour_density)))
    Re, Pr = q * capillary_length / (mu_l * h_v), c_pl * mu_l / fluid.liquid_conductivity
    return q * c_pl / (h_v * k["C_sf"] * Re ** k["r"] * Pr ** k["n"])


MODELS = (
    pool_model(
        name="rohsenow",
        summary="Nucleate boiling of a pure fluid, with a constant for the pair of liquid and surface",
        citation="Rohsenow (1952), Trans. ASME 74, 969",
        function=lambda conditions, k: rohsenow(boiling_flux(conditions), conditions.saturation, k),
        constants=CONSTANTS,
        constant_sets={"water": {"n": 1.0}},
        default_set=lambda conditions: "water" if is_water(conditions.fluid) else None,
        free=("C_sf",),
        unavailable=pure_only,
    ),
)
