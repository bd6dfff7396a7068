"""The scales that turn a TDMS channel's raw values into readings."""

import re
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from nptdms import TdmsChannel, scaling, thermocouples

from pipeline.signals.thermometry import RANGES, thermocouple_temperature
from schemas.arrays import Array, Indices
from schemas.units import ZERO_CELSIUS

Properties = dict[str, Any]

_INVERSE_ERROR = 0.1  # K; the standard's inverse polynomials are closer than this wherever they hold


def unknown_scale(owners: list[Properties]) -> str | None:
    """The types of a scale that npTDMS cannot apply. `owners` are the channel's, its group's and the file's."""
    for properties in owners:
        types = [str(value) for key, value in properties.items() if re.fullmatch(r"NI_Scale\[\d+\]_Scale_Type", key)]
        if types and properties.get("NI_Scaling_Status") != "scaled" and properties.get("NI_Number_Of_Scales") != 0:
            return None if scaling.get_scaling(properties, {}, {}) else ", ".join(types)
    return None


def scaled(channel: TdmsChannel, owners: list[Properties], rows: int) -> tuple[np.ndarray, Indices]:
    """The values as npTDMS scales them, and the rows at which a thermocouple's voltage is out of range."""
    chain = scaling.get_scaling(*owners)
    if chain is None or not any(map(_gives_temperature, chain.scalings)):
        return np.asarray(channel[:rows]), np.empty(0, np.intp)
    chain.scalings = [
        _Bounded(scaling, scaling.input_source) if _gives_temperature(scaling) else scaling
        for scaling in chain.scalings
    ]
    raw = channel.read_data(0, rows, scaled=False)
    is_daqmx = isinstance(raw, dict)
    with np.errstate(all="ignore"):
        values = chain.scale(SimpleNamespace(data=None if is_daqmx else raw, scaler_data=raw))
    beyond = ~np.isfinite(values)
    return np.where(beyond, 0.0, values), np.flatnonzero(beyond)


def _gives_temperature(scale: object) -> bool:
    return isinstance(scale, scaling.ThermocoupleScaling) and scale.scaling_direction != 1


@dataclass
class _Bounded:
    unbounded: scaling.ThermocoupleScaling
    input_source: int

    def scale(self, microvolts: Array) -> Array:
        """The voltage is what is judged: far out, the inverse polynomial swings back into the range."""
        kind = self.unbounded.thermocouple
        letter = next(each for each in RANGES if getattr(thermocouples, f"type_{each.lower()}") is kind)
        exact = thermocouple_temperature(letter, microvolts.astype(float) / 1000, 0.0) - ZERO_CELSIUS
        celsius = self.unbounded.scale(microvolts)
        return np.where(np.abs(celsius - exact) < _INVERSE_ERROR, celsius, exact)
