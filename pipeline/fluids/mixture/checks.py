"""Compare a pair's model with every other model in the libraries, by the bubble point at a low pressure."""

from functools import cache

import numpy as np

from pipeline.fluids.cache import cached_arrays
from pipeline.fluids.mixture.activity import NRTL, RAOULT, UNIFAC
from pipeline.fluids.mixture.equations import flashed_bubble_points
from pipeline.fluids.mixture.models import MULTI_FLUID, Pair
from pipeline.fluids.mixture.solution import LOW_PRESSURE
from schemas.arrays import Array, Mask
from schemas.cache import release
from schemas.units import STANDARD_ATMOSPHERE

AGREEMENT = 1.0  # K
FRACTIONS = np.array([0.01, 0.02, 0.05, *np.linspace(0.1, 0.9, 9), 0.95, 0.98, 0.99])


def bubble_points(pair: Pair) -> dict[str, Array]:
    """Compute each model's bubble points at `FRACTIONS`, at 1 atm unless a component would then be frozen."""
    ideal = pair.solution(RAOULT)
    if not ideal.activity.exists:
        return {}
    coldest = np.full(2, ideal.activity.lowest + 1)
    pressure = max(STANDARD_ATMOSPHERE, *ideal.bubble_pressure(coldest, np.array([0.0, 1.0])))
    if pressure > LOW_PRESSURE:
        return {}
    solutions = {model: pair.solution(model) for model in (UNIFAC, NRTL, RAOULT)}
    p = np.full(FRACTIONS.shape, pressure)
    found = {
        model: solution.saturated("temperature", p, FRACTIONS)
        for model, solution in solutions.items()
        if solution.activity.exists
    }
    return found | ({MULTI_FLUID: flashed_bubble_points(pair.names, p, FRACTIONS)} if pair.paper else {})


@cache
def deviations(names: tuple[str, ...]) -> dict[str, Array]:
    """How far each other model lies from the chosen one, in K at `FRACTIONS`."""

    def compare() -> dict[str, Array]:
        found = bubble_points(pair := Pair(names))
        chosen = found.pop(pair.model or "", np.nan)
        gaps = {model: np.abs(T - chosen) for model, T in found.items()}
        return {model: gap for model, gap in gaps.items() if np.isfinite(gap).any()}

    return cached_arrays(f"{release('CoolProp')} {release('thermo')} check of {' and '.join(names)}", compare)


def unconfirmed(names: tuple[str, ...], x: Array) -> dict[str, Mask]:
    """Flags for the compositions at which no second model agrees."""
    if Pair(names).has_own_equation:
        return {}
    nodes = np.concatenate([[0], FRACTIONS, [1]])
    gaps = {model: np.interp(x, nodes, np.pad(gap, 1)) for model, gap in deviations(names).items()}
    doubtful = ~np.logical_or.reduce([np.zeros(len(x), bool), *(gap <= AGREEMENT for gap in gaps.values())])
    # Raoult's law can confirm a model, but most real mixtures differ from it.
    fitted = [gap for model, gap in gaps.items() if model != RAOULT]
    nearest = np.fmin.reduce([np.full(len(x), np.nan), *fitted]).round()
    flags = {
        f"mixture_models_disagree:by about {gap:g} K": doubtful & (nearest == gap)
        for gap in np.unique(nearest[doubtful & (nearest > 0)])
    }
    return flags | {"mixture_unchecked": doubtful & np.isnan(nearest)}
