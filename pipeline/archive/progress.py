"""How far a round has come."""

import math
import threading
from collections.abc import Callable
from pathlib import Path

from pipeline.archive.staleness import CampaignState, RunState

# Rough costs, in units of one short log.
_BYTES_PER_UNIT = 5e6
_CAMPAIGN_UNITS = 10
_CAMPAIGN_UNITS_PER_RUN = 0.15
_LINES_PER_CAMPAIGN = 20

Progress = Callable[[str], None]
# Takes what is being done, and the fraction of the round that is finished.
Bar = Callable[[str, float], None]


def log_size(log: Path) -> int:
    try:
        return log.stat().st_size
    except OSError:
        return 0  # its reduction reports that


def _tables_cost(state: CampaignState) -> float:
    return _CAMPAIGN_UNITS + _CAMPAIGN_UNITS_PER_RUN * len(state.runs)


class ProgressReporter:
    """Moves a bar, or else says a line now and then. Campaigns may report to it from several threads."""

    def __init__(self, due: list[CampaignState], say: Progress, bar: Bar | None) -> None:
        self._say, self._bar = say, bar
        logs = [run.run.log for state in due for run in state.runs if run.is_due]
        self._costs = {log: 1 + log_size(log) / _BYTES_PER_UNIT for log in logs}
        self._total = sum(self._costs.values()) + sum(map(_tables_cost, due))
        self._done = 0.0
        self._lock = threading.Lock()

    def _advance(self, cost: float, text: str, is_worth_a_line: bool) -> None:
        with self._lock:
            self._done += cost
            if self._bar:
                self._bar(text, min(1, self._done / (self._total or 1)))
            elif is_worth_a_line:
                self._say(text)

    def run_done(self, state: RunState, count: int, of: int) -> None:
        text = f"{state.run.campaign.name}: run {count} of {of}, {state.run.name}"
        is_round_number = count % math.ceil(of / _LINES_PER_CAMPAIGN) == 0
        self._advance(self._costs.get(state.run.log, 0), text, is_round_number or count == of)

    def tables_begun(self, state: CampaignState) -> None:
        self._advance(0, f"{state.campaign.name}: comparing, fitting and reporting", True)

    def campaign_done(self, state: CampaignState) -> None:
        self._advance(_tables_cost(state), f"{state.campaign.name}: done", False)
