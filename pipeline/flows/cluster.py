"""Using an existing Dask cluster."""

import importlib.util
import logging
import os
from typing import TYPE_CHECKING

import httpx

from pipeline.archive.processing import ArchiveUpdate
from schemas.errors import ConfigError

if TYPE_CHECKING:
    from prefect_dask import DaskTaskRunner

CONNECT_SECONDS = 10
WORKER_SECONDS = 60


def require_dask() -> None:
    if not importlib.util.find_spec("prefect_dask"):
        raise ConfigError(
            '--scheduler needs prefect-dask: install heatrig with its extra, as in pip install ".[dask]".'
        )


def _fault_on_worker(paths: list[str], api: str) -> str:
    if unseen := [path for path in paths if not os.path.isdir(path)]:  # noqa: PTH112 (the worker's kind of path)
        return f"does not see {unseen[0]}. Mount the workspace and the results at the same paths everywhere"
    try:
        httpx.get(f"{api}/health", timeout=CONNECT_SECONDS, trust_env="//127.0.0.1:" not in api)
    except httpx.HTTPError:
        return f"cannot reach Prefect's server at {api}. Set PREFECT_API_URL to one that every machine reaches"
    return ""


def count_workers(address: str, update: ArchiveUpdate) -> int:
    """Count the cluster's workers. Raises ConfigError if they could not do this update's work."""
    require_dask()
    from distributed import Client
    from prefect.settings import get_current_settings

    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # heatrig reports the failures itself
    paths = [str(update.store.root), *(str(state.campaign.folder) for state in update.due())]
    try:
        with Client(address, timeout=CONNECT_SECONDS, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
            faults = client.run(_fault_on_worker, paths, get_current_settings().api.url, on_error="return")
    except (OSError, ValueError) as error:
        raise ConfigError(f"--scheduler {address}: no Dask scheduler with workers answers there: {error}") from error
    for worker, fault in faults.items():
        if isinstance(fault, OSError):
            continue  # it was lost meanwhile, and gets no work
        if isinstance(fault, Exception):
            fault = f"failed ({fault}). Install this version of heatrig on it, with the dask extra"
        if fault:
            raise ConfigError(f"--scheduler {address}: the Dask worker {worker} {fault}.")
    return max(1, len(faults))


def dask_runner(address: str) -> "DaskTaskRunner":
    from prefect_dask import DaskTaskRunner

    return DaskTaskRunner(address=address, client_kwargs={"timeout": CONNECT_SECONDS})
