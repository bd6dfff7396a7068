"""Reasons why a model is not offered for a fluid, for `Model.unavailable`, and the kinds of fluid behind them."""

import re

from pipeline.correlations.base import Conditions
from pipeline.fluids.base import Fluid


def is_water(fluid: Fluid) -> bool:
    return fluid.components == ("Water",)


def is_halocarbon(fluid: Fluid) -> bool:
    """Whether every component is a halocarbon refrigerant, which are those named by their numbers."""
    return all(re.match(r"RC?\d", name) for name in fluid.components)


def water_only(conditions: Conditions) -> str | None:
    return None if is_water(conditions.fluid) else f"it is for water only, not for {conditions.fluid.name}"


def pure_only(conditions: Conditions) -> str | None:
    return f"it is for pure fluids, and {conditions.fluid.name} is a mixture" if conditions.fluid.is_mixture else None
