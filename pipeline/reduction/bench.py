"""Reducing logs that are named one by one, without Prefect."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.reduction import reduce_run
from pipeline.reduction.configuration import campaign_rig
from pipeline.reduction.validation import are_all_valid, validate_result
from pipeline.workspace import RIG_FILE, Campaign, Run
from schemas.diagnostics import Diagnostic, Place, without_repeats
from schemas.errors import ConfigError, DataError, HeatrigError
from schemas.results import Result

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class ReducedRuns:
    """The runs that were reduced, and the errors of those that were not."""

    results: list[tuple[Run, Result]] = field(default_factory=list)
    failures: dict[Run, HeatrigError | OSError] = field(default_factory=dict)

    @property
    def warnings(self) -> list[Diagnostic]:
        """The warnings of all runs, each with the path of its log."""
        return without_repeats(
            _in_log(diagnostic, run)
            for run, result in self.results
            for diagnostic in result.record.diagnostics
            if diagnostic.severity == "warning"
        )

    def tables(self, name: str) -> "list[pd.DataFrame]":
        return [result.tables[name] for _, result in self.results if name in result.tables]


def _in_log(diagnostic: Diagnostic, run: Run) -> Diagnostic:
    place = diagnostic.place
    return replace(diagnostic, place=Place(run.title, place.part if place.file in ("", run.log.name) else str(place)))


def runs_of(logs: Sequence[Path], rig_file: Path | None) -> list[Run]:
    """Pair each log with `rig_file`, or else with the rig.toml beside it. Raises ConfigError for a faulty rig file."""
    campaigns: dict[Path, Campaign] = {}
    runs = []
    for log in dict.fromkeys(logs):
        if not log.is_file():
            raise ConfigError(f"{log}: {'this is a folder; name the logs in it' if log.is_dir() else 'no such file'}.")
        path = rig_file or log.with_name(RIG_FILE)
        if not (rig_file or path.is_file()):
            raise ConfigError(
                f"{log}: there is no {RIG_FILE} beside it. Give one with --rig; `heatrig init` drafts one."
            )
        if path not in campaigns:
            campaigns[path] = Campaign(path)
            campaign_rig(campaigns[path])
        runs += Run(campaigns[path], log).split()
    return runs


def reduce_runs(runs: Sequence[Run], detailed: bool = True) -> ReducedRuns:
    """Reduce and validate the runs. One that fails does not stop the others."""
    outcomes: dict[Run, Result | HeatrigError | OSError] = {}
    for run in runs:
        try:
            outcomes[run] = reduce_run(run, detailed, validate=False)
        except (HeatrigError, OSError) as error:
            outcomes[run] = error
    results = {run: outcome for run, outcome in outcomes.items() if isinstance(outcome, Result)}
    if not are_all_valid(list(results.values())):
        for run, result in results.items():
            try:
                validate_result(result, run.title)
            except DataError as error:
                outcomes[run] = error
    return ReducedRuns(
        [(run, outcome) for run, outcome in outcomes.items() if isinstance(outcome, Result)],
        {run: outcome for run, outcome in outcomes.items() if not isinstance(outcome, Result)},
    )
