"""From a sensor's raw readings to its quantity in SI units."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pipeline.signals.thermometry import rtd_temperature, thermocouple_temperature
from schemas.arrays import Array
from schemas.settings.sensor import Sensor
from schemas.units import (
    STANDARD_ATMOSPHERE,
    ZERO_CELSIUS,
    Conversion,
    UnitError,
    conversion,
    parse_quantity,
    split_quantity,
    states_no_unit,
)
from schemas.vocabulary import Quantity

SIGNAL_UNITS = ("A", "V", "ohm", "Hz", "")
_COMMON_UNITS = ("K", "Pa", "W", "m", "kg", "s", "kg/s", "W/m^2", "kg/m^2/s", "J/kg", "m^3/s", "rad")
# Shares of a transmitter's span: on 4–20 mA, 3.6 mA and 20.5 mA, beyond which NAMUR NE 43 signals a fault.
_LIVE_SPAN = (-0.025, 1.03125)

Step = Callable[[Array, Array | float], Array]  # (readings, the cold junction's EMF in mV) -> converted


@dataclass(frozen=True)
class Converter:
    """NaN where a reading is outside what the sensor or its calibration covers."""

    convert: Step
    gauge: bool = False  # the atmosphere is still to be added
    absolute: bool = False
    zero: float = 0.0  # the SI value of a reading of zero: 273.15 for °C


def _linear(scale: Conversion) -> Converter:
    return Converter(lambda readings, _: scale(readings), scale.gauge, scale.absolute, scale.offset)


def first_fitting(unit: str, targets: tuple[str, ...]) -> str | None:
    """The first of `targets` that `unit` converts to."""
    for target in targets:
        try:
            conversion(unit, target)
        except UnitError:
            continue
        return target
    return None


def transmitter_range(sensor: Sensor, quantity: Quantity) -> tuple[float, float, Conversion]:
    """The ends of `range` in SI units, without any atmosphere."""
    assert sensor.range
    (low, low_unit), (high, unit) = map(split_quantity, sensor.range)
    scale = conversion(unit, quantity.unit, quantity.difference)
    return conversion(low_unit or unit, quantity.unit, quantity.difference)(low), scale(high), scale


def _transmitter(sensor: Sensor, quantity: Quantity, unit: str) -> Converter:
    assert sensor.signal
    target = first_fitting(split_quantity(sensor.signal[1])[1], SIGNAL_UNITS)
    if target is None:
        raise UnitError(f"signal needs a current, voltage, resistance or frequency, but is {sensor.signal[1]!r}")
    start, end = (parse_quantity(limit, target) for limit in sensor.signal)
    low, high, scale = transmitter_range(sensor, quantity)
    if start == end or low == high:
        raise UnitError("the two ends of signal, and of range, must differ")
    to_signal = conversion(unit, target)

    def convert(readings: Array, _: Array | float) -> Array:
        share = (to_signal(readings) - start) / (end - start)
        return np.where((share > _LIVE_SPAN[0]) & (share < _LIVE_SPAN[1]), low + share * (high - low), np.nan)

    return replace(_linear(scale), convert=convert)


def _sensing(sensor: Sensor, quantity: Quantity, unit: str) -> Converter:
    """The conversion that comes before any polynomial or table."""
    if sensor.signal:
        return _transmitter(sensor, quantity, unit)
    if not (sensor.thermocouple or sensor.rtd):
        return _linear(conversion(unit, quantity.unit, quantity.difference))
    if quantity.unit != "K" or quantity.difference:
        raise UnitError("a thermocouple or an RTD measures only a temperature")
    if rtd := sensor.rtd:
        to_ohms = conversion(unit, "ohm")
        return Converter(lambda readings, _: rtd_temperature(rtd, to_ohms(readings)), zero=ZERO_CELSIUS)
    if first_fitting(unit, ("K",)):
        return replace(_linear(conversion(unit, "K")), zero=ZERO_CELSIUS)  # the logger has converted it already
    if sensor.cold_junction is None:
        raise UnitError('a thermocouple voltage needs cold_junction: "0 degC", or the name of the input that logs it')
    letter, to_mv = str(sensor.thermocouple), conversion(unit, "mV")
    return Converter(lambda mv, junction: thermocouple_temperature(letter, to_mv(mv), junction), zero=ZERO_CELSIUS)


def _curve(sensor: Sensor) -> Callable[[Array], Array]:
    if coefficients := sensor.polynomial:
        return lambda x: np.asarray(np.polyval(coefficients[::-1], x), float)
    known_x, results = np.array(sorted(sensor.table or ())).T
    if np.any(np.diff(known_x) == 0):
        raise UnitError("table gives one reading twice")
    return lambda x: np.interp(x, known_x, results, left=np.nan, right=np.nan)


def _calibrated(sensor: Sensor, quantity: Quantity, unit: str) -> Converter:
    if sensor.output_unit is None and sensor.conversions:
        raise UnitError('a polynomial or table after another conversion needs output_unit, such as "degC"')
    try:
        scale = conversion(
            unit if sensor.output_unit is None else sensor.output_unit, quantity.unit, quantity.difference
        )
    except UnitError as error:
        raise UnitError(f"output_unit {error}") from None
    curve = _curve(sensor)
    if not sensor.conversions:
        return replace(_linear(scale), convert=lambda readings, _: scale(curve(readings)))
    first = _sensing(sensor, quantity, unit)

    def convert(readings: Array, junction: Array | float) -> Array:
        return scale(curve((first.convert(readings, junction) - scale.offset) / scale.scale))

    return replace(first, convert=convert, gauge=first.gauge or scale.gauge)


def converter(sensor: Sensor, quantity: Quantity, unit: str) -> Converter:
    """For readings in `unit`. Raises UnitError where the sensor's keys do not fit the unit or the quantity."""
    if sensor.polynomial or sensor.table:
        found = _calibrated(sensor, quantity, unit)
    elif sensor.output_unit is not None:
        raise UnitError("output_unit needs polynomial or table")
    else:
        found = _sensing(sensor, quantity, unit)
    if sensor.cold_junction and first_fitting(unit, ("K",)):
        raise UnitError(f"readings in {unit} are temperatures already, so cold_junction cannot apply")
    if sensor.gauge and (quantity.unit != "Pa" or quantity.difference or quantity.name == "barometer"):
        raise UnitError("gauge applies only to a pressure that is not a difference or the barometer")
    if (sensor.gauge and found.absolute) or (sensor.gauge is False and found.gauge):
        raise UnitError(f"gauge = {str(sensor.gauge).lower()} contradicts the unit")
    return replace(found, gauge=found.gauge or bool(sensor.gauge))


