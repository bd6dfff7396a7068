"""A flow loop's tube where no crisis is sought: local heat transfer coefficients and the frictional pressure drop."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pipeline.experiments import common
from pipeline.experiments.base import (
    Assumption,
    Classification,
    DraftSetting,
    Reduction,
    Setup,
    Values,
)
from pipeline.experiments.tube import channel, heated_tube
from pipeline.experiments.tube.heat_balance import HeatBalance, quality_of, saturation_results
from pipeline.experiments.tube.pressure_drop import pressure_drop_parts, whole_tube
from pipeline.experiments.tube.rig_checks import WALLS, tube_problems
from pipeline.experiments.tube.settings import VOID_FRACTIONS, TubeRig
from pipeline.fluids import MissingPropertyError
from pipeline.report.layout import HEATING, ReportLayout
from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.roles import Roles, usual_roles
from schemas.arrays import Array, Mask
from schemas.errors import DataError
from schemas.settings.rig import Rig

if TYPE_CHECKING:
    from pipeline.report.page import Figure
    from pipeline.report.plot_data import PlotData

_ABOVE_NOISE = 6.0  # times the usual change between two readings; normal noise stays below this
_PRESSURE_DROPS = ("frictional_pressure_gradient", "acceleration_pressure_drop", "gravity_pressure_drop")


class TubeFlow(heated_tube.HeatedTube):
    name = "tube_flow"
    summary = "Heat transfer and friction of a liquid or a boiling flow in a tube, where no crisis is sought"
    inputs = heated_tube.INPUTS
    results = (
        *("pressure", "mass_flux", "heat_flux", "saturation_temperature", "inlet_enthalpy"),
        *("inlet_subcooling_enthalpy", "inlet_quality", "outlet_quality", "boiling_number"),
        *("reduced_pressure", "density_ratio"),
    )
    optional_results = (*heated_tube.OPTIONAL_RESULTS, "quality", "fluid_temperature", *_PRESSURE_DROPS)
    labels = ("regime",)
    less_than_checks = heated_tube.LESS_THAN_CHECKS
    shown = ("pressure", "mass_flux", "heat_flux", "inlet_quality", "outlet_quality", "frictional_pressure_gradient")
    regimes = {**heated_tube.STATION_REGIMES, "liquid_flow": "points", "two_phase_flow": "points"}
    computed_from = {
        **heated_tube.COMPUTED_FROM,
        "frictional_pressure_gradient": ("pressure_drop", "acceleration_pressure_drop", "gravity_pressure_drop"),
        "liquid_friction_factor": ("frictional_pressure_gradient", "mass_flux"),
        "colebrook_ratio": ("liquid_friction_factor", "liquid_reynolds_number"),
    }
    switches = ("inlet_from_preheater",)
    report = ReportLayout(
        "Flow in a tube",
        results=("heat_flux", "outlet_quality", "frictional_pressure_gradient"),
        conditions=("pressure", "mass_flux", "inlet_quality"),
        settings=heated_tube.SETTINGS,
        traces=(*HEATING, *WALLS, "pressure_drop"),
        curve=("outlet_quality", "heat_flux"),
        repeats=dict.fromkeys(
            ("heat_transfer_coefficient", "frictional_pressure_gradient"),
            ("pressure", "mass_flux", "inlet_quality", "heat_flux"),
        ),
    )

    def problems(self, rig: Rig) -> list[str]:
        """A tube that measures only a pressure drop may be adiabatic."""
        is_adiabatic = "pressure_drop" in rig.inputs and not rig.inputs.keys() & {*common.HEATING, *WALLS}
        return tube_problems(TubeRig.of(rig), is_adiabatic)

    def draft_settings(self, inputs: Collection[str]) -> Iterator[DraftSetting]:
        yield from super().draft_settings(inputs)
        yield DraftSetting("tube", "void_fraction", False, f"with pressure_drop; one of {', '.join(VOID_FRACTIONS)}")

    def roles(self, binned: BinnedLog, setup: Setup) -> Roles:
        """Without any heating in a run, its points are the holds of the flow and of the inlet state."""
        roles = usual_roles(binned)
        if roles.power is None or _is_heated(roles.power.filled):
            return roles
        watched = [signal for signal in roles.watched if not (signal.trace and signal.trace.quantity in HEATING)]
        return Roles(None, roles.conditions, watched)

    def assumptions(self, rig: Rig) -> list[Assumption]:
        return super().assumptions(rig) + [Assumption("the void fraction")] * ("pressure_drop" in rig.inputs)

    def add_results(self, values: Values, balance: HeatBalance, setup: Setup) -> None:
        """The quality, the fluid's temperature and the saturation state are those at the middle of the tube."""
        found, middle = balance.found, values["heated_length"] / 2
        pressure = channel.pressure_at(values, middle) if "pressure_drop" in values else values["pressure"]
        fraction, enthalpy = found.points.get("mole_fraction"), balance.enthalpy_at(middle)
        saturation = setup.fluid.saturation(pressure, fraction)
        found.points |= saturation_results(values, found, saturation) | {
            "quality": quality_of(enthalpy, saturation),
            "fluid_temperature": setup.fluid.temperature(pressure, enthalpy, fraction),
        }
        if "pressure_drop" not in values:
            return
        setup.choices["void_fraction"] = TubeRig.of(setup.rig).tube.void_fraction
        try:
            found.points |= pressure_drop_parts(values, whole_tube(values, found, setup), setup)
        except MissingPropertyError as error:
            raise DataError(
                f'{error} Or choose void_fraction = "zivi" under [tube], which needs only densities.'
            ) from None
        found.flags["friction_not_positive"] = found.points["frictional_pressure_gradient"] <= 0

    def scored(self, values: Values, flags: Mapping[str, Mask]) -> Mask:
        return heated_tube.has_heat_balance(flags) & np.isfinite(values["outlet_quality"])

    def classify(self, found: Reduction, flags: Mapping[str, Mask], rig: Rig) -> Classification:
        """Bubbles on a subcooled wall raise the friction, so such a point is not compared with a liquid's."""
        of_stations = super().classify(found, flags, rig)
        highest = np.maximum(found.points["inlet_quality"], found.points["outlet_quality"])
        stations = of_stations.station_regimes
        boils = (
            np.zeros(len(highest), bool)
            if stations is None
            else np.isin(stations, ("subcooled_boiling", "dry")).any(axis=1)
        )
        regimes = {"": np.isnan(highest), "two_phase_flow": highest > 0, "subcooled_flow": boils}
        return replace(of_stations, point_regimes=np.select(list(regimes.values()), list(regimes), "liquid_flow"))

    def figures(self, plot_data: PlotData) -> list[Figure]:
        from pipeline.experiments.tube import flow_plots

        return flow_plots.figures(plot_data)


def _is_heated(power: Array) -> bool:
    """Whether the meter shows more than its noise about zero."""
    return len(power) < 2 or bool(power.max() > _ABOVE_NOISE * np.median(np.abs(np.diff(power))))


EXPERIMENT = TubeFlow()
