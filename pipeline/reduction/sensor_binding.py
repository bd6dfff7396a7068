"""One sensor, bound to the quantity that it measures and to the conversion of its readings to SI values."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pipeline.formulas import Dimension, Formula, Scope, Term, si_unit
from pipeline.formulas.checking import kind_of_temperature
from pipeline.formulas.dimensions import TEMPERATURE
from pipeline.signals.accuracy import stated_errors
from pipeline.signals.conversion import Converter, agreed_unit, constant_reading, converter, reading_bounds
from pipeline.signals.thermometry import thermocouple_emf
from schemas.arrays import Array
from schemas.settings.sensor import Sensor
from schemas.units import STANDARD_ATMOSPHERE, Conversion, UnitError, conversion, parse_quantity, split_quantity
from schemas.vocabulary import Quantity
from schemas.vocabulary.terms import temperature

_MARK_DIFFERENCES = "Mark an input that is a difference of temperatures with difference = true"


@dataclass(frozen=True)
class FormulaReading:
    """A formula's value, expressed in a given unit."""

    term: Term
    unit: str
    to_si: Conversion

    @property
    def si_unit(self) -> str:
        return self.term.dimension.unit if self.term.dimension else ""

    def __call__(self, scope: Scope) -> Array:
        with np.errstate(all="ignore"):
            value = (self.term.evaluate(scope) - self.to_si.offset) / self.to_si.scale
        return np.where(np.isfinite(value), value, np.nan)


@dataclass(frozen=True)
class SensorBinding:
    label: str  # unique in the run: the column, or else the input's name
    input: str
    sensor: Sensor  # with the keys of its calibration
    quantity: Quantity
    converter: Converter
    bounds: tuple[float, float]
    formula: FormulaReading | None = None

    @property
    def declared(self) -> Quantity:
        """Its quantity, within the sensor's own limits."""
        return replace(self.quantity, low=self.bounds[0], high=self.bounds[1])

    def compute(self, scope: Scope) -> Array:
        """A formula's SI value; NaN outside its table or its bounds."""
        assert self.formula
        junction: Array | float = 0.0
        if name := self.sensor.cold_junction:
            at = scope.values[name] if name in scope.values else parse_quantity(name, "K")
            junction = thermocouple_emf(str(self.sensor.thermocouple), at)
        value = self.converter.convert(self.formula(scope), junction)
        value = value + (scope.values.get("barometer", STANDARD_ATMOSPHERE) if self.converter.gauge else 0.0)
        return np.where((value >= self.bounds[0]) & (value <= self.bounds[1]), value, np.nan)


def reading_in(unit: str | None, formula: Formula, term: Term) -> FormulaReading:
    """The formula's value in `unit`, or in SI units without one.

    Raises FormulaError if the unit has another dimension.
    """
    assert term.dimension
    if unit is None:
        return FormulaReading(term, term.dimension.unit, Conversion(1.0))
    try:
        scale = conversion(unit, si_unit(unit))
    except UnitError as error:
        raise UnitError(f"unit {error}") from None
    if Dimension.of(si_unit(unit)) != term.dimension:
        hint = "" if term.dimension.unit else f". If it counts in that unit, multiply it by 1 [{unit}]"
        raise formula.error(f"unit is {unit}, but the formula is {term.dimension}{hint}")
    if scale.gauge:
        raise UnitError(f"a formula's pressures are absolute, but {unit} is a gauge unit")
    if scale.offset and term.level is None and formula.root.kind != "name":
        raise formula.error(
            f"in {unit} it matters whether this is a temperature or a difference, and that is open. "
            'Write unit = "K", or mark each input in it with difference = true or false'
        )
    return FormulaReading(term, unit, Conversion(scale.scale) if term.is_difference else scale)


def result_reading(unit: str | None, formula: Formula, term: Term) -> FormulaReading:
    """A column of `[results]`. In K it must be a temperature or a difference, as an input must."""
    if term.level is not None and round(term.level) not in (0, 1):
        raise formula.error(f"this is a sum of temperatures, which has no meaning. {_MARK_DIFFERENCES}")
    return reading_in(unit, formula, term)


def formula_reading(sensor: Sensor, quantity: Quantity | None, formula: Formula, term: Term) -> FormulaReading:
    """The value that a formula passes to its sensor's conversion.

    Without a conversion, this is the input's own value.
    """
    assert term.dimension
    reading = reading_in(sensor.unit, formula, term)
    if sensor.converts:
        if sensor.unit is None and term.dimension.unit and not sensor.conversions:
            raise formula.error(
                f"this is {term.dimension}, so give the `unit` in which the table or polynomial takes it"
            )
        return reading
    if quantity is None:
        return reading_in(None, formula, term)
    if term.dimension != (needed := Dimension.of(quantity.unit)):
        raise formula.error(f"{quantity.name} must be {needed}, but the formula is {term.dimension}")
    if needed == TEMPERATURE and term.level is not None and round(term.level) != (not quantity.difference):
        wanted = "a difference of temperatures" if quantity.difference else "a temperature"
        found = kind_of_temperature(term.level)
        raise formula.error(f"{quantity.name} is {wanted}, but the formula gives {found}. {_MARK_DIFFERENCES}")
    return FormulaReading(term, quantity.unit, Conversion(1.0))


def own_quantity(
    name: str, sensor: Sensor, unit: str | None, reading: FormulaReading | None
) -> tuple[Quantity, Term] | None:
    """The quantity of one of the lab's own inputs, from its units. None if only the log can state them."""
    if sensor.thermocouple or sensor.rtd:
        unit = "degC"
    elif sensor.range:
        unit = split_quantity(sensor.range[1])[1]
    elif sensor.output_unit is not None:
        unit = sensor.output_unit
    if unit is None:
        return None
    si, level, doubtful = si_unit(unit), None, False
    if sensor.difference is not None:
        level = float(not sensor.difference)
    elif reading and not sensor.converts:
        level = reading.term.level
    elif conversion(unit, si).offset:
        level, doubtful = 1.0, not (sensor.thermocouple or sensor.rtd)
    quantity = Quantity(name, si, "", difference=level == 0)
    if si == "K" and level == 1:
        quantity = temperature(name, "")
    return quantity, replace(Term.named(name, quantity), level=level if si == "K" else None, doubtful=doubtful)


def stated_unit(sensor: Sensor) -> str | None:
    return sensor.unit if sensor.value is None else constant_reading(sensor)[1]


def checked_bounds(sensor: Sensor, quantity: Quantity) -> tuple[float, float]:
    """Raises ValueError where the sensor's limits or errors do not suit the quantity."""
    if sensor.difference not in (None, quantity.difference):
        raise ValueError(f"{quantity.name} is {'' if quantity.difference else 'not '}a difference; leave that key out")
    stated_errors(sensor, quantity, np.ones(1))
    return reading_bounds(sensor, quantity)


def checked_converter(sensor: Sensor, quantity: Quantity, unit: str | None, logged: str | None) -> Converter | None:
    """The conversion of a sensor's readings, or None if their unit is not known yet.

    `logged` is the unit in the log.
    """
    unit = unit if logged is None else agreed_unit(sensor, quantity, logged)
    if unit is None:
        return None
    found = converter(sensor, quantity, unit)
    if sensor.value is not None and not (sensor.thermocouple or found.gauge):
        value, (low, high) = found.convert(np.array(constant_reading(sensor)[0]), 0.0), reading_bounds(sensor, quantity)
        if not (low <= value <= high and math.isfinite(value)):
            raise ValueError(f"{sensor.value!r} is impossible: {quantity.bounds_text}")
    return found
