"""The report's section that validates a tube rig with its single-phase points."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipeline.report.display import Scale
from pipeline.report.groups import Group, by_text
from pipeline.report.page import Block, Figure, HtmlColumn, HtmlTable, Notice, Section, prose_column, text_column
from pipeline.report.plot import Plot, views
from pipeline.report.plot_data import PlotData
from pipeline.report.rounding import MISSING, percent
from pipeline.report.style import BLACK, Style
from schemas.station_rows import station_rows
from schemas.vocabulary import UNSOUND, flag_codes

_RE = "liquid_reynolds_number"
_COVERAGE = 2  # standard uncertainties, for about 95 %
_MOST_FAILING = 0.2  # the share of values that may lie outside their limits by chance
_USELESS = 0.5  # a ratio with a larger standard uncertainty checks nothing
_FEWEST_SENSORS = 3  # with two, either could be the faulty one
_APART = 3.0  # times a thermocouple's standard uncertainty, and times the scatter among the others
_LEAST_OFFSET = 0.2  # K; a smaller one is never named, since a sensor may have no stated accuracy
_TRUE_VARIATION = 0.03  # of the coefficient along a tube, beyond Gnielinski's formula with bulk properties
_SCATTER_PER_MEDIAN = 1.48  # the standard deviation of a normal distribution over its median absolute deviation


@dataclass(frozen=True)
class _Check:
    title: str
    ratio: str  # the column that holds the measured value over the expected one
    tolerance: float  # how far the expected value itself can be trusted
    needs: str
    causes: str


_HEAT_BALANCE = _Check(
    "Heat balance",
    "heat_balance_closure",
    0.0,
    "heating and an outlet_temperature",
    "the heat loss, the flow meter and the two fluid thermometers",
)
_NUSSELT = _Check(
    "Nusselt number against Gnielinski",
    "gnielinski_ratio",
    0.10,
    "heating, wall thermocouples and a Reynolds number above 2,300",
    "the wall's conductivity, the thermocouples' contact and the heat loss",
)
_FRICTION = _Check(
    "Friction factor against Colebrook",
    "colebrook_ratio",
    0.05,
    "a pressure_drop, at a Reynolds number below 2,040 or above 4,000",
    "the bore, tube_roughness, the zero of the transducer and the liquid in its lines",
)


def section(plot_data: PlotData) -> Section:
    """The section is empty unless the campaign has sound single-phase points."""
    title, points = "Validation with single-phase flow", plot_data.points
    if _RE not in points or (points := _sound(points[points[_RE].notna()])).empty:
        return Section(title, [])
    stations = plot_data.stations
    stations = station_rows(points, stations[stations["scored"].eq(True)]) if _RE in stations else points.iloc[:0]
    rows = {
        check: _measured(check, table)
        for check, table in ((_HEAT_BALANCE, points), (_NUSSELT, stations), (_FRICTION, points))
    }
    with_all_sensors, offsets = rows[_NUSSELT], thermocouple_offsets(rows[_NUSSELT])
    if offsets["stands_apart"].any():
        rows[_NUSSELT] = with_all_sensors[~with_all_sensors["sensor"].isin(offsets.index[offsets["stands_apart"]])]
    warnings = [
        f"{check.title}: the measured values differ by {percent(table[check.ratio].mean() - 1, signed=True)} % "
        f"on average, which is more than the uncertainty explains. Check {check.causes}."
        for check, table in rows.items()
        if _fails(check, table)
    ] + [
        f"The thermocouple {sensor} stands apart from the others. At the single-phase points it reads "
        f"{abs(offset):.2f} K too {'high' if offset > 0 else 'low'}, and is left out of the check below. "
        "Correct it, or mark it with [[bad_sensor]] to leave it out of the scores too."
        for sensor, offset in offsets.loc[offsets["stands_apart"], "offset"].items()
    ]
    blocks: list[Block] = [
        *(Notice(warning, "warning") for warning in warnings),
        _summary(rows, len(offsets)),
        _closure_figure(plot_data, rows[_HEAT_BALANCE]),
        _against_reynolds(plot_data, _NUSSELT, rows[_NUSSELT], "liquid_nusselt_number", "Nusselt number"),
        _against_reynolds(plot_data, _FRICTION, rows[_FRICTION], "liquid_friction_factor", "Darcy friction factor"),
        _sensor_figure(plot_data, with_all_sensors),
    ]
    return Section(title, blocks, "At these points the tube holds only liquid, and no wall is above saturation.")


def _sound(points: pd.DataFrame) -> pd.DataFrame:
    """A single-phase point is never critical, so `scored` cannot tell."""
    codes = points["flags"].fillna("").map(flag_codes)
    is_sound = codes.map(lambda found: "excluded" not in found and ("included" in found or not found & set(UNSOUND)))
    return points[is_sound.astype(bool) | points["scored"]].assign(scored=True)


def _measured(check: _Check, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that have the ratio. That of an unheated point is only noise, and is far too uncertain to count."""
    if check.ratio not in rows:
        return rows.iloc[:0]
    return rows[rows[check.ratio].notna() & ~(rows[f"u_{check.ratio}"] > _USELESS)]


def _beyond(check: _Check, rows: pd.DataFrame, tolerance: float) -> pd.Series:
    """Which values differ from the expected ones by more than their expanded uncertainty and `tolerance` together."""
    return (rows[check.ratio] - 1).abs() > np.hypot(_COVERAGE * rows[f"u_{check.ratio}"].fillna(0), tolerance)


def _can_judge(check: _Check, rows: pd.DataFrame) -> bool:
    return len(rows) > 0 and (check.tolerance > 0 or bool(rows[f"u_{check.ratio}"].notna().any()))


