"""A run as it is being logged. Only its latest holds are reduced again, so an update does not grow with the log."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from pipeline.readers.log import Log
from pipeline.readers.merge import select_rows
from pipeline.reduction.configuration import run_plan
from pipeline.segmentation.moments import rows_between
from pipeline.signals.series import Series
from pipeline.workbench.feeds import Following, Replay
from pipeline.workbench.live_status import LiveStatus, failing_sensors, present_of
from pipeline.workbench.outcome import EditedRun, Outcome, attempt
from pipeline.workspace import Run
from schemas.arrays import Indices
from schemas.errors import DataError, HeatrigError
from schemas.records import Crisis
from schemas.settings.rig_file import overridden

_REVISIONS = count()
_FEW_ROWS = 5_000  # are reduced together however many holds they have
_MOST_ROWS = 20_000  # of longer holds, this many are taken at even steps
_HOLDS_KEPT = 5  # a crisis is judged against the holds before it
_LATEST_ROWS, _LATEST_TIME = 5, 1.0  # s; whichever is longer stands for the present where no hold does
# The run's corrections may name times that have not come yet, and the check would take seconds.
_PROVISIONAL = {"steady": {"windows": []}, "exclude": [], "include": [], "uncertainty": {"monte_carlo": None}}


@dataclass
class _Past:
    """What is kept of the rows before `first_row`."""

    first_row: int = 0
    points: list[pd.DataFrame] = field(default_factory=list)
    crises: list[Crisis] = field(default_factory=list)
    lost_sensors: dict[str, str] = field(default_factory=dict)  # by column, the flag of a fault that lasts


class Live:
    """Once the log has ended, `outcome` is that of `heatrig reduce`; until then, that of the latest holds."""

    def __init__(self, run: Run, replay: Replay | None = None) -> None:
        self.feed = replay or Following()
        self.outcome, self.present, self.points = Outcome(run), LiveStatus(), pd.DataFrame()
        self.is_final, self.revision = False, next(_REVISIONS)
        self._past = _Past()
        self._origin: object = None

    def update(self, run: Run) -> None:
        has_news = self.feed.has_news(run)
        if self.feed.has_ended and (has_news or not self.is_final):
            self.outcome = attempt(run)
            self.points, self.is_final = self.outcome.points, True
            self.present = present_of(self.outcome, self.outcome, [], {})
        elif has_news:
            self.is_final = False
            try:
                self._advance(run)
            except (HeatrigError, OSError) as error:  # as when a new file has only its header
                self.outcome, self.present, self.points = Outcome(run, error=str(error)), LiveStatus(), pd.DataFrame()
        else:
            return
        self.revision = next(_REVISIONS)

    def _advance(self, run: Run) -> None:
        log, count = self.feed.log(run)
        if (origin := (self.feed.beginnings, run.settings)) != self._origin or count <= self._past.first_row:
            self._origin, self._past = origin, _Past()
        past = self._past
        rows = _taken(log, past.first_row, count)
        self.outcome = latest = recent = self._reduce(run, log, rows, {})
        if recent.converted and recent.converted.plan.rig.rows == "samples" and not _ends_in_a_point(recent):
            window = _latest_window(recent, recent.converted.series)
            latest = self._reduce(run, log, rows, {"steady": {"windows": [window]}})
        if recent.error and not latest.error:  # no hold has given a point yet
            self.outcome = replace(latest, points=pd.DataFrame())
        self.present = present_of(self.outcome, latest, past.crises, past.lost_sensors)
        points = pd.concat([*past.points, recent.points], ignore_index=True)
        self.points = points.assign(point=np.arange(1, len(points) + 1))
        if len(points):  # it is too early to say so
            self.points["flags"] = points["flags"].str.replace(r"(^|;)no_crisis\b", "", regex=True).str.lstrip(";")
        if count - past.first_row > _FEW_ROWS and "window_start" in recent.points:
            self._leave_behind(recent, log)

    def _reduce(self, run: Run, log: Log, rows: Indices, more: dict[str, Any]) -> Outcome:
        part = select_rows(log, rows)
        if log.time is not None:
            part.time, part.start = log.time[rows], log.start
        marked = [{"column": column} for column in self._past.lost_sensors]
        for written, bad in zip(run.settings.get("bad_sensor", []), run_plan(run).rig.bad_sensor, strict=True):
            with suppress(DataError):  # its stretch is past, or still to come
                if part.time is not None:
                    rows_between(Series(part.time, [], part.start), bad.start, bad.end, "")
                marked.append(written)
        own = overridden(overridden(run.overrides(), _PROVISIONAL), {**more, "bad_sensor": marked})
        return attempt(EditedRun(run.campaign, run.log, own, part=run.part), lambda _: part)

    def _leave_behind(self, recent: Outcome, log: Log) -> None:
        """Never on a dry wall, which would then pass for the usual one."""
        points, past = recent.points, self._past
        holds = [stretch for stretch in recent.timeline if stretch.points][: 1 - _HOLDS_KEPT]
        wet = [hold for hold in holds[1:] if "after_crisis" not in points["flags"].iloc[hold.points[0] - 1]]
        if not wet or log.time is None:
            return
        start = wet[-1].start
        past.first_row = int(np.searchsorted(log.time, start))
        past.points = [pd.concat([*past.points, points[points["point"] < wet[-1].points[0]]])]
        past.crises += [crisis for crisis in recent.crises if crisis.time < start]
        failing = failing_sensors(recent)
        past.lost_sensors |= {column: code for column, code in failing.items() if code in ("jumped", "unreliable")}


def _taken(log: Log, first: int, stop: int) -> Indices:
    """The last row is always among them, and so are enough readings of an instrument that is slower than the rest."""
    step = 1 if log.time is None else -(-(stop - first) // _MOST_ROWS)
    rows = [np.arange(stop - 1, first - 1, -step)[::-1]]
    for channel in log.channels if step > 1 else []:
        if np.isnan(channel.values[stop - _FEW_ROWS : stop]).mean() > 0.4:
            read = first + np.flatnonzero(~np.isnan(channel.values[first:stop]))
            rows.append(read[:: -(1 + len(read) // _FEW_ROWS)])
    return np.unique(np.concatenate(rows))


def _ends_in_a_point(outcome: Outcome) -> bool:
    return bool(outcome.timeline and outcome.timeline[-1].points)


def _latest_window(outcome: Outcome, series: Series) -> dict[str, float]:
    time, timeline = series.time, outcome.timeline
    start = min(time[-_LATEST_ROWS:][0], time[-1] - _LATEST_TIME)
    return {"start": float(max(start, timeline[-1].start if timeline else time[0])), "end": float(time[-1])}
