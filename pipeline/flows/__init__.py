"""Prefect flows, tasks and schedules. Prefect is imported, and its server started, only when there is work."""

from contextlib import ExitStack
from pathlib import Path

from pipeline.archive.processing import open_update
from pipeline.archive.progress import Bar, Progress
from pipeline.archive.summary import UpdateFailedError, UpdateSummary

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
    owns_process: bool = False,
) -> UpdateSummary:
    """Run `workspace_flow` if anything is stale, on the Prefect server that the user names or on an embedded one.

    Runs and campaigns that fail are listed in the summary; only a fault of the whole workspace is raised.
    `owns_process` says that no other code in this process uses Prefect. See `import_prefect`.
    """
    with ExitStack() as stack:
        with open_update(workspace, out, progress, force, settle, checked=False) as update:
            if not update.due():
                return update.finish()
            from pipeline.flows.connection import connected, import_prefect, starting_server
            from pipeline.flows.progress_log import shown

            # The server takes seconds to start. Meanwhile, this process checks the rig files and imports Prefect.
            server = stack.enter_context(starting_server())
            if not update.check():
                return update.finish()
        if server:
            progress("Starting Prefect's server")
        import_prefect(owns_process)
        from pipeline.flows.workspace import workspace_flow

        with connected(server), shown(progress, bar):
            try:
                return workspace_flow(workspace, out, force, workers, scheduler, settle)
            except UpdateFailedError as error:
                return error.summary
