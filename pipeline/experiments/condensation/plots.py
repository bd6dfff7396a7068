"""Condensation on a plate and its drops, plotted as by Hayashi et al."""

import pandas as pd

from pipeline.correlations.condensation import plate_profile
from pipeline.report.display import Scale
from pipeline.report.groups import crossed
from pipeline.report.page import Figure
from pipeline.report.plot import Plot, views
from pipeline.report.plot_data import PlotData, Sweep, series_figure, typical
from pipeline.report.style import nth_style

_H = "heat_transfer_coefficient"
_SWEEPING_MODEL = "hayashi"
_PLATE = ("fluid", "pressure", "plate_length", "inclination")
_OBSERVED = ("fluid", "inclination", "wall_subcooling")


def plate_figures(plot_data: PlotData) -> list[Figure]:
    display, points = plot_data.display, plot_data.points
    subcooling, sweep = (
        display["wall_subcooling"].named("Wall subcooling, ΔT"),
        Sweep(_H, "wall_subcooling", consequences=_enhancement),
    )
    axes = subcooling.logarithmic(), display[_H].logarithmic()
    found = [series_figure(plot_data, "Coefficient against subcooling", points, axes, _PLATE, sweep)]
    mixed = points[points["water_mass_fraction"] > 0] if "water_mass_fraction" in points else points.iloc[:0]
    axes = subcooling, display["enhancement_ratio"].named("Enhancement ratio, Eₙ = h/h₀")
    if len(mixed):
        found.append(
            series_figure(plot_data, "Enhancement by the water", mixed, axes, _PLATE, sweep, _reference(mixed))
        )
    else:
        axes = subcooling, display["nusselt_ratio"].named("h over Nusselt's")
        found.append(series_figure(plot_data, "Ratio to Nusselt's film", points, axes, _PLATE))
    return [*found, _swept(plot_data, mixed)]


def _enhancement(plot_data: PlotData, curve: pd.DataFrame) -> dict[str, pd.Series]:
    """Divide the predicted coefficient by the same reference as the measured points have."""
    nusselt = [scored for scored in plot_data.scored_models if scored.label == "nusselt"]
    if "enhancement_ratio" not in curve:
        return {}
    film = plot_data.evaluator.curve(nusselt[0], curve)[_H] if nusselt else float("nan")
    return {"enhancement_ratio": curve[_H] / film * curve["enhancement_ratio"] / curve["nusselt_ratio"]}


def _heat_flux(plot_data: PlotData, curve: pd.DataFrame) -> dict[str, pd.Series]:
    return {"heat_flux": curve[_H] * curve["wall_subcooling"]}


BY_SUBCOOLING = Sweep(_H, "wall_subcooling", gives=("heat_flux",), consequences=_heat_flux)


def _reference(mixed: pd.DataFrame) -> str:
    sources = {"measured": "the pure organic's measured points", "nusselt": "Nusselt's film of the pure organic"}
    used = [words for name, words in sources.items() if name in set(mixed.get("enhancement_reference", []))]
    return f"h₀ is from {' or, where there are none, '.join(used)}." if used else ""


def _swept(plot_data: PlotData, mixed: pd.DataFrame) -> Figure:
    plots: dict[tuple[str, ...], Plot] = {}
    for panel in crossed(mixed, _PLATE, plot_data.display):
        groups = crossed(panel.points, ["wall_subcooling"], plot_data.display)
        conditions = pd.concat([typical(group.points) for group in groups], ignore_index=True)
        scale = plot_data.display["wall_subcooling"]
        for scored_model in (scored for scored in plot_data.scored_models if scored.model == _SWEEPING_MODEL):
            axes = plot_data.display["distance_from_top"], Scale("swept_fraction", "Swept fraction of the plate, S")
            plot = plots[panel.label, scored_model.label] = Plot(*axes, legend=scale.label)
            evaluator = plot_data.evaluator
            profile = plate_profile(evaluator.conditions(conditions), evaluator.constants(scored_model))
            for index, (position, fraction) in enumerate(zip(profile.position, profile.swept_fraction, strict=True)):
                label = scale.text(conditions["wall_subcooling"].iloc[index])
                plot.line(position, fraction, label, nth_style(index))
    note = "A prediction, not a measurement. Where S reaches 1, the condensate runs in streaks."
    return Figure("Area swept by sliding drops", views(plots), note, ("Conditions", "Model"))


def size_figures(plot_data: PlotData) -> list[Figure]:
    display, points = plot_data.display, plot_data.points
    radius = display["adhering_radius"].named("Drop radius, r").logarithmic()
    density = display["drop_size_density"].named("Drops per area and radius, N(r)").logarithmic()
    sweep = Sweep("drop_size_density", "adhering_radius")
    return [
        series_figure(plot_data, "Distribution of drop sizes", points, (radius, density), _OBSERVED, sweep),
        series_figure(
            plot_data, "Area under each size class", points, (radius, display["covered_fraction"]), _OBSERVED
        ),
    ]


def departure_figures(plot_data: PlotData) -> list[Figure]:
    def down_the_plate(title: str, x: str, y: Scale) -> Figure:
        axes = plot_data.display[x].named("Distance from the upper edge, X"), y
        return series_figure(plot_data, title, plot_data.points, axes, _OBSERVED, Sweep(y.name, x))

    period = plot_data.display["departure_period"].named("Area × time per departure").logarithmic()
    return [
        down_the_plate("Radius of departing drops", "distance_from_top", plot_data.display["departure_radius"]),
        down_the_plate("Period of departures, by band", "band_centre", period),
    ]
