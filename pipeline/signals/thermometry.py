"""Thermocouples (ITS-90, IEC 60584-1) and platinum resistance thermometers (IEC 60751). Temperatures are in kelvin."""

from functools import cache
from typing import NamedTuple

import numpy as np

from pipeline.signals.lookup import Lookup
from schemas.arrays import Array, Mask
from schemas.units import ZERO_CELSIUS

# °C. Type B's voltage is negative and two-valued below 42 °C, so it measures from 43 °C.
RANGES = {
    "B": (43.0, 1820.0), "E": (-270.0, 1000.0), "J": (-210.0, 1200.0), "K": (-270.0, 1372.0),
    "N": (-270.0, 1300.0), "R": (-50.0, 1768.1), "S": (-50.0, 1768.1), "T": (-270.0, 400.0),
}  # fmt: skip
_GRID_STEP = 0.1  # K; interpolating the reference function over this errs by under 0.002 K
_LOOKUP_ERROR = 1e-5  # K
_TABLE_ROUNDING = 5e-4  # mV; the standard's own end values may lie this far outside the range

_RTD_A, _RTD_B, _RTD_C = 3.9083e-3, -5.775e-7, -4.183e-12


class Grade(NamedTuple):
    """A tolerance class. A thermocouple has the greater of its two limits, an RTD their sum."""

    fixed: float  # K
    slope: float  # per °C
    low: float  # °C; the standard defines the class only from here
    high: float  # to here


_NICKEL = {"1": Grade(1.5, 0.004, -40, 1000), "2": Grade(2.5, 0.0075, -40, 1200), "3": Grade(2.5, 0.015, -200, 40)}
_NOBLE_METAL = {"1": Grade(1.0, 0.0, 0, 1600), "2": Grade(1.5, 0.0025, 0, 1600)}
# The ranges are those of wire-wound thermometers; thin films have narrower ones.
_PLATINUM = {
    "AA": Grade(0.1, 0.0017, -50, 250),
    "A": Grade(0.15, 0.002, -100, 450),
    "B": Grade(0.3, 0.005, -196, 600),
    "C": Grade(0.6, 0.01, -196, 600),
}
TOLERANCE_CLASSES = {
    **dict.fromkeys("KN", _NICKEL),
    **dict.fromkeys("RS", _NOBLE_METAL),
    **dict.fromkeys(("Pt100", "Pt500", "Pt1000"), _PLATINUM),
    "E": {"1": Grade(1.5, 0.004, -40, 800), "2": Grade(2.5, 0.0075, -40, 900), "3": _NICKEL["3"]},
    "J": {"1": Grade(1.5, 0.004, -40, 750), "2": Grade(2.5, 0.0075, -40, 750)},
    "T": {"1": Grade(0.5, 0.004, -40, 350), "2": Grade(1.0, 0.0075, -40, 350), "3": Grade(1.0, 0.015, -200, 40)},
    "B": {"2": Grade(1.5, 0.0025, 600, 1700), "3": Grade(4.0, 0.005, 600, 1700)},
}


@cache
def _reference_table(letter: str, low: float) -> tuple[Array, Array]:
    """Kelvin and mV. npTDMS's inverse polynomials are up to 0.05 K off and extrapolate, so only the forward is used."""
    from nptdms import thermocouples

    high = RANGES[letter][1]
    celsius = np.linspace(low, high, round((high - low) / _GRID_STEP) + 1)
    return celsius + ZERO_CELSIUS, getattr(thermocouples, f"type_{letter.lower()}").celsius_to_mv(celsius)


@cache
def _inverse_table(letter: str) -> Lookup:
    """With a margin at each end, which gives the end's temperature."""
    kelvin, emf = _reference_table(letter, RANGES[letter][0])
    widened = np.concatenate([emf[:1] - _TABLE_ROUNDING, emf, emf[-1:] + _TABLE_ROUNDING])
    return Lookup(widened, np.pad(kelvin, 1, "edge"), _LOOKUP_ERROR)


def thermocouple_emf(letter: str, temperature: Array | float) -> Array:
    """In mV against 0 °C; NaN outside the standard's range."""
    kelvin, emf = _reference_table(letter, min(RANGES[letter][0], 0.0))
    return np.asarray(np.interp(temperature, kelvin, emf, left=np.nan, right=np.nan))


def thermocouple_temperature(letter: str, millivolts: Array, junction_emf: Array | float) -> Array:
    """The cold junction's EMF is added first. NaN outside the standard's range."""
    return _inverse_table(letter)(millivolts + junction_emf)


@cache
def _slope_table(letter: str) -> tuple[Array, Array]:
    kelvin, emf = _reference_table(letter, min(RANGES[letter][0], 0.0))
    return kelvin, np.gradient(emf, kelvin)


def seebeck_coefficient(letter: str, temperature: Array) -> Array:
    """In mV/K."""
    return np.interp(temperature, *_slope_table(letter))


@cache
def _platinum_table() -> Lookup:
    t = np.linspace(-200.0, 850.0, 10501)
    ratio = 1 + _RTD_A * t + _RTD_B * t**2 + np.where(t < 0, _RTD_C * (t - 100) * t**3, 0)
    return Lookup(ratio, t + ZERO_CELSIUS, _LOOKUP_ERROR)


def rtd_temperature(name: str, ohms: Array) -> Array:
    """The Callendar–Van Dusen equation inverted, for "Pt100" and the like. NaN outside −200 to 850 °C."""
    return _platinum_table()(ohms / float(name.removeprefix("Pt")))


def outside_class(kind: str, grade: str, temperature: Array) -> Mask:
    celsius, (_, _, low, high) = temperature - ZERO_CELSIUS, TOLERANCE_CLASSES[kind][grade]
    return (celsius < low - 1e-9) | (celsius > high + 1e-9)


def tolerance(kind: str, grade: str, temperature: Array) -> Array:
    """The ± limit in K of a thermocouple type's or an RTD's tolerance class.

    Outside the class's range it widens to that of the best class which is defined there, or else of the worst.
    """
    own = _limit(kind, grade, temperature)
    grades = list(TOLERANCE_CLASSES[kind])
    defined = [~outside_class(kind, grade, temperature) for grade in grades]
    limits = [_limit(kind, grade, temperature) for grade in grades]
    return np.maximum(own, np.select(defined, limits, limits[-1]))


def _limit(kind: str, grade: str, temperature: Array) -> Array:
    fixed, slope, _, _ = TOLERANCE_CLASSES[kind][grade]
    celsius = np.abs(temperature - ZERO_CELSIUS)
    if kind.startswith("Pt"):
        return fixed + slope * celsius
    if kind in "RS" and grade == "1":
        return fixed + 0.003 * np.maximum(celsius - 1100, 0)
    return np.maximum(fixed, slope * celsius)
