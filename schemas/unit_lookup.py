"""Unit conversions from pint. They are cached on disk, because loading pint takes longer than reducing a run."""

import json
import math
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from schemas.cache import cache_folder, keep, release, source_hash

_MOST_KEPT = 2000
BASE_UNITS = ("kg", "m", "s", "K", "A", "mol")
# pint finds a unit in nearly any two letters: PV is a petavolt, Ts a terasecond and pt a pint. Only these may be
# abbreviated; any other unit or prefix must be written in full.
_PREFIXES = {"", "nano", "micro", "milli", "centi", "deci", "hecto", "kilo", "mega", "giga"}
_ABBREVIATED = re.compile(
    r"(?:cubic_|square_)?(?:meter|centimeter|inch|foot|yard|thou)(?:_H2O\w*|_Hg\w*)?|gram|metric_ton|pound|ounce|mole"
    r"|second|minute|hour|day|hertz|revolutions_per_minute|liter|gallon|kelvin|(?:delta_)?degree\w*|radian"
    r"|newton|dyne|force_\w+|pascal|bar|torr|\w+_atmosphere|\w+_per_square_inch|poise|stokes|percent|ppm"
    r"|joule|watt\w*|\w*calorie|\w*british_thermal_unit|horsepower|volt\w*|ampere|ohm|siemens|tesla|farad"
)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _is_meant(word: str) -> bool:
    """Whether a lab that writes this word is likely to mean the unit that pint reads it as."""
    prefix, name, _ = _registry().parse_unit_name(word)[0]
    in_full = word.removesuffix("s") == prefix + name or "_" in word
    return in_full or (prefix in _PREFIXES and bool(_ABBREVIATED.fullmatch(name)))


def _ask_pint(spelling: str, target: str) -> list[float]:
    import numpy as np

    registry = _registry()
    wanted = registry.get_root_units(registry.Unit(target))[1]
    try:
        unit = registry.Unit(spelling)
        # Root units, unlike dimensions, tell an angle from a plain number.
        if registry.get_root_units(unit)[1] != wanted or not all(map(_is_meant, re.findall(r"[^\W\d]\w*", spelling))):
            return []
        with np.errstate(over="raise"):  # as a logarithmic unit does, such as dBm
            zero, large = (registry.Quantity(value, unit).to(target).magnitude for value in (0.0, 2.0**20))
    except MemoryError:  # this says nothing about the unit, so it must not be cached
        raise
    except Exception:  # pint's parser raises many kinds of error on text that is not a unit
        return []
    return [float(f"{(large - zero) / 2.0**20:.15g}"), float(f"{zero:.15g}")]


@cache
def _answers(path: Path) -> dict[str, list[float]]:
    with suppress(OSError, ValueError):
        checksum, _, content = path.read_bytes().partition(b"\n")
        if int(checksum) == zlib.crc32(content):
            return dict(json.loads(content))
    return {}


def _ask_for_powers(spelling: str) -> list[float]:
    import pint

    try:
        powers: dict[str, Any] = dict(pint.util.to_units_container(_registry().get_base_units(spelling)[1]))
    except MemoryError:
        raise
    except Exception:  # as in `_ask_pint`
        return []
    found = [float(powers.pop(_registry().get_name(name), 0)) for name in (*BASE_UNITS, "rad")]
    return [] if powers else found


def scale_and_offset(spelling: str, target: str) -> list[float]:
    """The scale and offset that convert `spelling` to `target`. The list is empty if there is no such conversion."""
    return _cached(f"{spelling} to {target}", lambda: _ask_pint(spelling, target))


def base_powers(spelling: str) -> list[float]:
    """The power of each of the base units, and then that of the radian. Empty if `spelling` is not a unit."""
    return _cached(f"powers in {spelling}", lambda: _ask_for_powers(spelling))


def _cached(question: str, ask: Callable[[], list[float]]) -> list[float]:
    path = cache_folder() / f"units-{source_hash(Path(__file__))}" / release("pint").replace(" ", "-")
    answers = _answers(path)
    if question not in answers:
        answers[question] = ask()
        if len(answers) <= _MOST_KEPT:
            content = json.dumps(answers.copy()).encode()
            keep(path, b"%d\n%b" % (zlib.crc32(content), content))
    return answers[question]


def is_dimensionless(factors: list[tuple[str, float]]) -> bool:
    """Whether a product of units, each with its exponent, has no dimension."""
    product = math.prod((_registry().Unit(unit) ** power for unit, power in factors), start=_registry().Unit(""))
    return all(abs(power) < 1e-6 for power in product.dimensionality.values())
