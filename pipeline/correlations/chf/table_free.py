"""heatrig's own correlation for water in vertical tubes. It is in none of the papers, and is not peer reviewed."""

import numpy as np

from pipeline.correlations.base import GRAVITY, Conditions, Constants, Limit, group_limit
from pipeline.correlations.chf import tube
from pipeline.correlations.chf.hall_mudawar import subcooled_boiling_number
from pipeline.correlations.fluid_rules import water_only
from schemas.arrays import Array

# H weighs the subcooled branch. Each other constant is named for its polynomial and its term: S_wrr multiplies
# w r² in S. `benchmarks/table_free_terms.py` fits them to the NRC database's 24,321 points with a single-phase inlet.
TERMS = {
    "A": -0.97875, "A_w": 1.2654, "A_r": 0.85182, "A_d": -0.65302,
    "A_ww": -0.59545, "A_wd": 0.45579, "A_pp": -3.0536,
    "B": 2.4353, "B_w": 3.1589, "B_r": -10.514, "B_p": 12.096, "B_d": -0.22167, "B_ww": -0.5621,
    "B_wp": 2.6099, "B_rr": -1.6608, "B_wwr": -0.091605, "B_wrd": -0.16422, "B_wdd": -0.0057338, "B_ppp": 8.3921,
    "S": 0.8428, "S_w": 0.85783, "S_r": -0.26952, "S_wp": -0.05102, "S_rd": -0.03733, "S_pp": 0.11306,
    "S_wrr": 0.099643, "S_wrp": -0.5539, "S_wpp": 0.41082, "S_rrr": -0.015933, "S_ppp": 0.69374,
}  # fmt: skip
CONSTANTS = TERMS | {"H": 1.0}
# Fitted with H = 0. These are too low for a subcooled outlet at high mass flux.
ONE_BRANCH = {
    "A": -1.0257, "A_w": 1.4329, "A_r": 0.88293, "A_d": -0.41916, "A_ww": -0.61595, "A_wd": 0.27958, "A_pp": -3.2655,
    "B": 2.0883, "B_w": 3.34, "B_r": -9.3333, "B_p": 11.023, "B_d": -0.26204, "B_ww": -0.65498, "B_wp": 2.8519,
    "B_rr": -1.5142, "B_wwr": -0.13067, "B_wrd": -0.22231, "B_wdd": 0.20384, "B_ppp": 6.6898,
    "S": 0.77047, "S_w": 0.78689, "S_r": -0.40021, "S_wp": -0.10764, "S_rd": -0.030526, "S_pp": 0.22975,
    "S_wrr": 0.13642, "S_wrp": -0.82876, "S_wpp": 0.94083, "S_rrr": -0.013105, "S_ppp": 1.1588, "H": 0.0,
}  # fmt: skip
SHARPNESS = 20  # of the turn from one branch to the other


def variables(conditions: Conditions) -> dict[str, Array]:
    """The groups, each 0 near the middle of the data.

    w = ½ ln(We/1000) with We = G² D/(ρ_l σ),   r = ln(20 ρ_v/ρ_l),   p = 2 p_r − 1,
    d = ln(D √(g (ρ_l − ρ_v)/σ)/5)
    """
    G, D, fluid = conditions["mass_flux"], conditions["inner_diameter"], conditions.saturation
    rho_l, rho_v, sigma = fluid.liquid_density, fluid.vapour_density, fluid.surface_tension
    return {
        "w": np.log(G**2 * D / (rho_l * sigma) / 1000) / 2,
        "r": np.log(20 * rho_v / rho_l),
        "p": 2 * fluid.reduced_pressure - 1,
        "d": np.log(D * np.sqrt(GRAVITY * (rho_l - rho_v) / sigma) / 5),
    }


def term(name: str, groups: dict[str, Array]) -> Array:
    """The term of the polynomial that the constant of this name multiplies."""
    return np.prod([np.ones_like(groups["w"]), *(groups[letter] for letter in name[2:])], axis=0)


def table_free(A: Array, B: Array, S: Array, L_D: Array, x_i: Array, Bo_sub: Array) -> Array:
    """The critical boiling number q_c/(G Δh_v); NaN for a two-phase inlet, where x_i > 0.

        Bo = (Bo_dry²⁰ + Bo_sub²⁰)^(1/20),   Bo_dry = (X − x_i)/(4 L/D + 100 e^S),   X = 1/(1 + e^A + e^B)

    Bo_dry is (X − x)/(100 e^S) at the outlet quality x, solved with the heat balance: it falls linearly with quality
    and vanishes at X, which is below 1. Bo_sub, Hall and Mudawar's, falls more steeply and takes over when subcooled.
    """
    X = 1 / (1 + np.exp(A) + np.exp(B))
    Bo_dry = np.where(x_i <= 0, (X - x_i) / (4 * L_D + 100 * np.exp(S)), np.nan)
    larger, smaller = np.maximum(Bo_dry, Bo_sub), np.minimum(Bo_dry, Bo_sub)
    return larger * (1 + (smaller / larger) ** SHARPNESS) ** (1 / SHARPNESS)


def _terms(conditions: Conditions) -> Array:
    groups = variables(conditions)
    return np.column_stack([term(name, groups) for name in TERMS])


def _heat_flux(conditions: Conditions, k: Constants) -> Array:
    coefficients = [[k[name] if name[0] == polynomial else 0.0 for name in TERMS] for polynomial in "ABS"]
    A, B, S = np.array(coefficients) @ conditions.remember("table_free_terms", _terms).T
    Bo_sub = k["H"] * conditions.remember("subcooled_boiling_number", subcooled_boiling_number)
    Bo = table_free(A, B, S, tube.length_ratio(conditions), conditions["inlet_quality"], Bo_sub)
    return Bo * tube.evaporating_flux(conditions)


MODELS = (
    tube.tube_model(
        name="heatrig_chf",
        summary="Critical heat flux of water in vertical tubes, without a table; heatrig's own form, not from a paper",
        citation="heatrig's own, fitted to the US NRC's public database; the subcooled branch is hall_mudawar",
        function=_heat_flux,
        constants=CONSTANTS,
        constant_sets={"one_branch": ONE_BRANCH},
        added_constants={"H": 0.0},
        free=tuple(TERMS),
        orientation=tube.VERTICAL,
        # The extent of that database. The polynomials mean nothing beyond it.
        limits=(
            Limit("pressure", 1e5, 20e6),
            Limit("mass_flux", 8.2, 7964),
            Limit("inner_diameter", 0.002, 0.016),
            group_limit("length_ratio", tube.length_ratio, 25, 2485),
            Limit("inlet_quality", -2.62, 0.0),
        ),
        unavailable=water_only,
    ),
)
