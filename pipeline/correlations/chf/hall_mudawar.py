"""Hall and Mudawar's correlation for water with a subcooled outlet."""

from pipeline.correlations.base import Conditions, Constants, Limit, group_limit
from pipeline.correlations.chf import tube
from pipeline.correlations.fluid_rules import water_only
from schemas.arrays import Array

CONSTANTS = {"C1": 0.0722, "C2": -0.312, "C3": -0.644, "C4": 0.900, "C5": 0.724}


def hall_mudawar(We: Array, R: Array, L_D: Array, x_i: Array, k: Constants = CONSTANTS) -> Array:
    """The critical boiling number q_c/(G Δh_v).

        Bo = a (1 − b x_i)/(1 + 4 a b L/D),   a = 0.0722 We^−0.312 R^−0.644,   b = 0.900 R^0.724

    We = G² D/(ρ_l σ) and R = ρ_l/ρ_v. Water at 7 MPa, 5000 kg/(m² s) and x_i = −0.5 in a tube of 8 mm by 0.4 m
    reaches 10.57 MW/m². Hall and Mudawar (2000), as handbooks and public implementations give it.
    """
    a, b = k["C1"] * We ** k["C2"] * R ** k["C3"], k["C4"] * R ** k["C5"]
    return a * (1 - b * x_i) / (1 + 4 * a * b * L_D)


def subcooled_boiling_number(conditions: Conditions, k: Constants = CONSTANTS) -> Array:
    G, D, fluid = conditions["mass_flux"], conditions["inner_diameter"], conditions.saturation
    We = G**2 * D / (fluid.liquid_density * fluid.surface_tension)
    R, L_D = 1 / tube.density_ratio(conditions), tube.length_ratio(conditions)
    return hall_mudawar(We, R, L_D, conditions["inlet_quality"], k)


MODELS = (
    tube.tube_model(
        name="hall_mudawar",
        summary="Critical heat flux of water in vertical tubes with a subcooled outlet, up to very high mass flux",
        citation="Hall and Mudawar (2000), Int. J. Heat Mass Transfer 43, 2605, from secondary sources",
        function=lambda conditions, k: subcooled_boiling_number(conditions, k) * tube.evaporating_flux(conditions),
        constants=CONSTANTS,
        orientation=tube.VERTICAL,
        limits=(
            Limit("pressure", 1e5, 20e6),
            Limit("mass_flux", 300, 30_000),
            Limit("inner_diameter", 0.00025, 0.015),
            group_limit("length_ratio", tube.length_ratio, 2, 200),
            Limit("inlet_quality", -2.0, 0.0),
            Limit("outlet_quality", -1.0, 0.0, tube.balanced_quality),
        ),
        unavailable=water_only,
    ),
)
