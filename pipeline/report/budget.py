"""Where a run's uncertainties come from."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.report.display import Display
from pipeline.report.page import Block, Figure, HtmlColumn, HtmlTable, Notice, prose_column, text_column
from pipeline.report.rounding import MISSING, percent, plain, with_uncertainty
from pipeline.report.style import BLUE, ORANGE, axis, bar_names, layout
from schemas.frames import Columns, columns_of, is_among
from schemas.results import Result

_LARGEST = 6
_MAX_POINTS = 100
_NOT_SHOWN = ("run", "sensor", "unit")
_KINDS = {"systematic": ("Systematic: the same at every point", BLUE), "random": ("Random", ORANGE)}

# A source's name, kind, contribution and share of the variance
Term = tuple[str, str, float, float]


def budget_blocks(result: Result, quantities: Sequence[str], display: Display) -> list[Block]:
    """The budgets of the main `quantities`: a table for all points, and a chart for the last scored point."""
    blocks: list[Block] = []
    if unstated := result.record.unstated:
        text = f"No accuracy is stated for {', '.join(unstated)}, so the uncertainties leave out those errors."
        blocks.append(Notice(text, "warning"))
    if "uncertainty" not in result.tables or "budget" not in result.tables:
        return blocks
    points = columns_of(result.tables["points"])
    numbers, scored = points["point"].tolist(), points["point"][points["scored"]].tolist()
    shown = numbers if len(numbers) <= _MAX_POINTS else (scored or numbers)[:_MAX_POINTS]
    totals = _of_whole_points(result.tables["uncertainty"], shown, quantities, "standard_uncertainty")
    if not len(totals["point"]):
        return blocks
    terms = _terms(_of_whole_points(result.tables["budget"], shown, quantities, "share"))
    point = next((each for each in reversed(scored) if each in shown), shown[-1])
    charts: dict[tuple[str, ...], dict] = {
        (display[name].label,): _chart(terms[point, name], name, display)
        for name in quantities
        if (point, name) in terms
    }
    note = "Shares are of the variance. The expanded uncertainty covers 95 %."
    if len(shown) < len(numbers):
        note += f" Only {len(shown)} of {len(numbers):,} points are listed; the run's budget file has them all."
    return [
        *blocks,
        Figure(f"Largest contributions at point {point}", charts, menus=("Quantity",), wide=True),
        HtmlTable("Expanded uncertainty and largest sources, by point", _columns(totals, terms, display), note, True),
    ]


def _of_whole_points(table: pd.DataFrame, points: Sequence[int], quantities: Sequence[str], positive: str) -> Columns:
    found = columns_of(table)
    rows = np.flatnonzero(is_among(found["quantity"], quantities) & is_among(found["sensor"], [""]))
    rows = rows[np.isin(np.asarray(found["point"][rows], float), points) & (found[positive][rows] > 0)]
    return {name: np.asarray(cells.take(rows)) for name, cells in found.items() if name not in _NOT_SHOWN}


def _terms(budget: Columns) -> dict[tuple[int, str], list[Term]]:
    """For each point and quantity, its largest terms."""
    terms: dict[tuple[int, str], list[Term]] = {}
    names = ("point", "quantity", "source", "kind", "contribution", "share")
    rows = zip(*(budget[name].tolist() for name in names), strict=True)
    for point, quantity, source, kind, size, share in sorted(rows, key=lambda row: -row[-1]):
        terms.setdefault((point, quantity), []).append((source, kind, abs(size), share))
    return {key: term[:_LARGEST] for key, term in terms.items()}


def _chart(terms: Sequence[Term], name: str, display: Display) -> dict:
    scale = display[name].named("Contribution to the standard uncertainty")
    _, kinds, sizes, shares = map(np.array, zip(*terms, strict=True))
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": label,
            "y": rows.tolist(),
            "x": scale.difference(sizes[rows]).tolist(),
            "text": [f"{percent(share)} % of the variance" for share in shares[rows]],
            "width": 0.7,
            "marker": {"color": colour},
            "hoverinfo": "x",
        }
        for kind, (label, colour) in _KINDS.items()
        if (rows := np.flatnonzero(kinds == kind)).size
    ]
    sources = bar_names([source for source, *_ in terms], _LARGEST)
    return {"data": bars, "layout": layout(270, xaxis=axis(scale, mirror=False), yaxis=sources, showlegend=True)}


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
        HtmlColumn("Degrees of freedom", ["> 1000" if each > 1000 else plain(each, 3) for each in freedom]),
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
