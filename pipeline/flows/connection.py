"""A quiet connection to Prefect: the server that `PREFECT_API_URL` names, or else an embedded one."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from pipeline.flows import internals
from pipeline.flows.environment import environment
from pipeline.flows.security import Security, users_security
from pipeline.flows.server import EmbeddedServer, embedded_server, prefect_folder
from schemas.errors import ConfigError

_NO_TELEMETRY = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
# Prefect's logs still go to its server and UI.
_QUIET = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL", "PREFECT_LOGGING_HANDLERS_DEBUG_LEVEL": "CRITICAL"}


@dataclass(frozen=True)
class Connection:
    """`security` is the embedded server's. A named server has its own."""

    api: str
    security: Security | None = None


def client_settings() -> dict[str, str]:
    """The environment in which to import Prefect. With the embedded server, the user's own Prefect is left alone."""
    settings = {"DO_NOT_TRACK": "1", **_NO_TELEMETRY}
    if os.environ.get("PREFECT_API_URL"):
        return settings
    direct = ",".join(filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"]))
    return settings | {"PREFECT_HOME": str(prefect_folder()), "no_proxy": direct}


def _check_reachable(url: str) -> None:
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            client.hello().raise_for_status()
    except Exception as error:
        if getattr(getattr(error, "response", None), "status_code", None) in (401, 403):
            raise ConfigError(
                f"The Prefect server at {url} refuses this command. "
                "Set PREFECT_API_AUTH_STRING to its password, or PREFECT_API_KEY for Prefect Cloud."
            ) from error
        raise ConfigError(
            f"PREFECT_API_URL is {url}, but no Prefect server answers there ({type(error).__name__}). "
            "Start it, or unset the variable to use the embedded server."
        ) from error


@contextmanager
def _settings(values: dict[str, str]) -> Iterator[None]:
    """For this process, even if it had imported Prefect before, and for those that it starts."""
    import prefect.settings

    updates = {getattr(prefect.settings, name): value for name, value in values.items()}
    with environment(values | _QUIET), prefect.settings.temporary_settings(updates), ExitStack() as levels:
        for handler in internals.console_handlers():
            levels.callback(handler.setLevel, handler.level)
            handler.setLevel(logging.CRITICAL)
        yield


@contextmanager
def starting_server(lasting: bool = False, port: int = 0) -> Iterator[EmbeddedServer | None]:
    """Does not wait for it. None where the user names a server."""
    with ExitStack() as stack:
        server = None if os.environ.get("PREFECT_API_URL") else stack.enter_context(embedded_server(lasting, port))
        with environment(client_settings()):
            from prefect import flow  # noqa: F401 (Prefect reads its settings and sets up logging now)
        if server:
            server.secure(users_security())
        yield server


@contextmanager
def connected(server: EmbeddedServer | None) -> Iterator[Connection]:
    """Within it Prefect talks to that server, or else to the named one."""
    connection = Connection(server.api(), server.security) if server else Connection(os.environ["PREFECT_API_URL"])
    login = {"PREFECT_API_AUTH_STRING": connection.security.password} if connection.security else {}
    with environment(client_settings()), _settings({"PREFECT_API_URL": connection.api, **login, **_NO_TELEMETRY}):
        if not server:
            _check_reachable(connection.api)
        try:
            yield connection
        finally:
            internals.send_what_is_queued()


@contextmanager
def users_settings_restored() -> Iterator[None]:
    """Prefect keeps the settings that it was first imported with. If those were ours, a notebook gets its own back."""
    was_imported, had_logging = "prefect.context" in sys.modules, "prefect.main" in sys.modules
    try:
        yield
    finally:
        if not was_imported and "prefect.context" in sys.modules:
            internals.part("reload_settings")()
        if not had_logging and "prefect.main" in sys.modules:
            internals.part("setup_logging")()
