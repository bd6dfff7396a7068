"""Spray cooling, plotted as by Moriyama (1973)."""

from pipeline.experiments.drops.evaporation_plots import spray_flux_scale
from pipeline.report.page import Figure
from pipeline.report.plot_data import PlotData, Sweep, series_figure


def figures(plot_data: PlotData) -> list[Figure]:
    display, points = plot_data.display, plot_data.points
    surface, flux = display["surface_temperature"], display["heat_flux"].logarithmic()
    by_spray, by_surface = ("fluid", "drop_radius", "spray_flux"), ("fluid", "drop_radius", "surface_temperature")
    return [
        series_figure(
            plot_data,
            "Heat flux against surface temperature",
            points,
            (surface, flux),
            by_spray,
            Sweep("heat_flux", "surface_temperature", least_span=50),
            "The models are for film boiling, so their lines end where it does.",
        ),
        series_figure(
            plot_data,
            "Heat flux against water flux, in film boiling",
            plot_data.scored,
            (spray_flux_scale(display), flux),
            by_surface,
            Sweep("heat_flux", "spray_flux"),
        ),
        series_figure(
            plot_data,
            "Coefficient against surface temperature",
            points,
            (surface, display["heat_transfer_coefficient"].logarithmic()),
            by_spray,
        ),
    ]
