"""A run's timeline, as a band above its traces and as a table, and the evidence for its boiling crises."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from pipeline.report.display import Scale
from pipeline.report.page import HtmlColumn, HtmlTable
from pipeline.report.style import BLUE, GREEN, GREY, ORANGE, VERMILION, literal
from schemas.records import Crisis, Stretch

Timeline = Sequence[Stretch]
COLUMNS = ["start", "end", "what", "wall", "points", "reason"]
_COLOURS = {"Hold": GREEN, "Ramp": BLUE, "Adjustment": ORANGE, "Dry wall": VERMILION, "Off or paused": GREY}
_MOST_ROWS = 1000


def _kind(stretch: Stretch) -> str:
    if stretch.is_power_off or stretch.what == "pause":
        return "Off or paused"
    return "Dry wall" if stretch.is_wall_dry else stretch.what.capitalize()


def _outcome(stretch: Stretch) -> str:
    numbers = ", ".join(map(str, stretch.points))
    return f"point {numbers}" if numbers else f"no point: {stretch.reason}"


def band(timeline: Timeline, clock: Scale, y_axis: str) -> list[dict[str, Any]]:
    """Draw a bar for each stretch. Hovering over it shows its point, or why it has none."""
    bars = []
    for kind, colour in _COLOURS.items():
        if stretches := [stretch for stretch in timeline if _kind(stretch) == kind]:
            start, end = (clock([getattr(stretch, key) for stretch in stretches]) for key in ("start", "end"))
            words = [", ".join(filter(None, [stretch.what, stretch.wall, _outcome(stretch)])) for stretch in stretches]
            bars.append(
                {
                    "type": "bar",
                    "name": kind,
                    "x": ((start + end) / 2).tolist(),
                    "width": (end - start).tolist(),
                    "y": [1] * len(stretches),
                    "yaxis": y_axis,
                    "marker": {"color": colour, "line": {"color": "white", "width": int(len(timeline) < 200)}},
                    "hovertext": [literal(word) for word in words],
                    "hoverinfo": "text",
                }
            )
    return bars


def timeline_frame(run: str, timeline: Timeline) -> pd.DataFrame:
    rows = [{"run": run, **stretch.model_dump(), "points": " ".join(map(str, stretch.points))} for stretch in timeline]
    return pd.DataFrame(rows, columns=["run", *COLUMNS])


def timeline_table(timeline: Timeline, clock: Scale) -> HtmlTable:
    shown = timeline[:_MOST_ROWS]
    times = [
        HtmlColumn(
            label, [f"{time:.6g}" for time in clock([getattr(stretch, key) for stretch in shown])], unit=clock.unit
        )
        for label, key in (("From", "start"), ("To", "end"))
    ]
    words = [
        HtmlColumn("Controls", [stretch.what for stretch in shown], kind="name"),
        HtmlColumn("Wall", [stretch.wall for stretch in shown], kind="name"),
        HtmlColumn("Outcome", [_outcome(stretch) for stretch in shown], kind="name"),
    ]
    note = f"These are the first {_MOST_ROWS:,} rows; “heatrig reduce --timeline” prints all." * (
        len(shown) < len(timeline)
    )
    return HtmlTable("Timeline, and why a stretch gives no point", times + words if shown else [], note, folded=True)


def evidence_table(crises: Sequence[Crisis], clock: Scale) -> HtmlTable:
    tests = [(crisis.time, test) for crisis in crises for test in crisis.evidence]
    results = {True: "passed", False: "failed", None: "could not be made"}
    columns = [
        HtmlColumn("Crisis at", [f"{time:.6g}" for time in clock([time for time, _ in tests])], unit=clock.unit),
        HtmlColumn("Test", [test.test for _, test in tests], kind="name"),
        HtmlColumn("Result", [results[test.passed] for _, test in tests], kind="name"),
        HtmlColumn("Finding", [test.finding for _, test in tests], kind="prose"),
    ]
    return HtmlTable("Evidence for the boiling crisis", columns if tests else [])
