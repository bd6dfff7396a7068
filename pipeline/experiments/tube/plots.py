"""Critical heat flux in tubes, plotted as by Ohno (2000)."""

import numpy as np
import pandas as pd

from pipeline.report.display import Scale
from pipeline.report.groups import MOST_LEVELS, Group, by_text, matched, varying
from pipeline.report.page import Figure
from pipeline.report.plot import Plot, views
from pipeline.report.plot_data import PlotData, Sweep, series_figure
from pipeline.report.style import Style, nth_style
from schemas.stand_ins import points_as_judged

_FLUID_AND_ANGLE, _TUBE = ("fluid", "mole_fraction", "inclination"), ("inner_diameter", "heated_length")
_MOST_RUNS, _STEPS_SHOWN = 50, 4
_PROFILE_COLUMNS = (
    *("run", "point", "side", "position", "u_position"),
    *("inner_wall_temperature", "u_inner_wall_temperature", "fluid_temperature"),
)


def figures(plot_data: PlotData) -> list[Figure]:
    display, points = plot_data.display, plot_data.points
    # The plots also show the critical points that the user excluded.
    critical = points.dropna(subset="critical_heat_flux") if "critical_heat_flux" in points else plot_data.scored
    critical = points_as_judged(critical)
    if "u_critical_heat_flux" in critical:  # it adds the last power step to the uncertainty of the heat flux
        critical = critical.assign(u_heat_flux=critical["u_critical_heat_flux"])
    # A database has too many tubes and inlet states to tell apart.
    is_database = len(critical[list(_TUBE)].round(4).drop_duplicates()) > MOST_LEVELS
    inlet = () if is_database else ("inlet_quality",)
    conditions = [*_FLUID_AND_ANGLE, *(() if is_database else _TUBE), "pressure", "mass_flux"]
    flux = display["heat_flux"].named("Critical heat flux").logarithmic(is_database)

    def effect(name: str, title: str, y: Scale, sweep: Sweep | None = None) -> Figure:
        """A figure of the points that differ only in `name`."""
        others = [other for other in (*conditions, *inlet) if other != name]
        shown = matched(critical, name, others, display)
        return series_figure(plot_data, title, shown, (display[name], y), others, sweep)

    scaled = (
        display["reduced_inclination"].named("Reduced inclination, Θ"),
        display["reduced_critical_quality"].named("Reduced critical quality, X"),
    )
    return [
        series_figure(
            plot_data,
            "Critical heat flux against quality",
            critical,
            (display["outlet_quality"], flux),
            conditions,
            BY_INLET_QUALITY,
            "Along a line, the inlet quality changes.",
        ),
        effect("mass_flux", "Effect of mass flux", flux, Sweep("heat_flux", "mass_flux")),
        effect("mole_fraction", "Effect of composition", flux, Sweep("heat_flux", "mole_fraction")),
        effect("inclination", "Effect of inclination", flux, Sweep("heat_flux", "inclination")),
        effect("inclination", "Critical quality against inclination", display["critical_quality"]),
        series_figure(
            plot_data,
            "Inclined tubes, scaled",
            critical,
            scaled,
            [name for name in conditions if name != "inclination"],
            note="Both coordinates are 0 for a horizontal tube and 1 for a vertical one at the same conditions.",
        ),
        wall_temperatures(plot_data),
    ]


def _outlet_quality(plot_data: PlotData, curve: pd.DataFrame) -> dict[str, pd.Series]:
    """The heat balance at the predicted heat flux."""
    diameter = curve.get("heated_diameter", curve["inner_diameter"]).fillna(curve["inner_diameter"])
    evaporating_flux = curve["mass_flux"] * plot_data.saturation(curve, "latent_heat")
    rise = 4 * curve["heat_flux"] * curve["heated_length"] / (diameter * evaporating_flux)
    return {"outlet_quality": curve["inlet_quality"] + rise}


BY_INLET_QUALITY = Sweep(
    "heat_flux",
    "inlet_quality",
    least_span=0.2,
    alternative="outlet_quality",
    gives=("outlet_quality",),
    consequences=_outlet_quality,
)


def wall_temperatures(plot_data: PlotData) -> Figure:
    title, stations = "Wall temperature along the tube", plot_data.stations
    if "inner_wall_temperature" not in stations:
        return Figure(title, {})
    runs = stations["run"].unique()
    chosen = runs[np.unique(np.linspace(0, len(runs) - 1, _MOST_RUNS).astype(int))] if len(runs) else []
    drawn = stations.filter(_PROFILE_COLUMNS).sort_values("position", kind="stable").groupby("run")
    steps = plot_data.points.filter(["run", "point", "heat_flux", "is_critical"]).groupby("run")
    plots: dict[tuple[str, ...], Plot] = {
        (run,): _profile(plot_data, drawn.get_group(run), steps.get_group(run)) for run in chosen
    }
    note = f"Up to {_STEPS_SHOWN} points of the run, the last among them. Dotted: the fluid, by the heat balance."
    if len(chosen) < len(runs):
        note += f" The menu has an even sample of {len(chosen)} of the {len(runs):,} runs."
    return Figure(title, views(plots), note, ("Run",))


def _profile(plot_data: PlotData, stations: pd.DataFrame, points: pd.DataFrame) -> Plot:
    """Draw several points of a run. If the thermocouples are on several sides, draw each side of the last point."""
    flux = plot_data.display["heat_flux"]
    sides = varying(stations, ["side"])
    steps = [len(points) - 1] if sides else np.unique(np.linspace(0, len(points) - 1, _STEPS_SHOWN).astype(int))
    groups = []
    for point in points.iloc[steps].to_dict("records"):
        label = flux.text(point["heat_flux"], 4) + (", critical" if point.get("is_critical") else "")
        rows = stations.take(np.flatnonzero(stations["point"].to_numpy() == point["point"]))
        groups += by_text(rows, "side") if sides else [Group(label, rows)]
    plot = Plot(
        plot_data.display["position"], plot_data.display["inner_wall_temperature"], label if sides else flux.label
    )
    plot.points(groups, joined=True)
    for index, group in enumerate(groups):
        style = Style(nth_style(index).colour, dash="dot")
        plot.line(group.points["position"], group.points["fluid_temperature"], "Fluid", style, group.label, width=1.2)
    return plot
