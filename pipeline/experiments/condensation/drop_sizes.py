"""Counts of the drops on photographs of a plate, by size, reduced to N(r) (Hayashi et al., Fig. 1)."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from pipeline.experiments.base import Experiment, InputAlternative, Reduction, Setup, Values, lacking, one_way
from pipeline.experiments.condensation.tallies import count_flags, needs_points
from pipeline.report.layout import ReportLayout
from schemas.arrays import Mask
from schemas.settings.rig import Rig
from schemas.vocabulary import LessThanCheck

if TYPE_CHECKING:
    from pipeline.report.page import Figure
    from pipeline.report.plot_data import PlotData


class DropSizes(Experiment):
    name = "drop_sizes"
    summary = "Counts of the drops on a condensing plate, a size class a row"
    inputs = (
        *("smallest_radius", "largest_radius", "class_radius", "class_width", "drop_count", "observed_area"),
        *("wall_subcooling", "inclination", "distance_from_top", "pressure"),
    )
    required = ("smallest_radius", "largest_radius", "drop_count", "observed_area")
    results = shown = ("adhering_radius", "drop_size_density", "covered_fraction")
    less_than_checks = (LessThanCheck("smallest_radius", "largest_radius", code="empty_size_class"),)
    counts = ("drop_count",)
    regimes = {"drop_sizes": "points"}
    alternatives = (
        InputAlternative(
            "The middle and width of a class", ("class_radius", "class_width"), ("smallest_radius", "largest_radius")
        ),
    )
    computed_from = {"drop_size_density": ("drop_count",), "covered_fraction": ("drop_count", "adhering_radius")}
    report = ReportLayout(
        "Sizes of drops on a plate",
        results=("drop_size_density", "covered_fraction"),
        conditions=("adhering_radius", "drop_count"),
        settings=("wall_subcooling", "inclination"),
        curve=("adhering_radius", "drop_size_density"),
        logarithmic=("drop_size_density",),
    )

    def problems(self, rig: Rig) -> list[str]:
        ways = ("smallest_radius", "largest_radius"), ("class_radius", "class_width")
        return [
            *needs_points(rig, "a size class"),
            *lacking(rig.inputs, ("drop_count", "observed_area")),
            *one_way(rig.inputs, "the size class", *ways),
        ]

    def reduce(self, values: Values, setup: Setup) -> Reduction:
        if "class_radius" in values:
            low, high = (values["class_radius"] + side * values["class_width"] / 2 for side in (-1, 1))
        else:
            low, high = values["smallest_radius"], values["largest_radius"]
        empty = (low <= 0) | (high <= low)
        low = np.where(empty, np.nan, low)
        # A class's mean of r^−2 is exactly its value here, so wide classes hardly bias Eq. 1's r^−2.14.
        radius = np.sqrt(low * high)
        per_area = values["drop_count"] / values["observed_area"]
        points = {
            "adhering_radius": radius,
            "drop_size_density": per_area / (high - low),
            "covered_fraction": per_area * np.pi * radius**2,
        }
        return Reduction(points, flags={"empty_size_class": empty, **count_flags(values["drop_count"])})

    def scored(self, values: Values, flags: Mapping[str, Mask]) -> Mask:
        return values["drop_size_density"] > 0

    def figures(self, plot_data: "PlotData") -> "list[Figure]":
        from pipeline.experiments.condensation import plots

        return plots.size_figures(plot_data)


EXPERIMENT = DropSizes()
