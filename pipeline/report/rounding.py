"""Formatting numbers, with only the digits that their uncertainty supports."""

import math
from functools import lru_cache

MISSING = "—"
# An uncertainty below this share of its value is rounding noise of the propagation.
_NEGLIGIBLE = 1e-10


def plain(value: float, digits: int = 5) -> str:
    """Format a number that has no uncertainty. Below ten million, all digits before the point are kept."""
    if not math.isfinite(value):
        return MISSING
    if 10**digits - 0.5 <= abs(value) < 1e7:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


@lru_cache(maxsize=256)  # a rig's dimensions recur at every point
def with_uncertainty(value: float, uncertainty: float) -> str:
    """Round the uncertainty to two significant digits, and the value to the same place (GUM 7.2.6)."""
    if not (math.isfinite(value) and _NEGLIGIBLE * abs(value) < uncertainty < math.inf):
        return plain(value)
    place = _exponent(uncertainty) - 1
    size = _exponent(max(abs(value), uncertainty))
    if -4 <= size < 7:
        return f"{_fixed(value, place)} ± {_fixed(uncertainty, place)}"
    return f"({_fixed(value / 10.0**size, place - size)} ± {_fixed(uncertainty / 10.0**size, place - size)})e{size}"


def percent(share: float, signed: bool = False) -> str:
    return f"{100 * share:{'+' if signed else ''}z.1f}" if math.isfinite(share) else MISSING


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _exponent(value: float) -> int:
    """The power of ten of `value` after rounding to two digits, so that 0.0996 counts as 0.10."""
    return int(f"{value:.1e}".partition("e")[2])


def _fixed(value: float, place: int) -> str:
    return f"{value:z.{-place}f}" if place <= 0 else f"{round(value, -place):z.0f}"