def constant_reading(sensor: Sensor) -> tuple[float, str]:
    """A constant's number and unit, which may stand in `value` or in `unit`."""
    assert sensor.value is not None
    number, unit = (float(sensor.value), "") if isinstance(sensor.value, bool) else split_quantity(sensor.value)
    if unit and sensor.unit and unit != sensor.unit:
        raise UnitError(f"value is in {unit} but unit says {sensor.unit}")
    return number, unit or sensor.unit or ""


def reading_bounds(sensor: Sensor, quantity: Quantity) -> tuple[float, float]:
    """The lowest and highest converted reading that can be believed. A gauge pressure's `limits` are gauge too."""
    if sensor.limits is None:
        return quantity.low, quantity.high
    low, high = (parse_quantity(limit, quantity.unit, quantity.difference) for limit in sensor.limits)
    if sensor.gauge and not conversion(split_quantity(sensor.limits[1])[1], "Pa").gauge:
        low, high = low + STANDARD_ATMOSPHERE, high + STANDARD_ATMOSPHERE
    if low >= high:
        raise UnitError("limits must be the lowest reading, then the highest")
    return max(low, quantity.low), min(high, quantity.high)


def agreed_unit(sensor: Sensor, quantity: Quantity, logged: str) -> str:
    """A column's unit from the rig and from the log's own `logged`, which must not disagree."""
    if sensor.unit is None or states_no_unit(logged) or sensor.unit == logged:
        return logged if sensor.unit is None else sensor.unit
    targets = (quantity.unit, *SIGNAL_UNITS, *_COMMON_UNITS)
    target = first_fitting(sensor.unit, targets)
    if target is not None and first_fitting(logged, (target,)) is not None:
        stated, found = (conversion(unit, target, quantity.difference) for unit in (sensor.unit, logged))
        if stated.agrees_with(found):
            return logged if found.gauge or found.absolute else sensor.unit
    elif first_fitting(logged, targets) is None:
        return sensor.unit  # what the log has there is a remark, not a unit
    raise UnitError(f"is in {logged} in the log, but the rig says {sensor.unit or 'it has no unit'}")
