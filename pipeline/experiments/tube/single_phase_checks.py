"""The results that validate a rig, at the points where the tube holds only liquid.

They are computed with the other results, so that each ratio gets its own uncertainty. An error of the bore, for
example, moves both the measured and the expected value.
"""

from dataclasses import replace

import numpy as np

from pipeline.correlations.base import Conditions
from pipeline.correlations.flow import single_phase
from pipeline.correlations.flow.tube_mean import as_liquid, at_places
from pipeline.experiments import common
from pipeline.experiments.base import Setup, Values
from pipeline.experiments.tube.heat_balance import HeatBalance, heat_balance
from pipeline.experiments.tube.pressure_drop import pressure_drop_parts, whole_tube
from pipeline.experiments.tube.stations import add_stations, inner_walls, local_pressure
from pipeline.fluids import MissingPropertyError
from schemas.arrays import Array
from schemas.diagnostics import Diagnostic

IS_SINGLE_PHASE = "is_single_phase"
OF_POINTS = ("liquid_reynolds_number", "heat_balance_closure", "liquid_friction_factor", "colebrook_ratio")
OF_STATIONS = ("liquid_reynolds_number", "liquid_nusselt_number", "gnielinski_ratio")


def find_single_phase(values: Values, setup: Setup) -> dict[str, Array]:
    """The input `IS_SINGLE_PHASE`, if any point has a liquid throughout and no wall above saturation."""
    if not values.keys() & {"position", "outlet_temperature", "pressure_drop"}:
        return {}
    balance = heat_balance(values, setup)
    found = balance.found
    is_liquid = (found.points["inlet_quality"] < 0) & (found.points["outlet_quality"] < 0)
    if is_liquid.any() and "position" in values:
        fraction = found.points["mole_fraction"][:, None] if "mole_fraction" in found.points else None
        boiling = setup.fluid.saturation(local_pressure(values), fraction).temperature
        is_liquid &= ~(inner_walls(values, found.points["heat_flux"], setup) > boiling).any(axis=1)
    if "is_critical" in values:  # a wall at its crisis boils, however cold the outlet is
        is_liquid &= values["is_critical"] != 1
    if not is_liquid.any():
        return {}
    decided = {IS_SINGLE_PHASE: is_liquid.astype(float)}
    if "position" in values:
        add_stations(values, balance, setup)
    try:
        add_single_phase_checks({**values, **decided}, balance, setup)
    except MissingPropertyError as error:
        message = f"The single-phase points cannot validate the rig. {error}"
        if (note := Diagnostic("missing_property", message, severity="note")) not in setup.warnings:
            setup.warnings.append(note)
        return {}
    return decided


def add_single_phase_checks(values: Values, balance: HeatBalance, setup: Setup) -> None:
    """Each result is NaN at the other points."""
    found, only = balance.found, np.where(values[IS_SINGLE_PHASE] == 1, 1.0, np.nan)
    tube = whole_tube(values, found, setup)
    tube = replace(tube, values={name: only * value for name, value in tube.values.items()})
    middle = as_liquid(at_places(tube, np.full((len(tube), 1), 0.5)))
    found.points["liquid_reynolds_number"] = single_phase.reynolds(middle)[:, 0]
    if "outlet_temperature" in values:
        found.points["heat_balance_closure"] = _closure(values, balance, tube)
    if "pressure_drop" in values:
        gradient = pressure_drop_parts(values, tube, setup)["frictional_pressure_gradient"]
        measured = gradient / single_phase.dynamic_gradient(middle)[:, 0]
        expected = np.where(single_phase.is_in_transition(middle), np.nan, single_phase.friction_factor(middle))
        found.points |= {"liquid_friction_factor": measured, "colebrook_ratio": measured / expected[:, 0]}
    if "position" in values:
        local = at_places(tube, values["position"] / values["heated_length"][:, None])
        local.values = {**local.values, "fluid_temperature": only[:, None] * found.stations["fluid_temperature"]}
        Re, h = single_phase.reynolds(local), common.where_positive(found.stations["heat_transfer_coefficient"])
        Nu = h * local["inner_diameter"] / single_phase.bulk("conductivity", local)
        expected = np.where(
            Re >= single_phase.LAMINAR_END, single_phase.nusselt(single_phase.GNIELINSKI, local), np.nan
        )
        found.stations |= {"liquid_reynolds_number": Re, "liquid_nusselt_number": Nu, "gnielinski_ratio": Nu / expected}


def _closure(values: Values, balance: HeatBalance, tube: Conditions) -> Array:
    """The rise of enthalpy that the two fluid temperatures show, over the rise that the heating should give."""
    pressure = tube.values.get("outlet_pressure", tube["pressure"])
    outlet = tube.fluid.liquid("enthalpy", pressure, values["outlet_temperature"], tube.values.get("mole_fraction"))
    expected = common.where_positive(balance.enthalpy_gradient * values["heated_length"])
    return (outlet - balance.found.points["inlet_enthalpy"]) / expected
