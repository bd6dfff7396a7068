"""Dimensions as powers of the SI base units, and the SI unit of a unit as a lab writes it."""

import re
from dataclasses import dataclass
from functools import cache

from pipeline.signals.conversion import first_fitting
from schemas.unit_lookup import BASE_UNITS, base_powers
from schemas.unit_spellings import spellings
from schemas.units import UnitError, conversion, tidy

_DERIVED = {
    **{"N": "kg*m/s^2", "Pa": "N/m^2", "J": "N*m", "W": "J/s", "V": "W/A", "ohm": "V/A", "Hz": "1/s"},
    **{"rad": "1", "1": ""},
}
# The usual way to write these dimensions, which would be hard to recognise in base units.
_FAMILIAR = (
    *("N", "Pa", "J", "W", "V", "ohm", "W/m", "W/m^2", "W/m^3", "W/K", "W/m/K", "W/m^2/K", "J/kg", "J/K", "J/kg/K"),
    *("J/m^3/K", "Pa*s", "Pa/m", "N/m", "K/W", "m^2*K/W"),
)
# Spellings that labs use but pint would misread: C is not a coulomb, and the mK in W/mK is not a millikelvin.
_LIKELY = ("", "K", "Pa", "V", "W/m/K", "W/m^2/K", "J/kg/K", "kg/m^2/s", "Pa*s")
_HUGE_POWER = re.compile(r"(?<![.\d])\d{3}|\^[^a-zA-Z]*\^|\*\*")  # pint would try to calculate 9^9^9
_THIRDS = re.compile(r"\d+\.(?:3{8,}|6{7,}7)")
_MASS_ON_AREA = re.compile(r"kg/m\^?2")  # kg/m² is not a pressure, although kg/cm² is


@dataclass(frozen=True)
class Dimension:
    """The powers of the SI base units. An angle has no dimension: it is a plain number of radians."""

    powers: tuple[float, ...] = (0.0,) * len(BASE_UNITS)

    @staticmethod
    @cache
    def of(si_unit: str) -> "Dimension":
        """The dimension of a unit as the vocabulary writes it, such as W/m^2/K."""
        found = Dimension()
        for sign, name, power in re.findall(r"([*/]?)(\w+)(?:\^([\d.]+))?", si_unit):
            base = Dimension(tuple(float(name == unit) for unit in BASE_UNITS))
            factor = Dimension.of(_DERIVED[name]) if name in _DERIVED else base
            found *= factor ** (float(power or 1) * (-1 if sign == "/" else 1))
        return found

    def __mul__(self, other: "Dimension") -> "Dimension":
        return Dimension(tuple(map(_rounded, map(sum, zip(self.powers, other.powers, strict=True)))))

    def __pow__(self, exponent: float) -> "Dimension":
        return Dimension(tuple(_rounded(power * exponent) for power in self.powers))

    @property
    def unit(self) -> str:
        familiar = (unit for unit in _FAMILIAR if Dimension.of(unit) == self)
        return next(familiar, None) or _written(dict(zip(BASE_UNITS, self.powers, strict=True)))

    def __str__(self) -> str:
        return f"in {self.unit}" if self.unit else "a plain number"


def _rounded(power: float) -> float:
    """Round the powers, so that the product of three cube roots has a whole power."""
    return round(power * 6) / 6 if abs(power * 6 - round(power * 6)) < 1e-6 else round(power, 9)


def _written(powers: dict[str, float]) -> str:
    def factor(name: str, power: float) -> str:
        return name if power == 1 else f"{name}^{power:.9g}"

    above = "*".join(factor(name, power) for name, power in powers.items() if power > 0)
    below = "".join(f"/{factor(name, -power)}" for name, power in powers.items() if power < 0)
    return f"{above or '1'}{below}" if below else above


@cache
def si_unit(unit: str) -> str:
    """The SI unit for readings in `unit`, where no quantity says what they measure."""
    text = tidy(unit)
    if _MASS_ON_AREA.fullmatch(text):
        return "kg/m^2"
    if (likely := first_fitting(unit, _LIKELY)) is not None:
        return likely
    for spelling in spellings(text) if len(text) <= 60 and not _HUGE_POWER.search(text) else ():
        if powers := base_powers(spelling.replace("%", "percent")):
            *base, angle = powers
            target = "*".join(filter(None, [_written({"rad": angle}), Dimension(tuple(base)).unit])).replace("*1/", "/")
            if spelling == "G":  # to pint a gauss, but in a log a gram
                continue
            target = _THIRDS.sub(lambda power: repr(round(3 * float(power[0])) / 3), target)  # pint compares exactly
            conversion(unit, target)  # it refuses a spelling with two meanings
            return target
    raise UnitError(f"is in {unit!r}, which is not a known unit")


PLAIN, TEMPERATURE, PRESSURE = Dimension(), Dimension.of("K"), Dimension.of("Pa")
