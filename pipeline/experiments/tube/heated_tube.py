"""What the experiments on a heated tube share: their inputs, the heat balance and the stations."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np

from pipeline.experiments import common
from pipeline.experiments.base import (
    Assumption,
    Classification,
    DraftSetting,
    Experiment,
    InputAlternative,
    Reduction,
    Setup,
    Values,
)
from pipeline.experiments.tube import single_phase_checks
from pipeline.experiments.tube.heat_balance import NEAR_SATURATION, HeatBalance, heat_balance
from pipeline.experiments.tube.orifice import ISO_ERROR
from pipeline.experiments.tube.rig_checks import INLET_STATES, WALLS, tube_problems
from pipeline.experiments.tube.settings import TubeRig
from pipeline.experiments.tube.stations import add_stations, station_regimes
from schemas.arrays import Array, Mask
from schemas.settings.properties import WALL
from schemas.settings.rig import Rig
from schemas.vocabulary import LessThanCheck

if TYPE_CHECKING:
    from pipeline.report.page import Section
    from pipeline.report.plot_data import PlotData

INPUTS: tuple[str, ...] = (
    *("inner_diameter", "outer_diameter", "heated_length", "inclination", "pressure"),
    *("heated_diameter", "flow_area", "pressure_drop", "tube_roughness"),
    *(*common.HEATING, *common.COMPOSITION, *INLET_STATES, *WALLS),
    *("mass_flux", "mass_flow", "orifice_pressure_drop", "orifice_temperature", "orifice_pressure"),
    *("inlet_temperature", "preheater_inlet_temperature", "preheater_efficiency"),
    *("outlet_quality", "outlet_temperature", "heat_loss_conductance", "ambient_temperature"),
)
OPTIONAL_RESULTS = (
    *("heat_loss", "orifice_bore", "orifice_pipe", "discharge_coefficient", "discharge_factor"),
    *("outlet_pressure", "outlet_temperature_residual", *single_phase_checks.OF_POINTS),
)
LESS_THAN_CHECKS: tuple[LessThanCheck, ...] = (
    LessThanCheck("inner_diameter", "outer_diameter"),
    LessThanCheck("orifice_bore", "orifice_pipe"),
    LessThanCheck("pressure_drop", "pressure"),
)
STATION_REGIMES: Mapping[str, Literal["points", "stations"]] = {
    "liquid": "stations",
    "subcooled_boiling": "stations",
    "saturated_boiling": "stations",
}
COMPUTED_FROM: Mapping[str, tuple[str, ...]] = {
    "heat_flux": ("power",),
    "boiling_number": ("heat_flux", "mass_flux", "pressure"),
    "outlet_quality": ("heat_flux", "mass_flux", "inlet_quality", "pressure"),
    "heat_transfer_coefficient": ("heat_flux", "inner_wall_temperature", "fluid_temperature"),
    "inner_wall_temperature": ("outer_wall_temperature", "heat_flux"),
    "liquid_nusselt_number": ("heat_transfer_coefficient",),
    "gnielinski_ratio": ("liquid_nusselt_number", "liquid_reynolds_number"),
}
SETTINGS = ("mole_fraction", "inner_diameter", "heated_diameter", "heated_length", "inclination")


class HeatedTube(Experiment):
    required = (
        *("inner_diameter", "outer_diameter", "heated_length", "inclination", "pressure", "power", "mass_flow"),
        *("inlet_temperature", "outer_wall_temperature"),
    )
    later_inputs = ("tube_roughness",)
    station_results = (
        *("fluid_temperature", "quality", "heat_transfer_coefficient", "pressure", "saturation_temperature"),
        *single_phase_checks.OF_STATIONS,
    )
    resolved_results = ("heat_transfer_coefficient",)
    partial_results = single_phase_checks.OF_STATIONS
    profiles = WALLS
    rig_type = TubeRig
    checks = {"outlet_temperature_residual": "heat_balance_mismatch"}
    alternatives = (
        *common.HEATING_ALTERNATIVES,
        InputAlternative("The mass flux itself", ("mass_flux",), ("mass_flow",)),
        InputAlternative(
            "An orifice, with the table [orifice] below",
            ("orifice_pressure_drop", "orifice_temperature"),
            ("mass_flow",),
        ),
        InputAlternative("The inlet's subcooling", ("inlet_subcooling_enthalpy",), ("inlet_temperature",)),
        InputAlternative("The inlet's quality", ("inlet_quality",), ("inlet_temperature",)),
        InputAlternative(
            "A preheater's heat balance", ("preheater_power", "preheater_inlet_temperature"), ("inlet_temperature",)
        ),
        common.BY_MASS,
    )

    def problems(self, rig: Rig) -> list[str]:
        return tube_problems(TubeRig.of(rig))

    def draft_settings(self, inputs: Collection[str]) -> Iterator[DraftSetting]:
        advice = '"SUS316", or its conductivity a T + b: { a, b, scale }'
        yield DraftSetting("", "wall", "outer_wall_temperature" in inputs, advice)
        yield from (DraftSetting("orifice", key, "orifice_pressure_drop" in inputs) for key in ("bore", "pipe"))
        yield DraftSetting("orifice", "discharge_coefficient", False, "without it, ISO 5167-2 applies")

    def assumptions(self, rig: Rig) -> list[Assumption]:
        found = []
        if (orifice := TubeRig.of(rig).orifice) and orifice.discharge_coefficient is None and orifice.accuracy is None:
            by_standard = Assumption("discharge coefficient by ISO 5167-2", ISO_ERROR, rectangular=False)
            found.append(Assumption("the orifice's curve") if orifice.curve else by_standard)
        if "outer_wall_temperature" in rig.inputs:
            found.append(Assumption(WALL, "wall_error" if WALL in rig.property_accuracy else None))
        if "preheater_power" in rig.inputs and "preheater_efficiency" not in rig.inputs:
            found.append(Assumption("the default preheater_efficiency"))
        return found

    def decide(self, values: Values, setup: Setup) -> dict[str, Array]:
        decided = _inlet_route(values, setup)
        with np.errstate(all="ignore"):
            return decided | single_phase_checks.find_single_phase({**values, **decided}, setup)

    def reduce(self, values: Values, setup: Setup) -> Reduction:
        balance = heat_balance(values, setup)
        self.add_results(values, balance, setup)
        points = balance.found.points
        for name in (*self.results, "outlet_temperature_residual"):  # this is the order of the columns
            if name in points and name not in self.shown:
                points[name] = points.pop(name)
        if "position" in values:
            add_stations(values, balance, setup)
        if single_phase_checks.IS_SINGLE_PHASE in values:
            single_phase_checks.add_single_phase_checks(values, balance, setup)
        return balance.found

    @abstractmethod
    def add_results(self, values: Values, balance: HeatBalance, setup: Setup) -> None:
        """Add the experiment's own results of the points to `balance.found`."""

    def classify(self, found: Reduction, flags: Mapping[str, Mask], rig: Rig) -> Classification:
        """A station can be scored at any point with a heat balance, whether or not that point is critical."""
        if not found.stations:
            return Classification()
        regimes = station_regimes(found, rig.crisis.threshold)
        usable = has_heat_balance(flags)[:, None] & (found.stations["heat_transfer_coefficient"] > 0) & (regimes != "")
        return Classification(None, regimes, usable & ((regimes != "dry") | ("after_crisis" in rig.scoring.allow)))

    def sections(self, plot_data: PlotData) -> list[Section]:
        from pipeline.experiments.tube import validation

        return [validation.section(plot_data)]


def has_heat_balance(flags: Mapping[str, Mask]) -> Mask:
    return ~(flags["no_flow"] | flags["impossible_inlet"] | flags["supercritical"])


def _inlet_route(values: Values, setup: Setup) -> dict[str, Array]:
    """With both routes to the inlet enthalpy, the preheater's serves where the inlet is near saturation."""
    if not {"preheater_power", "inlet_temperature"} <= values.keys():
        return {}
    fraction = common.composition(values, setup.fluid).get("mole_fraction")
    subcooling = setup.fluid.saturation(values["pressure"], fraction).temperature - values["inlet_temperature"]
    return {"inlet_from_preheater": np.where(subcooling >= NEAR_SATURATION, 0.0, 1.0)}
