"""The Prefect task that does a batch of jobs, and its retries."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import TaskRun
from prefect.futures import PrefectConcurrentFuture, PrefectFuture
from prefect.states import State

from pipeline.archive.jobs import CampaignJob, Job, JobResult, RunJob
from pipeline.flows.remote_worker import failed
from pipeline.flows.waiting import wait_for
from schemas.manifests import Failure

RETRY_DELAYS = [1.0, 4.0]  # s

Worker = Callable[[list[Job]], list[JobResult]]


class JobBatch:
    """Jobs, and the function that does them. It is no dataclass, because Prefect would search that for futures."""

    def __init__(self, jobs: list[Job], worker: Worker) -> None:
        self.jobs = jobs
        self.worker = worker

    def title(self) -> str:
        first, last = self.jobs[0], self.jobs[-1]
        if isinstance(first, CampaignJob):
            return f"compare, fit and report {first.campaign.name}"
        verb = "reduce" if isinstance(first, RunJob) else "report"
        span = first.place.name if first is last else f"{first.place.name} to {last.place.name}"
        return f"{verb} {first.run.campaign.name}: {span}"


class JobsFailedError(Exception):
    """At least one job of a batch failed. `results` has the result of every job, so that the others are not lost."""

    def __init__(self, results: list[JobResult]) -> None:
        super().__init__(results)
        self.results = results

    def __str__(self) -> str:
        return "\n".join(result.message for result in self.results if isinstance(result, Failure))


def run_title(text: str) -> str:
    """Escape a user's text for the name of a flow run or task run, which Prefect treats as a template."""
    return re.sub(r"[{}]", r"\g<0>\g<0>", text.encode(errors="replace").decode())


def _is_transient(result: JobResult) -> bool:
    return isinstance(result, Failure) and result.kind == "transient"


def _all_failures_are_transient(_task: Task[..., Any], _run: TaskRun, state: State) -> bool:
    return isinstance(state.data, JobsFailedError) and all(map(_is_transient, state.data.results))


# Staleness comes from the manifests, so Prefect neither caches nor stores results.
@task(name="heatrig-batch", cache_policy=NO_CACHE, persist_result=False)
def batch_task(batch: JobBatch) -> list[JobResult]:
    """Reduce runs, or compare, fit and report a campaign."""
    results = batch.worker(batch.jobs)
    failures = [result for result in results if isinstance(result, Failure)]
    for failure in failures:
        get_run_logger().error("%s", failure.traceback or failure.message)
    if failures:
        raise JobsFailedError(results)
    return results


# A job with a transient failure gets a task of its own, so that retries do not repeat the rest of its batch.
retry_task = batch_task.with_options(
    name="heatrig-retry",
    retries=len(RETRY_DELAYS),
    retry_delay_seconds=RETRY_DELAYS,
    retry_condition_fn=_all_failures_are_transient,
)


def _submit(kind: Task[[JobBatch], list[JobResult]], batch: JobBatch) -> Callable[[], list[JobResult]]:
    """Submit a batch to the flow's task runner, and return a function that waits for its results."""
    future: PrefectFuture[list[JobResult]] = kind.with_options(task_run_name=run_title(batch.title())).submit(batch)

    def results() -> list[JobResult]:
        if isinstance(future, PrefectConcurrentFuture):
            wait_for(future.wrapped_future)
        try:
            return future.result()
        except JobsFailedError as error:
            return error.results
        except Exception as error:
            return failed(batch.jobs, f"its task was lost ({type(error).__name__}: {error}).")

    return results


def run_as_tasks(worker: Worker, batches: list[list[Job]]) -> Iterator[JobResult]:
    """Run every batch as a task, and yield the results in the order of the jobs."""
    submitted = [_submit(batch_task, JobBatch(jobs, worker)) for jobs in batches]
    for jobs, wait_for_batch in zip(batches, submitted, strict=True):
        results = wait_for_batch()
        retries = {
            index: _submit(retry_task, JobBatch([jobs[index]], worker))
            for index, result in enumerate(results)
            if _is_transient(result)
        }
        for index, result in enumerate(results):
            yield retries[index]()[0] if index in retries else result
