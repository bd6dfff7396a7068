"""Drops and sprays on a hot surface, plotted as by Moriyama (1973)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.correlations.drops import spray
from pipeline.report.display import Display, Scale
from pipeline.report.page import Figure
from pipeline.report.plot import Plot, views
from pipeline.report.plot_data import CURVE_POINTS, PlotData, Sweep, series_figure
from pipeline.report.scored_models import model_label
from pipeline.report.style import nth_style
from schemas.arrays import Array
from schemas.fit_record import PUBLISHED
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


def _spray_curves(plot_data: PlotData, rows: pd.DataFrame) -> dict[str, Array]:
    """The heat flux of each spray model, with its published constants and with those of each refit that it follows."""
    conditions, curves = plot_data.evaluator.conditions(rows), {}
    for model in spray.MODELS:
        if model.output == "heat_flux" and not model.unavailable(conditions):
            refits = [refit for refit in plot_data.scored_models if refit.fit and refit.model == model.constants_from]
            followed = {refit.constants: plot_data.evaluator.constants(refit) for refit in refits}
            for name, constants in {PUBLISHED: {}, **followed}.items():
                curves[model_label(model.name, name)] = model.predict(conditions, constants).values
    return curves


def _spray(plot_data: PlotData) -> Figure:
    display, water = plot_data.display, spray_flux_scale(plot_data.display)
    plots: dict[tuple[str, ...], Plot] = {}
    for surface in _SPRAY_SURFACES:
        for radius in _SPRAY_RADII:
            conditions = pd.DataFrame(
                {"spray_flux": _SPRAY_FLUXES, "surface_temperature": surface, "drop_radius": radius}
            )
            key = display["surface_temperature"].text(surface), display["drop_radius"].text(radius)
            plot = plots[key] = Plot(water, display["heat_flux"].logarithmic())
            for index, (label, heat_flux) in enumerate(_spray_curves(plot_data, conditions).items()):
                plot.line(_SPRAY_FLUXES, heat_flux, label, nth_style(index))
    note = "Predictions, not measurements. Moriyama's follows from the single drop; Tanaka's was fitted to sprays."
    return Figure("Heat flux under a water spray", views(plots), note, ("Surface", "Drop radius"))
