"""The registered models of the drop observations, so that Eq. 1, 3 and 4 can be compared and refitted."""

import numpy as np

from pipeline.correlations.base import Conditions, Constants, Limit, Model
from pipeline.correlations.condensation import drop_laws as laws
from pipeline.correlations.condensation.films import slope_sine
from pipeline.correlations.condensation.source import CITATION, PLATE_LENGTH, RIG_LIMITS, other_fluid
from schemas.arrays import Array


def _departure_radius(conditions: Conditions, k: Constants) -> Array:
    sine = slope_sine(conditions["inclination"])
    return laws.departure_radius(conditions["wall_subcooling"], sine, conditions["distance_from_top"], k)


def _departure_period(conditions: Conditions, k: Constants) -> Array:
    dT, sine, X = conditions["wall_subcooling"], slope_sine(conditions["inclination"]), conditions["band_centre"]
    if "band_width" not in conditions.values:
        return laws.departure_period(dT, sine, X, k)
    half = conditions["band_width"] / 2
    return laws.band_departure_period(dT, sine, np.maximum(X - half, 0), X + half, k)


MODELS = (
    Model(
        name="hayashi_drop_sizes",
        regimes=("drop_sizes",),
        output="drop_size_density",
        inputs=("adhering_radius",),
        function=lambda conditions, k: laws.size_density(conditions["adhering_radius"], k),
        constants=laws.SIZE_CONSTANTS,
        citation=f"{CITATION}, Eq. 1",
        summary="Sizes of the water drops that adhere to the plate; constants for metres",
        # From the paper's lower limit up to Eq. 3's largest drop at 30°.
        limits=(Limit("adhering_radius", 1e-7, 2.83e-3), *RIG_LIMITS),
        more_limits=other_fluid,
    ),
    Model(
        name="hayashi_departure_radius",
        regimes=("drop_departures",),
        output="departure_radius",
        inputs=("wall_subcooling", "inclination", "distance_from_top"),
        function=_departure_radius,
        constants=laws.RADIUS_CONSTANTS,
        citation=f"{CITATION}, Eq. 3",
        summary="Radius at which a water drop starts to slide; constants for K and m, giving mm",
        limits=(*RIG_LIMITS, Limit("distance_from_top", high=PLATE_LENGTH)),
        more_limits=other_fluid,
    ),
    Model(
        name="hayashi_departure_period",
        regimes=("drop_departures",),
        output="departure_period",
        inputs=("wall_subcooling", "inclination", "band_centre"),
        optional_inputs=("band_width",),
        function=_departure_period,
        constants=laws.PERIOD_CONSTANTS,
        citation=f"{CITATION}, Eq. 4",
        summary="Area times time per departing drop, at a place or counted over a band; constants for K and m",
        limits=(*RIG_LIMITS, Limit("band_centre", high=PLATE_LENGTH)),
        more_limits=other_fluid,
    ),
)
