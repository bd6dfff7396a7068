"""An entry of `[inputs]`: where a reading comes from, how it is converted and how well it is known."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from schemas.settings.base import Metres, Settings

Text = str | float
Pair = Annotated[list[Text], Field(min_length=2, max_length=2)]
Curve = Annotated[list[Annotated[list[float], Field(min_length=2, max_length=2)]], Field(min_length=2)]
_Grade = Literal["1", "2", "3", "AA", "A", "B", "C"]


def _tidied(change: Any) -> BeforeValidator:
    return BeforeValidator(lambda text: change(text.strip()) if isinstance(text, str) else text)


class Calibration(Settings):
    """What a certificate says about a sensor."""

    signal: Pair | None = None
    """A linear transmitter's output at the ends of its range, such as ["4 mA", "20 mA"]."""
    range: Pair | None = None
    """What those two signals stand for, such as ["0 kPa", "50 kPa"]."""
    polynomial: Annotated[list[float], Field(min_length=2)] | None = None
    """Coefficients c0, c1, c2… of c0 + c1 x + c2 x² + …, with x in `unit` and the result in `output_unit`."""
    table: Curve | None = None
    """Pairs [x, result], interpolated linearly and never extrapolated."""
    output_unit: str | None = None
    """The unit of the polynomial's or table's result; by default `unit`. After a thermocouple, RTD or
    transmitter conversion it is also the unit of x."""
    accuracy: Text | None = None
    """A ± limit of the converted quantity: "0.5 K", "1 %", "0.1 % FS", or a sum such as "0.5 % + 0.1 kPa"."""
    uncertainty: Text | None = None
    """A certificate's uncertainty, written like `accuracy`. It is divided by `coverage_factor`."""
    coverage_factor: Annotated[float, Field(gt=0)] | None = None
    """The k of `uncertainty`; by default 1, a standard uncertainty."""
    degrees_of_freedom: Annotated[float, Field(ge=1)] | None = None
    """The degrees of freedom of `uncertainty`; by default infinite."""


class DatedCalibration(Calibration):
    """A calibration and the days on which it holds."""

    first_day: date = Field(date.min, alias="from")
    """The first day on which it holds; by default it has always held."""
    last_day: date | None = Field(None, alias="until")
    """The last day on which it holds; by default the day before the next one starts."""


class Sensor(Calibration):
    """One constant, one column, one formula or one saved fit."""

    value: bool | Text | None = None
    """A constant, such as "9 mm"."""
    column: str | None = None
    """The column's name in the log."""
    formula: str | None = None
    """Arithmetic on other inputs, which may have any name, such as "meter * liquid_density(T, p)"."""
    from_fit: str | None = None
    """The file of a saved fit, relative to `rig.toml`. The input is the value that this fit predicts."""
    arguments: dict[str, str] = {}
    """With `from_fit`: the input for each variable of the fit. A variable with an input's name needs no entry."""
    unit: str | None = None
    """The column's unit; needed where the log does not state it. Of a formula, the unit of a table's or
    polynomial's x."""
    difference: bool | None = None
    """For an input with a name of your own: whether it is a difference, so that 5 °C means 5 K."""
    thermocouple: Annotated[Literal["B", "E", "J", "K", "N", "R", "S", "T"], _tidied(str.upper)] | None = None
    """The ITS-90 type of a thermocouple that is logged as a voltage."""
    cold_junction: str | None = None
    """The reference junction's temperature, such as "0 degC", or the name of the input that logs it."""
    rtd: Annotated[Literal["Pt100", "Pt500", "Pt1000"], _tidied(str.capitalize)] | None = None
    """An IEC 60751 platinum thermometer that is logged as a resistance."""
    gauge: bool | None = None
    """The reading is a gauge pressure: the input `barometer`, or else 101.325 kPa, is added."""
    calibration: str | None = None
    """The name of a list under `[calibrations]`; the entry that holds on the run's day applies."""
    full_scale: Text | None = None
    """What "% FS" refers to; by default the span of `range`."""
    tolerance_class: Annotated[_Grade, BeforeValidator(str, _Grade | Literal[1, 2, 3])] | None = None
    """The IEC 60584-1 class of a thermocouple (1, 2, 3) or the IEC 60751 class of an RTD (AA, A, B, C)."""
    shared: str | None = None
    """Sensors that give the same name here share one error, as when calibrated against one reference."""
    limits: Pair | None = None
    """The lowest and highest believable converted reading; samples outside are flagged and left out."""
    position: Metres | None = None
    """Along a tube from the start of heating, or the depth below a rod's boiling surface."""
    position_accuracy: Metres | None = None
    """The ± limit of `position`."""
    side: Literal["top", "side", "bottom"] | None = None
    """Where on a tube's circumference the thermocouple sits."""

    @property
    def error_owner(self) -> str | None:
        """The name of the group of sensors that share this sensor's stated errors, if there is one."""
        return self.shared or (f"calibration {self.calibration}" if self.calibration else None)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self.check_consistency()
        return self

    def check_consistency(self) -> None:
        origins = [self.value, self.column, self.formula, self.from_fit]
        rules = {
            "give either `value` or `column`, or a `formula` or `from_fit`": origins.count(None) != len(origins) - 1,
            "`arguments` needs `from_fit`": bool(self.arguments and not self.from_fit),
            "give `signal` and `range` together": (self.signal is None) != (self.range is None),
            "give only one of `polynomial` and `table`": bool(self.polynomial and self.table),
            "give only one of `thermocouple`, `rtd` and `signal`": self.conversions > 1,
            "`cold_junction` needs `thermocouple`": bool(self.cold_junction and not self.thermocouple),
            "`coverage_factor` and `degrees_of_freedom` need `uncertainty`": self.uncertainty is None
            and bool(self.coverage_factor or self.degrees_of_freedom),
            "`position_accuracy` needs `position`": self.position_accuracy is not None and self.position is None,
        }
        if broken := [rule for rule, is_broken in rules.items() if is_broken]:
            raise ValueError("; ".join(broken))

    @property
    def conversions(self) -> int:
        return sum(key is not None for key in (self.thermocouple, self.rtd, self.signal))

    @property
    def converts(self) -> bool:
        """Whether the reading is converted by more than a change of unit."""
        return bool(self.conversions or self.polynomial or self.table)


class ResultColumn(Settings):
    """A further column of the points or of the stations, with its uncertainty."""

    formula: str
    """Arithmetic on the inputs, the experiment's results and the entries above this one."""
    unit: str | None = None
    """The column's unit; by default the SI unit."""
    on: Literal["points", "stations"] | None = None
    """The table that gets the column. By default it is the stations if the formula uses a local result."""


def _as_sensors(entry: Any) -> Any:
    entries = entry if isinstance(entry, list) else [entry]
    return [sensor if isinstance(sensor, dict) else {"value": sensor} for sensor in entries]


_Entry = bool | Text | Sensor
Input = Annotated[
    list[Sensor], Field(min_length=1), BeforeValidator(_as_sensors, json_schema_input_type=_Entry | list[_Entry])
]
FurtherResult = Annotated[
    ResultColumn,
    BeforeValidator(lambda entry: {"formula": entry} if isinstance(entry, str) else entry, str | ResultColumn),
]
