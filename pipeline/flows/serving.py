"""Serving a workspace as a Prefect deployment on a schedule."""

import asyncio
import os
import re
import signal
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from tzlocal import get_localzone_name

from pipeline import plugins
from pipeline.archive.progress import Progress
from pipeline.archive.stored_results import open_store, refuse_raw_data
from pipeline.flows.cluster import require_dask
from pipeline.flows.connection import Connection, connected, import_prefect, starting_server
from pipeline.flows.environment import environment
from pipeline.store.hashes import hash_data
from pipeline.workspace import find_campaigns
from schemas.errors import ConfigError

POLL_SECONDS = 2
_SECONDS = {"": 1, "s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60}
_SECONDS |= {"h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400}


def parse_interval(text: str) -> timedelta:
    """Read an interval such as `30s`, `15 min` or `1d`. A bare number is seconds."""
    found = re.fullmatch(r"\s*(\d{1,6}(?:\.\d+)?)\s*(?:([a-z]{3,}?|hr)s?|([a-z]?))\s*", text.lower())
    seconds = float(found[1]) * _SECONDS.get(found[2] or found[3], 0) if found else 0
    if seconds < 1:
        raise ConfigError(f"--every {text!r}: give a time of at least a second, such as 30s, 15min, 6h or 1d.")
    return timedelta(seconds=seconds)


def _ever_fires(day: str, month: str) -> bool:
    try:
        return next(CronSim(f"0 0 {day} {month} *", datetime.now()), None) is not None
    except CronSimError:
        return False


def _names_an_impossible_day(cron: str) -> bool:
    """Whether the day and the month are each valid but never come together, such as 30 February."""
    if len(fields := cron.split()) != 5 or fields[4] != "*":  # with a weekday, either one is enough
        return False
    day, month = fields[2:4]
    return _ever_fires(day, "*") and _ever_fires("1", month) and not _ever_fires(day, month)


def _check_cron(cron: str) -> None:
    hint = f'--cron {cron!r}: give minute, hour, day, month and weekday, as in "0 2 * * *" for 02:00 every day.'
    if len(cron.split()) > 5:  # programs disagree on whether the seconds come first or last
        raise ConfigError(f"{hint} That is five fields, not {len(cron.split())}; for seconds, use --every.")
    import_prefect(owns_process=True)
    from prefect.client.schemas.schedules import CronSchedule

    try:
        CronSchedule(cron=cron)
    except ValueError:
        raise ConfigError(hint) from None
    if _names_an_impossible_day(cron):
        raise ConfigError(f"--cron {cron!r}: that day never comes, so nothing would run. Check the day and the month.")


def _schedule(cron: str | None, every: str | None, timezone: str | None) -> dict[str, Any]:
    """Check the schedule before any server starts, and return the arguments for Prefect's `Schedule`."""
    if (cron is None) == (every is None):
        raise ConfigError(
            'Give one schedule: either --cron, as in --cron "0 2 * * *", or --every, as in --every 15min.'
        )
    if every is not None:
        return {"interval": parse_interval(every)}
    try:
        zone = ZoneInfo(timezone or get_localzone_name() or "UTC").key
    except (KeyError, ValueError, OSError):
        raise ConfigError(
            f"Unknown time zone {timezone or 'on this machine'}. Give one as in --timezone Asia/Tokyo."
        ) from None
    _check_cron(cron or "")
    return {"cron": cron, "timezone": zone}


async def _serve(name: str, schedule: dict[str, Any], on_ready: Callable[[], None]) -> None:
    from prefect.client.orchestration import get_client
    from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
    from prefect.runner import Runner
    from prefect.schedules import Schedule
    from prefect.types.entrypoint import EntrypointType

    from pipeline.flows.scheduled import scheduled_flow

    # The server cancels an update that is due during another, but only if the runner tries to start it: hence 2.
    runner = Runner(name="heatrig", query_seconds=POLL_SECONDS, prefetch_seconds=0, limit=2)
    deployment = await runner.aadd_flow(
        scheduled_flow,
        name=name,
        schedule=Schedule(**schedule),
        concurrency_limit=ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW),
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    if "interval" in schedule:
        async with get_client() as client:
            await client.create_flow_run_from_deployment(deployment)
    # On SIGTERM the runner cancels its flow runs and pauses the schedule. Ctrl-C must do the same.
    signal.signal(signal.SIGINT, lambda *_: signal.raise_signal(signal.SIGTERM))
    on_ready()
    await runner.start()


def serve_workspace(
    workspace: Path,
    out: Path | None,
    *,
    cron: str | None,
    every: str | None,
    timezone: str | None,
    port: int,
    workers: int,
    scheduler: str | None,
    settle: float,
    progress: Progress,
    announce: Callable[[Connection], None],
) -> None:
    """Serve until interrupted. `announce` is called when the deployment is ready."""
    schedule, store, folder = _schedule(cron, every, timezone), open_store(workspace, out), workspace.resolve()
    refuse_raw_data(store, find_campaigns(workspace))
    store.manifest()
    if scheduler:
        require_dask()
    # Two workspaces of one name must not replace each other's deployment on a shared server.
    name = re.sub(r"[^\w.-]+", "-", f"{folder.name}-{hash_data(str(store.root.resolve()))[:6]}")
    progress("Starting Prefect")
    import_prefect(owns_process=True)
    with starting_server(lasting=True, port=port) as server, connected(server) as connection:
        from pipeline.flows.scheduled import ServeOptions

        variables = ServeOptions(str(folder), str(store.root), workers, scheduler, settle).as_environment()
        variables[plugins.VARIABLE] = os.pathsep.join(map(str, plugins.current().files))  # by their absolute paths
        with environment(variables):
            asyncio.run(_serve(name, schedule, lambda: announce(connection)))
