"""The geometry of a round or other channel, and the pressure along it."""

import numpy as np

from pipeline.experiments.base import Values
from pipeline.experiments.common import where_positive
from schemas.arrays import Array


def heated_diameter(values: Values) -> Array:
    """4 × flow area / heated perimeter, which is a round tube's bore."""
    return values.get("heated_diameter", values["inner_diameter"])


def flow_area(values: Values) -> Array | None:
    """None for a channel that is not round and has no `flow_area`, since its two diameters do not give the area."""
    if "flow_area" in values or "heated_diameter" in values:
        return values.get("flow_area")
    return np.pi * values["inner_diameter"] ** 2 / 4


def heated_area(values: Values) -> Array:
    D = heated_diameter(values)
    return (4 * values["flow_area"] / D if "flow_area" in values else np.pi * D) * values["heated_length"]


def pressure_at(values: Values, position: Array) -> Array:
    """The pressure falls in a straight line over the heated length. `position` may have a column for each station."""
    inlet, drop, length = (values[name] for name in ("pressure", "pressure_drop", "heated_length"))
    return where_positive(inlet - drop * position.T / length).T
