"""What an update did and what failed, for the terminal, Prefect's UI and the API."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pipeline.archive.staleness import CampaignState
from pipeline.store.layout import RUN_MANIFEST
from schemas.errors import HeatrigError
from schemas.manifests import (
    Failure,
)


@dataclass(frozen=True)
class StandingFailure:
    """A failure that remains after an update. `run` is empty if a campaign or the index failed."""

    campaign: str
    run: str
    failure: Failure
    exit_status: int = 1
    outdated: bool = False  # earlier results are still shown

    @property
    def message(self) -> str:
        return self.failure.message + ("\n  Its earlier results are kept, and are outdated." if self.outdated else "")


@dataclass
class UpdateSummary:
    """The outcome of an update.

    Each row of `campaigns` has campaign, runs, reduced, unchanged, waiting, failed, removed and points.
    """

    out: Path
    campaigns: list[dict[str, Any]] = field(default_factory=list)
    problems: list[StandingFailure] = field(default_factory=list)

    @property
    def exit_status(self) -> int:
        return max((problem.exit_status for problem in self.problems), default=0)

    def headline(self) -> str:
        counts = {key: sum(row[key] for row in self.campaigns) for key in COUNTS}
        others = sum(not problem.run for problem in self.problems)
        words = [f"{count} {key}" for key, count in counts.items() if count or key == "reduced"]
        return "Runs: " + ", ".join(words) + (f"; other errors: {others}." if others else ".")


class UpdateFailedError(HeatrigError):
    """An update did all that it could, but a run, an analysis or a report failed."""

    def __init__(self, summary: UpdateSummary) -> None:
        super().__init__(summary)
        self.summary = summary

    def __str__(self) -> str:
        return self.summary.headline()


COUNTS = ("reduced", "unchanged", "waiting", "failed", "removed")


def campaign_problems(state: CampaignState) -> list[StandingFailure]:
    name, manifest = state.campaign.name, state.manifest

    def own(failure: Failure, outdated: bool = False) -> StandingFailure:
        return StandingFailure(name, "", failure, 2 if failure.kind == "config" else 1, outdated)

    # If every run has a configuration error, the rig file is at fault.
    rig_is_wrong = all(run.failure and run.failure.kind == "config" for run in state.runs)
    problems = []
    for run in state.runs if not state.failure or state.failure.kind != "config" else []:
        if run.failure and not run.waiting:
            problems.append(StandingFailure(name, run.run.name, run.failure, 1 + rig_is_wrong, bool(run.manifest)))
        elif run.manifest and (failure := run.manifest.report.failure):
            problems.append(StandingFailure(name, run.run.name, failure))
    if state.failure:
        problems.append(own(state.failure, outdated=bool(manifest)))
    elif manifest:
        problems += [own(failure) for failure in (manifest.failure, manifest.report.failure) if failure]
    return problems


def campaign_row(state: CampaignState) -> dict[str, Any]:
    """Count a campaign's runs by their state after an update."""
    counts = dict.fromkeys(COUNTS, 0)
    for run in state.runs:
        if run.waiting:
            counts["waiting"] += 1
        elif run.is_reduced:
            counts["reduced"] += 1
        else:
            counts["failed" if run.failure or run.reasons else "unchanged"] += 1
    counts["removed"] = sum(not (folder / RUN_MANIFEST).exists() for folder in state.removed)
    points = state.manifest.points if state.manifest else 0
    return {"campaign": state.campaign.name, "runs": len(state.runs), **counts, "points": points}
