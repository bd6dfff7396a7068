"""Reduce a run as `heatrig reduce` does, but with settings that need not be saved. A failed run keeps its traces."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from pipeline.experiments.registry import report_layout
from pipeline.readers.log import Log
from pipeline.reduction.configuration import campaign_rig
from pipeline.reduction.logs import read_logs
from pipeline.reduction.steps import ConvertedRun, convert_run, reduce_converted
from pipeline.report.display import Display
from pipeline.report.layout import ReportLayout
from pipeline.report.tables import with_results
from pipeline.workspace import Run
from schemas.diagnostics import Diagnostic
from schemas.errors import HeatrigError
from schemas.records import Crisis, Stretch
from schemas.settings.report import ReportSettings


@dataclass(frozen=True)
class EditedRun(Run):
    """A run as it would be if its own file held `own`."""

    own: dict[str, Any] = field(default_factory=dict)

    def overrides(self) -> dict[str, Any]:
        return self.own


@dataclass
class Outcome:
    """What a reduction gave. With an `error`, it has no points, but it may still have the converted log."""

    run: Run
    converted: ConvertedRun | None = None
    points: pd.DataFrame = field(default_factory=pd.DataFrame)
    timeline: list[Stretch] = field(default_factory=list)
    crises: list[Crisis] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    error: str = ""

    @property
    def layout(self) -> ReportLayout:
        return with_results(report_layout(self.converted.plan.rig.experiment if self.converted else ""), self.points)

    @cached_property
    def display(self) -> Display:
        """The reports' units. Times are always in seconds, because corrections are written in seconds."""
        settings = campaign_rig(self.run.campaign).report if self.converted else ReportSettings()
        return Display(settings.model_copy(update={"time": "s"}))


def attempt(run: Run, read: Callable[[Run], Log] = read_logs) -> Outcome:
    """Reduce a run. Bad settings or data give an outcome with an error, and raise nothing."""
    outcome = Outcome(run)
    try:
        outcome.converted = convert_run(run, read(run))
        result = reduce_converted(outcome.converted, detailed=False)
        outcome.points, record = result.tables["points"], result.record
        outcome.timeline, outcome.crises, outcome.diagnostics = record.timeline, record.crises, record.diagnostics
    except (HeatrigError, OSError) as error:
        outcome.error = str(error)
    return outcome
