"""E_n = h/h_0 of a condensation campaign, against its own pure-organic points where it has any.

A pure point is seldom at a mixture point's subcooling. So what is interpolated is the pure points' ratio to Nusselt's
coefficient, which is nearly constant, and E_n is the quotient of two such ratios.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from pipeline.correlations.condensation.condensate import WATER
from pipeline.experiments.point_errors import PointErrors
from schemas.arrays import Array, Mask
from schemas.vocabulary import join_flags, split_flags

if TYPE_CHECKING:
    import pandas as pd

# The largest relative differences at which a pure point is still the reference for a mixture's point
_SAME_RIG = {"plate_length": 0.02, "inclination": 0.03, "pressure": 0.1}
_SAME_SUBCOOLING = 0.1


def with_enhancement_ratio(points: pd.DataFrame, budget: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    """Adds `enhancement_ratio`, its uncertainty, and `enhancement_reference`: "measured" or "nusselt"."""
    ratio = points["nusselt_ratio"].to_numpy(float)
    enhancement, uncertainty = ratio.copy(), points["u_nusselt_ratio"].to_numpy(float, copy=True)
    reference = np.where(np.isfinite(ratio), "nusselt", "").astype(object)
    flags = points["flags"].to_numpy(object, copy=True)
    subcooling = points["wall_subcooling"].to_numpy(float)
    references = _references(points)
    errors = PointErrors(points, budget(), "nusselt_ratio") if references else None
    for row, pure in references.items():
        assert errors is not None
        weights = _interpolation_weights(np.log(subcooling[row]), np.log(subcooling[pure]))
        pure_ratio = weights @ ratio[pure]
        enhancement[row], reference[row] = ratio[row] / pure_ratio, "measured"
        uncertainty[row] = errors.of_sum([row, *pure], np.append(1, -enhancement[row] * weights) / pure_ratio)
        low, high = subcooling[pure].min() * (1 - _SAME_SUBCOOLING), subcooling[pure].max() * (1 + _SAME_SUBCOOLING)
        if not low <= subcooling[row] <= high:
            flags[row] = join_flags([*split_flags(flags[row]), "reference_extrapolated"])
    added = {"enhancement_ratio": enhancement, "u_enhancement_ratio": uncertainty, "enhancement_reference": reference}
    points = points.assign(flags=flags)
    for place, (name, column) in enumerate(added.items(), points.columns.get_loc("u_nusselt_ratio") + 1):
        points.insert(place, name, column)
    return points


def _references(points: pd.DataFrame) -> dict[int, list[int]]:
    """For each mixture row that has any, the rows of its pure organic on the same plate at the same pressure."""
    if "water_mass_fraction" not in points:
        return {}
    organic = np.array(["/".join(part for part in name.split("/") if part != WATER) for name in points["fluid"]])
    known = points["nusselt_ratio"].notna().to_numpy()
    mixed = (points["water_mass_fraction"] > 0).to_numpy()
    usable = known & ~mixed & points["scored"].to_numpy(bool)
    rig, tolerance = points[list(_SAME_RIG)].to_numpy(float), np.array(list(_SAME_RIG.values()))

    def matches(row: int) -> Mask:
        return usable & (organic == organic[row]) & (np.abs(rig / rig[row] - 1) <= tolerance).all(axis=1)

    found = {row: np.flatnonzero(matches(row)).tolist() for row in np.flatnonzero(known & mixed).tolist()}
    return {row: pure for row, pure in found.items() if pure}


def _interpolation_weights(x: float, known: Array) -> Array:
    """Each known value's weight in a linear interpolation that is constant beyond the ends. Repeats share one."""
    nodes, node_of, repeats = np.unique(known, return_inverse=True, return_counts=True)
    weights = np.array([np.interp(x, nodes, unit) for unit in np.eye(len(nodes))])
    return (weights / repeats)[node_of]
