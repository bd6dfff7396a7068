"""The uncertainty budgets in a run's report."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pipeline.report.display import Display, Scale
from pipeline.report.page import Block, Figure, HtmlColumn, HtmlTable, Notice, prose_column, text_column
from pipeline.report.rounding import MISSING, percent, plain, with_uncertainty
from pipeline.report.style import BLUE, ORANGE, axis, bar_names, layout, literal
from schemas.frames import Columns, columns_of, is_among
from schemas.results import Result

_MOST_BARS = 16  # of a chart
_LEAST_SHARE = 5e-4  # of the variance; a smaller one would be printed as 0.0 %
_MAX_LISTED = 100  # points in the table; the chart has all
_BAR_HEIGHT = 26  # pixels
_NOT_SHOWN = ("run", "sensor", "unit")
_KINDS = {"systematic": ("Systematic: the same at every point", BLUE), "random": ("Random", ORANGE)}

# A source's name, kind, contribution and share of the variance
Term = tuple[str, str, float, float]


def budget_blocks(result: Result, quantities: Sequence[str], display: Display) -> list[Block]:
    """Show the budgets of the main `quantities`: a chart with a menu of all points, and a table that sums them up."""
    blocks: list[Block] = []
    if unstated := result.record.unstated:
        text = f"No accuracy is stated for {', '.join(unstated)}, so the uncertainties leave out those errors."
        blocks.append(Notice(text, "warning"))
    if "uncertainty" not in result.tables or "budget" not in result.tables:
        return blocks
    points = columns_of(result.tables["points"])
    numbers, scored = points["point"].tolist(), points["point"][points["scored"]].tolist()
    shown = numbers if len(numbers) <= _MAX_LISTED else (scored or numbers)[:_MAX_LISTED]
    totals = _of_whole_points(result.tables["uncertainty"], shown, quantities, "standard_uncertainty")
    terms = _terms(_of_whole_points(result.tables["budget"], numbers, quantities, "share"))
    if not terms:
        return blocks
    note = "The percentages are shares of the variance. The expanded uncertainty covers 95 %."
    if len(shown) < len(numbers):
        note += f" The table lists {len(shown)} of the {len(numbers):,} points; the chart's menu has them all."
    columns = _columns(totals, terms, display) if len(totals["point"]) else []
    return [
        *blocks,
        _figure(terms, numbers, scored, [display[name] for name in quantities]),
        HtmlTable("Expanded uncertainty and largest sources, by point", columns, note, folded=True),
    ]


def _of_whole_points(table: pd.DataFrame, points: Sequence[int], quantities: Sequence[str], positive: str) -> Columns:
    found = columns_of(table)
    rows = np.flatnonzero(is_among(found["quantity"], quantities) & is_among(found["sensor"], [""]))
    rows = rows[np.isin(np.asarray(found["point"][rows], float), points) & (found[positive][rows] > 0)]
    return {name: np.asarray(cells.take(rows)) for name, cells in found.items() if name not in _NOT_SHOWN}


def _terms(budget: Columns) -> dict[tuple[int, str], list[Term]]:
    """Collect the terms of each point and quantity, the largest first."""
    terms: dict[tuple[int, str], list[Term]] = {}
    names = ("point", "quantity", "source", "kind", "contribution", "share")
    rows = zip(*(budget[name].tolist() for name in names), strict=True)
    for point, quantity, source, kind, size, share in sorted(rows, key=lambda row: -row[-1]):
        if share >= _LEAST_SHARE:
            terms.setdefault((point, quantity), []).append((source, kind, abs(size), share))
    return {key: found[:_MOST_BARS] for key, found in terms.items()}


def _figure(
    terms: dict[tuple[int, str], list[Term]], points: Sequence[int], scored: Sequence[int], scales: Sequence[Scale]
) -> Figure:
    """The figure opens at the last scored point. Only its first view is stored in full, to keep the page small."""
    titles = {scale.name: literal(scale.named("Contribution to the standard uncertainty").title) for scale in scales}
    views: dict[tuple[str, ...], dict[str, Any]] = {
        (str(point), scale.label): {"changes": _bars(terms[point, scale.name], scale.factor, titles[scale.name])}
        for point in points
        for scale in scales
        if (point, scale.name) in terms
    }
    keys, rows = list(views), max(map(len, terms.values()))
    style = {"type": "bar", "orientation": "h", "width": 0.7, "hoverinfo": "x"}
    views[keys[0]] |= {
        "data": [{"name": label, "marker": {"color": colour}, **style} for label, colour in _KINDS.values()],
        "layout": layout(
            110 + _BAR_HEIGHT * rows, xaxis=axis(scales[0], mirror=False), yaxis=bar_names([], rows), showlegend=True
        ),
    }
    opening = next(
        (key for scale in scales for point in scored[-1:] if (key := (str(point), scale.label)) in views), ()
    )
    note = f"The chart shows up to {_MOST_BARS} sources, down to {100 * _LEAST_SHARE:g} % of the variance."
    return Figure("Budget of a point", views, note, ("Point", "Quantity"), wide=True, selected=opening)


def _bars(terms: Sequence[Term], factor: float, title: str) -> dict[str, Any]:
    """The parts of the chart that differ between points and quantities."""
    data = {}
    for index, kind in enumerate(_KINDS):
        rows = [row for row, term in enumerate(terms) if term[1] == kind]
        data[index] = {
            "y": rows,
            "x": [float(f"{terms[row][2] * factor:.4g}") for row in rows],
            "text": [f"{percent(terms[row][3])} % of the variance" for row in rows],
        }
    names = {"tickvals": list(range(len(terms))), "ticktext": [literal(f"{term[0]} ") for term in terms]}
    return {"data": data, "layout": {"xaxis": {"title": {"text": title}}, "yaxis": names}}


def _columns(totals: Columns, terms: dict[tuple[int, str], list[Term]], display: Display) -> list[HtmlColumn]:
    scales = {name: display[name] for name in set(totals["quantity"])}
    keys = list(zip(totals["point"].tolist(), totals["quantity"].tolist(), strict=True))
    factor = np.array([scales[name].factor for _, name in keys])
    offset = np.array([scales[name].offset for _, name in keys])
    value, expanded = totals["value"] * factor + offset, totals["expanded_uncertainty"] * factor
    freedom = totals["degrees_of_freedom"].tolist()
    columns = [
        HtmlColumn("Point", [str(point) for point, _ in keys]),
        text_column("Quantity", (scales[name].title for _, name in keys)),
        HtmlColumn("Value ± expanded uncertainty", list(map(with_uncertainty, value.tolist(), expanded.tolist()))),
        HtmlColumn("Coverage factor", [f"{k:.2f}" for k in totals["coverage_factor"]]),
        HtmlColumn("Degrees of freedom", ["> 1000" if degrees > 1000 else plain(degrees, 3) for degrees in freedom]),
    ]
    if "monte_carlo_low" in totals:
        ends = zip(*(totals[f"monte_carlo_{end}"] * factor + offset for end in ("low", "high")), strict=True)
        cells = [f"{plain(low)} to {plain(high)}" if np.isfinite(low) else MISSING for low, high in ends]
        columns.append(HtmlColumn("Monte Carlo 95 % interval", cells))
    sources = (
        "; ".join(f"{source} {100 * share:.0f} %" for source, _, _, share in terms.get(key, [])[:3] if share >= 0.005)
        for key in keys
    )
    return [*columns, prose_column("Largest sources", sources)]
