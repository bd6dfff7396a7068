"""The steps of a run's reduction, in order."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pipeline.experiments import tables as declared
from pipeline.experiments.base import Setup
from pipeline.readers.log import Log
from pipeline.reduction import tables
from pipeline.reduction.assumptions import fluid_warnings
from pipeline.reduction.configuration import rig_fluid, run_plan
from pipeline.reduction.dependencies import other_fluids
from pipeline.reduction.evaluation import Evaluation
from pipeline.reduction.input_bindings import InputBindings
from pipeline.reduction.isothermal import apply_isothermal_run
from pipeline.reduction.logs import read_logs
from pipeline.reduction.observations import observe_rows, observe_windows
from pipeline.reduction.plan import Plan
from pipeline.reduction.readings import LogConverter
from pipeline.reduction.saved_fits import with_one_row_for_each_fit
from pipeline.reduction.transient import evaluate_transient
from pipeline.reduction.validation import validate_result
from pipeline.reduction.windows import find_points
from pipeline.segmentation import Segmentation
from pipeline.signals.series import Series, Window
from pipeline.signals.thinning import traces_table
from pipeline.workspace import Run
from schemas.diagnostics import Diagnostic
from schemas.errors import DataError, HeatrigError
from schemas.records import LogDescription, RunRecord
from schemas.results import Result
from schemas.settings.rig import Rig


@dataclass
class ConvertedRun:
    """A run whose log is converted to SI samples. The workbench can show these even if they give no point."""

    run: Run
    plan: Plan
    setup: Setup
    log: Log
    series: Series
    bindings: InputBindings
    warnings: list[Diagnostic]


def convert_run(run: Run, log: Log | None = None) -> ConvertedRun:
    """Convert a run's log. A `log` from `read_logs` is used in place of the files, and is changed by this."""
    plan, folder = run_plan(run), run.campaign.folder
    rig = plan.rig
    setup = Setup(
        rig,
        rig_fluid(rig.fluid, rig, folder),
        {name: rig_fluid(name, rig, folder) for name in other_fluids(rig)},
        folder,
    )
    log = log or read_logs(run)
    readings = LogConverter(log, plan, setup)
    series, bindings = readings.series(), readings.bindings
    if rig.isothermal:
        setup.choices["isothermal_offsets"] = apply_isothermal_run(series, plan, bindings, setup, folder)
    return ConvertedRun(run, plan, setup, log, series, bindings, readings.warnings)


def reduce_converted(converted: ConvertedRun, detailed: bool = True, validate: bool = True) -> Result:
    """Find and reduce the points of a converted run. The other arguments are those of `reduce_run`."""
    run, plan, setup, log = converted.run, converted.plan, converted.setup, converted.log
    rig, experiment, series, bindings = plan.rig, plan.experiment, converted.series, converted.bindings
    with _naming(run.title):
        if rig.rows == "transient":
            windows, evaluation, further = evaluate_transient(run.name, series, plan, bindings, setup)
            happened = Segmentation(windows)
        else:
            watched = [trace for trace in series.traces if trace.input in plan.watched_inputs]
            happened, further = find_points(replace(series, traces=watched), plan, setup), {}
            windows = happened.windows
            observed = observe_windows(series, windows, plan, bindings) if rig.timed else observe_rows(series, bindings)
            evaluation = Evaluation(series, observed, windows, plan, bindings, setup)

    described = {"fluid": setup.fluid.name, **_window_columns(series, windows, rig.timed)}
    points = tables.points_table(run.name, evaluation, described, _kept_columns(log, rig, windows))
    found, declarations = {"points": points}, {"points": declared.points(experiment)}
    if detailed:
        if evaluation.found.stations:
            found["stations"] = tables.stations_table(run.name, evaluation)
            declarations["stations"] = declared.stations(experiment)
        long = tables.LongTables(run.name, evaluation)
        found |= {
            "uncertainty": long.uncertainty(),
            "budget": with_one_row_for_each_fit(long.budget(), plan.calibrations.values()),
        }
        found |= {"traces": traces_table(series)} if rig.timed else {}
        found |= further | experiment.summarise(points, setup)
    if calibrations := {trace.label: trace.sensor.calibration for trace in series.traces if trace.sensor.calibration}:
        setup.choices["calibrations"] = calibrations
    result = Result(found, _record(converted, happened, evaluation), declarations)
    if validate:
        validate_result(result, run.title)
    return result


@contextmanager
def _naming(log: str) -> Iterator[None]:
    """Add the log's name to any error, for the steps that work on arrays and do not know their file."""
    try:
        yield
    except HeatrigError as error:
        raise DataError(f"{log}: {error}") from error


def _window_columns(series: Series, windows: list[Window], timed: bool) -> dict[str, Any]:
    labels = dict.fromkeys(name for window in windows for name in window.labels)
    measures = dict.fromkeys(name for window in windows for name in window.measures)
    columns: dict[str, Any] = {name: [window.labels.get(name, "") for window in windows] for name in labels}
    columns |= {name: [window.measures.get(name, np.nan) for window in windows] for name in measures}
    if timed:
        starts, stops = np.array([(window.start, window.stop) for window in windows]).T
        columns |= {
            "window_start": series.time[starts],
            "window_end": series.time[stops - 1],
            "samples": stops - starts,
        }
    return columns


def _kept_columns(log: Log, rig: Rig, windows: list[Window]) -> dict[str, Any]:
    """The columns that the rig keeps, as the text in the log.

    A time series gives the last entry up to each window's end.
    """
    kept = {}
    for name in rig.keep:
        cells = pd.Series(log.channel(name).text, dtype=object).fillna("").astype(str)
        if rig.timed:
            cells = cells.mask(cells == "").ffill().fillna("").iloc[[window.stop - 1 for window in windows]]
        kept[name] = cells.to_list()
    return kept


def _record(converted: ConvertedRun, happened: Segmentation, evaluation: Evaluation) -> RunRecord:
    run, log, setup = converted.run, converted.log, converted.setup
    start = log.start.isoformat() if log.start else None
    return RunRecord(
        run=run.name,
        experiment=setup.rig.experiment,
        fluid=setup.fluid.name,
        simulated=setup.rig.simulated,
        notes=setup.rig.notes,
        choices=setup.choices,
        property_sources=dict(setup.fluid.sources)
        | {
            f"{name} of {fluid.name}": source
            for fluid in setup.other_fluids.values()
            for name, source in fluid.sources.items()
        },
        log=LogDescription(file=run.log.name, format=log.format, encoding=log.encoding, rows=log.rows, start=start),
        crises=setup.crises,
        timeline=happened.timeline,
        unstated=evaluation.errors.unstated,
        diagnostics=[*converted.warnings, *setup.warnings, *fluid_warnings(setup)],
    )
