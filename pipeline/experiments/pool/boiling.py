"""Pool boiling of a pure fluid or a binary mixture, on a plate, a wire or the end of a rod."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

import numpy as np

from pipeline.experiments import common, stored_heat, thick_body
from pipeline.experiments.base import (
    DraftSetting,
    Experiment,
    InputAlternative,
    Reduction,
    Setup,
    Values,
    lacking,
    one_way,
)
from pipeline.experiments.pool.rod import rod_profile
from pipeline.experiments.pool.settings import PoolRig
from pipeline.experiments.walls import pool_roles
from pipeline.fluids import Saturation
from pipeline.report.layout import HEATING, ReportLayout
from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.roles import Roles
from schemas.arrays import Array, Mask
from schemas.settings.rig import Rig

if TYPE_CHECKING:
    from pipeline.report.page import Figure
    from pipeline.report.plot_data import PlotData, Sweep

_WIRE = ("wire_resistance", "wire_reference_temperature", "wire_temperature_coefficient")
_SIDE_LOSS = ("side_loss_coefficient", "rod_diameter", "ambient_temperature")
_HEATER = ("contact_angle", "heater_angle", "cylinder_diameter")  # only the models read these
_WALL_WAYS = (
    ("wall_temperature",),
    ("wall_superheat",),
    (*_WIRE, "voltage", "current"),
    ("rod_temperature", "rod_conductivity"),
)


class PoolBoiling(Experiment):
    name = "pool_boiling"
    summary = "Pool boiling on a plate, a wire or the end of a rod"
    inputs = (
        *("pressure", "wall_temperature", "wall_superheat", "liquid_temperature"),
        *(*common.COMPOSITION, *common.HEATING, "is_critical", "heat_flux_step"),
        *("heater_area", "wire_diameter", "wire_length", *_WIRE, "rod_temperature", "rod_conductivity", *_SIDE_LOSS),
        *stored_heat.INPUTS,
        *thick_body.INPUTS,
        *_HEATER,
    )
    later_inputs = _HEATER
    required = ("pressure", "power", "heater_area", "wall_temperature")
    results = ("pressure", "heat_flux", "critical_heat_flux", "saturation_temperature", "reduced_pressure")
    optional_results = (
        *("heat_transfer_coefficient", "vapour_fraction", "liquid_subcooling", "saturation_residual", "rod_residual"),
        *stored_heat.RESULTS,
    )
    labels = common.CRISIS_LABELS
    shown = (
        "pressure",
        "mole_fraction",
        "heat_flux",
        "wall_temperature",
        "wall_superheat",
        "heat_transfer_coefficient",
        "is_critical",
    )
    switches = stored_heat.SWITCHES
    allowances = common.LAST_STEP
    rig_type = PoolRig
    regimes = {"pool_boiling": "points", "pool_crisis": "points"}
    alternatives = (
        *common.HEATING_ALTERNATIVES,
        InputAlternative("A wire heater", ("wire_diameter", "wire_length"), ("heater_area",)),
        InputAlternative("A wire as its own thermometer, with voltage and current", _WIRE, ("wall_temperature",)),
        InputAlternative(
            "Thermometers in a rod", ("rod_conductivity", "rod_temperature"), ("wall_temperature", "heater_area")
        ),
        InputAlternative("The wall's superheat", ("wall_superheat",), ("wall_temperature",)),
        InputAlternative("Critical heat fluxes alone, marked true", ("is_critical",), ("wall_temperature",)),
        common.BY_MASS,
        thick_body.alternative("wall_temperature"),
    )
    computed_from = {
        "heat_flux": ("power",),
        "critical_heat_flux": ("heat_flux",),
        "wall_superheat": ("wall_temperature",),
        "heat_transfer_coefficient": ("heat_flux", "wall_superheat"),
    }
    profiles = ("rod_temperature", thick_body.SENSORS)
    checks = {"saturation_residual": "saturation_mismatch"}
    report = ReportLayout(
        "Pool boiling",
        results=("heat_transfer_coefficient", "heat_flux", "wall_superheat", "critical_heat_flux"),
        conditions=("pressure", "mole_fraction"),
        settings=_HEATER,
        traces=(*HEATING, "wall_temperature", "rod_temperature", thick_body.SENSORS),
        curve=("wall_superheat", "heat_flux"),
        repeats={
            "heat_transfer_coefficient": ("pressure", "mole_fraction", "liquid_subcooling", "heat_flux"),
            "critical_heat_flux": ("pressure", "mole_fraction", "liquid_subcooling"),
        },
    )

    def inputs_of(self, rig: Rig) -> tuple[str, ...]:
        return thick_body.inputs_of(self.inputs, rig)

    def draft_settings(self, inputs: Collection[str]) -> list[DraftSetting]:
        return thick_body.draft_settings(inputs)

    def problems(self, rig: Rig) -> list[str]:
        given = rig.inputs
        problems = lacking(given, ["pressure"]) + common.composition_problems(rig)
        if body := PoolRig.of(rig).body:
            return [*problems, *thick_body.problems(rig, body, [way[0] for way in _WALL_WAYS])]
        problems += stored_heat.problems(rig)
        # Critical heat fluxes are often published without a wall temperature.
        if "is_critical" not in given or "heat_capacity" in given or any(way[0] in given for way in _WALL_WAYS):
            problems += one_way(given, "the wall temperature", *_WALL_WAYS)
        if "rod_temperature" in given:
            if len({sensor.position for sensor in given["rod_temperature"]}) < 2:
                problems.append("inputs.rod_temperature: needs sensors at two or more positions")
            if "side_loss_coefficient" in given:
                problems += lacking(given, _SIDE_LOSS, "for the side loss")
            if "heat_capacity" in given:
                problems.append("inputs.heat_capacity: is for a body at one temperature, which a rod is not")
            return problems
        if rig.rows != "transient" or given.keys() & common.HEATING:
            problems += common.heating_problems(given)
        if "heat_capacity" in given or ("heat_flux" not in given and given.keys() & common.HEATING):
            problems += one_way(given, "the heater's area", ("heater_area",), ("wire_diameter", "wire_length"))
        return problems

    def thermometers(self, given: Collection[str]) -> tuple[str, ...]:
        return next(way for way in _WALL_WAYS if way[0] in given)

    def body_temperature(self, values: Values, setup: Setup) -> Array:
        fraction = common.composition(values, setup.fluid).get("mole_fraction")
        temperature = _heater_temperature(values, setup.fluid.saturation(values["pressure"], fraction), setup)
        assert temperature is not None
        return temperature

    def roles(self, binned: BinnedLog, setup: Setup) -> Roles:
        return pool_roles(binned, setup)

    def reduce(self, values: Values, setup: Setup) -> Reduction:
        found = Reduction(common.composition(values, setup.fluid))
        saturation = setup.fluid.saturation(values["pressure"], found.points.get("mole_fraction"))
        area, wall = _heater_area(values, found), _heater_temperature(values, saturation, setup)
        if "wire_diameter" in values and "cylinder_diameter" not in values:
            found.points["cylinder_diameter"] = values["wire_diameter"]
        if "rod_temperature" in values:
            q, wall = _rod(values, setup, found)
        else:
            q = stored_heat.net_heat_flux(values, area, found)
        found.points |= {
            "heat_flux": q,
            "saturation_temperature": saturation.temperature,
            "reduced_pressure": saturation.reduced_pressure,
            **common.critical_point(q, values),
        }
        found.flags |= {"not_boiling": q <= 0, "supercritical": saturation.reduced_pressure >= 1}
        if wall is not None:
            superheat = values.get("wall_superheat", wall - saturation.temperature)
            h = common.where_positive(q) / common.where_positive(superheat)
            found.points |= {"wall_temperature": wall, "wall_superheat": superheat, "heat_transfer_coefficient": h}
            found.flags["not_boiling"] |= superheat <= 0
        stored_heat.judge_body(values, area, found)
        if "past_peak" in values:
            found.flags["after_crisis"] = values["past_peak"] == 1
        if setup.fluid.is_mixture:
            found.points["vapour_fraction"] = saturation.vapour_fraction
            found.points["boiling_range"] = saturation.dew_temperature - saturation.temperature
        if PoolRig.of(setup.rig).pool.subcooled:
            found.flags["subcooled"] = np.ones(len(q), bool)
            if "liquid_temperature" in values:
                found.points["liquid_subcooling"] = saturation.temperature - values["liquid_temperature"]
        elif "liquid_temperature" in values:
            found.points["saturation_residual"] = values["liquid_temperature"] - saturation.temperature
        return found

    def scored(self, values: Values, flags: Mapping[str, Mask]) -> Mask:
        return ~flags["not_boiling"] & ~flags["supercritical"] & ~flags.get("two_liquids", np.False_)

    def sweeps(self) -> "list[Sweep]":
        from pipeline.experiments.pool import plots

        return [plots.BY_HEAT_FLUX]

    def figures(self, plot_data: "PlotData") -> "list[Figure]":
        from pipeline.experiments.pool import plots

        return plots.figures(plot_data)


def _heater_area(values: Values, found: Reduction) -> Array | None:
    if {"wire_diameter", "wire_length"} <= values.keys():
        found.points["heater_area"] = np.pi * values["wire_diameter"] * values["wire_length"]
    return found.points.get("heater_area", values.get("heater_area"))


def _heater_temperature(values: Values, saturation: Saturation, setup: Setup) -> Array | None:
    if thick_body.SURFACE in values:
        setup.choices["wall_temperature_from"] = "inverse conduction"
        return values[thick_body.SURFACE]
    if "wall_temperature" in values:
        setup.choices["wall_temperature_from"] = "wall_temperature"
        return values["wall_temperature"]
    if "wall_superheat" in values:
        setup.choices["wall_temperature_from"] = "wall_superheat"
        return saturation.temperature + values["wall_superheat"]
    if "wire_resistance" not in values:
        return None
    setup.choices["wall_temperature_from"] = "the wire's resistance"
    R_0, T_0, alpha = (values[name] for name in _WIRE)
    return T_0 + (np.abs(values["voltage"] / values["current"]) / R_0 - 1) / alpha


def _rod(values: Values, setup: Setup, found: Reduction) -> tuple[Array, Array]:
    """The heat flux and the wall temperature, from the rod's profile extrapolated to its end."""
    temperature, conductivity = values["rod_temperature"], values["rod_conductivity"]
    m = ambient = np.zeros(len(conductivity))
    if loses_heat := "side_loss_coefficient" in values:
        h, diameter, ambient = (values[name] for name in _SIDE_LOSS)
        m = np.sqrt(4 * h / (conductivity * diameter))
    setup.choices["wall_temperature_from"] = "the rod, as a " + (
        "fin with side loss" if loses_heat else "straight line"
    )
    surface, gradient, fitted = rod_profile(values["position"], temperature - ambient[:, None], m)
    found.points["rod_residual"] = np.sqrt(common.mean_of_known((temperature - ambient[:, None] - fitted) ** 2))
    if "heat_flux" not in values and ("power" in values or {"voltage", "current"} <= values.keys()):
        found.points["power"] = common.electrical_power(values)
    return values.get("heat_flux", conductivity * gradient), surface + ambient


EXPERIMENT = PoolBoiling()
