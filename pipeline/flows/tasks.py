"""The Prefect task that does a batch of jobs, and tries again those that failed in passing."""

import re
from collections.abc import Callable, Iterator

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectConcurrentFuture
from prefect.runtime import task_run

from pipeline.archive.jobs import CampaignJob, Job, JobResult, RunJob
from pipeline.archive.provenance import versions
from pipeline.flows.waiting import wait_for
from schemas.manifests import Failure

RETRY_DELAYS = [1.0, 4.0]  # s


class JobBatch:
    """It keeps the outcomes between a task's attempts. Not a dataclass, so that Prefect does not search through it."""

    def __init__(self, jobs: list[Job], worker: Callable[[Job], JobResult]) -> None:
        self.jobs = jobs
        self.worker = worker
        self.versions = versions()
        self.outcomes: dict[int, JobResult] = {}

    def pending(self) -> list[int]:
        def is_settled(outcome: JobResult | None) -> bool:
            return outcome.kind != "transient" if isinstance(outcome, Failure) else outcome is not None

        return [index for index in range(len(self.jobs)) if not is_settled(self.outcomes.get(index))]

    def failed(self, cause: str) -> list[JobResult]:
        return [Failure(f"{job.place}: {cause}", "other") for job in self.jobs]

    def title(self) -> str:
        first, last = self.jobs[0], self.jobs[-1]
        if isinstance(first, CampaignJob):
            return f"compare, fit and report {first.campaign.name}"
        verb = "reduce" if isinstance(first, RunJob) else "report"
        span = first.place.name if first is last else f"{first.place.name} to {last.place.name}"
        return f"{verb} {first.run.campaign.name}: {span}"


def run_title(text: str) -> str:
    """Users' text as the name of a run, which Prefect takes as a template."""
    return re.sub(r"[{}]", r"\g<0>\g<0>", text.encode(errors="replace").decode())


# Staleness comes from the manifests, so Prefect neither caches nor stores results.
@task(
    name="heatrig-batch",
    retries=len(RETRY_DELAYS),
    retry_delay_seconds=RETRY_DELAYS,
    retry_condition_fn=lambda _task, _run, state: type(state.data) is OSError,
    cache_policy=NO_CACHE,
    persist_result=False,
)
def batch_task(batch: JobBatch) -> list[JobResult]:
    """Reduce runs, or compare, fit and report a campaign."""
    if differing := [name for name, version in versions().items() if version != batch.versions.get(name)]:
        return batch.failed(f"the Dask worker has other versions ({', '.join(differing)}). Update and restart it.")
    for index in batch.pending():
        outcome = batch.outcomes[index] = batch.worker(batch.jobs[index])
        if isinstance(outcome, Failure):
            get_run_logger().error("%s", outcome.traceback or outcome.message)
    if batch.pending() and task_run.get_run_count() <= len(RETRY_DELAYS):
        raise OSError(f"{len(batch.pending())} failed for a cause that may pass")
    return [batch.outcomes[index] for index in range(len(batch.jobs))]


def as_tasks(worker: Callable[[Job], JobResult], batches: list[list[Job]]) -> Iterator[JobResult]:
    """Submits every batch to the flow's task runner, and yields the outcomes in sequence."""
    submitted = []
    for jobs in batches:
        batch = JobBatch(jobs, worker)
        submitted.append((batch, batch_task.with_options(task_run_name=run_title(batch.title())).submit(batch)))
    for batch, future in submitted:
        if isinstance(future, PrefectConcurrentFuture):
            wait_for(future.wrapped_future)
        try:
            outcomes = future.result()
        except Exception as error:
            outcomes = batch.failed(f"its task was lost ({type(error).__name__}: {error}).")
        yield from outcomes
