"""Flow boiling in an electrically heated tube, up to the boiling crisis."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from pipeline.correlations.chf.groups import cumo_boiling_number, cumo_froude_number
from pipeline.experiments import common
from pipeline.experiments.base import Setup, Values
from pipeline.experiments.tube import channel, heated_tube
from pipeline.experiments.tube.heat_balance import HeatBalance, quality_of, saturation_results
from pipeline.experiments.tube.inclination import with_inclined_coordinates
from pipeline.experiments.tube.rig_checks import WALLS
from pipeline.experiments.tube.settings import TubeRig
from pipeline.experiments.walls import tube_roles
from pipeline.report.layout import HEATING, ReportLayout
from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.roles import Roles
from schemas.arrays import Mask
from schemas.settings.rig import Rig
from schemas.vocabulary import LessThanCheck

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.report.page import Figure
    from pipeline.report.plot_data import PlotData, Sweep


class TubeCriticalHeatFlux(heated_tube.HeatedTube):
    name = "tube_chf"
    summary = "Flow boiling in a heated tube, up to the boiling crisis"
    inputs = (*heated_tube.INPUTS, "is_critical", "heat_flux_step", "crisis_position")
    results = (
        *("pressure", "mass_flux", "heat_flux", "critical_heat_flux", "saturation_temperature", "inlet_enthalpy"),
        *("inlet_subcooling_enthalpy", "inlet_quality", "outlet_quality", "critical_quality", "boiling_number"),
        *("boiling_length", "reduced_pressure", "density_ratio", "cumo_boiling_number", "cumo_froude_number"),
    )
    optional_results = (
        *heated_tube.OPTIONAL_RESULTS,
        *("crisis_pressure", "inlet_quality_at_crisis_pressure", "reduced_critical_quality", "reduced_inclination"),
    )
    labels = common.CRISIS_LABELS
    less_than_checks = (
        *heated_tube.LESS_THAN_CHECKS,
        LessThanCheck("crisis_position", "heated_length", may_equal=True),
    )
    shown = ("pressure", "mass_flux", "heat_flux", "inlet_quality", "outlet_quality", "is_critical")
    seeks_crisis = True
    regimes = {"tube_crisis": "points", **heated_tube.STATION_REGIMES}
    computed_from = {
        **heated_tube.COMPUTED_FROM,
        "critical_heat_flux": ("heat_flux",),
        "cumo_boiling_number": ("heat_flux", "mass_flux", "outlet_quality", "pressure"),
        "critical_quality": ("outlet_quality",),
        "boiling_length": ("outlet_quality", "heat_flux", "mass_flux"),
    }
    switches = ("is_critical", "inlet_from_preheater")
    allowances = common.LAST_STEP
    report = ReportLayout(
        "Critical heat flux in a tube",
        results=("critical_heat_flux", "heat_flux", "outlet_quality"),
        conditions=("pressure", "mass_flux", "inlet_quality"),
        settings=heated_tube.SETTINGS,
        traces=(*HEATING, *WALLS),
        scored="Critical points",
        curve=("outlet_quality", "heat_flux"),
        repeats={"critical_heat_flux": ("pressure", "mass_flux", "inlet_quality")},
    )

    def roles(self, binned: BinnedLog, setup: Setup) -> Roles:
        return tube_roles(binned, setup)

    def add_results(self, values: Values, balance: HeatBalance, setup: Setup) -> None:
        """The saturation state is that at the crisis position, or at the outlet where that is not known."""
        found, saturation, L = balance.found, balance.outlet, values["heated_length"]
        points = {**values, **found.points}
        q, G, x_o = points["heat_flux"], points["mass_flux"], points["outlet_quality"]
        position = np.where(np.isnan(values.get("crisis_position", L)), L, values.get("crisis_position", L))
        if "pressure_drop" in values:
            found.points["crisis_pressure"] = channel.pressure_at(values, position)
            saturation = setup.fluid.saturation(found.points["crisis_pressure"], points.get("mole_fraction"))
            found.points["inlet_quality_at_crisis_pressure"] = quality_of(points["inlet_enthalpy"], saturation)
        x_c = x_o + (
            quality_of(balance.enthalpy_at(position), saturation) - quality_of(balance.enthalpy_at(L), balance.outlet)
        )
        # As the pressure falls, the liquid flashes. That evaporates it as more heat would.
        flashing = (balance.inlet.liquid_enthalpy - balance.outlet.liquid_enthalpy) / L
        found.points |= common.critical_point(q, values) | saturation_results(values, found, saturation)
        found.points |= {
            "critical_quality": np.where(found.points["is_critical"] == 1, x_c, np.nan),
            "boiling_length": common.where_positive(
                x_o * balance.outlet.latent_heat / (balance.enthalpy_gradient + flashing)
            ),
            "cumo_boiling_number": cumo_boiling_number(q, G, x_o, saturation),
            "cumo_froude_number": cumo_froude_number(G, values["inner_diameter"], values["inclination"], saturation),
        }

    def scored(self, values: Values, flags: Mapping[str, Mask]) -> Mask:
        return (values["is_critical"] == 1) & heated_tube.has_heat_balance(flags) & ~flags["unheated"]

    def across_runs(self, points: pd.DataFrame, budget: Callable[[], pd.DataFrame], rig: Rig) -> pd.DataFrame:
        return with_inclined_coordinates(points, budget, TubeRig.of(rig).inclined)

    def sweeps(self) -> list[Sweep]:
        from pipeline.experiments.tube import plots

        return [plots.BY_INLET_QUALITY]

    def figures(self, plot_data: PlotData) -> list[Figure]:
        from pipeline.experiments.tube import plots

        return plots.figures(plot_data)


EXPERIMENT = TubeCriticalHeatFlux()
