"""Pool boiling, and the effect of composition plotted as by Inoue and Monde."""

import numpy as np
import pandas as pd

from pipeline.report.display import Scale
from pipeline.report.groups import crossed, varying, with_axis
from pipeline.report.page import Figure
from pipeline.report.plot import Plot, views
from pipeline.report.plot_data import CURVE_POINTS, PlotData, Sweep, along, series_figure, typical
from pipeline.report.style import Style, nth_style
from pipeline.report.tables import kept_columns

_H = "heat_transfer_coefficient"
_MOST_SURFACES = 7  # as many as there are colours
_CONDITIONS = (
    *("pressure", "mole_fraction", "contact_angle", "heater_angle", "cylinder_diameter"),
    *("wire_diameter", "liquid_subcooling", "liquid_temperature"),
)
_FRACTIONS = np.sin(np.linspace(0, np.pi / 2, CURVE_POINTS)) ** 2  # denser near the pure fluids, where curves are steep


def figures(plot_data: PlotData) -> list[Figure]:
    display, points = plot_data.display, plot_data.points
    flux, by_flux = display["heat_flux"].logarithmic(), BY_HEAT_FLUX
    by = ("fluid", *_surfaces(points), "pressure", "mole_fraction")
    found = [
        series_figure(plot_data, "Boiling curve", points, (display["wall_superheat"].logarithmic(), flux), by, by_flux),
        series_figure(
            plot_data, "Coefficient against heat flux", points, (flux, display[_H].logarithmic()), by, by_flux
        ),
    ]
    if len(critical := points[points["is_critical"].eq(True)] if "is_critical" in points else points[:0]):
        found.append(_critical_heat_flux(plot_data, critical))
    if "boiling_range" not in points:
        return found
    mixture = points["fluid"][points["boiling_range"].notna()]
    if mixture.empty:
        return found
    x = display["mole_fraction"]
    if mixture.nunique() == 1:
        x = x.named(f"Mole fraction of {mixture.iloc[0].partition('/')[0]} in the liquid, x")
    if varying(points, ["mole_fraction"]):
        sweep = Sweep(_H, "mole_fraction", steps=_FRACTIONS)
        by = ("fluid", "pressure", "heat_flux")
        found.append(
            series_figure(
                plot_data, "Coefficient against composition", points, (x, display[_H].logarithmic()), by, sweep
            )
        )
    return [*found, *_equilibrium(plot_data, x)]


def _surfaces(points: pd.DataFrame) -> list[str]:
    """The first kept column that sorts the points into a few sets, as the name of the surface does."""
    most = min(_MOST_SURFACES, len(points) // 2)
    return [name for name in kept_columns(points) if 1 < points[name].nunique() <= most][:1]


def _critical_heat_flux(plot_data: PlotData, critical: pd.DataFrame) -> Figure:
    """Draw it against the first condition or kept column that varies. If none varies, draw it for each run."""
    if "u_critical_heat_flux" in critical:  # this includes the last power step
        critical = critical.assign(u_heat_flux=critical["u_critical_heat_flux"].fillna(critical["u_heat_flux"]))
    own = [*plot_data.own_inputs, *kept_columns(critical)]
    name, *_ = [*varying(critical, [*_CONDITIONS, *own, "fluid"]), "run"]
    critical, x = with_axis(critical, name, plot_data.display)
    y = plot_data.display["heat_flux"].named("Critical heat flux")
    by = [other for other in ("fluid", "mole_fraction", *_surfaces(critical)) if other != name]
    title = f"Critical heat flux against {x.noun}"
    return series_figure(plot_data, title, critical, (x, y), by, Sweep("heat_flux", x.name, _least_span(critical, x)))


def _least_span(critical: pd.DataFrame, x: Scale) -> float:
    """A series that has only one point still gets a short line."""
    return 0.6 if x.categories else 0.2 * critical["pressure"].min() if x.name == "pressure" else 0.0


def _superheat(plot_data: PlotData, curve: pd.DataFrame) -> dict[str, pd.Series]:
    return {"wall_superheat": curve["heat_flux"] / curve[_H]}


BY_HEAT_FLUX = Sweep(_H, "heat_flux", gives=("wall_superheat",), consequences=_superheat)


def _at_equilibrium(plot_data: PlotData, rows: pd.DataFrame) -> pd.DataFrame:
    dew, bubble = (plot_data.saturation(rows, name) for name in ("dew_temperature", "temperature"))
    return rows.assign(vapour_fraction=plot_data.saturation(rows, "vapour_fraction"), boiling_range=dew - bubble)


def _equilibrium(plot_data: PlotData, x: Scale) -> list[Figure]:
    """Draw the two properties that the models use to explain a mixture's lower coefficient."""
    points = plot_data.points.dropna(subset=["boiling_range", "mole_fraction"])
    points = points.assign(excess=points["vapour_fraction"] - points["mole_fraction"])
    groups = crossed(points, ["fluid", "pressure"], plot_data.display)
    curves = [_at_equilibrium(plot_data, along(typical(group.points), "mole_fraction", _FRACTIONS)) for group in groups]
    found = []
    for title, y in (
        ("Enrichment of the vapour", Scale("excess", "Vapour minus liquid mole fraction, y − x")),
        ("Boiling range", plot_data.display["boiling_range"].named("Dew minus bubble temperature")),
    ):
        plot = Plot(x, y)
        plot.points(groups)
        for index, (group, curve) in enumerate(zip(groups, curves, strict=True)):
            values = curve.assign(excess=curve["vapour_fraction"] - _FRACTIONS)[y.name]
            plot.line(_FRACTIONS, values, "Phase equilibrium", Style(nth_style(index).colour), group.label)
        note = "Computed from the mixture's phase equilibrium, not measured. Markers show where the points lie."
        found.append(Figure(title, views({(): plot}), note))
    return found
