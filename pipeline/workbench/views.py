"""Runs, reviews and live logs as what the page shows. Numbers are rounded and converted as in the reports."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from pipeline.report.display import Scale
from pipeline.report.rounding import plain
from pipeline.report.tables import columns, further_results, quantities_of
from pipeline.workbench.corrections import CHOICES, WINDOWS
from pipeline.workbench.figures import curve_axes
from pipeline.workbench.live import Live
from pipeline.workbench.margin import critical_models, margin_of
from pipeline.workbench.matching import successors
from pipeline.workbench.open_workspace import OpenWorkspace
from pipeline.workbench.outcome import Outcome
from pipeline.workbench.review import Review
from pipeline.workbench.review_reasons import reasons
from pipeline.workbench.toml_lists import listed
from schemas.errors import ConfigError
from schemas.vocabulary import UNSOUND, describe_flag, split_flags

View = dict[str, Any]
Point = dict[Any, Any]  # a row of a table of points

_MOST_POINTS = 2000
_ROUNDING = 1e-9
_NEGLIGIBLE = 0.01  # standard uncertainties
_LISTS = {"exclude": "Excluded", "include": "Scored anyway", "bad_sensor": "Bad sensor"}


def runs_view(desk: OpenWorkspace) -> View:
    unsaved, rows = desk.unsaved().values(), []
    for each in desk.listing():
        summary = each.summary
        said = [summary.error] if summary and summary.error else summary.reasons if summary else []
        said = ["It has changes that are not saved."] * ((each.campaign, each.run) in unsaved) + said
        state = "pending" if not summary else "failed" if summary.error else "doubtful" if said else "sound"
        rows.append(
            {
                "campaign": each.campaign,
                "run": each.run,
                "state": "growing" if each.is_growing else state,
                "points": len(summary.points) if summary else None,
                "reasons": [desk.shortened(reason) for reason in said],
            }
        )
    order = ["growing", "failed", "doubtful", "pending", "sound"]
    return {"workspace": desk.workspace.name, "runs": sorted(rows, key=lambda row: order.index(row["state"]))}


def _log_view(outcome: Outcome) -> View:
    converted = outcome.converted
    view = {
        "error": outcome.error.replace(str(outcome.run.log.parent / "_")[:-1], ""),
        "timeline": outcome.timeline,
        "crises": outcome.crises,
    }
    if converted is None:
        return view
    rig, series = converted.plan.rig, converted.series
    return view | {
        "summary": f"{outcome.kind.title} · {converted.setup.fluid.name}",
        "simulated": rig.simulated,
        "span": [series.time[0], series.time[-1]] if rig.timed else None,
        "interval": np.ptp(series.time) / max(len(series.time) - 1, 1),
        "has_windows": rig.rows == "samples",
        "has_critical": "is_critical" in converted.plan.experiment.switches and "is_critical" not in rig.inputs,
        "sensors": list(dict.fromkeys(trace.sensor.column for trace in series.traces if trace.sensor.column)),
    }


def _movement(scale: Scale, before: Point, after: Point) -> str:
    """In the column's unit, and in the earlier standard uncertainties, as `heatrig diff` has it."""
    old, new = (float(each.get(scale.name, np.nan)) for each in (before, after))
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


def _points_view(outcome: Outcome, points: pd.DataFrame, saved: pd.DataFrame | None = None) -> View:
    """With how far each number has moved from the `saved` points, if those differ."""
    kind, display, total = outcome.kind, outcome.display, len(points)
    if points.empty:
        return {"columns": [], "points": [], "gone": [], "total": 0}
    later = {} if saved is None else successors(saved, points)
    records = [] if saved is None else saved.to_dict("records")
    earlier, points = {new: records[old - 1] for old, new in later.items()}, points.head(_MOST_POINTS)
    names = [name for name in (*kind.results, *further_results(points), *kind.conditions) if name in points]
    names = [name for name in dict.fromkeys(names) if name in quantities_of(points)]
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
        "columns": [{"label": each.label, "unit": each.unit} for each in shown.values()],
        "points": rows,
        "gone": [] if saved is None else [number for number in range(1, len(saved) + 1) if number not in later],
        "total": total,
    }


def _corrections_view(outcome: Outcome) -> list[View]:
    """From the settings as they are written, so that one that makes the run fail can be taken back."""
    try:
        settings = outcome.run.settings
    except ConfigError:
        return []
    found: list[View] = []
    if listed(settings, WINDOWS):
        found.append({"words": "Windows set by hand", "edit": {"action": "automatic"}})
    for key in (*CHOICES, "bad_sensor"):
        for index, entry in enumerate(listed(settings, key) or []):
            place = {"column": "", "point": "point ", "time": "at ", "start": "from ", "end": "to "}
            words = [_LISTS[key], *(f"{word}{entry[name]}" for name, word in place.items() if name in entry)]
            reason = f": {entry['reason']}" if entry.get("reason") else ""
            found.append({"words": " ".join(words) + reason, "edit": {"action": "drop", "key": key, "index": index}})
    return found


def review_view(review: Review) -> View:
    outcome, saved = review.outcome, review.saved_points
    return {
        **_log_view(outcome),
        **_points_view(outcome, outcome.points, saved if review.is_unsaved else None),
        "reasons": reasons(outcome.points, outcome.diagnostics),
        "corrections": _corrections_view(outcome),
        "revision": review.revision,
        "can_undo": review.can_step(-1),
        "can_redo": review.can_step(1),
        "is_unsaved": review.is_unsaved,
        "file": review.file.path.name,
        "difference": review.difference(),
    }


def live_view(live: Live, model: str) -> View:
    outcome, present = live.outcome, live.present
    view = {
        **_log_view(outcome),
        **_points_view(outcome, live.points),
        "present": {name: value for name, value in vars(present).items() if name != "point"},
        "point": _points_view(outcome, present.point),
        "is_final": live.is_final,
        "speed": live.feed.speed,
        "revision": live.revision,
    }
    if outcome.converted and (margin := margin_of(outcome.run.campaign, present.point, model)):
        critical = outcome.display["heat_flux"].text(margin.critical) if np.isfinite(margin.critical) else ""
        view["margin"] = asdict(margin) | {"critical": critical, "models": critical_models(outcome.run.campaign)}
    return view
