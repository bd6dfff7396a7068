"""What a sensor's stated accuracy, certificate and tolerance class mean at a reading."""

import math
import re
from dataclasses import dataclass

import numpy as np

from pipeline.signals.conversion import transmitter_range
from pipeline.signals.thermometry import TOLERANCE_CLASSES, outside_class, tolerance
from schemas.arrays import Array, Mask
from schemas.settings.sensor import Sensor
from schemas.units import UnitError, conversion, split_quantity
from schemas.vocabulary import Quantity

ROOT_3 = math.sqrt(3)

_PLUS = re.compile(r"(?<![\d.][eE])\+")
_OF_READING = re.compile(r"(%|ppm)\s*(?:of\s+)?(?:the\s+)?(?:reading|rdg\.?|rd|value)?", re.IGNORECASE)
_OF_FULL_SCALE = re.compile(r"(%|ppm)\s*(?:of\s+)?(?:the\s+)?(?:f\.?s\.?o?|full[ -_]?scale|span|range)", re.IGNORECASE)


@dataclass(frozen=True)
class StatedError:
    """One systematic error of a sensor, as a standard uncertainty at each reading."""

    name: str
    standard: Array
    rectangular: bool
    degrees_of_freedom: float = math.inf


def _difference(text: str | float, quantity: Quantity) -> float:
    number, unit = split_quantity(text)
    return number * conversion(unit, quantity.unit, difference=True).scale


def _full_scale(sensor: Sensor, quantity: Quantity) -> float:
    if sensor.full_scale is not None:
        return abs(_difference(sensor.full_scale, quantity))
    if sensor.range is None:
        raise UnitError("a percentage of full scale needs full_scale or range")
    low, high, _ = transmitter_range(sensor, quantity)
    return abs(high - low)


def _size(key: str, text: str | float, sensor: Sensor, quantity: Quantity, reading: Array) -> Array:
    """The sum of terms such as "0.5 % + 0.1 % FS + 2 kPa"."""
    total = np.zeros_like(reading)
    terms = _PLUS.split(re.sub(r"±|\+/?-", "", text).strip(" ()")) if isinstance(text, str) else [text]
    try:
        for term in terms:
            number, unit = split_quantity(term)
            if number < 0:
                raise UnitError(f"cannot be negative, but is {text!r}")
            if relative := _OF_READING.fullmatch(unit) or _OF_FULL_SCALE.fullmatch(unit):
                whole = np.abs(reading) if relative.re is _OF_READING else _full_scale(sensor, quantity)
                total = total + number * (1e-2 if relative[1] == "%" else 1e-6) * whole
            else:
                total = total + _difference(term, quantity)
    except UnitError as error:
        raise UnitError(f"{key} (of the converted quantity) {error}") from None
    return total


def stated_errors(sensor: Sensor, quantity: Quantity, value: Array, zero: Array | float = 0.0) -> list[StatedError]:
    """At the SI `value`. A percentage is of the reading as shown, which counts from `zero`: in °C, or gauge."""
    errors, reading = [], value - zero
    if sensor.accuracy is not None:
        limit = _size("accuracy", sensor.accuracy, sensor, quantity, reading)
        errors.append(StatedError("accuracy", limit / ROOT_3, rectangular=True))
    if sensor.uncertainty is not None:
        standard = _size("uncertainty", sensor.uncertainty, sensor, quantity, reading) / (sensor.coverage_factor or 1)
        errors.append(StatedError("certificate", standard, False, sensor.degrees_of_freedom or math.inf))
    if grade := sensor.tolerance_class:
        kind = sensor.thermocouple or sensor.rtd
        if kind is None:
            raise UnitError("tolerance_class needs thermocouple or rtd")
        if grade not in TOLERANCE_CLASSES[kind]:
            raise UnitError(f"type {kind} has the tolerance classes {', '.join(TOLERANCE_CLASSES[kind])}, not {grade}")
        errors.append(StatedError("tolerance class", tolerance(kind, grade, value) / ROOT_3, rectangular=True))
    return errors


def class_flags(sensor: Sensor, label: str, value: Array) -> dict[str, Mask]:
    """Where the sensor's tolerance class is not defined."""
    kind, grade = sensor.thermocouple or sensor.rtd, sensor.tolerance_class
    return {f"outside_tolerance_class:{label}": outside_class(kind, grade, value)} if kind and grade else {}
