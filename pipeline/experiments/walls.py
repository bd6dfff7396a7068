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
        name: np.quantile(each, [0.05 if name == "pressure" else 0.5])
        for name, each in given.items()
        if each is not None
    }
    if "pressure" not in values or (setup.fluid.is_mixture and len(values) < 2):
        return np.nan
    fraction = common.composition(values, setup.fluid).get("mole_fraction")
    return float(setup.fluid.saturation(values["pressure"], fraction).temperature[0])


def _add_rod(roles: Roles, rod: list[Signal], binned: BinnedLog, is_measured: bool) -> None:
    """What must settle is what the rod gives, its surface temperature and its heat flux, and not the heater behind."""
    depths = np.array([each.trace.sensor.position for each in rod if each.trace], float)
    readings = np.column_stack([each.values for each in rod])
    with np.errstate(all="ignore"):
        surface, gradient, _ = rod_profile(np.broadcast_to(depths, readings.shape), readings, np.zeros(binned.count))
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
    roles.watched = [wall, *(each for each in roles.watched if not (each.trace and each.trace.quantity in behind))]
    if not is_measured:
        settings = binned.settings
        drop = gradient * np.ptp(depths)
        roles.flux = Signal(
            "the rod's heat flux", drop, settings.temperature_tolerance, settings.relative_tolerance, False
        )
        roles.watched.append(roles.flux)


def _wire(binned: BinnedLog, power: Signal) -> Signal | None:
    names = ("voltage", "current", "wire_resistance", "wire_reference_temperature", "wire_temperature_coefficient")
    values: list[Array] = [each for name in names if (each := binned.mean(name)) is not None]
    if len(values) < len(names):
        return None
    V, I, R_0, T_0, alpha = values  # noqa: E741
    with np.errstate(all="ignore"):
        temperature = T_0 + (np.abs(V / I) / R_0 - 1) / alpha
    is_known = ~unpowered(power) & (temperature < _MELTED)
    return binned.derived("the wire", np.where(is_known, temperature, np.nan), is_temperature=True)
