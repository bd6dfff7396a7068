"""The part that each signal plays in a run: what the operator sets, and what answers."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog, Signal
from pipeline.segmentation.waves import unchopped
from pipeline.signals.series import Trace
from schemas.arrays import Array, Mask

FLOWS = ("mass_flux", "mass_flow", "orifice_pressure_drop")
HEATING = ("heat_flux", "power", "voltage", "current")
# What an operator sets beside the power.
CONDITIONS = ("pressure", *FLOWS, "inlet_temperature", "preheater_power")
# These may drift without the rig being unsteady.
SURROUNDINGS = ("cold_junction", "ambient_temperature", "barometer")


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
    is_chopped: bool = False  # a relay switches the heater, so `power` is only a rough mean
    open_circuit: Mask | None = None  # the heater has a voltage but no current

    @property
    def heating(self) -> Signal | None:
        return self.flux or self.power

    @cached_property
    def is_heated(self) -> Mask | None:
        """For a log that shows no heating: where the walls are hotter than the fluid, if they ever plainly are."""
        if self.heating or not self.walls or self.fluid_temperature is None:
            return None
        above = np.max([wall.filled for wall in self.walls], axis=0) - self.fluid_temperature
        return above > 1 if above.max() > 5 else None


def usual_roles(binned: BinnedLog, ignored: Collection[str] = ()) -> Roles:
    """With no walls. The `ignored` quantities, such as a mass that accumulates, need not be steady."""
    quantities = {trace.quantity for trace in binned.series.traces} - {*SURROUNDINGS, *ignored, "is_critical"}
    quantities |= {trace.quantity for trace in binned.series.traces if trace.input in (binned.settings.controls or ())}
    watched = [signal for signal in binned.signals(*quantities) if not (signal.trace and signal.trace.unreliable)]
    conditions = [
        signal for signal in watched if signal.trace and _is_condition(signal.trace, binned.settings.controls)
    ]
    roles = Roles(power := _power(binned), conditions, watched, open_circuit=_open_circuit(binned))
    if power and (mean := unchopped(power.filled)) is not power.filled:
        roles.power, roles.is_chopped = binned.derived(power.label, mean, False, power.trace), True
    return roles


def _is_condition(trace: Trace, controls: Collection[str] | None) -> bool:
    """Whether the operator sets this input, beside the heating."""
    if controls is None:
        return trace.quantity in CONDITIONS
    return trace.input in controls and trace.quantity not in HEATING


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
    flowing = amperes > 0.05 * amperes.max()
    if not flowing.any():
        return None
    usual = float(np.median(volts[flowing]))
    # Fifty times its usual resistance is more than any heat gives a heater.
    found = (volts > 0.3 * usual) & (volts > 50 * np.median(volts[flowing] / amperes[flowing]) * amperes)
    found[:-1] &= found[1:]  # two meters that are read in turn disagree for one scan at a switch
    return found & np.maximum.accumulate(flowing)
