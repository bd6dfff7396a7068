"""The reduction of `heatrig reduce`, with settings that need not be saved, and with what is left if it fails."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from pipeline.readers.log import Log
from pipeline.reduction.configuration import campaign_rig
from pipeline.reduction.logs import read_logs
from pipeline.reduction.steps import ConvertedRun, convert_run, reduce_converted
from pipeline.report.display import Display
from pipeline.report.kinds import ExperimentPlots, kind_of
from pipeline.workspace import Run
from schemas.errors import HeatrigError
from schemas.results import Result
from schemas.settings.report import ReportSettings


@dataclass(frozen=True)
class EditedRun(Run):
    """A run as it would be if its own file held `own`."""

    own: dict[str, Any] = field(default_factory=dict)

    def overrides(self) -> dict[str, Any]:
        return self.own


@dataclass
class Outcome:
    run: Run
    converted: ConvertedRun | None = None
    result: Result = field(default_factory=Result)
    error: str = ""

    @property
    def points(self) -> pd.DataFrame:
        return self.result.tables.get("points", pd.DataFrame())

    @property
    def kind(self) -> ExperimentPlots:
        return kind_of(self.converted.plan.rig.experiment if self.converted else "", self.points)

    @cached_property
    def display(self) -> Display:
        """The reports' units, but times in seconds, as corrections are written."""
        settings = campaign_rig(self.run.campaign).report if self.converted else ReportSettings()
        return Display(settings.model_copy(update={"time": "s"}))


def attempt(run: Run, read: Callable[[Run], Log] = read_logs) -> Outcome:
    outcome = Outcome(run)
    try:
        outcome.converted = convert_run(run, read(run))
        outcome.result = reduce_converted(outcome.converted, detailed=False)
    except (HeatrigError, OSError) as error:
        outcome.error = str(error)
    return outcome
