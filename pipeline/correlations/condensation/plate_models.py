"""The registered models of a plate's mean heat transfer coefficient."""

from dataclasses import dataclass, replace

import numpy as np

from pipeline.correlations.base import Conditions, Constants, Limit, Model
from pipeline.correlations.condensation.condensate import Liquid, Vapour, film_fluid, is_immiscible_pair
from pipeline.correlations.condensation.films import NUSSELT_FACTOR, Plate, channelling, film_reynolds_number, nusselt
from pipeline.correlations.condensation.source import CITATION, PLATE_LENGTH, RIG_LIMITS, immiscible_only, other_fluid
from pipeline.correlations.condensation.sweeping import PRINTED, Case, film_drop_length, sweeping_drops, swept_fraction
from pipeline.correlations.fluid_rules import NO_GLIDE
from schemas.arrays import Array

INPUTS = ("pressure", "wall_subcooling", "plate_length", "inclination")
WAVE_FREE_REYNOLDS = 30.0
# This Reynolds number is that of the predicted film. The points' column of that name is the measured one.
_REYNOLDS = "predicted film_reynolds_number"

CONSTANT_SETS = {
    "printed": PRINTED,
    # No number is tuned. This is Eq. 5 without the plate's width of 0.04 m, and Eq. 13 without its last term.
    "reread": {**PRINTED, "C_S": 25.0, "f": 0.0},
    # Not fitted to data. At 60°, C_S starts channelling at 20 K, and delta_s takes E_n through 1 at 5 K.
    "calibrated_to_statements": {**PRINTED, "C_S": 29.2, "f": 0.0, "delta_s": 35e-6},
}


@dataclass(frozen=True)
class PlateProfile:
    """The swept fraction down the plate, with a row for each point."""

    position: Array  # m from the upper edge
    swept_fraction: Array  # S; 1 where the condensate runs in streaks
    channelling_start: Array  # X_crit in m, one for each point; NaN where it lies beyond the plate


def plate_profile(conditions: Conditions, constants: Constants | None = None, samples: int = 81) -> PlateProfile:
    case, k = _case(conditions), {**PRINTED, **(constants or {})}
    L = case.plate.length
    X = L * np.linspace(0, 1, samples)
    with np.errstate(divide="ignore", invalid="ignore"):  # t_c is infinite at the upper edge
        S, X_crit = swept_fraction(case, X, k), film_drop_length(case, k)
    return PlateProfile(X, np.minimum(S, 1), np.where(X_crit < L, X_crit, np.nan)[:, 0])


def _plate(conditions: Conditions) -> Plate:
    return Plate(*(conditions[name][:, None] for name in ("wall_subcooling", "plate_length", "inclination")))


def _pure_film(conditions: Conditions) -> Liquid:
    def look_up(at: Conditions) -> Liquid:
        return Vapour(film_fluid(at.fluid), at["pressure"][:, None]).film(_plate(at).subcooling)

    return conditions.remember("pure_film", look_up)


def _case(conditions: Conditions) -> Case:
    def look_up(at: Conditions) -> Case:
        plate, M_d = _plate(at), at.values.get("water_mass_fraction")
        vapour = Vapour(at.fluid, at["pressure"][:, None], None if M_d is None else M_d[:, None])
        return Case(plate, vapour.film(plate.subcooling), vapour.water(plate.subcooling), vapour.water_fraction)

    return conditions.remember("immiscible_case", look_up)


def _nusselt(conditions: Conditions, k: Constants) -> Array:
    return k["C"] / NUSSELT_FACTOR * nusselt(_plate(conditions), _pure_film(conditions))[:, 0]


def _channelling(conditions: Conditions, k: Constants) -> Array:
    case = _case(conditions)
    return k["C"] * channelling(case.plate, case.organic, case.water, case.M_d)[:, 0]


def _pure_reynolds(conditions: Conditions, h: Array) -> Array:
    plate, film = _plate(conditions), _pure_film(conditions)
    return film_reynolds_number(plate, film, h[:, None] * plate.subcooling / film.latent_heat)[:, 0]


def _organic_reynolds(conditions: Conditions, h: Array) -> Array:
    case = _case(conditions)
    m_f = (1 - case.M_d) * h[:, None] * case.plate.subcooling / case.latent_heat
    return film_reynolds_number(case.plate, case.organic, m_f)[:, 0]


def _not_miscible(conditions: Conditions) -> str | None:
    fluid = conditions.fluid
    if fluid.is_mixture and not is_immiscible_pair(fluid.components):
        return f"it is for pure vapours and immiscible pairs, and the liquids of {fluid.name} mix"
    return None


_HAYASHI = Model(
    name="hayashi",
    regimes=("plate_condensation",),
    output="heat_transfer_coefficient",
    inputs=INPUTS,
    optional_inputs=("water_mass_fraction",),
    function=lambda conditions, k: sweeping_drops(_case(conditions), k),
    constants=PRINTED,
    constant_sets=CONSTANT_SETS,
    free=("f",),  # with the printed set so little is swept that data hardly determine the others
    citation=f"{CITATION}, Eq. 1 and 3–15",
    summary="An organic film among water drops that slide and sweep it; the printed set misses the paper's own curves",
    limits=(
        *RIG_LIMITS,
        Limit("plate_length", high=PLATE_LENGTH),
        Limit("pressure", 0.9e5, 1.1e5),
        Limit("water_mass_fraction", 0.03, 0.05),
    ),
    more_limits=other_fluid,
    unavailable=immiscible_only,
)

MODELS = (
    Model(
        name="nusselt",
        regimes=("plate_condensation",),
        output="heat_transfer_coefficient",
        inputs=INPUTS,
        function=_nusselt,
        constants={"C": NUSSELT_FACTOR},
        citation="Nusselt (1916)",
        summary="A laminar film of a pure vapour; for an immiscible pair, that of its organic alone",
        limits=(Limit(_REYNOLDS, high=WAVE_FREE_REYNOLDS, value=_pure_reynolds), NO_GLIDE),
        unavailable=_not_miscible,
    ),
    Model(
        name="channelling",
        regimes=("plate_condensation",),
        output="heat_transfer_coefficient",
        inputs=INPUTS,
        optional_inputs=("water_mass_fraction",),
        function=_channelling,
        constants={"C": 1.0},
        citation=f"{CITATION}, Eq. 8",
        summary="Water and an immiscible organic in streaks side by side, over the whole plate",
        limits=(Limit(_REYNOLDS, high=WAVE_FREE_REYNOLDS, value=_organic_reynolds),),
        unavailable=immiscible_only,
    ),
    _HAYASHI,
    replace(
        _HAYASHI,
        name="hayashi_no_departure",
        function=lambda conditions, k: sweeping_drops(_case(conditions), {**k, "C_S": 0.0}),
        constants_from="hayashi",
        summary="An organic film among water drops that stay where they are: hayashi with S = 0",
    ),
)
