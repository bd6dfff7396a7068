"""The scales that turn a TDMS channel's raw values into readings."""

import re
import warnings
from collections.abc import Callable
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
_RTD_RANGE = (-200.0, 850.0)  # °C, of IEC 60751
_THERMISTOR_RANGE = (170.0, 600.0)  # K; wider than any common thermistor's, so beyond it the circuit is open or shorted
_TABLE_MARGIN = 0.025  # of a table's span: on 4–20 mA that is 3.6 mA, below which NAMUR NE 43 signals a fault


def unknown_scale(owners: list[Properties]) -> str | None:
    """Name a scale that npTDMS cannot apply. `owners` holds the properties of the channel, its group and the file."""
    for properties in owners:
        types = [str(value) for key, value in properties.items() if re.fullmatch(r"NI_Scale\[\d+\]_Scale_Type", key)]
        if types and properties.get("NI_Scaling_Status") != "scaled" and properties.get("NI_Number_Of_Scales") != 0:
            return None if scaling.get_scaling(properties, {}, {}) else ", ".join(types)
    return None


def scaled(channel: TdmsChannel, owners: list[Properties], rows: int) -> tuple[np.ndarray, Indices]:
    """Return the scaled values, and the rows at which the raw value is outside the range of a scale."""
    chain = scaling.get_scaling(*owners)
    if chain is None or not any(type(scale) in _WITHIN_RANGE for scale in chain.scalings):
        return np.asarray(channel[:rows]), np.empty(0, np.intp)
    chain.scalings = [
        _Bounded(scale, scale.input_source) if type(scale) in _WITHIN_RANGE else scale for scale in chain.scalings
    ]
    raw = channel.read_data(0, rows, scaled=False)
    is_daqmx = isinstance(raw, dict)
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        values = chain.scale(SimpleNamespace(data=None if is_daqmx else raw, scaler_data=raw))
    beyond = ~np.isfinite(values) & (is_daqmx or np.isfinite(raw))
    return np.where(beyond, 0.0, values), np.flatnonzero(beyond)


@dataclass
class _Bounded:
    """A scale that gives NaN outside its range, where npTDMS would clamp, extrapolate or fail."""

    unbounded: Any
    input_source: int

    def scale(self, data: Array) -> Array:
        values, known = np.full(len(data), np.nan), np.isfinite(data)
        values[known] = _WITHIN_RANGE[type(self.unbounded)](self.unbounded, data[known].astype(float))
        return values


def _thermocouple(scale: scaling.ThermocoupleScaling, microvolts: Array) -> Array:
    """Check the voltage, not the result: far out, the inverse polynomial swings back into the range."""
    if scale.scaling_direction == 1:  # from temperature to voltage
        return scale.scale(microvolts)
    letter = next(name for name in RANGES if getattr(thermocouples, f"type_{name.lower()}") is scale.thermocouple)
    exact = thermocouple_temperature(letter, microvolts / 1000, 0.0) - ZERO_CELSIUS
    celsius = scale.scale(microvolts)
    return np.where(np.abs(celsius - exact) < _INVERSE_ERROR, celsius, exact)


def _table(scale: scaling.TableScaling, signal: Array) -> Array:
    """Continue the end segments a little, so that noise about the table's first or last value is kept."""
    from scipy.interpolate import make_interp_spline

    low, high = scale.input_values[[0, -1]]
    margin = _TABLE_MARGIN * (high - low)
    values = make_interp_spline(scale.input_values, scale.output_values, k=1)(signal)
    return np.where((signal > low - margin) & (signal < high + margin), values, np.nan)


def _between(values: Array, limits: tuple[float, float], offset: float = 0.0) -> Array:
    return np.where((values + offset >= limits[0]) & (values + offset <= limits[1]), values, np.nan)


_WITHIN_RANGE: dict[type, Callable[[Any, Array], Array]] = {
    scaling.ThermocoupleScaling: _thermocouple,
    scaling.TableScaling: _table,
    scaling.RtdScaling: lambda scale, volts: _between(scale.scale(volts), _RTD_RANGE),
    scaling.ThermistorScaling: lambda scale, volts: _between(
        scale.scale(volts), _THERMISTOR_RANGE, scale.temperature_offset
    ),
}
