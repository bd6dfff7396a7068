"""`heatrig reduce`: reducing single logs quickly, without Prefect."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli import output
from pipeline.cli.output import Format, FormatOption

if TYPE_CHECKING:
    from pipeline.reduction.bench import ReducedRuns

_IN_SECONDS = {"start": "start [s]", "end": "end [s]"}


def reduce(
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="The logs. Each one is a run.")],
    rig: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The rig file; by default the rig.toml beside each log.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Store the results and reports here.")] = None,
    style: FormatOption = Format.table,
    timeline: Annotated[
        bool, typer.Option("--timeline", help="Print the holds, ramps and trips, and why any of them gives no point.")
    ] = False,
    stations: Annotated[
        bool, typer.Option("--stations", help="Print the results at each wall sensor instead.")
    ] = False,
) -> None:
    """Reduce logs and print their points."""
    from pipeline.reduction.bench import reduce_runs, runs_of

    reduced = reduce_runs(runs_of(logs, rig), detailed=out is not None or stations)
    problems = [str(error) for error in reduced.failures.values()]
    if out and reduced.results:
        from pipeline.archive.bench_results import store_runs

        problems += [run.message for run in store_runs(reduced.results, out, output.note)]
    for warning in reduced.warnings:
        output.warn(str(warning))
    if reduced.results:
        (_print_timeline if timeline else _print_stations if stations else _print_points)(reduced, style)
    for problem in problems:
        output.error(problem)
    statuses = [getattr(error, "exit_status", 1) for error in reduced.failures.values()]
    raise typer.Exit(max(statuses, default=1 if problems else 0))


def _print_timeline(reduced: "ReducedRuns", style: Format) -> None:
    import pandas as pd

    from pipeline.report.timeline import timeline_frame

    frame = pd.concat([timeline_frame(run.name, result.record.timeline) for run, result in reduced.results])
    if frame.empty:
        output.note('Only a log with rows = "samples" has a timeline.')
    output.print_frame(frame if style is Format.json else frame.rename(columns=_IN_SECONDS), style)


def _print_stations(reduced: "ReducedRuns", style: Format) -> None:
    import pandas as pd

    from pipeline.reduction.configuration import campaign_rig
    from pipeline.report.display import Display
    from pipeline.report.tables import columns, value_columns
    from schemas.vocabulary import fold_flags

    if not (tables := reduced.tables("stations")):
        output.note("Only a rig that has sensors with a position has stations.")
        return
    stations = pd.concat(tables, ignore_index=True)
    if style is not Format.table:
        output.print_frame(stations, style)
        return
    display = Display(campaign_rig(reduced.results[0][0].campaign).report)
    table = columns(stations, [name for name in value_columns(stations) if name != "flags"], display)
    headers = [f"{column.label}\n{column.unit}" for column in table]
    cells = zip(*(column.cells for column in table), map(fold_flags, stations["flags"]), strict=True)
    output.print_rows([*headers, "Flags"], cells)


def _print_points(reduced: "ReducedRuns", style: Format) -> None:
    import pandas as pd

    from pipeline.experiments.registry import EXPERIMENTS
    from pipeline.reduction.configuration import campaign_rig
    from pipeline.report.display import Display
    from pipeline.report.layout import ReportLayout
    from pipeline.report.tables import columns, further_results, with_results
    from schemas.vocabulary import fold_flags

    points = pd.concat(reduced.tables("points"), ignore_index=True)
    if style is not Format.table:
        output.print_frame(points, style)
        return
    records = [result.record for _, result in reduced.results]
    shown = [name for record in records for name in EXPERIMENTS[record.experiment].shown]
    shown = shown or list(with_results(ReportLayout(), points).results)
    display = Display(campaign_rig(reduced.results[0][0].campaign).report)
    table = columns(
        points, list(dict.fromkeys(["run", "point", *shown, "critical_heat_flux", *further_results(points)])), display
    )
    headers = [f"{column.label}\n{column.unit}" for column in table]
    flags = map(fold_flags, points["flags"])
    output.print_rows([*headers, "Flags"], zip(*(column.cells for column in table), flags, strict=True))
    if unstated := dict.fromkeys(name for record in records for name in record.unstated):
        output.note(
            f"± is the standard uncertainty. It leaves out inputs with no stated accuracy: {', '.join(unstated)}."
        )
