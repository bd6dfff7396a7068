"""A quiet connection to Prefect: the server that `PREFECT_API_URL` names, or else an embedded one on loopback."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata
from pathlib import Path

import pipeline
from pipeline.archive.processing import Progress
from pipeline.flows.environment import environment
from schemas.cache import cache_folder
from schemas.errors import ConfigError, HeatrigError

STARTUP_SECONDS = 300

_QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    # Prefect's logs still go to its server and UI.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_HANDLERS_DEBUG_LEVEL": "CRITICAL",
}


def _prefect_folder() -> Path:
    folder = cache_folder() / "prefect"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="heatrig-prefect-"))


def client_settings() -> dict[str, str]:
    """The environment in which to import Prefect. With the embedded server, the user's own Prefect is left alone."""
    if os.environ.get("PREFECT_API_URL"):
        return _QUIET
    direct = ",".join(filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1"]))
    return _QUIET | {"PREFECT_HOME": str(_prefect_folder()), "no_proxy": direct}


def _server_environment(home: Path, lasting: bool) -> dict[str, str]:
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("PREFECT_")}
    own = {
        "DO_NOT_TRACK": "1",
        "PYTHONPATH": os.pathsep.join([str(Path(pipeline.__file__).parent.parent), *filter(None, sys.path)]),
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{home / 'prefect.db'}",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_UI_ENABLED": str(lasting),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
    }
    # Prefect's temporary server runs no scheduler.
    return inherited | own | ({} if lasting else {"PREFECT__SERVER_EPHEMERAL": "1"})


@contextmanager
def embedded_server(lasting: bool = False, port: int = 0) -> Iterator[Callable[[], str]]:
    """Gives a function that waits for its address, so that the caller can do its imports meanwhile."""
    home = Path(tempfile.mkdtemp(prefix="server-", dir=_prefect_folder()))  # no two servers share a database
    template = home.parent / f"empty-{metadata.version('prefect')}.db"
    log = home / "server.log"
    with log.open("wb") as errors:
        process = subprocess.Popen(
            [sys.executable, "-m", "pipeline.flows.server_process", home, template, str(port)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            cwd=home,
            env=_server_environment(home, lasting),
            start_new_session=True,  # Ctrl-C must reach the flows first, while they can still report
        )

    def address() -> str:
        deadline = threading.Timer(STARTUP_SECONDS, process.kill)
        deadline.start()
        try:
            for line in process.stdout or []:
                if line.startswith(b"http://"):
                    return line.decode().strip()
        finally:
            deadline.cancel()
        template.unlink(missing_ok=True)  # it may be the cause
        last_words = log.read_text(errors="replace").strip().rpartition("\n")[2] or "no answer in time"
        raise HeatrigError(f"Prefect's server did not start: {last_words}. PREFECT_API_URL can name a running one.")

    try:
        yield address
    finally:
        process.kill()  # its database is thrown away, so there is nothing to shut down in order
        process.communicate()
        shutil.rmtree(home, ignore_errors=True)


def _check_reachable(url: str) -> None:
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            client.hello().raise_for_status()
    except Exception as error:
        raise ConfigError(
            f"PREFECT_API_URL is {url}, but no Prefect server answers there ({type(error).__name__}). "
            "Start it, or unset the variable to use the embedded server."
        ) from error


def _send_what_is_queued() -> None:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (APILogWorker, EventsWorker):
        worker.drain_all(timeout=10)


@contextmanager
def prefect_api(progress: Progress, lasting: bool = False, port: int = 0) -> Iterator[str]:
    """Within it Prefect talks to the API whose address it gives. A `lasting` server also schedules and has a UI."""
    with ExitStack() as stack:
        stack.enter_context(environment(client_settings()))
        url, address = os.environ.get("PREFECT_API_URL", ""), None
        if not url:
            progress("Starting Prefect's server")
            address = stack.enter_context(embedded_server(lasting, port))

        import prefect.flow_engine  # noqa: F401 (slow, so it is done while the server starts)
        from prefect.settings import PREFECT_API_URL, temporary_settings

        if address:
            url = f"{address()}/api"
            stack.enter_context(environment({"PREFECT_API_URL": url}))
        stack.enter_context(temporary_settings({PREFECT_API_URL: url}))
        if not address:
            _check_reachable(url)
        stack.callback(_send_what_is_queued)
        yield url
