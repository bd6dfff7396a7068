"""Prefect flows, tasks and schedules. Prefect is imported, and its server started, only when there is work."""

from contextlib import ExitStack
from pathlib import Path

from pipeline.archive.processing import open_round
from pipeline.archive.progress import Bar, Progress
from pipeline.archive.summary import UpdateSummary

__all__ = ["run_workspace"]


def run_workspace(
    workspace: Path,
    out: Path | None = None,
    *,
    force: bool = False,
    workers: int | None = 1,
    scheduler: str | None = None,
    settle: float = 0,
    progress: Progress = lambda _: None,
    bar: Bar | None = None,
) -> UpdateSummary:
    """Redo what is stale, on `workers` local processes (None: as many as pay) or on the Dask cluster at `scheduler`.

    A log that was written to in the last `settle` seconds is left for the next time. Runs and campaigns that fail
    are listed in the summary; only a fault of the whole workspace is raised.
    """
    with ExitStack() as stack:
        this = stack.enter_context(open_round(workspace, out, progress, force, settle, bar=bar, checked=False))
        if not this.due():
            return this.finish()
        from pipeline.flows.connection import connected, starting_server
        from pipeline.flows.worker_pool import WorkerPool, suitable_size

        # The workers and the server each take seconds to start, so the checks and the first runs are done meanwhile.
        size = suitable_size(this) if workers is None else workers
        worker_pool = stack.enter_context(WorkerPool(size, scheduler, joins_in=workers is None))
        server = stack.enter_context(starting_server())
        if not this.check():
            return this.finish()
        if server:
            progress("Starting Prefect's server, and the first runs")
            worker_pool.work_ahead(this.run_orders())
        stack.enter_context(connected(server))
        from pipeline.flows.workspace import run_round

        return run_round(workspace.resolve().name, this, worker_pool)
