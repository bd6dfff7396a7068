"""The local processes that do the jobs. All campaigns of an update share them.

Prefect's own process pool would start new workers for each subflow, and lose all of them when one dies.
"""

import gc
import os
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import Self

from pipeline.archive.jobs import Job, JobResult, execute
from pipeline.archive.processing import MAX_BATCH_BYTES, ArchiveUpdate
from pipeline.archive.progress import log_size
from pipeline.flows.child_process import Child
from pipeline.flows.remote_worker import RemoteWorker
from schemas.errors import ConfigError
from schemas.manifests import Failure

# Each worker has one core, so its libraries must not start threads on the others. Arrow follows OpenMP's setting.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "ARROW_IO_THREADS"), "1")
_RUNS_PER_WORKER = 40  # fewer runs take less time than starting a worker
_MOST_WORKERS_BY_DEFAULT = 4  # a lab's PC has other work too
_RUNS_PER_CAMPAIGN = 10  # a campaign's fits and report take about as long as this many runs


def suitable_size(update: ArchiveUpdate) -> int:
    """Choose the number of workers. Long logs get one, because each of them uses several cores and much memory."""
    sizes = [log_size(run.run.log) for campaign in update.due() for run in campaign.runs if run.is_due]
    if max(sizes, default=0) > MAX_BATCH_BYTES:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    work = len(sizes) + _RUNS_PER_CAMPAIGN * len(update.due())
    return max(1, min(cores, _MOST_WORKERS_BY_DEFAULT, work // _RUNS_PER_WORKER))


class WorkerPool:
    """Worker processes. One that dies is replaced, and only its own batch fails.

    With `includes_this_process`, or with a size of 1, this process is one of the workers. That saves starting one.
    """

    def __init__(self, size: int = 1, includes_this_process: bool = False) -> None:
        if size < 1:
            raise ConfigError(f"--workers must be at least 1; found {size}.")
        self._size = size
        self._includes_this_process = includes_this_process or size == 1
        self._children: list[Child] = []
        self._idle: SimpleQueue[Child | None] = SimpleQueue()  # None stands for this process
        self._lock = threading.Lock()
        self._is_shut_down = False

    def __enter__(self) -> Self:
        for number in range(self._size):
            self._idle.put(None if self._includes_this_process and number == 0 else self._spawn())
        return self

    def __exit__(self, *_: object) -> None:
        self.shut_down()

    def _spawn(self) -> Child:
        worker = RemoteWorker()
        child = Child("pipeline.flows.worker_process", os.environ | _ONE_THREAD)
        with suppress(ChildProcessError):  # its first batch reports that
            child.send(gc.get_threshold())
            child.send(worker)
        self._children.append(child)
        return child

    def shut_down(self) -> None:
        """End the workers, and refuse further jobs. What they have staged is never published."""
        with self._lock:
            self._is_shut_down = True
            for child in self._children:
                child.kill()

    def execute(self, jobs: list[Job]) -> list[JobResult]:
        """Do the jobs on the next idle worker, and wait for the results. Several threads may call this at once."""
        child = self._idle.get()
        try:
            if self._is_shut_down:
                raise InterruptedError("the command was interrupted")
            if child is None:
                return execute(jobs)
            child.send(jobs)
            return child.receive()
        except ChildProcessError:
            with self._lock:
                child = child if self._is_shut_down else self._spawn()
            cause = "the worker process died, perhaps for lack of memory."
            return [Failure(f"{job.place}: {cause}", "transient") for job in jobs]
        finally:
            self._idle.put(child)
