"""Merilo's correlation for horizontal tubes."""

from pipeline.correlations.base import GRAVITY, Conditions, Constants, Limit, group_limit
from pipeline.correlations.chf import tube
from schemas.arrays import Array

# A factor, and the exponent of each group in turn.
CONSTANTS = {"C": 575.0, "re": -0.340, "zb": 0.358, "mu": -2.18, "l": -0.511, "rho": 1.27, "x": 1.51}


def merilo(
    Re: Array, Z: Array, Bo: Array, M: Array, L_D: Array, R: Array, x_i: Array, k: Constants = CONSTANTS
) -> Array:
    """The critical boiling number of a horizontal tube, Eq. 1.46.

        q_c/(G Δh_v) = 575 Re^−0.340 (Z³ Bo)^0.358 M^−2.18 (L/D)^−0.511 (1/R − 1)^1.27 (1 − x_i)^1.51

    Re, Z and Bo are the Reynolds, Ohnesorge and Bond numbers of Eq. 1.48–1.50, M = μ_l/μ_v and R = ρ_v/ρ_l.
    Water at 7 MPa, 2000 kg/(m² s) and x_i = −0.1 in a tube of 12.6 mm by 2.44 m reaches 1.414 MW/m².
    Merilo (1979), as given by Ohno (2000).
    """
    flow = Re ** k["re"] * (Z**3 * Bo) ** k["zb"] * L_D ** k["l"]
    return k["C"] * flow * M ** k["mu"] * (1 / R - 1) ** k["rho"] * (1 - x_i) ** k["x"]


def _groups(conditions: Conditions) -> tuple[Array, Array, Array, Array, Array, Array]:
    fluid, D = conditions.saturation, conditions["inner_diameter"]
    Z = fluid.liquid_viscosity / (fluid.surface_tension * D * fluid.liquid_density) ** 0.5
    Bo = (fluid.liquid_density - fluid.vapour_density) * GRAVITY * D**2 / fluid.surface_tension
    M = fluid.liquid_viscosity / fluid.vapour_viscosity
    return tube.liquid_reynolds(conditions), Z, Bo, M, tube.length_ratio(conditions), tube.density_ratio(conditions)


def _heat_flux(conditions: Conditions, k: Constants) -> Array:
    groups = conditions.remember("merilo_groups", _groups)
    return merilo(*groups, conditions["inlet_quality"], k) * tube.evaporating_flux(conditions)


MODELS = (
    tube.tube_model(
        name="merilo",
        summary="Critical heat flux in horizontal tubes, from water and R12 at density ratios of 0.05 to 0.08",
        citation=f"Merilo (1979), in {tube.THESIS}, Eq. 1.46–1.50",
        function=_heat_flux,
        constants=CONSTANTS,
        constant_sets={"exponent_164": {"x": 1.64}},
        free=("C", "re", "x"),
        orientation=tube.HORIZONTAL,
        limits=(
            Limit("inner_diameter", 0.0053, 0.0191),
            Limit("mass_flux", 700, 8100),
            Limit("inlet_quality", -0.35, 0.0),
            group_limit("length_ratio", tube.length_ratio, 112, 576),  # often quoted as 571, but his own tube has 575
            group_limit("density_ratio", tube.density_ratio, 0.048, 0.077),
            tube.NOT_SUPERHEATED,
        ),
    ),
)
