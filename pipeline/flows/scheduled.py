"""The flow that a deployment runs, in a process of its own each time."""

import sys
from datetime import datetime
from pathlib import Path

from prefect import flow, get_run_logger
from prefect.runtime import flow_run
from prefect.states import Completed, Failed, State

from pipeline.archive.processing import BusyError, open_round
from pipeline.flows.workforce import Workforce, end_with_parent
from pipeline.flows.workspace import final_state, update_workspace
from schemas.errors import HeatrigError


def _title() -> str:
    return f"{Path(flow_run.get_parameters()['workspace']).name} {datetime.now():%Y-%m-%d %H:%M:%S}"


def _tell(message: str) -> None:
    """To the terminal of `heatrig serve`."""
    text = "".join(each if each.isprintable() else " " for each in message)
    print(f"{datetime.now():%Y-%m-%d %H:%M:%S} {text}", file=sys.stderr, flush=True)


@flow(name="heatrig-scheduled", flow_run_name=_title, persist_result=False)
def scheduled_flow(
    workspace: str, out: str, workers: int = 1, scheduler: str | None = None, settle: float = 0
) -> State:
    """Bring a workspace's results up to date, unless another command is doing so."""
    end_with_parent()  # or a killed `serve` would leave this round waiting for its server, with the lock held
    logger = get_run_logger()
    try:
        with (
            open_round(Path(workspace), Path(out), logger.info, settle=settle, wait=False) as this,
            Workforce(workers if this.due() else 1, scheduler) as workforce,
        ):
            summary = update_workspace(this, workforce)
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
