"""`heatrig run`: the Prefect flow over every campaign."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli import output
from pipeline.cli.archive_options import Out, Scheduler, Settle, Workspace
from pipeline.cli.output import Format, FormatOption
from pipeline.cli.progress import progress_bar
from pipeline.cli.records import print_records


def run(
    workspace: Workspace = Path(),
    out: Out = None,
    force: Annotated[
        bool, typer.Option("--force", help="Make all results again, even those that are up to date.")
    ] = False,
    workers: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="How many local processes share the work; by default, up to 4 for many short logs."
        ),
    ] = None,
    scheduler: Scheduler = None,
    settle: Settle = 0,
    style: FormatOption = Format.table,
) -> None:
    """Update a workspace's results: reduce new and changed runs, then compare, fit and report."""
    from pipeline.flows import run_workspace

    with progress_bar() as bar:
        summary = run_workspace(
            workspace,
            out,
            force=force,
            workers=workers,
            scheduler=scheduler,
            settle=settle,
            progress=output.note,
            bar=bar,
            owns_process=True,
        )
    for problem in summary.problems:
        if "--debug" in sys.argv and problem.failure.traceback:
            output.note(problem.failure.traceback)
        output.error(problem.message)
    if style is Format.json:
        errors = [
            {"campaign": problem.campaign, "run": problem.run, "error": problem.message} for problem in summary.problems
        ]
        output.print_json({"out": summary.out, "campaigns": summary.campaigns, "errors": errors})
    elif summary.campaigns:
        print_records(summary.campaigns, list(summary.campaigns[0]), style)
    else:
        output.warn(f"{workspace / 'raw_data'} holds no campaigns. `heatrig init` starts one.")
    if style is Format.table:
        index_failed = any(not problem.campaign for problem in summary.problems)
        print(f"\n{summary.headline()}" + ("" if index_failed else f" Open {summary.out / 'index.html'}"))
    raise typer.Exit(summary.exit_status)
