"""The figures of `tube_flow`: the local coefficient, and the frictional pressure gradient."""

from dataclasses import replace

import pandas as pd

from pipeline.experiments.tube.plots import wall_temperatures
from pipeline.report.page import Figure
from pipeline.report.plot_data import PlotData, Sweep, series_figure
from schemas.station_rows import station_rows

_H, _GRADIENT = "heat_transfer_coefficient", "frictional_pressure_gradient"
_TUBE = ("fluid", "mole_fraction", "inclination", "inner_diameter", "pressure")
_LEAST_QUALITY_SPAN = 0.1


def figures(plot_data: PlotData) -> list[Figure]:
    return [*_coefficients(plot_data), _gradient(plot_data), wall_temperatures(plot_data)]


def _of_regime(plot_data: PlotData, regime: str) -> PlotData:
    return replace(
        plot_data, scored_models=[model for model in plot_data.scored_models if model.regime in (regime, "")]
    )


def _coefficients(plot_data: PlotData) -> list[Figure]:
    if _H not in plot_data.stations:
        return []
    stations, display = station_rows(plot_data.points, plot_data.stations), plot_data.display
    # The pressure falls along the tube, yet the stations of a point belong to one series.
    stations["pressure"] = stations.groupby(["run", "point"])["pressure"].transform("mean")
    by = (*_TUBE, "mass_flux", "heat_flux")
    return [
        series_figure(
            _of_regime(plot_data, "saturated_boiling"),
            "Coefficient against quality",
            stations[stations["quality"] >= 0],
            (display["quality"], display[_H]),
            by,
            Sweep(_H, "quality", _LEAST_QUALITY_SPAN),
            "Each marker is a station at which the fluid is saturated.",
        ),
        series_figure(
            plot_data,
            "Coefficient along the tube",
            stations,
            (display["position"], display[_H]),
            (*by[:-1], "inlet_quality", by[-1]),
        ),
    ]


def _gradient(plot_data: PlotData) -> Figure:
    # Without the ends of the tube, a model gives its local value, which can be drawn against the quality.
    points: pd.DataFrame = plot_data.points.drop(
        columns=["inlet_quality", "outlet_quality", "outlet_pressure"], errors="ignore"
    )
    return series_figure(
        _of_regime(plot_data, "two_phase_flow"),
        "Frictional pressure gradient against quality",
        points[points["regime"] == "two_phase_flow"],
        (plot_data.display["quality"].named("Quality at the middle of the tube"), plot_data.display[_GRADIENT]),
        (*_TUBE, "mass_flux"),
        Sweep(_GRADIENT, "quality", _LEAST_QUALITY_SPAN),
        "A marker is the mean over the tube, and a line is the local value. The scores use each model's mean.",
    )
