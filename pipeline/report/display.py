"""Converting SI values to the display units that the user chose."""

import re
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from pipeline.report.rounding import plain
from schemas.arrays import Array
from schemas.settings.report import ReportSettings
from schemas.units import conversion
from schemas.vocabulary import QUANTITIES, Quantity, described

# The setting that decides each SI unit. Other units are shown as they are stored.
_KINDS = {
    "W/m^2": "heat_flux",
    "Pa": "pressure",
    "K": "temperature",
    "W/m^2/K": "heat_transfer_coefficient",
    "kg/m^2/s": "mass_flux",
    "J/kg": "enthalpy",
    "W": "power",
    "m": "length",
    "kg": "mass",
    "rad": "angle",
    "s": "time",
}
_SMALL_LENGTH = re.compile("diameter|radius|bore|pipe|thickness")
_SYMBOLS = {"degC": "°C", "degF": "°F", "deg": "°", "degree": "°", "ohm": "Ω", "um": "µm", "percent": "%"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Scale:
    """How one column is shown: shown = factor · SI value + offset."""

    name: str
    label: str
    unit: str = ""
    factor: float = 1.0
    offset: float = 0.0
    log: bool = False
    limits: tuple[float, ...] = ()  # the two ends of an axis, in the shown unit; by default they follow the data
    categories: tuple[str, ...] = ()  # for a column of text: the names that the values 0, 1, … stand for

    def __call__(self, values: Any) -> Array:
        return np.asarray(values, float) * self.factor + self.offset

    def difference(self, values: Any) -> Array:
        """Convert a difference, such as an uncertainty. The offset does not apply to it."""
        return np.asarray(values, float) * self.factor

    @property
    def title(self) -> str:
        return f"{self.label} [{self.unit}]" if self.unit else self.label

    @property
    def noun(self) -> str:
        """The label within a sentence. A lab's own name keeps its spelling."""
        return self.label.lower() if self.name in QUANTITIES else self.label

    def text(self, value: float, digits: int = 3) -> str:
        """Format an SI value in the display unit."""
        return self.with_unit(plain(float(self(value)), digits))

    def with_unit(self, text: str) -> str:
        return f"{text}{self.unit}" if self.unit in ("", "°") else f"{text} {self.unit}"

    def named(self, label: str) -> "Scale":
        return replace(self, label=label)

    def logarithmic(self, log: bool = True) -> "Scale":
        return replace(self, log=log and not self.offset)


def pretty_unit(unit: str) -> str:
    """Format a unit for print: `kg/m^2/s` becomes `kg/(m² s)`."""
    unit = re.sub(r"[A-Za-z]+", lambda word: _SYMBOLS.get(word[0], word[0]), unit)
    unit = re.sub(r"(?:\^|\*\*|(?<=m))(-?\d+)(?![.\dA-Za-z])", lambda power: power[1].translate(_SUPERSCRIPTS), unit)
    unit = re.sub(r"(?<!\*)\*(?!\*)", " ", unit)
    numerator, *divisors = unit.split("/")
    return f"{numerator}/({' '.join(divisors)})" if len(divisors) > 1 and "(" not in unit else unit


class Display:
    """The scale of each column, by its name. A column outside the vocabulary is shown as it is."""

    def __init__(self, settings: ReportSettings) -> None:
        self._settings = settings

    def __getitem__(self, name: str) -> Scale:
        if name not in QUANTITIES:
            own = described(name)
            return Scale(name, own.name, pretty_unit(own.unit))
        quantity = QUANTITIES[name]
        return self._scale(name, quantity.label, self._unit(quantity), quantity.unit, quantity.difference)

    @property
    def time(self) -> Scale:
        return self._scale("time", "Time from the start of the log", self._settings.time, "s", False)

    @staticmethod
    @cache
    def _scale(name: str, label: str, unit: str, si_unit: str, difference: bool) -> Scale:
        to_si = conversion(unit, si_unit, difference)
        return Scale(name, label, pretty_unit(unit), 1 / to_si.scale, -to_si.offset / to_si.scale)

    def _unit(self, quantity: Quantity) -> str:
        if quantity.name in self._settings.units:
            return self._settings.units[quantity.name]
        kind = _KINDS.get(quantity.unit)
        if kind in ("pressure", "temperature") and quantity.difference:
            kind += "_difference"
        elif kind == "length" and _SMALL_LENGTH.search(quantity.name):
            kind = "diameter"
        return getattr(self._settings, kind) if kind else quantity.unit
