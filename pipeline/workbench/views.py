"""Turn runs, reviews and live logs into the data that the page shows. Numbers are formatted as in the reports."""

from dataclasses import asdict, replace
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from pipeline.reduction.configuration import campaign_rig
from pipeline.report.display import Scale
from pipeline.report.layout import ReportLayout
from pipeline.report.rounding import plain
from pipeline.report.tables import columns, further_results, quantities_of
from pipeline.segmentation.moments import rows_between
from pipeline.workbench.corrections import CHOICES, WINDOWS
from pipeline.workbench.figures import curve_axes
from pipeline.workbench.live import Live
from pipeline.workbench.margin import margin_of
from pipeline.workbench.matching import successors
from pipeline.workbench.open_workspace import OpenWorkspace
from pipeline.workbench.outcome import Outcome
from pipeline.workbench.review import Review
from pipeline.workbench.review_reasons import RunSummary, reasons_of
from pipeline.workbench.toml_lists import listed
from schemas.errors import ConfigError
from schemas.vocabulary import UNSOUND, describe_flag, flag_codes, split_flags

View = dict[str, Any]
Point = dict[Any, Any]  # a row of a table of points

_MOST_POINTS = 2000  # a longer table makes the page slow
_READINGS_SHOWN = 3  # more do not fit on the card in type that can be read from the rig
_ROUNDING = 1e-9  # a smaller relative change of a number is no change
_NEGLIGIBLE = 0.01  # standard uncertainties; the size of a smaller change is not shown
_STATES = ("growing", "failed", "doubtful", "pending", "sound")  # in the order of the list of runs
_LISTS = {"exclude": "Excluded", "include": "Scored anyway", "bad_sensor": "Bad sensor"}


def runs_view(workspace: OpenWorkspace) -> View:
    """The list of runs, with the most important first."""
    unsaved, ranked = workspace.unsaved().values(), []
    for entry in workspace.listing():
        summary = entry.summary or RunSummary()
        is_unsaved = (entry.campaign, entry.run) in unsaved
        reasons = [summary.error] if summary.error else [reason.text for reason in summary.reasons]
        reasons = ["This run has changes that are not saved."] * is_unsaved + reasons
        state = "pending" if not entry.summary else "failed" if summary.error else "doubtful" if reasons else "sound"
        state = "growing" if entry.is_growing else state
        row = {
            "campaign": entry.campaign,
            "run": entry.run,
            "state": state,
            "points": len(summary.points) if entry.summary else None,
            "reasons": [workspace.shortened(reason) for reason in reasons],
        }
        ranked.append(((_STATES.index(state), not is_unsaved, summary.rank), row))
    return {"workspace": workspace.workspace.name, "runs": [row for _, row in sorted(ranked, key=itemgetter(0))]}


def _log_view(outcome: Outcome) -> View:
    converted = outcome.converted
    view = {
        "error": outcome.error.replace(str(outcome.run.log.parent / "_")[:-1], ""),
        "timeline": outcome.timeline,
        "crises": outcome.crises,
    }
    if converted is None:
        return view
    rig, experiment, series = converted.plan.rig, converted.plan.experiment, converted.series
    correlations = campaign_rig(outcome.run.campaign).correlation
    uses_critical = bool(experiment.regimes) or any(entry.on == "critical" for entry in correlations)
    return view | {
        "summary": " · ".join(filter(None, (outcome.layout.title, converted.setup.fluid.name))),
        "simulated": rig.simulated,
        "span": [series.time[0], series.time[-1]] if rig.timed else None,
        "interval": np.ptp(series.time) / max(len(series.time) - 1, 1),
        "has_windows": rig.rows == "samples",
        "has_critical": uses_critical and "is_critical" in experiment.switches and "is_critical" not in rig.inputs,
        "sensors": list(dict.fromkeys(trace.sensor.column for trace in series.traces if trace.sensor.column)),
    }


def _movement(scale: Scale, before: Point, after: Point) -> str:
    """How far a number has moved, in its unit and in its earlier standard uncertainty, as in `heatrig diff`."""
    old, new = (float(point.get(scale.name, np.nan)) for point in (before, after))
    if np.isnan(old) or np.isnan(new):
        return "" if np.isnan(old) == np.isnan(new) else "new" if np.isnan(old) else f"was {plain(float(scale(old)))}"
    if abs(new - old) <= _ROUNDING * abs(old):
        return ""
    uncertainty = before.get(f"u_{scale.name}", 0)
    change = "+−"[new < old] + plain(abs(float(scale.difference(new - old))), 2)
    if not uncertainty > 0:
        return change
    ratio = abs(new - old) / uncertainty
    return f"{change} ({plain(ratio, 2)} u)" if ratio >= _NEGLIGIBLE else f"under {_NEGLIGIBLE} u"


def _news(before: Point | None, after: Point) -> str:
    if before is None:
        return "new"
    return "" if before["scored"] == after["scored"] else "now scored" if after["scored"] else "no longer scored"


def _column_names(layout: ReportLayout, points: pd.DataFrame) -> list[str]:
    names, quantities = (*layout.results, *further_results(points), *layout.conditions), quantities_of(points)
    return [name for name in dict.fromkeys(names) if name in quantities]


