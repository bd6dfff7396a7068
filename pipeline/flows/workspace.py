"""The Prefect flows: one for the workspace, with a subflow for each campaign that has work."""

import contextvars
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.states import Completed, Failed, State
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from pipeline.archive.processing import ArchiveUpdate
from pipeline.archive.summary import UpdateSummary, campaign_problems
from pipeline.flows.tasks import as_tasks, run_title
from pipeline.flows.waiting import wait_for
from pipeline.flows.worker_pool import WorkerPool, execute_here
from schemas.errors import HeatrigError

MAX_LISTED_PROBLEMS = 100


@dataclass
class _Work:
    """What the flows share. It is not a parameter, because Prefect would send it all to its server."""

    round: ArchiveUpdate
    worker_pool: WorkerPool
    summary: UpdateSummary | None = None


_work: contextvars.ContextVar[_Work] = contextvars.ContextVar("work")


def _current_work() -> _Work:
    """Flows are pickled for Dask with the globals that they name, and a context variable cannot be."""
    return _work.get()


@flow(name="heatrig-campaign", persist_result=False)
def campaign_flow(campaign: str, workers: int) -> State:
    """Reduce a campaign's stale runs; then compare, fit and report."""
    work = _current_work()
    state = next(each for each in work.round.campaigns if each.campaign.name == campaign)
    worker = execute_here if work.worker_pool.scheduler else work.worker_pool.execute
    try:
        work.round.update_campaign(state, partial(as_tasks, worker), workers)
    except BaseException:
        work.worker_pool.shut_down()  # or the task runner would first finish its batches
        raise
    problems = campaign_problems(state)
    return Failed(message=problems[0].message) if problems else Completed()


def _run_campaign(name: str, workers: int) -> None:
    runner: TaskRunner[Any] = ThreadPoolTaskRunner(max_workers=workers)
    if scheduler := _current_work().worker_pool.scheduler:
        from pipeline.flows.cluster import dask_runner

        runner = dask_runner(scheduler)
    state = campaign_flow.with_options(flow_run_name=run_title(name), task_runner=runner)(
        name, workers, return_state=True
    )
    if isinstance(error := state.result(raise_on_failure=False), BaseException):
        raise error


def _markdown(summary: UpdateSummary) -> str:
    def text(value: object) -> str:
        return re.sub(r"[^\w ,.:/-]", lambda found: f"&#{ord(found[0])};", str(value))

    columns = list(summary.campaigns[0])
    rows = [columns, ["---"] * len(columns), *([text(value) for value in row.values()] for row in summary.campaigns)]
    problems = [f"- {text(problem.message)}" for problem in summary.problems[:MAX_LISTED_PROBLEMS]]
    return "\n".join([summary.headline(), "", *(f"| {' | '.join(row)} |" for row in rows), "", *problems])


def update_workspace(this: ArchiveUpdate, worker_pool: WorkerPool) -> UpdateSummary:
    """The body of a workspace's flow, whether it was scheduled or not."""
    workers = worker_pool.size
    if worker_pool.scheduler and this.due():
        from pipeline.flows.cluster import count_workers

        workers = count_workers(worker_pool.scheduler, this)
    names = [each.campaign.name for each in this.due()]
    token = _work.set(_Work(this, worker_pool))
    try:
        if workers == 1:
            for name in names:
                _run_campaign(name, workers)
        else:
            _run_campaigns_together(names, workers, worker_pool)
    finally:
        _work.reset(token)
    summary = this.finish()
    if summary.campaigns:
        create_markdown_artifact(_markdown(summary), key="heatrig-summary", description=summary.headline())
    return summary


def _run_campaigns_together(names: list[str], workers: int, worker_pool: WorkerPool) -> None:
    """One more than there are workers, so that none idles while a subflow starts or ends."""
    with ThreadPoolExecutor(workers + 1) as threads:
        futures = [threads.submit(contextvars.copy_context().run, _run_campaign, name, workers) for name in names]
        try:
            for future in futures:
                wait_for(future)
                future.result()
        except BaseException:
            threads.shutdown(wait=False, cancel_futures=True)
            worker_pool.shut_down()
            raise


def final_state(summary: UpdateSummary) -> State:
    return (Failed if summary.problems else Completed)(message=summary.headline())


@flow(name="heatrig-workspace", persist_result=False)
def workspace_flow() -> State:
    """Bring a workspace's results up to date."""
    work = _current_work()
    work.summary = update_workspace(work.round, work.worker_pool)
    return final_state(work.summary)


def run_round(name: str, this: ArchiveUpdate, worker_pool: WorkerPool) -> UpdateSummary:
    work = _Work(this, worker_pool)
    token = _work.set(work)
    try:
        named = workspace_flow.with_options(flow_run_name=run_title(f"{name} {this.made[:19]}"))
        state = named(return_state=True)
    finally:
        _work.reset(token)
    if work.summary is None:
        error = state.result(raise_on_failure=False)
        raise error if isinstance(error, BaseException) else HeatrigError(f"The flow did not finish: {state.message}")
    return work.summary
