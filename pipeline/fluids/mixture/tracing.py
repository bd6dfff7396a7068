"""Traces a mixture's bubble and dew lines on a grid of compositions.

The lines are followed along ln(ρ_liquid/ρ_vapour). Unlike pressure or temperature it falls steadily to zero
at the critical point, and fixing it rules out the false solution in which both phases are the same.
"""

from collections.abc import Sequence

import numpy as np

from pipeline.fluids.mixture.equations import MixtureEquation
from pipeline.fluids.mixture.equilibrium import FINE, ROUGH, solve
from pipeline.fluids.pure.tabulated import Tabulated
from schemas.arrays import Array

COMPOSITIONS = 1.2 * np.sinh(np.linspace(-3.2, 3.2, 49))  # logit x: steps of 4 mol % midway, and to 4e-7 at the ends
LOG_RATIOS = np.concatenate([np.arange(16, 5, -0.5), np.arange(5, 1, -0.25), np.arange(10, 0, -1) / 10, [0.05]])
_START = int(np.flatnonzero(LOG_RATIOS == 4.5)[0])  # a few bar: far from freezing and from the critical point


def trace(equation: MixtureEquation, components: Sequence[Tabulated], side: int) -> Array:
    """States by composition and density ratio, NaN where none was found. `side` is 1 for bubble, −1 for dew points."""
    states = np.full((len(COMPOSITIONS), len(LOG_RATIOS), 5), np.nan)
    states[:, _START] = _across_compositions(equation, components, side)
    for direction, end in ((1, len(LOG_RATIOS)), (-1, -1)):
        for index in range(_START + direction, end, direction):
            last, before = index - direction, index - 2 * direction
            reach = (LOG_RATIOS[index] - LOG_RATIOS[last]) / (LOG_RATIOS[last] - LOG_RATIOS[before])
            guess = states[:, last] + np.nan_to_num(reach * (states[:, last] - states[:, before]))
            target = np.full(len(COMPOSITIONS), side * LOG_RATIOS[index])
            last_step = ROUGH if LOG_RATIOS[index] > 1 else FINE  # states near the critical point are used as they are
            states[:, index] = solve(equation, guess, COMPOSITIONS, "density_ratio", target, last_step)
    return states


def _across_compositions(equation: MixtureEquation, components: Sequence[Tabulated], side: int) -> Array:
    """Step through the compositions, starting from each pure fluid's saturation state."""
    states = np.full((len(COMPOSITIONS), 5), np.nan)
    target = np.array([side * LOG_RATIOS[_START]])
    indices = np.arange(len(COMPOSITIONS))
    for component, walk in zip(components, (indices[::-1], indices), strict=True):
        guess = _pure_state(component, side)
        for index in walk[np.isnan(states[walk, 0])]:
            guess = solve(equation, guess, COMPOSITIONS[[index]], "density_ratio", target, ROUGH)
            states[index] = guess[0]
    return states


def _pure_state(component: Tabulated, side: int) -> Array:
    T = np.linspace(*component.span("pressure"), 50)[:-1]
    liquid, vapour = (
        np.log(component.saturated(name, T) / component.facts.molar_mass)
        for name in ("liquid_density", "vapour_density")
    )
    nearest = np.nanargmin(np.abs(liquid - vapour - LOG_RATIOS[_START]))
    return np.array([[np.log(T[nearest]), *(liquid[nearest], vapour[nearest])[::side], 0.0]])
