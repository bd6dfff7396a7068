"""Bowring's correlation for water in vertical tubes."""

import numpy as np

from pipeline.correlations.base import Conditions, Constants, Limit
from pipeline.correlations.chf import tube
from pipeline.correlations.fluid_rules import water_only
from schemas.arrays import Array

CONSTANTS = {"A": 2.317, "A_G": 0.0143, "C": 0.077, "C_G": 0.347}
PRESSURE, MASS_FLUX = 6.895e6, 1356.0  # 1000 psi, and 10⁶ lb/(h ft²)


def pressure_factors(P: Array) -> tuple[Array, Array, Array, Array]:
    """F1 to F4 at P = p/6.895 MPa, where all are 1."""

    def below(n: float, c: float, floor: float) -> Array:
        return (P**n * np.exp(c * (1 - P)) + floor) / (1 + floor)

    F1 = np.where(P < 1, below(18.942, 20.89, 0.917), P**-0.368 * np.exp(0.648 * (1 - P)))
    F1_F2 = np.where(P < 1, below(1.316, 2.444, 0.309), P**-0.448 * np.exp(0.245 * (1 - P)))
    F3 = np.where(P < 1, below(17.023, 16.658, 0.667), P**0.219)
    return F1, F1 / F1_F2, F3, F3 * P**1.649


def bowring(p: Array, D: Array, L: Array, G: Array, x_i: Array, h_v: Array, k: Constants = CONSTANTS) -> Array:
    """The critical heat flux, in SI units, with the latent heat h_v.

        q_c = (A − D G h_v x_i/4)/(C + L)
        A = 2.317 (h_v D G/4) F1/(1 + 0.0143 F2 √D G),   C = 0.077 F3 D G/(1 + 0.347 F4 (G/1356)^(2 − P/2))

    Water at 7 MPa, 2000 kg/(m² s) and x_i = −0.1 in a tube of 8 mm by 2 m reaches 1.625 MW/m².
    Bowring (1972), as handbooks and public implementations give it.
    """
    P = p / PRESSURE
    F1, F2, F3, F4 = pressure_factors(P)
    A = k["A"] * (h_v * D * G / 4) * F1 / (1 + k["A_G"] * F2 * np.sqrt(D) * G)
    C = k["C"] * F3 * D * G / (1 + k["C_G"] * F4 * (G / MASS_FLUX) ** (2 - P / 2))
    return (A - D * G * h_v * x_i / 4) / (C + L)


def _heat_flux(conditions: Conditions, k: Constants) -> Array:
    p, D, L, G, x_i = (conditions[name] for name in tube.INPUTS)
    return bowring(p, D, L, np.where(G > 0, G, np.nan), x_i, conditions.saturation.latent_heat, k)


MODELS = (
    tube.tube_model(
        name="bowring",
        summary="Critical heat flux of water in vertical tubes, from the inlet subcooling; constants for SI units",
        citation="Bowring (1972), from secondary sources",
        function=_heat_flux,
        constants=CONSTANTS,
        orientation=tube.VERTICAL,
        limits=(
            Limit("pressure", 0.23e6, 19e6),
            Limit("mass_flux", 136, 18_580),
            Limit("inner_diameter", 0.002, 0.0447),
            Limit("heated_length", 0.15, 3.7),
            Limit("inlet_quality", high=0.0),
            tube.NOT_SUPERHEATED,
        ),
        unavailable=water_only,
    ),
)
