"""Proposing a column for each input. In doubt there is no proposal: "Tw" is a wall in one lab, and water in another."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from pipeline.readers.log import Channel
from pipeline.signals.conversion import first_fitting
from schemas.units import conversion, states_no_unit
from schemas.vocabulary import QUANTITIES

_OTHER_NAMES = {
    "power": ("heater power", "heating power", "電力"),
    "voltage": ("heater voltage",),
    "current": ("heater current",),
    "pressure": ("system pressure", "圧力"),
    "heat_flux": ("熱流束",),
    "mass_flow": ("mass flow rate", "質量流量"),
    "mass_flux": ("mass velocity", "質量流束"),
    "inner_diameter": ("tube diameter",),
    "inlet_temperature": ("inlet temp", "T inlet", "入口温度"),
    "inlet_subcooling_enthalpy": ("inlet subcooling",),
    "wall_temperature": ("wall temp", "T wall", "壁温"),
    "wall_superheat": ("superheat", "dTsat", "ΔTsat", "過熱度"),
    "surface_temperature": ("surface temp", "表面温度"),
    "spray_flux": ("water flux", "水量密度"),
    "vapour_temperature": ("vapor temperature", "蒸気温度"),
    "condensate_mass": ("balance",),
}
# These count only where no other column has a unit of the same kind.
_SYMBOLS = {
    "pressure": ("P", "P in"),
    "power": ("P", "Q", "W", "heater"),
    "heat_flux": ("q", "CHF"),
    "mass_flux": ("G",),
    "drop_mass": ("mass", "weight"),
}
# Loggers call any analogue channel a voltage or a current. So these are taken as the heater's only if both are there.
_ONLY_TOGETHER = {"voltage", "current"}
_LEAST_QUENCH = 50.0  # K


def _folded(name: str) -> str:
    return re.sub(r"[\s_.-]", "", unicodedata.normalize("NFKC", name).casefold())


def _is_called(channel: Channel, names: Iterable[str]) -> bool:
    return not set(map(_folded, names)).isdisjoint(map(_folded, (channel.name, *channel.aliases)))


def fitting_channels(name: str, channels: list[Channel]) -> list[Channel]:
    """The channels whose stated unit measures this input."""
    if name not in QUANTITIES:
        return []
    unit = QUANTITIES[name].unit
    return [
        channel
        for channel in channels
        if not (unit and states_no_unit(channel.unit)) and first_fitting(channel.unit, (unit,)) is not None
    ]


def propose(names: Iterable[str], channels: list[Channel]) -> dict[str, Channel]:
    """The inputs that exactly one channel fits in both name and unit."""
    proposals = {}
    for name in names:
        fitting = fitting_channels(name, channels)
        called = (name, *_OTHER_NAMES.get(name, ()), *(_SYMBOLS.get(name, ()) if len(fitting) == 1 else ()))
        if len(named := [channel for channel in fitting if _is_called(channel, called)]) == 1:
            proposals[name] = named[0]
    if proposals.keys() >= _ONLY_TOGETHER:
        return proposals
    return {name: channel for name, channel in proposals.items() if name not in _ONLY_TOGETHER}


def volume_flows(channels: list[Channel]) -> list[Channel]:
    return [channel for channel in channels if first_fitting(channel.unit, ("m^3/s",))]


def is_cooling_curve(channels: list[Channel]) -> bool:
    """Whether nothing logs a heater, and a temperature ends far below where it was in the log's first half."""
    if any(fitting_channels(name, channels) for name in ("power", "heat_flux", "current")):
        return False
    for channel in fitting_channels("wall_temperature", channels):
        kelvins = conversion(channel.unit, "K")(channel.values[~np.isnan(channel.values)])
        if kelvins.argmax() < len(kelvins) / 2 and np.quantile(kelvins, 0.98) - kelvins[-1] > _LEAST_QUENCH:
            return True
    return False