def _points_view(outcome: Outcome, points: pd.DataFrame, saved: pd.DataFrame | None = None) -> View:
    """The table of points. With `saved`, it also shows how far each number has moved from the saved points."""
    display, total = outcome.display, len(points)
    if points.empty:
        return {"columns": [], "points": [], "gone": [], "total": 0}
    later = {} if saved is None else successors(saved, points)
    records = [] if saved is None else saved.to_dict("records")
    earlier, points = {new: records[old - 1] for old, new in later.items()}, points.head(_MOST_POINTS)
    names = _column_names(outcome.layout, points)
    shown = {name: found[0] for name in names if (found := columns(points, [name], display))}
    axes, rows = curve_axes(outcome), []
    for row, point in enumerate(points.to_dict("records")):
        before = earlier.get(row + 1)
        flags = split_flags(point["flags"])
        rows.append(
            {
                "number": row + 1,
                "start": point.get("window_start"),
                "end": point.get("window_end"),
                "scored": point["scored"],
                "critical": point.get("is_critical", False),
                "codes": list(dict.fromkeys(flag.partition(":")[0] for flag in flags)),
                "is_unsound": any(flag.partition(":")[0] in UNSOUND for flag in flags),
                "flags": list(map(describe_flag, flags)),
                "cells": [column.cells[row] for column in shown.values()],
                "moved": [_movement(display[name], before, point) for name in shown] if before is not None else [],
                "news": "" if saved is None else _news(before, point),
                "at": axes and [scale(point[scale.name]) for scale in axes],
            }
        )
    return {
        "columns": [{"label": column.label, "unit": column.unit} for column in shown.values()],
        "points": rows,
        "gone": [] if saved is None else [number for number in range(1, len(saved) + 1) if number not in later],
        "total": total,
    }


def _corrections_view(outcome: Outcome) -> list[View]:
    """List the corrections from the unchecked settings, so that one that makes the run fail can be taken back."""
    try:
        settings = outcome.run.settings
    except ConfigError:
        return []
    found: list[View] = []
    if windows := listed(settings, WINDOWS):
        subject = "Windows and critical point" if any("critical" in window for window in windows) else "Windows"
        found.append({"words": f"{subject} set by hand", "edit": {"action": "automatic"}})
    for key in (*CHOICES, "bad_sensor"):
        for index, entry in enumerate(listed(settings, key) or []):
            place = {"column": "", "point": "point ", "time": "at ", "start": "from ", "end": "to "}
            words = [_LISTS[key], *(f"{word}{entry[name]}" for name, word in place.items() if name in entry)]
            words += ["(no point lies there now)"] if key in CHOICES and _names_no_point(outcome, key, index) else []
            reason = f": {entry['reason']}" if entry.get("reason") else ""
            found.append({"words": " ".join(words) + reason, "edit": {"action": "drop", "key": key, "index": index}})
    return found


def _names_no_point(outcome: Outcome, key: str, index: int) -> bool:
    if outcome.converted is None or "window_start" not in outcome.points:
        return False
    choice, series, points = getattr(outcome.converted.plan.rig, key)[index], outcome.converted.series, outcome.points
    if choice.point is not None or choice.time is not None:
        return False
    first, stop = rows_between(series, choice.start, choice.end, key)
    return not ((points["window_start"] <= series.time[stop - 1]) & (points["window_end"] >= series.time[first])).any()


def _reasons_view(outcome: Outcome) -> list[View]:
    traces = outcome.converted.series.traces if outcome.converted else []
    return [
        {"text": reason.text, "points": reason.points, "quantities": reason.quantities(traces)}
        for reason in reasons_of(outcome)
    ]


def review_view(review: Review) -> View:
    outcome, saved = review.outcome, review.saved_points
    return {
        **_log_view(outcome),
        **_points_view(outcome, outcome.points, saved if review.is_unsaved else None),
        "reasons": _reasons_view(outcome),
        "corrections": _corrections_view(outcome),
        "revision": review.revision,
        "can_undo": review.can_step(-1),
        "can_redo": review.can_step(1),
        "is_unsaved": review.is_unsaved,
        "file": review.file.path.name,
        "difference": review.difference(),
    }


def _readings_view(outcome: Outcome, point: pd.DataFrame) -> list[View]:
    """The numbers on the card of the present point. Those of the campaign's curve come first."""
    on_curve = [axis.name for axis in reversed(curve_axes(replace(outcome, points=point)) or ())]
    names = [*on_curve, *_column_names(replace(outcome, points=point).layout, point)]
    shown = columns(point, names, outcome.display)[:_READINGS_SHOWN] if len(point) else []
    return [{"label": column.label, "unit": column.unit, "value": column.cells[0]} for column in shown]


def _margin_view(live: Live, model: str) -> View | None:
    outcome, status = live.outcome, live.status
    if not outcome.converted or not (margin := margin_of(outcome.run.campaign, status.point, model)):
        return None
    cautions = [margin.caution]
    if status.is_wall_dry or any("after_crisis" in flag_codes(cell) for cell in status.point.get("flags", [])):
        margin.share, cautions = np.nan, ["There is no margin while the wall may be dry."]
    elif status.jumped:
        cautions.append(f"The jump of {', '.join(status.jumped)} is not counted yet.")
    if outcome.converted.plan.rig.rows == "transient":
        cautions.append("A transient is not watched for a crisis.")
    elif not outcome.converted.plan.rig.crisis.detect:
        cautions.append("This run's settings turn the detection of a crisis off.")
    critical = outcome.display["heat_flux"].text(margin.critical) if np.isfinite(margin.critical) else ""
    return asdict(margin) | {"critical": critical, "caution": " ".join(filter(None, cautions))}


def live_view(live: Live, model: str) -> View:
    return {
        **_log_view(live.outcome),
        **_points_view(live.outcome, live.points),
        "status": {name: value for name, value in vars(live.status).items() if name != "point"},
        "readings": _readings_view(live.outcome, live.status.point),
        "margin": _margin_view(live, model),
        "is_final": live.is_final,
        "speed": live.feed.speed,
        "revision": live.revision,
    }