def _fails(check: _Check, rows: pd.DataFrame) -> bool:
    return _can_judge(check, rows) and _beyond(check, rows, check.tolerance).mean() > _MOST_FAILING


def _verdict(check: _Check, rows: pd.DataFrame) -> str:
    if rows.empty:
        return f"Not checked: it needs {check.needs}."
    if not _can_judge(check, rows):
        return "Not judged: no accuracy is stated."
    if _fails(check, rows):
        return "Disagrees."
    if _fails(replace(check, tolerance=0.0), rows) or rows[f"u_{check.ratio}"].isna().all():
        return f"Agrees only within the correlation's own ±{100 * check.tolerance:g} %."
    return "Agrees within the uncertainty."


def _summary(rows: dict[_Check, pd.DataFrame], sensors: int) -> HtmlTable:
    def cells(check: _Check, table: pd.DataFrame) -> list[str]:
        if table.empty:
            return ["0", MISSING, MISSING, MISSING]
        deviation, uncertainty = table[check.ratio] - 1, _COVERAGE * table[f"u_{check.ratio}"]
        within = f"{(deviation.abs() <= uncertainty).sum():,}" if uncertainty.notna().any() else MISSING
        return [f"{len(table):,}", percent(deviation.mean(), signed=True), percent(uncertainty.mean()), within]

    headings = (("Values", ""), ("Mean deviation", "%"), ("Mean uncertainty", "%"), ("Within their uncertainty", ""))
    by_column = zip(*(cells(check, table) for check, table in rows.items()), strict=True)
    note = f"The deviation is measured/expected − 1. The uncertainty is that of this ratio, with k = {_COVERAGE}."
    if not sensors:
        note += f" The thermocouples are not compared with each other: that needs {_FEWEST_SENSORS} in turbulent flow."
    columns = [
        text_column("Check", (check.title for check in rows)),
        *(HtmlColumn(label, column, unit) for (label, unit), column in zip(headings, by_column, strict=True)),
        prose_column("Verdict", (_verdict(check, table) for check, table in rows.items())),
    ]
    return HtmlTable("", columns, note)


def thermocouple_offsets(stations: pd.DataFrame) -> pd.DataFrame:
    """For each sensor, its `offset` in K from what the others lead one to expect, and whether it `stands_apart`.

    The expected wall temperature is Gnielinski's, scaled to the median station of the same point. So an error that
    all stations share, such as that of the flow, gives no offset.
    """
    if len(stations):
        stations = stations[stations.groupby(["run", "point"])["sensor"].transform("size") >= _FEWEST_SENSORS]
    if stations.empty:
        return pd.DataFrame({"offset": [], "stands_apart": np.empty(0, bool)})
    ratio, excess = stations["gnielinski_ratio"], stations["inner_wall_temperature"] - stations["fluid_temperature"]
    expected = excess * ratio / ratio.groupby([stations["run"], stations["point"]]).transform("median")
    offset = excess - expected
    # Near the start of heating the wall is truly colder. This is the entrance term of the VDI Heat Atlas.
    entrance = (stations["inner_diameter"] / stations["position"]) ** (2 / 3) / 3
    measured = "outer_wall_temperature" if "outer_wall_temperature" in stations else "inner_wall_temperature"
    explained = np.hypot(
        _APART * stations[f"u_{measured}"].fillna(0), (_TRUE_VARIATION + entrance.where(offset < 0, 0)) * expected
    )
    by_sensor = (
        pd.DataFrame({"offset": offset, "explained": explained}).groupby(stations["sensor"], sort=False).median()
    )
    size = by_sensor["offset"].abs()
    scatter = _SCATTER_PER_MEDIAN * size.median()
    return by_sensor.assign(stands_apart=size > by_sensor["explained"].clip(lower=max(_LEAST_OFFSET, _APART * scatter)))


def _reynolds_scale(plot_data: PlotData) -> Scale:
    return plot_data.display[_RE].named("Reynolds number")


def _closure_figure(plot_data: PlotData, points: pd.DataFrame) -> Figure:
    plot = Plot(_reynolds_scale(plot_data), Scale(_HEAT_BALANCE.ratio, "Heat gained / heat supplied", "%", 100.0))
    if len(points):
        plot.points([Group("", points)])
        plot.guides([points[_RE].min(), points[_RE].max()], [1, 1])
    return Figure("Closure of the heat balance", views({(): plot}))


def _against_reynolds(plot_data: PlotData, check: _Check, rows: pd.DataFrame, name: str, label: str) -> Figure:
    """The expected Nusselt numbers are markers and no line, because the Prandtl number differs from row to row."""
    plot = Plot(_reynolds_scale(plot_data).logarithmic(), plot_data.display[name].named(label).logarithmic())
    if len(rows):
        plot.points([Group("Measured", rows)])
        expected = rows[["run", "point", _RE]].assign(**{name: rows[name] / rows[check.ratio]}).sort_values(_RE)
        style = Style(BLACK, "x-open")
        plot.points([Group(check.title.split()[-1], expected)], joined=check is _FRICTION, style=style)
    return Figure(check.title, views({(): plot}))


def _sensor_figure(plot_data: PlotData, stations: pd.DataFrame) -> Figure:
    plot = Plot(plot_data.display["position"], Scale(_NUSSELT.ratio, "Measured / Gnielinski's Nusselt number"))
    if len(stations):
        plot.points(by_text(stations, "sensor"))
        plot.guides([stations["position"].min(), stations["position"].max()], [1, 1])
    return Figure("Each thermocouple against Gnielinski", views({(): plot}))
