"""The types of the vocabulary's entries."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from schemas.arrays import Array, Mask

_ROUNDING = 1 + 1e-9


@dataclass(frozen=True)
class Quantity:
    """A named quantity with its SI unit.

    Parameters
    ----------
    name : str
        The name of its column, in lower case with underscores.
    unit : str
        Its SI unit, without prefixes, such as "W/m^2/K". It is empty for a plain number.
    meaning : str
        One line that describes it.
    low, high : float
        The bounds of its possible values, in that unit. A value outside them is impossible, not merely unusual.
    difference : bool
        Whether it is a difference of temperatures or pressures, which is converted without an offset.

    Examples
    --------
    >>> pitch = Quantity("fin_pitch", "m", "Distance between neighbouring fins", low=0)
    """

    name: str
    unit: str
    meaning: str
    low: float = -math.inf
    high: float = math.inf
    difference: bool = False

    @property
    def label(self) -> str:
        return self.name.replace("_", " ").capitalize()

    @property
    def bounds_text(self) -> str:
        low = "above 0" if self.low == math.ulp(0.0) else f"at least {self.low:.6g}" if self.low > -math.inf else ""
        high = f"at most {self.high:.6g}" if self.high < math.inf else ""
        return f"{self.name} must be {' and '.join(filter(None, (low, high))) or 'finite'} {self.unit}".strip()


@dataclass(frozen=True)
class Label:
    type: type
    meaning: str


@dataclass(frozen=True)
class LessThanCheck:
    """A check across columns: one quantity lies below another. A point that breaks it is flagged, and not scored."""

    smaller: str
    larger: str
    may_equal: bool = False
    code: str = ""  # the code of its flag, if it has one of its own

    def __str__(self) -> str:
        return f"{self.smaller} must be {'at most' if self.may_equal else 'below'} {self.larger}"

    @property
    def names(self) -> tuple[str, str]:
        return self.smaller, self.larger

    @property
    def flag(self) -> str:
        return self.code or f"inconsistent:{self}"

    def broken(self, values: Mapping[str, Array]) -> Mask:
        """The rows that break the check. A row in which either value is missing does not break it."""
        smaller, larger = (np.asarray(values.get(name, np.nan)) for name in self.names)
        return smaller > larger * _ROUNDING if self.may_equal else smaller >= larger


def positive(name: str, unit: str, meaning: str, high: float = math.inf) -> Quantity:
    return Quantity(name, unit, meaning, math.ulp(0.0), high)


def fraction(name: str, meaning: str) -> Quantity:
    return Quantity(name, "", meaning, 0.0, 1.0)


def temperature(name: str, meaning: str) -> Quantity:
    # No thermocouple reads above 1820 °C; open ones log 2300.8 °C.
    return Quantity(name, "K", meaning, math.ulp(0.0), 2273.15)


def difference(name: str, unit: str, meaning: str) -> Quantity:
    return Quantity(name, unit, meaning, difference=True)
