"""A run while it is being logged. Only its latest holds are reduced again, so a long log does not slow an update."""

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
from pipeline.workbench.live_status import LiveStatus, status_of
from pipeline.workbench.outcome import EditedRun, Outcome, attempt
from pipeline.workbench.sensor_status import failing_sensors
from pipeline.workspace import Run
from schemas.arrays import Indices
from schemas.errors import DataError, HeatrigError
from schemas.records import Crisis
from schemas.settings.rig_file import overridden

_REVISIONS = count()
_FEW_ROWS = 5_000  # up to this many rows are reduced together, however many holds they have
_MOST_ROWS = 20_000  # if the latest holds have more rows, this many are taken at even steps
_HOLDS_KEPT = 5  # a crisis is judged against the holds before it
# Unless the rig is steady, the present readings are the mean of the last rows or of the last seconds, if that is more.
_LATEST_ROWS, _LATEST_TIME = 5, 1.0
_MOSTLY_EMPTY = 0.4  # share of empty cells that marks an instrument as slower than the others
# The run's corrections may name times that have not come yet, and the Monte Carlo check would take seconds.
_PROVISIONAL = {"steady": {"windows": []}, "exclude": [], "include": [], "uncertainty": {"monte_carlo": None}}


@dataclass
class _Past:
    """What is kept of the rows before `first_row`, which are not reduced again."""

    first_row: int = 0
    points: list[pd.DataFrame] = field(default_factory=list)
    crises: list[Crisis] = field(default_factory=list)
    lost_sensors: dict[str, str] = field(default_factory=dict)  # for each column with a lasting fault, its flag


class Live:
    """`status` always describes the last rows. `outcome` and `points` are provisional unless `is_final`.

    While no rows come, they are those of `heatrig reduce`, if the log can be reduced as it stands.
    """

    def __init__(self, run: Run, replay: Replay | None = None) -> None:
        self.feed = replay or Following()
        self.outcome, self.status, self.points = Outcome(run), LiveStatus(), pd.DataFrame()
        self.is_final, self.revision = False, next(_REVISIONS)
        self._is_whole_log_tried = False
        self._past = _Past()
        self._origin: object = None

    def update(self, run: Run) -> None:
        if self.feed.has_news(run):
            self.is_final, self._is_whole_log_tried, self.revision = False, False, next(_REVISIONS)
            try:
                self._advance(run)
            except Exception as error:  # whatever the fault, an earlier status must not pass for the present one
                self.outcome, self.status, self.points = Outcome(run, error=str(error)), LiveStatus(), pd.DataFrame()
                if not isinstance(error, HeatrigError | OSError):  # these are usual, as when a file has only its header
                    raise
        if self.feed.has_ended and not self._is_whole_log_tried:
            self._is_whole_log_tried, self.revision = True, next(_REVISIONS)
            self._reduce_whole_log(run)

    def _reduce_whole_log(self, run: Run) -> None:
        """An error is not shown, because the logger may only have paused, and the rest of the log may cure it."""
        if not (whole := attempt(run)).error:
            self.outcome, self.points, self.is_final = whole, _without_verdict(whole.points), True
            self.status.crises = whole.crises or self.status.crises

    def _advance(self, run: Run) -> None:
        log, count = self.feed.log(run)
        if (origin := (self.feed.beginnings, run.settings)) != self._origin or count <= self._past.first_row:
            self._origin, self._past = origin, _Past()
        past = self._past
        rows = _rows_to_reduce(log, past.first_row, count)
        self.outcome = recent = self._reduce(run, log, rows, {})
        self.status = status_of(recent, past.crises, past.lost_sensors)
        if recent.converted and recent.converted.plan.rig.rows == "samples" and self.status.state != "steady":
            window = _latest_window(recent, recent.converted.series)
            latest = self._reduce(run, log, rows, {"steady": {"windows": [window]}})
            if recent.error and not latest.error:  # no hold has given a point yet
                timeline = [stretch.model_copy(update={"points": []}) for stretch in latest.timeline]
                self.outcome = replace(latest, points=pd.DataFrame(), timeline=timeline)
                self.status = status_of(self.outcome, past.crises, past.lost_sensors)
            self.status.point = latest.points.tail(1)
        points = pd.concat([*past.points, recent.points], ignore_index=True)
        self.points = _without_verdict(points.assign(point=np.arange(1, len(points) + 1)))
        if count - past.first_row > _FEW_ROWS and "window_start" in recent.points:
            self._leave_behind(recent, log)

    def _reduce(self, run: Run, log: Log, rows: Indices, more: dict[str, Any]) -> Outcome:
        part = select_rows(log, rows)
        if log.time is not None:
            part.time, part.start = log.time[rows], log.start
        marked = [{"column": column} for column in self._past.lost_sensors]
        for written, bad in zip(run.settings.get("bad_sensor", []), run_plan(run).rig.bad_sensor, strict=True):
            with suppress(DataError):  # the marked stretch lies outside these rows
                if part.time is not None:
                    rows_between(Series(part.time, [], part.start), bad.start, bad.end, "")
                marked.append(written)
        own = overridden(overridden(run.overrides(), _PROVISIONAL), {**more, "bad_sensor": marked})
        return attempt(EditedRun(run.campaign, run.log, own, part=run.part), lambda _: part)

    def _leave_behind(self, recent: Outcome, log: Log) -> None:
        """Move the older holds to the past. The kept rows never start on a dry wall, which would then seem normal."""
        points, past = recent.points, self._past
        holds = [stretch for stretch in recent.timeline if stretch.points][: 1 - _HOLDS_KEPT]
        wet = [hold for hold in holds[1:] if "after_crisis" not in points["flags"].iloc[hold.points[0] - 1]]
        if not wet or log.time is None or recent.converted is None:
            return
        start = wet[-1].start
        past.first_row = int(np.searchsorted(log.time, start))
        past.points = [pd.concat([*past.points, points[points["point"] < wet[-1].points[0]]])]
        past.crises += [crisis for crisis in recent.crises if crisis.time < start]
        failing = failing_sensors(recent.converted)
        past.lost_sensors |= {column: code for column, code in failing.items() if code in ("jumped", "unreliable")}


def _rows_to_reduce(log: Log, first: int, stop: int) -> Indices:
    """Thin the rows evenly. Always keep the last row, and enough readings of an instrument that is slower."""
    step = 1 if log.time is None else -(-(stop - first) // _MOST_ROWS)
    rows = [np.arange(stop - 1, first - 1, -step)[::-1]]
    for channel in log.channels if step > 1 else []:
        if np.isnan(channel.values[stop - _FEW_ROWS : stop]).mean() > _MOSTLY_EMPTY:
            read = first + np.flatnonzero(~np.isnan(channel.values[first:stop]))
            rows.append(read[:: -(1 + len(read) // _FEW_ROWS)])
    return np.unique(np.concatenate(rows))


def _without_verdict(points: pd.DataFrame) -> pd.DataFrame:
    """Drop the flag that says that the run had no crisis, since the run may go on."""
    if points.empty:
        return points
    return points.assign(flags=points["flags"].str.replace(r"(^|;)no_crisis\b", "", regex=True).str.lstrip(";"))


def _latest_window(outcome: Outcome, series: Series) -> dict[str, float]:
    time, timeline = series.time, outcome.timeline
    start = min(time[-_LATEST_ROWS:][0], time[-1] - _LATEST_TIME)
    return {"start": float(max(start, timeline[-1].start if timeline else time[0])), "end": float(time[-1])}
