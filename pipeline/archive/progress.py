"""Reporting how far an update has come."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pipeline.archive.staleness import CampaignState, RunState

# Rough costs, in units of the time that one short log takes.
_BYTES_PER_UNIT = 5e6
_CAMPAIGN_UNITS = 10
_CAMPAIGN_UNITS_PER_RUN = 0.15
_MILESTONES_PER_CAMPAIGN = 20


@dataclass(frozen=True)
class Step:
    """Something that an update has begun or finished."""

    text: str
    done: float  # the fraction of the update that is finished
    is_milestone: bool  # whether it is worth a line where there is no progress bar


Progress = Callable[[str], None]  # shows a message
Bar = Callable[[str, float], None]  # shows a step's text and fraction


def log_size(log: Path) -> int:
    try:
        return log.stat().st_size
    except OSError:
        return 0  # the reduction of the run reports the error


def _tables_cost(state: CampaignState) -> float:
    return _CAMPAIGN_UNITS + _CAMPAIGN_UNITS_PER_RUN * len(state.runs)


class ProgressReporter:
    """Turns finished work into steps. Campaigns may report to it from several threads."""

    def __init__(self, due: list[CampaignState], on_step: Callable[[Step], None]) -> None:
        self._on_step = on_step
        runs = [run.run for state in due for run in state.runs if run.is_due]
        self._costs = {run: 1 + log_size(run.log) / _BYTES_PER_UNIT for run in runs}
        self._total = sum(self._costs.values()) + sum(map(_tables_cost, due))
        self._done = 0.0
        self._lock = threading.Lock()

    def _advance(self, cost: float, text: str, is_milestone: bool) -> None:
        with self._lock:
            self._done += cost
            self._on_step(Step(text, min(1, self._done / (self._total or 1)), is_milestone))

    def run_done(self, state: RunState, count: int, total: int) -> None:
        text = f"{state.run.campaign.name}: run {count} of {total}, {state.run.name}"
        is_milestone = count % math.ceil(total / _MILESTONES_PER_CAMPAIGN) == 0 or count == total
        self._advance(self._costs.get(state.run, 0), text, is_milestone)

    def tables_begun(self, state: CampaignState) -> None:
        self._advance(0, f"{state.campaign.name}: comparing, fitting and reporting", True)

    def campaign_done(self, state: CampaignState) -> None:
        self._advance(_tables_cost(state), f"{state.campaign.name}: done", False)
