"""The Prefect flows: one for the workspace, with a subflow for each campaign that has work."""

import contextvars
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.runtime import flow_run
from prefect.states import Completed, Failed, State
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from pipeline.archive.processing import ArchiveUpdate, open_update
from pipeline.archive.progress import Step
from pipeline.archive.summary import UpdateFailedError, UpdateSummary, campaign_problems
from pipeline.flows.progress_log import log_message, log_step
from pipeline.flows.remote_worker import RemoteWorker
from pipeline.flows.tasks import Worker, run_as_tasks, run_title
from pipeline.flows.waiting import wait_for
from pipeline.flows.worker_pool import WorkerPool, suitable_size

MAX_LISTED_PROBLEMS = 100


class Resources:
    """What the subflows share: the update that holds the lock, and the workers.

    They make sense only in this process. Prefect sends a flow's parameters to its server and to Dask's workers, and
    `__slots__` and `__reduce__` see to it that both get only the name of this class.
    """

    __slots__ = ("pool", "scheduler", "update")

    def __init__(self, update: ArchiveUpdate, pool: WorkerPool, scheduler: str | None) -> None:
        self.update, self.pool, self.scheduler = update, pool, scheduler

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (f"<{type(self).__name__}>",)


def workspace_title(workspace: str | Path) -> str:
    return f"{Path(workspace).resolve().name} {datetime.now():%Y-%m-%d %H:%M:%S}"


@flow(
    name="heatrig-workspace",
    flow_run_name=lambda: workspace_title(flow_run.parameters["workspace"]),
    persist_result=False,
)
def workspace_flow(
    workspace: Path,
    out: Path | None = None,
    force: bool = False,
    workers: int | None = 1,
    scheduler: str | None = None,
    settle: float = 0,
    wait: bool = True,
) -> UpdateSummary:
    """Bring a workspace's results up to date.

    Parameters
    ----------
    workspace : Path
        The folder that holds `raw_data/`.
    out : Path, optional
        The folder of results, in place of the workspace's `reduced/`.
    force : bool
        Make all results again, stale or not.
    workers : int or None
        The number of local processes. With None, heatrig chooses it from the amount of work.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers replace the local ones.
    settle : float
        A log that was modified less than this many seconds ago is left for the next update.
    wait : bool
        Whether to wait for another command that is changing the same results. If false, raise BusyError.

    Returns
    -------
    UpdateSummary
        The numbers of runs that were reduced, unchanged, waiting and removed, for each campaign.

    Raises
    ------
    UpdateFailedError
        If a run, an analysis or a report failed. All other work is done first, and the error has the `summary`.
    """
    logger = get_run_logger()

    def report(message: str) -> None:
        logger.info("%s", message)
        log_message(message)

    def report_step(step: Step) -> None:
        if step.is_milestone:
            logger.info("%s", step.text)
        log_step(step)

    with open_update(workspace, out, report, force, settle, wait, report_step) as update:
        if update.due():
            _update_campaigns(update, workers, scheduler)
        summary = update.finish()
    if summary.campaigns:
        create_markdown_artifact(_markdown(summary), key="heatrig-summary", description=summary.headline())
    for problem in summary.problems[:MAX_LISTED_PROBLEMS]:
        logger.error("%s", problem.message)
    if summary.problems:
        raise UpdateFailedError(summary)
    return summary


@flow(name="heatrig-campaign", persist_result=False)
def campaign_flow(campaign: str, workers: int, resources: Resources) -> State:
    """Reduce a campaign's stale runs; then compare, fit and report."""
    state = next(state for state in resources.update.campaigns if state.campaign.name == campaign)
    worker: Worker = RemoteWorker() if resources.scheduler else resources.pool.execute  # Dask moves the task itself
    try:
        resources.update.update_campaign(state, partial(run_as_tasks, worker), workers)
    except BaseException:
        resources.pool.shut_down()  # after Ctrl-C, the task runner would otherwise finish all its batches
        raise
    problems = campaign_problems(state)
    return Failed(message=problems[0].message) if problems else Completed()


def _update_campaigns(update: ArchiveUpdate, workers: int | None, scheduler: str | None) -> None:
    if scheduler:
        from pipeline.flows.cluster import count_workers

        count, pool = count_workers(scheduler, update), WorkerPool()
    else:
        count = suitable_size(update) if workers is None else workers
        pool = WorkerPool(count, includes_this_process=workers is None)
    names, resources = [state.campaign.name for state in update.due()], Resources(update, pool, scheduler)
    with pool:
        if count == 1:
            for name in names:
                _run_campaign(name, count, resources)
        else:
            _run_campaigns_together(names, count, resources)


def _run_campaign(name: str, workers: int, resources: Resources) -> None:
    """Run a campaign's subflow. Its failed runs do not stop the other campaigns, but an exception does."""
    runner: TaskRunner[Any] = ThreadPoolTaskRunner(max_workers=workers)
    if resources.scheduler:
        from pipeline.flows.cluster import dask_runner

        runner = dask_runner(resources.scheduler)
    subflow = campaign_flow.with_options(flow_run_name=run_title(name), task_runner=runner)
    state = subflow(name, workers, resources, return_state=True)
    if isinstance(error := state.result(raise_on_failure=False), BaseException):
        raise error


def _run_campaigns_together(names: list[str], workers: int, resources: Resources) -> None:
    """Run one subflow more than there are workers, so that no worker is idle while a subflow starts or ends."""
    with ThreadPoolExecutor(workers + 1) as threads:
        futures = [
            threads.submit(contextvars.copy_context().run, _run_campaign, name, workers, resources) for name in names
        ]
        try:
            for future in futures:
                wait_for(future)
                future.result()
        except BaseException:
            threads.shutdown(wait=False, cancel_futures=True)
            resources.pool.shut_down()
            raise


def _markdown(summary: UpdateSummary) -> str:
    def text(value: object) -> str:
        return re.sub(r"[^\w ,.:/-]", lambda found: f"&#{ord(found[0])};", str(value))

    columns = list(summary.campaigns[0])
    rows = [columns, ["---"] * len(columns), *([text(value) for value in row.values()] for row in summary.campaigns)]
    problems = [f"- {text(problem.message)}" for problem in summary.problems[:MAX_LISTED_PROBLEMS]]
    return "\n".join([summary.headline(), "", *(f"| {' | '.join(row)} |" for row in rows), "", *problems])
