"""Connecting to a Prefect server: the one that `PREFECT_API_URL` names, or else an embedded one."""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from pipeline.flows import internals
from pipeline.flows.environment import environment
from pipeline.flows.security import Security, generated_security, require_ascii, users_security
from pipeline.flows.server import EmbeddedServer, embedded_server, prefect_folder
from schemas.errors import ConfigError

_NO_TELEMETRY = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
# The handlers of Prefect's logging.yml that print. Its logs still go to its server and UI.
_CONSOLE_HANDLERS = ("console", "debug")
_QUIET = {f"PREFECT_LOGGING_HANDLERS_{name.upper()}_LEVEL": "CRITICAL" for name in _CONSOLE_HANDLERS}
_EVENT_SECONDS = 2  # for Prefect to send its last events in the background


@dataclass(frozen=True)
class Connection:
    """The address of a server's API and, if it is the embedded server, its security settings."""

    api: str
    security: Security | None = None


def client_settings() -> dict[str, str]:
    """The environment for Prefect's client. With the embedded server, the user's own Prefect folder is not used."""
    settings = {"DO_NOT_TRACK": "1", **_NO_TELEMETRY}
    if os.environ.get("PREFECT_API_URL"):
        return settings
    direct = ",".join(filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"]))
    return settings | {"PREFECT_HOME": str(prefect_folder()), "no_proxy": direct}


def import_prefect(owns_process: bool) -> None:
    """Import Prefect, which keeps the settings that it finds at its first import.

    A command that owns its process gives it heatrig's settings. In a notebook or a script, it gets the user's.
    """
    with environment(client_settings() if owns_process else {"DO_NOT_TRACK": "1"}):
        from prefect import flow  # noqa: F401


def _check_reachable(url: str) -> None:
    from prefect.client.orchestration import get_client
    from prefect.settings import get_current_settings

    try:
        with get_client(sync_client=True) as client:
            client.hello().raise_for_status()
    except Exception as error:
        status = getattr(getattr(error, "response", None), "status_code", None)
        if status and (password := get_current_settings().api.auth_string):
            require_ascii(password.get_secret_value(), "PREFECT_API_AUTH_STRING")
        if status in (401, 403):
            raise ConfigError(
                f"The Prefect server at {url} refuses this command. "
                "Set PREFECT_API_AUTH_STRING to its password, or PREFECT_API_KEY for Prefect Cloud."
            ) from error
        raise ConfigError(
            f"PREFECT_API_URL is {url}, but no Prefect server answers there ({type(error).__name__}). "
            "Start it, or unset the variable to use the embedded server."
        ) from error


def _prefects_handlers() -> set[logging.Handler]:
    names = ("", "prefect", "prefect.extra", "prefect.flow_runs", "prefect.task_runs", "prefect._internal", "uvicorn")
    return {handler for name in names for handler in logging.getLogger(name).handlers}


@contextmanager
def _settings(values: dict[str, str]) -> Iterator[None]:
    """Apply Prefect settings to this process and to those that it starts, and silence Prefect's console log."""
    import prefect.settings

    updates = {getattr(prefect.settings, name): value for name, value in values.items()}
    with environment(values | _QUIET), prefect.settings.temporary_settings(updates), ExitStack() as levels:
        for handler in _prefects_handlers():
            if handler.name in _CONSOLE_HANDLERS:
                levels.callback(handler.setLevel, handler.level)
                handler.setLevel(logging.CRITICAL)
        yield


@contextmanager
def starting_server(lasting: bool = False, port: int = 0) -> Iterator[EmbeddedServer | None]:
    """Start the embedded server without waiting for it. Yield None if the user names a server.

    A `lasting` server, which people may open, takes the user's security settings. Call `import_prefect` before that.
    """
    if os.environ.get("PREFECT_API_URL"):
        yield None
    else:
        with embedded_server(users_security() if lasting else generated_security(), lasting, port) as server:
            yield server


@contextmanager
def connected(server: EmbeddedServer | None) -> Iterator[Connection]:
    """Make Prefect use the embedded server, or the named one if `server` is None. Call `import_prefect` first."""
    connection = Connection(server.api(), server.security) if server else Connection(os.environ["PREFECT_API_URL"])
    login = {"PREFECT_API_AUTH_STRING": connection.security.password} if connection.security else {}
    with environment(client_settings()), _settings({"PREFECT_API_URL": connection.api, **login, **_NO_TELEMETRY}):
        if not server:
            _check_reachable(connection.api)
        try:
            yield connection
        finally:  # the embedded server may end next
            for handler in _prefects_handlers():
                handler.flush()
            if not internals.send_queued_events():
                time.sleep(_EVENT_SECONDS)
