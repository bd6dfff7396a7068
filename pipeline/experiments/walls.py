"""Which signals of a boiling rig are its walls, for finding its crisis."""

from dataclasses import replace

import numpy as np

from pipeline.experiments import common
from pipeline.experiments.base import Setup
from pipeline.experiments.pool.rod import rod_profile
from pipeline.segmentation.binned_log import BinnedLog, Signal
from pipeline.segmentation.controls import unpowered
from pipeline.segmentation.roles import Roles, usual_roles
from schemas.arrays import Array

_MELTED = 3000.0  # K


def tube_roles(binned: BinnedLog, setup: Setup) -> Roles:
    return replace(
        usual_roles(binned),
        walls=binned.signals("outer_wall_temperature", "inner_wall_temperature"),
        fluid_temperature=binned.mean("inlet_temperature"),
        saturation_temperature=_saturation_temperature(binned, setup),
        dries_mildly=True,
    )


def pool_roles(binned: BinnedLog, setup: Setup) -> Roles:
    roles = usual_roles(binned)
    roles.saturation_temperature = _saturation_temperature(binned, setup)
    roles.fluid_temperature = binned.mean("liquid_temperature")
    if measured := binned.signals("heat_flux"):
        roles.flux = None if measured[0] is roles.power else measured[0]
    if rod := binned.signals("rod_temperature"):
        _add_rod(roles, rod, binned, is_measured=bool(measured))
    elif walls := binned.signals("wall_temperature"):
        roles.walls = walls
    elif superheats := binned.signals("wall_superheat"):
        roles.walls = [
            replace(superheat, values=superheat.values + roles.saturation_temperature) for superheat in superheats
        ]
    elif roles.power and binned.mean("wire_resistance") is not None and (wire := _wire(binned, roles.power)):
        roles.walls = [wire]
        roles.watched.append(wire)
    if roles.flux and roles.cycle:
        roles.power = None
    return roles


def _saturation_temperature(binned: BinnedLog, setup: Setup) -> float:
    given = {name: binned.mean(name) for name in ("pressure", *common.COMPOSITION)}
    values = {
        name: np.quantile(trace_values, [0.05 if name == "pressure" else 0.5])
        for name, trace_values in given.items()
        if trace_values is not None
    }
    if "pressure" not in values or (setup.fluid.is_mixture and len(values) < 2):
        return np.nan
    fraction = common.composition(values, setup.fluid).get("mole_fraction")
    return float(setup.fluid.saturation(values["pressure"], fraction).temperature[0])


def _add_rod(roles: Roles, rod: list[Signal], binned: BinnedLog, is_measured: bool) -> None:
    """What must settle is what the rod gives, its surface temperature and its heat flux, and not the heater behind."""
    depths = np.array([sensor.trace.sensor.position for sensor in rod if sensor.trace], float)
    readings = _without_gaps(depths, np.column_stack([sensor.values for sensor in rod]))
    surface, gradient = _line(depths, readings)
    if np.isnan(surface).all():
        return
    wall = binned.derived("the rod's surface", surface, is_temperature=True)
    # Heat flows to the surface, so it is no hotter than any sensor, whatever a faulty one does to the line.
    roles.walls = [
        replace(
            wall,
            values=np.minimum(surface, readings[:, depths.argmin()] if len(rod) < 3 else np.fmin.reduce(readings, 1)),
        )
    ]
    behind = ("rod_temperature", "power", "voltage", "current")
    roles.watched = [wall, *(signal for signal in roles.watched if signal.quantity not in behind)]
    if not is_measured:
        settings = binned.settings
        drop = gradient * np.ptp(depths)
        roles.flux = Signal(
            "the rod's heat flux", drop, settings.temperature_tolerance, settings.relative_tolerance, False
        )
        roles.watched.append(roles.flux)


def _line(depths: Array, readings: Array) -> tuple[Array, Array]:
    with np.errstate(all="ignore"):
        return rod_profile(np.broadcast_to(depths, readings.shape), readings, np.zeros(len(readings)))[:2]


def _without_gaps(depths: Array, readings: Array) -> Array:
    """Lets a missing sensor follow the line through the others, or else its loss would look like a step or a rise.

    Only the search for points uses these values. No result is made from them.
    """
    filled, bins = readings.copy(), np.arange(len(readings))
    for sensor in np.flatnonzero(np.isnan(readings).any(axis=0)):
        surface, gradient = _line(np.delete(depths, sensor), np.delete(readings, sensor, axis=1))
        expected, missing = surface + gradient * depths[sensor], np.isnan(readings[:, sensor])
        if (known := ~missing & ~np.isnan(expected)).any():
            filled[missing, sensor] = (expected + np.interp(bins, bins[known], (filled[:, sensor] - expected)[known]))[
                missing
            ]
    return filled


def _wire(binned: BinnedLog, power: Signal) -> Signal | None:
    names = ("voltage", "current", "wire_resistance", "wire_reference_temperature", "wire_temperature_coefficient")
    values: list[Array] = [each for name in names if (each := binned.mean(name)) is not None]
    if len(values) < len(names):
        return None
    V, I, R_0, T_0, alpha = values  # noqa: E741
    with np.errstate(all="ignore"):
        temperature = T_0 + (np.abs(V / I) / R_0 - 1) / alpha
    is_known = ~unpowered(power) & ~np.isnan(power.values) & (temperature < _MELTED)
    return binned.derived("the wire", np.where(is_known, temperature, np.nan), is_temperature=True)
