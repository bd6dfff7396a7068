"""The section of a campaign's report that compares the spread of repeated points with their stated uncertainty."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.estimation.scoring import has_one_sign
from pipeline.report import repeats
from pipeline.report.display import Scale
from pipeline.report.groups import by_text, is_quantity, varying
from pipeline.report.page import Block, Figure, HtmlColumn, HtmlTable, Notice, Section, text_column
from pipeline.report.plot import Plot, views
from pipeline.report.plot_data import PlotData
from pipeline.report.rounding import counted, plain
from pipeline.report.scored_models import ScoredModel
from pipeline.report.tables import columns, listed
from schemas.station_rows import STATION, station_rows

_MOST_ROWS = 1000
_LEAST_DAYS = 0.5  # runs within one working day show no drift with the date
_NOTE = (
    "Scored points of different runs are repeats if their conditions agree, usually within 3 %. "
    "The spread is the standard deviation of the runs. An error that all runs share, such as that of a calibration, "
    "is part of the stated uncertainty but causes no spread."
)


def section(plot_data: PlotData, checked: Mapping[str, Sequence[str]]) -> Section:
    """`checked` gives, for each result, the columns that must be the same in points that repeat each other."""
    checked = checked if plot_data.scored["run"].nunique() > 1 else {}
    blocks = [block for result, conditions in checked.items() for block in _blocks(plot_data, result, conditions)]
    return Section("Repeatability", blocks, _NOTE)


def _rows(plot_data: PlotData, result: str) -> tuple[pd.DataFrame, list[str]]:
    """Return the scored points or stations that have the result, and the columns that tell a station's place."""
    if is_quantity(plot_data.points, result):
        return plot_data.scored.dropna(subset=result), []
    if is_quantity(plot_data.stations, result):
        stations = station_rows(plot_data.points, plot_data.stations)
        return stations[stations["scored"].eq(True)].dropna(subset=result), ["position", "side"]
    return plot_data.points.iloc[:0], []


def _blocks(plot_data: PlotData, result: str, conditions: Sequence[str]) -> list[Block]:
    rows, place = _rows(plot_data, result)
    conditions = [name for name in dict.fromkeys([*conditions, *place]) if name in rows and name != result]
    if rows.empty or (rows := rows.assign(repeat=repeats.repeat_numbers(rows, conditions)))["repeat"].max() == 0:
        return []
    rows = rows[rows["repeat"] > 0]
    scale = plot_data.display[result]
    values, model = _at_mean_conditions(plot_data, rows, result)
    means = repeats.run_means(rows[["repeat", "run", "point"]].assign(value=values, u=rows.get(f"u_{result}", np.nan)))
    found = repeats.spreads(means)

    # A temperature in °C, and a quantity that reaches zero, have no meaningful relative deviation.
    is_relative = has_one_sign(means["value"].to_numpy(float)) and not scale.offset and scale.unit != "K"
    size = means["repeat"].map(found["mean"].abs()) if is_relative else 1.0
    label = "Deviation from the mean"
    y = Scale("y", label, "%", 100.0) if is_relative else replace(scale, name="y", label=label, offset=0.0)
    means = means.assign(y=means["deviation"] / size, u_y=means["u"] / size)

    note = "Small differences between the conditions of repeats add to their spread."
    if model:
        note = f"Small differences between the conditions of repeats are corrected for with {model.label}."
    shown = varying(rows, conditions) or conditions
    return [
        _verdict(found, scale),
        _figure(f"Repeats of {scale.noun}", means, Scale("repeat", "Number of the repeated condition"), y, note),
        *_drift_blocks(means, plot_data.dates, scale, y),
        _table(plot_data, rows, shown, means, found, scale),
    ]


def _at_mean_conditions(plot_data: PlotData, rows: pd.DataFrame, result: str) -> tuple[pd.Series, ScoredModel | None]:
    """Move each value to the mean conditions of its repeat, along the best model that predicts all the rows."""
    key = [name for name in ("run", "point", STATION) if name in rows]
    for model in plot_data.predicting(result.removeprefix("critical_")):
        if (STATION in model.predictions) != (STATION in rows):
            continue
        predicted = (
            rows[key].merge(model.predictions[[*key, "predicted"]], how="left")["predicted"].set_axis(rows.index)
        )
        if predicted.notna().all():
            mean = predicted.groupby(rows["repeat"]).transform("mean")
            return rows[result] * mean / predicted if model.is_relative else rows[result] + mean - predicted, model
    return rows[result], None


