"""The critical heat flux of a saturated pool, after Zuber (1959)."""

import math

import numpy as np

from pipeline.correlations.base import GRAVITY, Conditions, Constants, Model, group_limit
from pipeline.correlations.fluid_rules import pure_only
from pipeline.fluids.base import Saturation
from schemas.arrays import Array

CONSTANTS = {"K": 0.131}
NEARLY_SATURATED = 3.0  # K of subcooling; more raises the critical heat flux well above the formula's


def zuber(fluid: Saturation, k: Constants = CONSTANTS) -> Array:
    """The critical heat flux, in SI units.

        q = K Δh_v √ρ_v (σ g (ρ_l − ρ_v))^(1/4)

    Water at 1 atm gives 1.108 MW/m². Zuber (1959), as handbooks and the `ht` package give it.
    """
    rho_l, rho_v = fluid.liquid_density, fluid.vapour_density
    return k["K"] * fluid.latent_heat * np.sqrt(rho_v) * (fluid.surface_tension * GRAVITY * (rho_l - rho_v)) ** 0.25


def _subcooling(conditions: Conditions) -> Array:
    return conditions.saturation.temperature - conditions.values.get("liquid_temperature", np.nan)


MODELS = (
    Model(
        name="zuber",
        regimes=("pool_crisis",),
        output="heat_flux",
        inputs=("pressure",),
        optional_inputs=("liquid_temperature",),
        critical_only=True,
        summary="Critical heat flux of a pure fluid in a saturated pool, on a large heater that faces up",
        citation="Zuber (1959), AEC report AECU-4439",
        function=lambda conditions, k: zuber(conditions.saturation, k),
        constants=CONSTANTS,
        constant_sets={"lienhard_dhir": {"K": 0.149}, "kutateladze": {"K": 0.16}},
        limits=(group_limit("subcooling", _subcooling, -math.inf, NEARLY_SATURATED),),
        unavailable=pure_only,
    ),
)
