"""A hot surface under a spray, from steady points or from a cooling curve."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

import numpy as np

from pipeline.correlations.drops.single_drop import LEIDENFROST
from pipeline.experiments import common, stored_heat, thick_body
from pipeline.experiments.base import DraftSetting, Experiment, InputAlternative, Reduction, Setup, Values, lacking
from pipeline.experiments.drops.settings import DropRig
from pipeline.report.layout import HEATING, ReportLayout
from schemas.arrays import Array, Mask
from schemas.settings.rig import Rig
from schemas.units import STANDARD_ATMOSPHERE

if TYPE_CHECKING:
    from pipeline.report.page import Figure
    from pipeline.report.plot_data import PlotData


class SprayCooling(Experiment):
    name = "spray_cooling"
    summary = "A hot surface under a spray, held steady or left to cool"
    inputs = (
        *("spray_flux", "surface_temperature", "drop_radius", "drop_velocity", "pressure"),
        *(*common.HEATING, "heater_area", *stored_heat.INPUTS, *thick_body.INPUTS),
    )
    required = ("spray_flux", "surface_temperature", "drop_radius", "heat_flux")
    results = ("heat_flux", "saturation_temperature", "wall_superheat", "heat_transfer_coefficient")
    optional_results = ("critical_heat_flux", "heat_flux_step", *stored_heat.RESULTS)
    shown = ("spray_flux", "drop_radius", "surface_temperature", "heat_flux", "heat_transfer_coefficient")
    profiles = (thick_body.SENSORS,)
    switches = stored_heat.SWITCHES
    allowances = common.LAST_STEP
    rig_type = DropRig
    regimes = {"spray_film_boiling": "points"}
    alternatives = (
        InputAlternative("A heater's power", ("power", "heater_area"), ("heat_flux",)),
        thick_body.alternative("surface_temperature"),
    )
    computed_from = {
        "heat_flux": ("power",),
        "wall_superheat": ("surface_temperature",),
        "heat_transfer_coefficient": ("heat_flux", "wall_superheat"),
    }
    report = ReportLayout(
        "Spray cooling",
        results=("heat_flux", "heat_transfer_coefficient"),
        conditions=("surface_temperature", "spray_flux"),
        settings=("drop_radius", "drop_velocity"),
        traces=(*HEATING, "surface_temperature", thick_body.SENSORS),
        curve=("surface_temperature", "heat_flux"),
        repeats={"heat_flux": ("spray_flux", "surface_temperature")},
    )

    def inputs_of(self, rig: Rig) -> tuple[str, ...]:
        return thick_body.inputs_of(self.inputs, rig)

    def draft_settings(self, inputs: Collection[str]) -> list[DraftSetting]:
        return thick_body.draft_settings(inputs)

    def problems(self, rig: Rig) -> list[str]:
        given = rig.inputs
        problems = lacking(given, ["spray_flux"]) + ["fluid: a spray must be of one pure liquid"] * (len(rig.fluid) > 1)
        if body := DropRig.of(rig).body:
            return [*problems, *thick_body.problems(rig, body, ["surface_temperature"])]
        problems += lacking(given, ["surface_temperature"]) + stored_heat.problems(rig)
        if rig.rows != "transient" or given.keys() & common.HEATING:
            problems += common.heating_problems(given)
        if "heat_capacity" in given or ("heat_flux" not in given and given.keys() & common.HEATING):
            problems += lacking(given, ["heater_area"], "as the area under the spray")
        return problems

    def thermometers(self, given: Collection[str]) -> tuple[str, ...]:
        return ("surface_temperature",)

    def body_temperature(self, values: Values, setup: Setup) -> Array:
        return values["surface_temperature"]

    def reduce(self, values: Values, setup: Setup) -> Reduction:
        found, area = Reduction({}), values.get("heater_area")
        surface = values[thick_body.SURFACE if thick_body.SURFACE in values else "surface_temperature"]
        boiling = setup.fluid.saturation(values.get("pressure", np.full(len(surface), STANDARD_ATMOSPHERE))).temperature
        q, superheat = stored_heat.net_heat_flux(values, area, found), surface - boiling
        found.points |= {
            "surface_temperature": surface,
            "heat_flux": q,
            "saturation_temperature": boiling,
            "wall_superheat": superheat,
            # Over the boiling point, as in Moriyama's Eq. 11
            "heat_transfer_coefficient": common.where_positive(q) / common.where_positive(superheat),
        }
        found.points |= common.critical_point(q, values) if "is_critical" in values else {}
        stored_heat.judge_body(values, area, found)
        too_cool = surface < (DropRig.of(setup.rig).drop.film_boiling_above or LEIDENFROST)
        found.flags["not_film_boiling"] = too_cool | (values.get("in_film", 1) == 0)
        found.flags["not_boiling"] = (q <= 0) | (superheat <= 0)
        return found

    def scored(self, values: Values, flags: Mapping[str, Mask]) -> Mask:
        return ~(flags["not_boiling"] | flags["not_film_boiling"])

    def figures(self, plot_data: "PlotData") -> "list[Figure]":
        from pipeline.experiments.drops import spray_plots

        return spray_plots.figures(plot_data)


EXPERIMENT = SprayCooling()
