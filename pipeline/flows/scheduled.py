"""The flow of the deployment that `heatrig serve` makes. Prefect runs it in a new process each time."""

import json
import multiprocessing
import os
import sys
import threading
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from prefect import flow
from prefect.states import Completed, Failed, State

from pipeline.archive.summary import UpdateFailedError
from pipeline.flows.workspace import workspace_flow, workspace_title
from pipeline.store.locking import BusyError
from schemas.errors import HeatrigError

_VARIABLE = "HEATRIG_SERVED"


@dataclass(frozen=True)
class ServeOptions:
    """The options of `heatrig serve`.

    They reach the flow through the environment. As flow parameters, any client of the server could change them.
    """

    workspace: str
    out: str
    workers: int
    scheduler: str | None
    settle: float

    def as_environment(self) -> dict[str, str]:
        return {_VARIABLE: json.dumps(asdict(self))}


def _options() -> ServeOptions:
    if _VARIABLE not in os.environ:
        raise HeatrigError("Only `heatrig serve` can run this flow. Your own deployment can use `workspace_flow`.")
    return ServeOptions(**json.loads(os.environ[_VARIABLE]))


def _print(message: str) -> None:
    """Print one line in the terminal of `heatrig serve`."""
    text = "".join(character if character.isprintable() else " " for character in message)
    print(f"{datetime.now():%Y-%m-%d %H:%M:%S} {text}", file=sys.stderr, flush=True)


def _exit_with_parent() -> None:
    """If `serve` is killed, this process would otherwise keep the lock while it waits for the server."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@flow(name="heatrig-scheduled", flow_run_name=lambda: workspace_title(_options().workspace), persist_result=False)
def scheduled_flow() -> State:
    """Bring the served workspace's results up to date, unless another command is doing so."""
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    options = _options()
    try:
        summary = workspace_flow.fn(  # as part of this flow run, so that a skipped update leaves no failed subflow
            Path(options.workspace),
            Path(options.out),
            workers=options.workers,
            scheduler=options.scheduler,
            settle=options.settle,
            wait=False,
        )
    except UpdateFailedError as error:
        summary = error.summary
    except BusyError as error:
        _print(f"Skipped. {error}")
        return Completed(name="Skipped", message=str(error))
    except (HeatrigError, OSError) as error:
        _print(f"error: {error}")
        return Failed(message=str(error))
    for problem in summary.problems:
        _print(f"error: {problem.message}")
    _print(summary.headline())
    return (Failed if summary.problems else Completed)(message=summary.headline())
