"""A tube's pressure drop, split into its parts from acceleration, gravity and friction."""

import numpy as np

from pipeline.correlations.base import GRAVITY, Conditions
from pipeline.correlations.flow import single_phase, two_phase
from pipeline.correlations.flow.library import arguments_for, call
from pipeline.correlations.flow.tube_mean import as_liquid, at_places, tube_mean
from pipeline.experiments.base import Reduction, Setup, Values
from pipeline.experiments.tube.settings import VOID_FRACTIONS, TubeRig
from schemas.arrays import Array

_WHOLE_TUBE = (
    *("pressure", "outlet_pressure", "inlet_quality", "outlet_quality"),
    *("mass_flux", "inner_diameter", "tube_roughness", "mole_fraction"),
)


def whole_tube(values: Values, found: Reduction, setup: Setup) -> Conditions:
    """The points as the conditions that `tube_mean` takes."""
    points = {**values, **found.points}
    return Conditions({name: points[name] for name in _WHOLE_TUBE if name in points}, setup.fluid)


def pressure_drop_parts(values: Values, tube: Conditions, setup: Setup) -> dict[str, Array]:
    """The separated-flow model, with the void fraction α and the quality x of the heat balance.

    Δp_acceleration = G² [x²/(α ρ_v) + (1 − x)²/((1 − α) ρ_l)] from the inlet to the outlet
    Δp_gravity = g L sin θ times the tube's mean of α ρ_v + (1 − α) ρ_l
    """
    path, L = f"fluids.{VOID_FRACTIONS[TubeRig.of(setup.rig).tube.void_fraction]}", values["heated_length"]

    def void_fraction(local: Conditions) -> Array:
        return call(path, **arguments_for(path, two_phase.ARGUMENTS, local))

    def density(local: Conditions) -> Array:
        alpha = void_fraction(local)
        return alpha * local.saturation.vapour_density + (1 - alpha) * local.saturation.liquid_density

    ends = at_places(tube, np.tile([0.0, 1.0], (len(tube), 1)))
    x, volume = ends["quality"], 1 / _liquid_density(as_liquid(ends))
    if (x > 0).any():
        alpha, fluid = void_fraction(ends), ends.saturation
        of_liquid = np.where(x < 1, (1 - x) ** 2 / ((1 - alpha) * fluid.liquid_density), 0.0)
        volume = np.where(x > 0, x**2 / (alpha * fluid.vapour_density) + of_liquid, volume)
    acceleration = tube["mass_flux"] ** 2 * (volume[:, 1] - volume[:, 0])
    gravity = GRAVITY * L * np.sin(values["inclination"]) * tube_mean(tube, _liquid_density, density)
    return {
        "acceleration_pressure_drop": acceleration,
        "gravity_pressure_drop": gravity,
        "frictional_pressure_gradient": (values["pressure_drop"] - acceleration - gravity) / L,
    }


def _liquid_density(local: Conditions) -> Array:
    return single_phase.bulk("density", local)
