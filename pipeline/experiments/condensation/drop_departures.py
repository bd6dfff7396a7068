"""Drops seen to start sliding down a plate, reduced to r_c and t_c by band (Hayashi et al., Fig. 2–4).

A row is one departure or, where `departure_count` is given, one band's tally.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from pipeline.experiments.base import Experiment, Reduction, Setup, Values, lacking
from pipeline.experiments.common import where_positive
from pipeline.experiments.condensation.settings import CondensationRig
from pipeline.experiments.condensation.tallies import count_flags, needs_points
from pipeline.report.layout import ReportLayout
from schemas.arrays import Mask
from schemas.settings.rig import Rig
from schemas.vocabulary import LessThanCheck

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.report.page import Figure
    from pipeline.report.plot_data import PlotData

_OBSERVATION = ("plate_length", "plate_width", "inclination", "wall_subcooling", "observation_time")


class DropDepartures(Experiment):
    name = "drop_departures"
    summary = "Drops that start to slide down a condensing plate, a departure or a band's tally a row"
    required = (*_OBSERVATION, "distance_from_top", "departure_radius")
    inputs = (*required, "departure_count", "band_width", "pressure")
    results = ("departure_radius", "band_width")
    optional_results = ("band_centre", "departure_period")
    less_than_checks = (LessThanCheck("distance_from_top", "plate_length", may_equal=True, code="beyond_plate"),)
    shown = ("wall_subcooling", "distance_from_top", "departure_radius")
    counts = ("departure_count",)
    rig_type = CondensationRig
    regimes = {"drop_departures": "points"}
    report = ReportLayout(
        "Departures of drops from a plate",
        results=("departure_radius", "departure_period"),
        conditions=("wall_subcooling", "inclination", "distance_from_top"),
        curve=("distance_from_top", "departure_radius"),
    )

    def problems(self, rig: Rig) -> list[str]:
        problems = [*needs_points(rig, "a departure or a band"), *lacking(rig.inputs, self.required)]
        if "band_width" in rig.inputs and "departure_count" not in rig.inputs:
            problems.append("inputs.band_width: is for tallies; for single departures set it under [condensation]")
        return problems

    def reduce(self, values: Values, setup: Setup) -> Reduction:
        X = values["distance_from_top"]
        width = values.get("band_width", np.full_like(X, CondensationRig.of(setup.rig).condensation.band_width))
        if "departure_count" not in values:
            return Reduction({"band_width": width})
        count = values["departure_count"]
        period = values["plate_width"] * width * values["observation_time"] / where_positive(count)
        points = {"band_centre": X, "band_width": width, "departure_period": period}
        return Reduction(points, flags=count_flags(count))

    def scored(self, values: Values, flags: Mapping[str, Mask]) -> Mask:
        return np.isfinite(values["distance_from_top"]) & ~flags.get("none_counted", np.False_)

    def summarise(self, points: pd.DataFrame, setup: Setup) -> dict[str, pd.DataFrame]:
        from pipeline.experiments.condensation.departure_bands import band_table

        return {} if "departure_count" in points else {"bands": band_table(points)}

    def across_runs(self, points: pd.DataFrame, budget: Callable[[], pd.DataFrame], rig: Rig) -> pd.DataFrame:
        from pipeline.experiments.condensation.departure_bands import with_band_periods

        return with_band_periods(points)

    def figures(self, plot_data: PlotData) -> list[Figure]:
        from pipeline.experiments.condensation import plots

        return plots.departure_figures(plot_data)


EXPERIMENT = DropDepartures()
