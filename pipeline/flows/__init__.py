"""Prefect flows, tasks and schedules. Prefect is imported, and its server started, only when there is work."""

from pathlib import Path

from pipeline.archive.processing import open_round
from pipeline.archive.progress import Bar, Progress
from pipeline.archive.summary import Summary

__all__ = ["run_workspace"]


def run_workspace(
    workspace: Path,
    out: Path | None = None,
    *,
    force: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    settle: float = 0,
    progress: Progress = lambda _: None,
    bar: Bar | None = None,
) -> Summary:
    """Redo what is stale, on `workers` local processes or on the Dask cluster at `scheduler`.

    A log that was written to in the last `settle` seconds is left for the next time. Runs and campaigns that fail
    are listed in the summary; only a fault of the whole workspace is raised.
    """
    with open_round(workspace, out, progress, force, settle, bar=bar) as this:
        if not this.due():
            return this.finish()
        from pipeline.flows.connection import prefect_api
        from pipeline.flows.workforce import Workforce

        with Workforce(workers, scheduler) as workforce, prefect_api(progress):
            from pipeline.flows.workspace import run_round

            return run_round(workspace.resolve().name, this, workforce)
