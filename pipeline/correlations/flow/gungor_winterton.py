"""Saturated flow boiling in tubes and annuli, after Gungor and Winterton (1987)."""

import numpy as np

from pipeline.correlations.base import Conditions, Constants, Limit, Model
from pipeline.correlations.flow import two_phase
from pipeline.correlations.flow.boiling import WINTERTON_DATA, boiling_fields
from pipeline.fluids.base import Saturation
from schemas.arrays import Array

CONSTANTS = {"C": 1.0, "A": 3000.0, "a": 0.86, "B": 1.12, "b": 0.75, "r": 0.41}


def gungor_winterton(
    G: Array, D: Array, x: Array, q: Array, Fr: Array, fluid: Saturation, k: Constants = CONSTANTS
) -> Array:
    """The heat transfer coefficient, in SI units.

        h = h_l (1 + 3000 Bo^0.86 + 1.12 (x/(1 − x))^0.75 (ρ_l/ρ_v)^0.41),   Bo = q/(G Δh_v)
        h_l = 0.023 (G (1 − x) D/μ_l)^0.8 Pr_l^0.4 λ_l/D

    Fr is the liquid's Froude number in a horizontal tube, and NaN in any other. Below 0.05, h is multiplied by
    Fr^(0.1 − 2 Fr). Gungor and Winterton (1987), as handbooks and the ThermoCycle library give it.
    """
    mu_l, lambda_l = fluid.liquid_viscosity, fluid.liquid_conductivity
    h_l = 0.023 * (G * (1 - x) * D / mu_l) ** 0.8 * (fluid.liquid_heat_capacity * mu_l / lambda_l) ** 0.4 * lambda_l / D
    nucleate = k["A"] * (q / (G * fluid.latent_heat)) ** k["a"]
    convective = k["B"] * (x / (1 - x)) ** k["b"] * (fluid.liquid_density / fluid.vapour_density) ** k["r"]
    stratified = np.where(Fr < two_phase.STRATIFIED, Fr ** (0.1 - 2 * Fr), 1.0)
    return k["C"] * h_l * (1 + nucleate + convective) * stratified


def _coefficient(at: Conditions, k: Constants) -> Array:
    G, x, Fr = two_phase.mass_flux(at), two_phase.quality(at), two_phase.liquid_froude(at)
    return gungor_winterton(G, at["inner_diameter"], x, at["heat_flux"], Fr, at.saturation, k)


MODELS = (
    Model(
        name="gungor_winterton",
        summary="Saturated flow boiling in tubes and annuli, with a factor for stratified flow",
        citation="Gungor and Winterton (1987), Chem. Eng. Res. Des. 65, 148, from secondary sources",
        function=_coefficient,
        constants=CONSTANTS,
        free=("A", "B"),
        **boiling_fields((Limit("quality", 0.0, 0.948), *WINTERTON_DATA)),
    ),
)
