"""Reasons why a model is not offered for a fluid, for `Model.unavailable`, and the kinds of fluid behind them."""

import math
import re

import numpy as np

from pipeline.correlations.base import Conditions, group_limit
from pipeline.fluids.base import Fluid
from pipeline.fluids.pure.fluid import SLIGHT_GLIDE
from schemas.arrays import Array


def is_water(fluid: Fluid) -> bool:
    return fluid.components == ("Water",)


def is_halocarbon(fluid: Fluid) -> bool:
    """Whether every component is a halocarbon refrigerant, which are those named by their numbers."""
    return all(re.match(r"RC?\d", name) for name in fluid.components)


def water_only(conditions: Conditions) -> str | None:
    return None if is_water(conditions.fluid) else f"it is for water only, not for {conditions.fluid.name}"


def pure_only(conditions: Conditions) -> str | None:
    return f"it is for pure fluids, and {conditions.fluid.name} is a mixture" if conditions.fluid.is_mixture else None


def _glide(conditions: Conditions) -> Array:
    if not conditions.fluid.is_blend:
        return np.zeros(len(conditions))
    return conditions.saturation.dew_temperature - conditions.saturation.temperature


# Mass transfer slows a blend's boiling and condensation, and a model of a pure fluid does not allow for that.
NO_GLIDE = group_limit("glide of a blend", _glide, -math.inf, SLIGHT_GLIDE)
