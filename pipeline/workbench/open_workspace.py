"""The list of a workspace's runs, and the state of the runs that are open in a page."""

import os
import time
from collections import deque
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pipeline.store.layout import Store
from pipeline.workbench.feeds import Replay
from pipeline.workbench.files import Stamp, files_of, refuse_outside, stamp
from pipeline.workbench.live import Live
from pipeline.workbench.review import Review
from pipeline.workbench.review_reasons import RunSummary, summary_of
from pipeline.workspace import Campaign, Run, find_campaigns
from schemas.errors import ConfigError, HeatrigError

_LOGS_IN_MEMORY = 2  # logs under review; twice as many can be watched live
_WORK_PER_ANSWER = 0.15  # s spent on summarising runs for one request; the page asks again for the rest
_STILL_GROWING = 20.0  # s for which a run is listed as being logged, after its log last grew

Key = tuple[str, str]


@dataclass
class RunListEntry:
    """A run in the list, or a campaign whose runs cannot be listed."""

    campaign: str
    run: str
    summary: RunSummary | None = None  # None until the run has been summarised
    stamp: Stamp | None = None
    grew_at: float = -_STILL_GROWING

    @property
    def is_growing(self) -> bool:
        return time.monotonic() - self.grew_at < _STILL_GROWING


class OpenWorkspace:
    def __init__(self, workspace: Path) -> None:
        find_campaigns(workspace)
        self.workspace = workspace.resolve()
        self._known_runs: dict[Key, Run] = {}
        self._listed: dict[Key, RunListEntry] = {}
        self._reviews: dict[Key, Review] = {}
        self._recent: deque[Review] = deque()
        self._lives: dict[Key, Live] = {}

    def shortened(self, message: str) -> str:
        """Make the paths in a message relative to the workspace."""
        return message.replace(f"{self.workspace}{os.sep}", "")

    def unsaved(self) -> dict[Path, Key]:
        return {review.file.path: key for key, review in self._reviews.items() if review.is_unsaved}

    def _runs(self, campaign: Campaign) -> list[Run]:
        refuse_outside(self.workspace, campaign.rig_file)
        runs = campaign.runs()
        self._known_runs |= {(campaign.name, run.name): run for run in runs}
        return runs

    def _run(self, campaign: str, name: str) -> Run:
        """Find a run, with its settings as they are now. The names are looked up, and never become part of a path."""
        if (campaign, name) not in self._known_runs:
            for found in find_campaigns(self.workspace):
                if found.name == campaign:
                    self._runs(found)
        if (known := self._known_runs.get((campaign, name))) is None:
            raise ConfigError(f"There is no run {name!r} in a campaign {campaign!r}.")
        run = known.reopened()
        refuse_outside(self.workspace, *files_of(run))
        return run

    def listing(self, beside: Key | None = None) -> list[RunListEntry]:
        """List all runs, or the other runs in the campaign of `beside`. A summary is kept until a file changes."""
        found, deadline = [], time.monotonic() + _WORK_PER_ANSWER
        pending: list[tuple[RunListEntry, Run]] = []
        for campaign in (
            campaign for campaign in find_campaigns(self.workspace) if not beside or campaign.name == beside[0]
        ):
            try:
                runs = self._runs(campaign)
            except (HeatrigError, OSError) as error:
                found.append(RunListEntry(campaign.name, "", RunSummary(error=str(error))))
                continue
            for run in (run for run in runs if (campaign.name, run.name) != beside):
                found.append(listed := self._entry_of(run))
                pending += [(listed, run)] * (listed.summary is None and not listed.is_growing)
        for listed, run in pending:
            try:
                refuse_outside(self.workspace, *files_of(run))
                listed.summary = summary_of(run, Store(self.workspace / "reduced"))
            except Exception as error:  # one run's fault must not hide the others
                listed.summary = RunSummary(error=str(error))
            if time.monotonic() > deadline:
                break
        return found

    def _entry_of(self, run: Run) -> RunListEntry:
        key, now = (run.campaign.name, run.name), stamp(files_of(run))
        listed = self._listed.setdefault(key, RunListEntry(*key))
        if now != listed.stamp:
            if listed.stamp and listed.stamp[0] and now[0] and now[0].size > listed.stamp[0].size:
                listed.grew_at = time.monotonic()
            listed.stamp, listed.summary = now, None
        return listed

    def others(self, campaign: str, name: str) -> tuple[list[pd.DataFrame], bool]:
        """The points of the campaign's other runs, and whether more are to come."""
        others = [entry for entry in self.listing((campaign, name)) if not entry.is_growing]
        return [other.summary.points for other in others if other.summary], not all(other.summary for other in others)

    def review(self, campaign: str, name: str, afresh: bool = False) -> Review:
        run = self._run(campaign, name)
        if (review := self._reviews.get((campaign, name))) is None:
            review = self._reviews[campaign, name] = Review(run)
        elif afresh:
            review.refresh()
        if review in self._recent:
            self._recent.remove(review)
        self._recent.append(review)
        if len(self._recent) > _LOGS_IN_MEMORY:
            self._recent.popleft().release()
        return review

    def live(self, campaign: str, name: str) -> Live:
        run = self._run(campaign, name)
        live = self._lives.pop((campaign, name)) if (campaign, name) in self._lives else Live(run)
        self._lives[campaign, name] = live  # the dictionary is in the order of use
        if len(self._lives) > 2 * _LOGS_IN_MEMORY:
            del self._lives[next(iter(self._lives))]
        return live

    def watch(self, campaign: str, name: str) -> Live:
        """Update a run's live view. A replay stops when the log changes, and the log itself is followed."""
        run, live = self._run(campaign, name), self.live(campaign, name)
        if isinstance(live.feed, Replay) and live.feed.stamp != stamp([run.log]):
            live = self._lives[campaign, name] = Live(run)
        live.update(run)
        return live

    def replay(self, campaign: str, name: str, speed: float) -> None:
        """Start a replay. A speed of zero stops it, and the log itself is followed again."""
        run = self._run(campaign, name)
        self._lives[campaign, name] = Live(run, Replay(run, speed) if speed > 0 else None)
