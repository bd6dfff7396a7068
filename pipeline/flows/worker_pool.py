"""Who carries out the jobs: this process, local worker processes, or the workers of a Dask cluster."""

import gc
import importlib.util
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from types import ModuleType
from typing import Self

from pipeline.archive.jobs import Job, JobResult, execute
from pipeline.archive.processing import MAX_BATCH_BYTES, ArchiveUpdate
from pipeline.archive.progress import log_size
from pipeline.flows.environment import environment
from schemas.errors import ConfigError
from schemas.manifests import Failure

# The workers share out the cores, so no library may spread over them as well. Arrow follows OpenMP's setting.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "ARROW_IO_THREADS"), "1")
# A fluid's CoolProp state is shared within a process, and a Dask worker may have several threads.
_one_at_a_time = threading.Lock()
# A worker takes seconds to start, and a lab's PC has other things to do.
_RUNS_PER_WORKER, _MOST_UNASKED = 40, 4
_RUNS_PER_CAMPAIGN = 10  # as long as its fits and report usually take


def suitable_size(this: ArchiveUpdate) -> int:
    """Several workers for many short logs or campaigns. Long ones use several cores each, and much memory."""
    sizes = [log_size(run.run.log) for campaign in this.due() for run in campaign.runs if run.is_due]
    if max(sizes, default=0) > MAX_BATCH_BYTES:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    work = len(sizes) + _RUNS_PER_CAMPAIGN * len(this.due())
    return max(1, min(cores, _MOST_UNASKED, work // _RUNS_PER_WORKER))


def execute_here(job: Job) -> JobResult:
    with _one_at_a_time:
        return execute(job)


def end_with_parent() -> None:
    """From now on a spawned process does not outlive its parent, even one that is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _prepare_worker(collection_thresholds: tuple[int, int, int]) -> None:
    gc.set_threshold(*collection_thresholds)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent()


def _import_early() -> None:
    importlib.import_module("pipeline.reduction.steps")
    from pipeline.fluids.names import library_name

    library_name("water")  # with an empty cache this loads CoolProp, while the command's own checks load it too


@contextmanager
def _main_script_hidden() -> Iterator[None]:
    """A spawned process runs the main script again. One without a guard would wait for its parent's lock forever."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


class WorkerPool:
    """Each local worker has a pool of its own, so that its death costs one job and no other.

    With `joins_in`, this process is one of the workers. That spares a start, since it has loaded the libraries anyway.
    """

    def __init__(self, workers: int = 1, scheduler: str | None = None, joins_in: bool = False) -> None:
        if workers < 1:
            raise ConfigError(f"--workers must be at least 1; found {workers}.")
        if scheduler and not importlib.util.find_spec("prefect_dask"):
            raise ConfigError(
                '--scheduler needs prefect-dask: install heatrig with its extra, as in pip install ".[dask]".'
            )
        self.size = workers
        self.scheduler = scheduler
        self._pools: list[ProcessPoolExecutor] = []
        self._joins_in = joins_in or workers == 1
        self._idle: SimpleQueue[ProcessPoolExecutor | None] = SimpleQueue()  # None is this process
        self._hiring = threading.Lock()
        self._is_dismissed = False
        self._head_start = ThreadPoolExecutor(workers)
        self._begun: dict[Path, Future[JobResult]] = {}

    def _spawn(self) -> ProcessPoolExecutor:
        with self._hiring, environment(_ONE_THREAD), _main_script_hidden():
            pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _prepare_worker, (gc.get_threshold(),))
            pool.submit(_import_early)  # starts the process, while Prefect's server starts too
            self._pools.append(pool)
        return pool

    def __enter__(self) -> Self:
        if not self.scheduler:
            for number in range(self.size):
                self._idle.put(None if self._joins_in and number == 0 else self._spawn())
        return self

    def shut_down(self) -> None:
        """Ends the workers, and refuses further jobs. What they had staged is never published."""
        self._is_dismissed = True
        self._end_head_start()
        for pool in self._pools:
            for process in list((pool._processes or {}).values()):  # kill_workers() is public only from Python 3.14
                with suppress(ValueError):
                    process.kill()

    def __exit__(self, *_: object) -> None:
        self.shut_down()
        for pool in self._pools:
            pool.shutdown()
        self._head_start.shutdown()

    def work_ahead(self, jobs: Iterator[Job]) -> None:
        """Works on the jobs in the background until the first task comes. The tasks then find outcomes ready."""
        if not self.scheduler:
            self._begun = {job.place: self._head_start.submit(self._by_idle_worker, job) for job in jobs}

    def _end_head_start(self) -> None:
        self._head_start.shutdown(wait=False, cancel_futures=True)

    def execute(self, job: Job) -> JobResult:
        """Blocks until a worker has done it. Several threads may call this at once."""
        self._end_head_start()
        if self._is_dismissed:
            raise InterruptedError("the command was interrupted")
        begun = self._begun.pop(job.place, None)
        return begun.result() if begun and not begun.cancelled() else self._by_idle_worker(job)

    def _by_idle_worker(self, job: Job) -> JobResult:
        if not self._pools:
            return execute_here(job)
        pool = self._idle.get()
        try:
            return pool.submit(execute, job).result() if pool else execute_here(job)
        except BrokenExecutor:
            pool = pool if self._is_dismissed else self._spawn()
            return Failure(f"{job.place}: the worker process died, perhaps for lack of memory.", "transient")
        finally:
            self._idle.put(pool)
