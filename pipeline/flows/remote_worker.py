"""Doing jobs in another process, with the same plug-ins and the same versions as the command."""

import threading

from pipeline import plugins
from pipeline.archive.jobs import Job, JobResult, execute
from pipeline.archive.provenance import versions
from schemas.errors import HeatrigError
from schemas.manifests import Failure

# A Dask worker may have several threads, and serve commands that have different plug-ins.
_ONE_SET_OF_PLUGINS = threading.Lock()


def failed(jobs: list[Job], cause: str) -> list[JobResult]:
    return [Failure(f"{job.place}: {cause}", "other") for job in jobs]


class RemoteWorker:
    """It is made in the command's process, and called in a local worker process or on a Dask worker."""

    def __init__(self) -> None:
        self._plugins = plugins.current().for_workers()
        self._versions = versions()

    def __call__(self, jobs: list[Job]) -> list[JobResult]:
        with _ONE_SET_OF_PLUGINS:
            try:
                plugins.adopt(self._plugins)
            except HeatrigError as error:
                return failed(jobs, str(error))
            own = versions()
            if differing := [name for name in own | self._versions if own.get(name) != self._versions.get(name)]:
                return failed(jobs, f"the worker has other versions ({', '.join(differing)}). Update and restart it.")
            return execute(jobs)
