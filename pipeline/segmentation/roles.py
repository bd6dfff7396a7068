"""The part that each signal plays in a run: what the operator sets, and what responds."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog, Signal
from pipeline.segmentation.thresholds import WARM
from pipeline.signals.pulses import mean_power, pulse_starts, whole_cycles
from pipeline.signals.series import Trace
from schemas.arrays import Array, Mask

FLOWS = ("mass_flux", "mass_flow", "orifice_pressure_drop")
HEATING = ("heat_flux", "power", "voltage", "current")
# What an operator sets beside the power.
CONDITIONS = ("pressure", *FLOWS, "inlet_temperature", "preheater_power")
# These may drift without the rig being unsteady.
SURROUNDINGS = ("cold_junction", "ambient_temperature", "barometer")
_PLAINLY_WARM = 5.0  # K above the fluid: beyond the offset of even a poor thermometer
_FLOWING = 0.05  # of the highest current: enough to measure the heater's resistance
_LIVE = 0.3  # of the usual voltage: the supply is still on
_OPEN = 50  # times the usual resistance: more than any heat gives a heater


@dataclass
class Roles:
    power: Signal | None  # in proportion to the heating
    conditions: list[Signal]
    watched: list[Signal]  # all that must have settled for a point
    walls: list[Signal] = field(default_factory=list)  # temperatures that may run away
    flux: Signal | None = None  # in proportion to the heat that leaves the surface, where that lags the power
    fluid_temperature: Array | None = None
    saturation_temperature: float = np.nan  # at the lowest pressure that is held
    dries_mildly: bool = False  # whether a crisis can be a rise of only a few kelvins
    cycle: int = 0  # rows that hold whole cycles of a relay, over which `power` is averaged; 0 without a relay
    open_circuit: Mask | None = None  # the heater has a voltage but no current

    @property
    def heating(self) -> Signal | None:
        return self.flux or self.power

    @cached_property
    def is_heated(self) -> Mask | None:
        """For a log that shows no heating: where the walls are hotter than the fluid, if they ever plainly are."""
        return None if self.heating else self.is_warm

    @cached_property
    def is_warm(self) -> Mask | None:
        """Where a wall is hotter than the fluid. It is None unless a wall is plainly hotter at some time."""
        if not self.walls:
            return None
        fluid = self.saturation_temperature if self.fluid_temperature is None else self.fluid_temperature
        above = np.max([wall.filled for wall in self.walls], axis=0) - fluid
        return above > WARM if above.max() > _PLAINLY_WARM else None


def usual_roles(binned: BinnedLog, ignored: Collection[str] = ()) -> Roles:
    """With no walls. The `ignored` quantities, such as a mass that accumulates, need not be steady."""
    quantities = {trace.quantity for trace in binned.series.traces} - {*SURROUNDINGS, *ignored, "is_critical"}
    quantities |= {trace.quantity for trace in binned.series.traces if trace.input in (binned.settings.controls or ())}
    watched = [signal for signal in binned.signals(*quantities) if not (signal.trace and signal.trace.unreliable)]
    conditions = [
        signal for signal in watched if signal.trace and _is_condition(signal.trace, binned.settings.controls)
    ]
    roles = Roles(power := _power(binned), conditions, watched, open_circuit=_open_circuit(binned))
    if power:
        _average_pulses(roles, power, binned)
    return roles


def _is_condition(trace: Trace, controls: Collection[str] | None) -> bool:
    """Whether the operator sets this input, beside the heating."""
    if controls is None:
        return trace.quantity in CONDITIONS
    return trace.input in controls and trace.quantity not in HEATING


def _average_pulses(roles: Roles, power: Signal, binned: BinnedLog) -> None:
    """Where a relay switches the heater, replaces the power by its mean over whole cycles."""
    meters = [power.trace] if power.trace else binned.series.logged("voltage", "current")
    samples = np.abs(meters[0].values) if len(meters) == 1 else np.abs(meters[0].values * meters[-1].values)
    is_read = ~np.isnan(samples)
    read = samples if is_read.all() else samples[is_read]
    if len(read) and len(starts := pulse_starts(read, binned.duration(0, binned.count) / len(read))):
        length = whole_cycles(read, starts)
        samples[is_read] = mean_power(read, length)
        roles.power = replace(power, values=binned.means(samples), resolution=float(read.max()) / length)
        roles.cycle = length * round(np.median(np.diff(np.flatnonzero(is_read))))
        roles.watched = [signal for signal in roles.watched if signal is not power]


def _power(binned: BinnedLog) -> Signal | None:
    if direct := binned.signals("power") or binned.signals("heat_flux"):
        return direct[0]
    if not (meters := [found[0] for name in ("voltage", "current") if (found := binned.signals(name))]):
        return None
    return binned.derived("the power", np.abs(binned.product(meters[0], meters[-1])), False)


def _open_circuit(binned: BinnedLog) -> Mask | None:
    if not (binned.signals("voltage") and binned.signals("current")):
        return None
    volts, amperes = (np.abs(binned.signals(name)[0].filled) for name in ("voltage", "current"))
    flowing = amperes > _FLOWING * amperes.max()
    if not flowing.any():
        return None
    usual = float(np.median(volts[flowing]))
    found = (volts > _LIVE * usual) & (volts > _OPEN * np.median(volts[flowing] / amperes[flowing]) * amperes)
    found[:-1] &= found[1:]  # two meters that are read in turn disagree for one scan at a switch
    return found & np.maximum.accumulate(flowing)
