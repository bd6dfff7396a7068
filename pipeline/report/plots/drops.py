"""Drops and sprays on a hot surface, plotted as by Moriyama (1973)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.report.display import Display, Scale
from pipeline.report.page import Figure
from pipeline.report.plot import Plot, views
from pipeline.report.plot_data import CURVE_POINTS, PlotData, Sweep, series_figure
from pipeline.report.style import nth_style
from schemas.units import ZERO_CELSIUS

_SPRAY_FLUXES = np.geomspace(1e-4, 1e-1, CURVE_POINTS)  # m/s
_SPRAY_RADII = (2e-4, 2.5e-4, 3e-4, 3.75e-4)  # m, within the range of both models
_SPRAY_SURFACES = ZERO_CELSIUS + np.array([800.0, 600.0, 400.0])


def figures(plot_data: PlotData) -> list[Figure]:
    display, points = plot_data.display, plot_data.points
    surface, radius = display["surface_temperature"], display["drop_radius"]
    heat = display["heat_rate"].named("Heat flow into the drop, Q").logarithmic()
    by_size, by_surface = ("fluid", "drop_radius"), ("fluid", "surface_temperature")
    note = "The scale is that of ln Q, so Moriyama's equation is a straight line."
    return [
        series_figure(
            plot_data,
            "Heat flow against surface temperature",
            points,
            (surface, heat),
            by_size,
            Sweep("heat_rate", "surface_temperature"),
            note,
        ),
        series_figure(
            plot_data,
            "Heat flow against drop size",
            points,
            (radius, heat),
            by_surface,
            Sweep("heat_rate", "drop_radius"),
        ),
        series_figure(plot_data, "Lifetime of the drops", points, (surface, display["lifetime"]), by_size),
        _spray(plot_data),
    ]


def spray_flux_scale(display: Display) -> Scale:
    water = display["spray_flux"].named("Water flux").logarithmic()
    return replace(water, unit="L/(m² s)", factor=1e3) if water.unit == "m/s" else water


def _spray(plot_data: PlotData) -> Figure:
    display, water = plot_data.display, spray_flux_scale(plot_data.display)
    refits = [model for model in plot_data.scored_models if model.fit]
    plots: dict[tuple[str, ...], Plot] = {}
    for surface in _SPRAY_SURFACES:
        for radius in _SPRAY_RADII:
            conditions = pd.DataFrame(
                {"spray_flux": _SPRAY_FLUXES, "surface_temperature": surface, "drop_radius": radius}
            )
            key = display["surface_temperature"].text(surface), display["drop_radius"].text(radius)
            plot = plots[key] = Plot(water, display["heat_flux"].logarithmic())
            for index, (label, curve) in enumerate(plot_data.evaluator.sprays(conditions, refits).items()):
                plot.line(_SPRAY_FLUXES, curve["heat_flux"], label, nth_style(index))
    note = "Predictions, not measurements. Moriyama's follows from the single drop; Tanaka's was fitted to sprays."
    return Figure("Heat flux under a water spray", views(plots), note, ("Surface", "Drop radius"))
