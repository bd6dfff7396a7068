"""Ohno's (2000) coordinates X_c and Θ, which place an inclined tube between a horizontal and a vertical one."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from pipeline.correlations.chf.groups import inclined_coordinates
from pipeline.experiments.point_errors import PointErrors
from pipeline.experiments.tube.settings import InclinedSettings
from schemas.arrays import Mask

if TYPE_CHECKING:
    import pandas as pd

# The largest relative and absolute differences at which two critical points have the same conditions
_RELATIVE = {"inner_diameter": 0.02, "heated_length": 0.02, "pressure": 0.03, "mass_flux": 0.05}
_ABSOLUTE = {"inlet_quality": 0.05, "mole_fraction": 0.02}
_TILT = math.radians(2)


def _nearest(points: pd.DataFrame, row: int, candidates: Mask) -> int | None:
    distance = np.where(candidates & (points["fluid"] == points["fluid"].iloc[row]), 0.0, np.inf)
    for name in (name for name in (*_RELATIVE, *_ABSOLUTE) if name in points):
        values = points[name].to_numpy(float)
        allowed = _ABSOLUTE.get(name) or _RELATIVE[name] * values[row]
        distance = np.fmax(distance, np.abs(values - values[row]) / allowed)
    return int(distance.argmin()) if distance.min() <= 1 else None


def with_inclined_coordinates(
    points: pd.DataFrame, budget: Callable[[], pd.DataFrame], ends: InclinedSettings
) -> pd.DataFrame:
    """Adds both coordinates to critical points that have a horizontal and a vertical one at the same conditions."""
    angle, quality = (points[name].to_numpy(float) for name in ("inclination", "critical_quality"))
    critical = points["scored"].to_numpy(bool) & np.isfinite(quality)
    horizontal, vertical = critical & (np.abs(angle) <= _TILT), critical & (angle >= math.pi / 2 - _TILT)
    if not (horizontal.any() and vertical.any()):
        return points
    errors = PointErrors(points, budget(), "critical_quality")
    scaled, uncertainty, tilt = np.full((3, len(points)), np.nan)
    for row in np.flatnonzero(critical).tolist():
        low, high = _nearest(points, row, horizontal), _nearest(points, row, vertical)
        if low is not None and high is not None and quality[low] != quality[high]:
            scaled[row], tilt[row] = inclined_coordinates(
                quality[row], angle[row], quality[low], quality[high], ends.horizontal_angle, ends.vertical_angle
            )
            slopes = np.array([1, scaled[row] - 1, -scaled[row]]) / (quality[high] - quality[low])
            uncertainty[row] = errors.of_sum([row, low, high], slopes)
    return points.assign(
        reduced_critical_quality=scaled,
        u_reduced_critical_quality=uncertainty,
        reduced_inclination=tilt,
        u_reduced_inclination=points["u_inclination"] * tilt**0 / abs(ends.vertical_angle - ends.horizontal_angle),
    )