def _verdict(found: pd.DataFrame, scale: Scale) -> Notice:
    start = f"{scale.label} was measured in several runs at {counted(len(found), 'condition')}."
    if (stated := found.dropna(subset="u")).empty:
        return Notice(f"{start} It has no stated uncertainty to compare the spread with.")
    freedom, ratios = stated["runs"] - 1, stated["spread"] / stated["u"]
    ratio = float(np.sqrt(np.average(ratios**2, weights=freedom)))
    size = f"Overall, the spread is {ratio:.2f} times the standard uncertainty"
    if ratio <= 1:
        larger = f" The spread is larger at {counted(int((ratios > 1).sum()), 'condition')}." * bool((ratios > 1).any())
        return Notice(f"{start} {size}, so the stated uncertainty covers it.{larger}")
    if repeats.exceeds_chance(ratio, freedom.sum()):
        cause = "The uncertainty leaves out something that changes between the runs."
        return Notice(f"{start} {size}: the spread is larger than the stated uncertainty. {cause}", "warning")
    return Notice(f"{start} {size}: the spread is larger than the stated uncertainty, but chance can explain that.")


def _figure(title: str, means: pd.DataFrame, x: Scale, y: Scale, note: str) -> Figure:
    plot = Plot(x, y, "Run")
    plot.points(by_text(means, "run"))
    margin = 0.5 if x.name == "repeat" else 0.0
    plot.guides([means[x.name].min() - margin, means[x.name].max() + margin], [0, 0])
    if x.name == "repeat" and means["repeat"].max() < 10:  # otherwise the axis would be labelled 1.5, 2.5, …
        numbers = list(range(1, means["repeat"].max() + 1))
        view = plot.view()
        view["layout"]["xaxis"] |= {"tickvals": numbers, "ticktext": list(map(str, numbers))}
        return Figure(title, {(): view}, note)
    return Figure(title, views({(): plot}), note)


def _drift_blocks(means: pd.DataFrame, dates: Mapping[str, str], scale: Scale, y: Scale) -> list[Block]:
    when = pd.to_datetime(means["run"].map(dict(dates)), format="ISO8601", utc=True)
    days = (when - when.min()) / pd.Timedelta(days=1)
    if when.isna().all():
        return [Notice("The runs have no dates, so drift is not checked. A run's own .toml file can give its date.")]
    if not (days.groupby(means["repeat"]).max() - days.groupby(means["repeat"]).min()).max() >= _LEAST_DAYS:
        return [Notice("No condition was repeated on another day, so drift is not checked.")]
    x = Scale("days", f"Days after {when.min():%Y-%m-%d}")
    undated = means["run"][when.isna()].unique().tolist()
    note = f"Runs without a date are left out: {listed(undated)}." if undated else ""
    figure = _figure(f"Repeats of {scale.noun}, by date", means.assign(days=days), x, y, note)
    if (found := repeats.drift(means, means["y"], days)) is None:
        return [figure, Notice("Too few runs have different dates to tell a drift from scatter.")]
    slope, error = (plain(float(y.difference(value)), 2) for value in (found.slope, found.standard_error))
    rate = f"{y.with_unit(slope)} a day, with a standard error of {y.with_unit(error)}"
    if found.is_significant:
        return [figure, Notice(f"{scale.label} drifts with the date, by {rate}.", "warning")]
    return [figure, Notice(f"{scale.label} shows no significant drift with the date: {rate}.")]


def _table(
    plot_data: PlotData,
    rows: pd.DataFrame,
    conditions: Sequence[str],
    means: pd.DataFrame,
    found: pd.DataFrame,
    scale: Scale,
) -> HtmlTable:
    note = f"These are the first {_MOST_ROWS:,} of {len(found):,} conditions." if len(found) > _MOST_ROWS else ""
    found = found.iloc[:_MOST_ROWS]
    statistics = {name: "mean" if is_quantity(rows, name) else "first" for name in conditions}
    settings = rows.groupby("repeat").agg({"run": "size"} | statistics).loc[found.index]
    ratios = (found["spread"] / found["u"]).to_numpy()
    is_clear = repeats.exceeds_chance(ratios, found["runs"].to_numpy() - 1)
    verdicts = [
        "" if np.isnan(ratio) else "clearly larger" if clear else "larger" if ratio > 1 else "smaller"
        for ratio, clear in zip(ratios, is_clear, strict=True)
    ]
    runs = means.groupby("repeat")["run"].agg(list).loc[found.index]
    return HtmlTable(
        f"Spread of {scale.noun}, by condition",
        [
            HtmlColumn("Number", [str(number) for number in found.index]),
            *columns(settings, conditions, plot_data.display),
            HtmlColumn("Mean", [plain(mean, 4) for mean in scale(found["mean"])], scale.unit),
            HtmlColumn("Spread", [plain(size, 2) for size in scale.difference(found["spread"])], scale.unit),
            HtmlColumn("Standard uncertainty", [plain(size, 2) for size in scale.difference(found["u"])], scale.unit),
            text_column("The spread is", verdicts),
            HtmlColumn("Runs", [listed(names) for names in runs], kind="prose"),
        ],
        f"“Clearly larger” is more than chance explains, at the {100 * repeats.SIGNIFICANCE:g} % level. {note}".strip(),
        folded=True,
    )
