"""The flow that a deployment runs, in a process of its own each time."""

import json
import os
import sys
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from prefect import flow, get_run_logger
from prefect.states import Completed, Failed, State

from pipeline.archive.processing import open_round
from pipeline.flows.worker_pool import WorkerPool, end_with_parent
from pipeline.flows.workspace import final_state, update_workspace
from pipeline.store.locking import BusyError
from schemas.errors import HeatrigError

_VARIABLE = "HEATRIG_SERVED"


@dataclass(frozen=True)
class Served:
    """What `serve` was asked for. Rounds inherit it, for whoever can reach the server could set a flow's parameters."""

    workspace: str
    out: str
    workers: int
    scheduler: str | None
    settle: float

    def as_environment(self) -> dict[str, str]:
        return {_VARIABLE: json.dumps(asdict(self))}


def _served() -> Served:
    if _VARIABLE not in os.environ:
        raise HeatrigError("Only `heatrig serve` can run this flow.")
    return Served(**json.loads(os.environ[_VARIABLE]))


def _title() -> str:
    return f"{Path(_served().workspace).name} {datetime.now():%Y-%m-%d %H:%M:%S}"


def _tell(message: str) -> None:
    """To the terminal of `heatrig serve`."""
    text = "".join(each if each.isprintable() else " " for each in message)
    print(f"{datetime.now():%Y-%m-%d %H:%M:%S} {text}", file=sys.stderr, flush=True)


@flow(name="heatrig-scheduled", flow_run_name=_title, persist_result=False)
def scheduled_flow() -> State:
    """Bring a workspace's results up to date, unless another command is doing so."""
    end_with_parent()  # or a killed `serve` would leave this round waiting for its server, with the lock held
    logger, served = get_run_logger(), _served()
    try:
        with (
            open_round(Path(served.workspace), Path(served.out), logger.info, settle=served.settle, wait=False) as this,
            WorkerPool(served.workers if this.due() else 1, served.scheduler) as worker_pool,
        ):
            summary = update_workspace(this, worker_pool)
    except BusyError as error:
        _tell(f"Skipped. {error}")
        return Completed(name="Skipped", message=str(error))
    except (HeatrigError, OSError) as error:
        _tell(f"error: {error}")
        return Failed(message=str(error))
    for problem in summary.problems:
        logger.error("%s", problem.message)
        _tell(f"error: {problem.message}")
    _tell(summary.headline())
    return final_state(summary)
