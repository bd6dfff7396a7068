"""Shah's general correlation for vertical tubes: an upstream-condition and a local-condition form."""

import numpy as np

from pipeline.correlations.base import GRAVITY, Conditions, Constants, Limit, group_limit, reduced_pressure_limit
from pipeline.correlations.chf import tube
from pipeline.correlations.chf.crisis import flux_by_heat_balance
from schemas.arrays import Array, Indices

# Named for their equations: C a factor, B a term, and the other letters exponents.
CONSTANTS = {
    "C14": 0.124, "l14": 0.89, "l18": 0.33, "l19": 0.54, "C20": 0.12, "x20": 0.5,
    "C25": 1.54, "B25": 0.032,
    "C26": 15.0, "y26": 0.612,
    "C27": 0.082, "y27": 0.3, "B27": 1.45, "p27": 4.03,
    "C28": 0.0024, "y28": 0.105, "B28": 1.15, "p28": 3.39,
    "f29": 0.29, "C30": 1.25e5, "x30": 0.833,
    "C32": 0.0052, "x32": 0.88, "y32": 0.41, "f33": 0.42, "C34": 0.55,
}  # fmt: skip
Y_LOW, Y_HIGH, Y_CAP = 1e4, 1e6, 1.4e7
HIGH_PRESSURE, PRESSURE_SPAN = 0.6, 0.35  # in p_r, Eq. 1.29 and 1.31
F_1_CAP = 4.0
LONG_TUBE, LONG_TUBE_EXPONENT = 160.0, 1.14  # Eq. 1.35


def shah_upstream(Y: Array, LE_D: Array, x_ie: Array, helium: bool = False, k: Constants = CONSTANTS) -> Array:
    """The critical boiling number of the upstream-condition correlation (UCC), Eq. 1.14 and 1.18–1.20.

        q_c/(G Δh_v) = 0.124 (D/L_E)^0.89 (10⁴/Y)ⁿ (1 − x_ie)

    LE_D and x_ie are the effective length over the diameter and the effective inlet quality of Eq. 1.21–1.23.
    Water at 7 MPa, 2000 kg/(m² s) and x_i = −0.1 in a tube of 8 mm by 2 m reaches 1.612 MW/m².
    Shah (1987), as given by Ohno (2000), with Eq. 1.20 read as n = 0.12/(1 − x_ie)^0.5.
    """
    n_other = np.where(Y <= Y_HIGH, LE_D ** -k["l19"], k["C20"] / (1 - x_ie) ** k["x20"])
    n = LE_D ** -k["l18"] if helium else n_other
    return k["C14"] * LE_D ** -k["l14"] * np.minimum(Y_LOW / Y, 1) ** n * (1 - x_ie)


def shah_local(Y: Array, p_r: Array, L_D: Array, x_c: Array, k: Constants = CONSTANTS) -> Array:
    """The critical boiling number of the local-condition correlation (LCC), Eq. 1.24–1.34.

        q_c/(G Δh_v) = F_E F_x Bo_0

    p_r is the reduced pressure, L_D = L/D, and x_c the quality at the crisis. Shah (1987), as given by Ohno (2000).
    """
    F_E = np.maximum(k["C25"] - k["B25"] * L_D, 1)
    Bo_0 = np.maximum.reduce(
        [
            k["C26"] * Y ** -k["y26"],
            k["C27"] * Y ** -k["y27"] * (1 + k["B27"] * p_r ** k["p27"]),
            k["C28"] * Y ** -k["y28"] * (1 + k["B28"] * p_r ** k["p28"]),
        ]
    )
    high = (
        np.maximum(p_r - HIGH_PRESSURE, 0) / PRESSURE_SPAN
    )  # a value of 0 has the same effect as the exponents b and c
    F_3 = (k["C30"] / Y) ** (k["x30"] * x_c)
    F_1 = 1 + k["C32"] * np.abs(x_c) ** k["x32"] * np.minimum(Y, Y_CAP) ** k["y32"]
    F_2 = np.where(F_1 <= F_1_CAP, F_1 ** -k["f33"], k["C34"])
    F_x = np.where(x_c >= 0, F_3 * (1 + (F_3 ** -k["f29"] - 1) * high), F_1 * (1 - (1 - F_2) * high))
    return F_E * F_x * Bo_0


def _shah_parameter(conditions: Conditions) -> Array:
    """Eq. 1.15 and 1.17: Y = Pe Fr^0.4 (μ_l/μ_v)^0.6."""
    fluid = conditions.saturation
    Fr = conditions["mass_flux"] ** 2 / (fluid.liquid_density**2 * GRAVITY * conditions["inner_diameter"])
    return tube.peclet(conditions) * Fr**0.4 * (fluid.liquid_viscosity / fluid.vapour_viscosity) ** 0.6


def _heat_flux(conditions: Conditions, k: Constants) -> Array:
    Y, p_r = conditions.remember("shah_parameter", _shah_parameter), conditions.saturation.reduced_pressure
    x_i, L_D, G_h = conditions["inlet_quality"], tube.length_ratio(conditions), tube.evaporating_flux(conditions)
    helium = conditions.fluid.components == ("Helium",)

    def two_phase_inlet(q: Array, x_c: Array, rows: Indices) -> Array:
        Bo = q / G_h[rows]
        return shah_upstream(Y[rows], x_c / (4 * Bo), np.zeros_like(q), helium, k) / Bo - 1

    def local(q: Array, x_c: Array, rows: Indices) -> Array:
        return shah_local(Y[rows], p_r[rows], L_D[rows], x_c, k) * G_h[rows] / q - 1

    upstream = np.where(
        x_i <= 0,
        shah_upstream(Y, L_D, x_i, helium, k) * G_h,
        flux_by_heat_balance(conditions, two_phase_inlet, x_i > 0),
    )
    LE_D = L_D + np.maximum(x_i, 0) * G_h / (4 * upstream)
    lower_of_both = (Y > Y_HIGH) & (LONG_TUBE / p_r**LONG_TUBE_EXPONENT >= LE_D) & (not helium)
    return np.where(
        lower_of_both, np.minimum(upstream, flux_by_heat_balance(conditions, local, lower_of_both)), upstream
    )


MODELS = (
    tube.tube_model(
        name="shah",
        summary="Critical heat flux in vertical tubes, any fluid, also with a two-phase inlet",
        citation=f"Shah (1987), in {tube.THESIS}, Eq. 1.14–1.35",
        function=_heat_flux,
        constants=CONSTANTS,
        free=("C14", "l14", "l19", "C20"),
        orientation=tube.VERTICAL,
        limits=(
            reduced_pressure_limit(0.0014, 0.96),
            group_limit("length_ratio", tube.length_ratio, 1.3, 940),
            Limit("mass_flux", 4, 29051),
            Limit("inner_diameter", 0.32e-3, 37.5e-3),
            Limit("inlet_quality", -4.0, 0.85),
            Limit("outlet_quality", -2.6, 1.0, tube.balanced_quality),
        ),
    ),
)
