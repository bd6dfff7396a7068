"""Convert units as labs write them. The quantity that a unit must measure decides what it means."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from schemas.unit_lookup import scale_and_offset
from schemas.unit_spellings import is_water_gauge, spellings, two_meanings

STANDARD_ATMOSPHERE = 101325.0
ZERO_CELSIUS = 273.15

_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_DEGREES = re.compile(
    r"(?:°|deg(?:rees?)?\.?|grad|o)?[ _]*(C|F|K|celsius|centigrade|fahrenheit|kelvins?) ?°?", re.IGNORECASE
)
_PREFIXED_DEGREES = re.compile(r"(?P<prefix>[a-zA-Z]+?)[ -]?(?P<scale>(?:°|[dD]eg)[ _]?[CF])")
_PRESSURE_BASES = (
    re.compile(r"(?P<unit>.+?)[ _,-]*\(?(?P<basis>g|gauge|gage|a|abs|absolute)\.?\)?", re.IGNORECASE),
    re.compile(r"(?P<basis>gauge|gage|abs|absolute)\.?[ _,]+(?P<unit>.+)", re.IGNORECASE),
)
_TEN_TO = r"(?:10\^|1[eE])(?P<power>[-+]?\d{1,2})"
_MULTIPLIERS = (re.compile(rf"(?P<unit>.+?) ?[x×*] ?{_TEN_TO}"), re.compile(rf"[x×*]? ?{_TEN_TO}[ *]+(?P<unit>.+)"))
_NO_UNIT = {"", "-", "--", "1", "na", "n/a", "none", "dimensionless"}
# pint takes this gas flow for a pressure times a volume flow, which is a power.
_STANDARD_FLOW = re.compile(r"slp?m|standard_liter", re.IGNORECASE)


class UnitError(ValueError):
    """Text that is not a unit, or not one of the dimension needed."""


@dataclass(frozen=True)
class Conversion:
    """target = scale · value + offset. For a gauge unit such as psig, the atmosphere must still be added."""

    scale: float
    offset: float = 0.0
    gauge: bool = False
    absolute: bool = False

    def __call__(self, value: Any) -> Any:
        return value * self.scale + self.offset

    def agrees_with(self, other: "Conversion") -> bool:
        same_basis = not ((self.gauge and other.absolute) or (self.absolute and other.gauge))
        same_size = math.isclose(self.scale, other.scale, rel_tol=1e-6)
        return same_basis and same_size and math.isclose(self.offset, other.offset, abs_tol=1e-6)


def tidy(text: str) -> str:
    text = re.sub("[ﾟ゜º˚]", "°", text).replace("⁻", "^-")
    text = re.sub("(?<=10)(?=[⁰¹²³⁴-⁹])", "^", text)  # or 10³ would become 103
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("μ", "u")
    return re.sub("[·・⋅]", " ", text).strip().strip("[]").strip()


def _temperature_scale(text: str) -> str | None:
    match = _DEGREES.fullmatch(text)
    return {"c": "degC", "f": "degF", "k": "K"}[match[1][0].lower()] if match else None


def _linear(text: str, target: str) -> Conversion | None:
    if _STANDARD_FLOW.search(text):
        return None
    if meanings := two_meanings(text):
        if _linear(meanings[0], target):
            raise UnitError(f"is in {text!r}, which may mean {' or '.join(meanings)}; write the one that you mean")
        return None
    scale = _temperature_scale(text) if target in ("K", "degC", "degF") else None
    if not scale and _temperature_scale(target) and (prefixed := _PREFIXED_DEGREES.fullmatch(text)):
        # pint would read m°C as millikelvin, and so lose the zero of the scale.
        size, plain = scale_and_offset(prefixed["prefix"] + "K", "K"), _linear(prefixed["scale"], target)
        if size and plain:
            return Conversion(size[0] * plain.scale, plain.offset)
    for spelling in [scale] if scale else spellings(text):
        if found := scale_and_offset(spelling, target):
            return Conversion(found[0], found[1], gauge=is_water_gauge(text))
    return None


def states_no_unit(text: str | None) -> bool:
    return text is None or tidy(text).casefold() in _NO_UNIT


@cache
def conversion(unit: str, target: str, difference: bool = False) -> Conversion:
    """Find the conversion from `unit` to `target`. With `difference`, 1 °C is 1 K."""
    text = "" if states_no_unit(unit) else tidy(unit)
    target = _temperature_scale(tidy(target)) or tidy(target)
    if text == target:
        return Conversion(1.0)
    found = None
    if len(text) <= 60 and not re.search(r"(\^|\*\*)[-+(]*(\d{3}|\d+\)*\s*(\^|\*\*))", text):
        wanted = target if _temperature_scale(target) else next(spellings(target))
        found = _linear(text, wanted) or _decorated(text, wanted)
    if found is None:
        needed = f"a unit like {target}" if target else "a plain number or a percentage"
        raise UnitError(f"needs {needed}, but " + (f"{unit!r} is not one" if text else "has no unit"))
    return Conversion(found.scale) if difference else found


def split_multiplier(text: str) -> tuple[float, str]:
    """Take a power of ten off a unit: '10^4 W/m2' gives (1e4, 'W/m2'), and 'Vx10^-5' gives (1e-5, 'V')."""
    for pattern in _MULTIPLIERS:
        if match := pattern.fullmatch(text):
            return 10.0 ** int(match["power"]), match["unit"]
    return 1.0, text


def _decorated(text: str, target: str) -> Conversion | None:
    """Convert a unit that has a power of ten (10^4 W/m2), a pressure basis (psig, bar-g, kPa abs), or both."""
    factor, text = split_multiplier(text)
    if plain := _linear(text, target):
        return replace(plain, scale=factor * plain.scale)
    for pattern in _PRESSURE_BASES:
        if (match := pattern.fullmatch(text)) and _linear(target, "Pa") and (plain := _linear(match["unit"], target)):
            gauge = match["basis"][0].lower() == "g"
            return Conversion(factor * plain.scale, gauge=gauge, absolute=not gauge)
    return None


def split_quantity(text: str | float) -> tuple[float, str]:
    """Split '9 mm' into (9.0, 'mm')."""
    if isinstance(text, bool) or not isinstance(text, str | int | float):
        raise UnitError(f'needs a number with its unit, such as "9 mm", but is {text!r}')
    match = _NUMBER.fullmatch(tidy(text) if isinstance(text, str) else repr(text))
    if not match or not math.isfinite(float(match[1])):
        raise UnitError(f'needs a number with its unit, such as "9 mm", but is {text!r}')
    if re.match(r",\d", match[2]):
        raise UnitError(f"has a comma in {text!r}; write numbers with a decimal point and no thousands separator")
    return float(match[1]), match[2].strip()


def parse_quantity(text: str | float, target: str, difference: bool = False) -> float:
    """Convert a text such as '9 mm' to `target`. One standard atmosphere is added to a gauge pressure."""
    number, unit = split_quantity(text)
    convert = conversion(unit, target, difference)
    return float(convert(number)) + (conversion("Pa", target)(STANDARD_ATMOSPHERE) if convert.gauge else 0.0)
