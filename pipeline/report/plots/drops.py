"""Drops and sprays on a hot surface, plotted as by Moriyama (1973)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.report.display import Display, Scale
from pipeline.report.page import Figure
from pipeline.report.plot import Plot, views
from pipeline.report.style import nth_style
from pipeline.report.subject import CURVE_POINTS, Subject, Sweep, series_figure
from schemas.units import ZERO_CELSIUS

_SPRAY_FLUXES = np.geomspace(1e-4, 1e-1, CURVE_POINTS)  # m/s
_SPRAY_RADII = (2e-4, 2.5e-4, 3e-4, 3.75e-4)  # m, within the range of both models
_SPRAY_SURFACES = ZERO_CELSIUS + np.array([800.0, 600.0, 400.0])


def figures(subject: Subject) -> list[Figure]:
    display, points = subject.display, subject.points
    surface, radius = display["surface_temperature"], display["drop_radius"]
    heat = display["heat_rate"].named("Heat flow into the drop, Q").logarithmic()
    by_size, by_surface = ("fluid", "drop_radius"), ("fluid", "surface_temperature")
    note = "The scale is that of ln Q, so Moriyama's equation is a straight line."
    return [
        series_figure(
            subject,
            "Heat flow against surface temperature",
            points,
            (surface, heat),
            by_size,
            Sweep("heat_rate", "surface_temperature"),
            note,
        ),
        series_figure(
            subject,
            "Heat flow against drop size",
            points,
            (radius, heat),
            by_surface,
            Sweep("heat_rate", "drop_radius"),
        ),
        series_figure(subject, "Lifetime of the drops", points, (surface, display["lifetime"]), by_size),
        _spray(subject),
    ]


def spray_flux_scale(display: Display) -> Scale:
    water = display["spray_flux"].named("Water flux").logarithmic()
    return replace(water, unit="L/(m² s)", factor=1e3) if water.unit == "m/s" else water


def _spray(subject: Subject) -> Figure:
    display, water = subject.display, spray_flux_scale(subject.display)
    refits = [each for each in subject.contenders if each.fit]
    plots: dict[tuple[str, ...], Plot] = {}
    for surface in _SPRAY_SURFACES:
        for radius in _SPRAY_RADII:
            conditions = pd.DataFrame(
                {"spray_flux": _SPRAY_FLUXES, "surface_temperature": surface, "drop_radius": radius}
            )
            key = display["surface_temperature"].text(surface), display["drop_radius"].text(radius)
            plot = plots[key] = Plot(water, display["heat_flux"].logarithmic())
            for index, (label, curve) in enumerate(subject.evaluator.sprays(conditions, refits).items()):
                plot.line(_SPRAY_FLUXES, curve["heat_flux"], label, nth_style(index))
    note = "Predictions, not measurements. Moriyama's follows from the single drop; Tanaka's was fitted to sprays."
    return Figure("Heat flux under a water spray", views(plots), note, ("Surface", "Drop radius"))
