"""Starting and stopping the embedded Prefect server, which listens on loopback and asks for a password."""

import os
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pipeline.flows.child_process import Child
from pipeline.flows.security import Security
from schemas.cache import cache_folder
from schemas.errors import HeatrigError

STARTUP_SECONDS = 300
# A server that lasts for one update has no UI, so nobody can see its events and tasks.
_UNUSED_SERVICES = {
    f"PREFECT_SERVER_SERVICES_{name}_ENABLED": "false" for name in ("TRIGGERS", "EVENT_PERSISTER", "TASK_RUN_RECORDER")
}


def prefect_folder() -> Path:
    folder = cache_folder() / "prefect"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="heatrig-prefect-"))


def _server_environment(home: Path, lasting: bool) -> dict[str, str]:
    """Leave out the user's Prefect settings, which could connect this server to the database of their own."""
    inherited = {key: value for key, value in os.environ.items() if not key.upper().startswith("PREFECT_")}
    own = {
        "DO_NOT_TRACK": "1",
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{home / 'prefect.db'}",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",  # it would load every plug-in
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_UI_ENABLED": str(lasting),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
    }
    return inherited | own | ({} if lasting else _UNUSED_SERVICES)


class EmbeddedServer:
    """A Prefect server in a child process. The caller can do other work while it starts."""

    def __init__(self, home: Path, security: Security, lasting: bool, port: int) -> None:
        self.security = security
        self._log = home / "server.log"
        settings = _server_environment(home, lasting) | security.settings
        with self._log.open("wb") as errors:
            self._child = Child("pipeline.flows.server_process", settings, stderr=errors, cwd=home)
        self._api = ""
        self._listener = threading.Thread(target=self._listen, args=(lasting, port), daemon=True)
        self._listener.start()

    def _listen(self, lasting: bool, port: int) -> None:
        with suppress(ChildProcessError):  # `api` reports the cause
            self._child.send((lasting, port))
            self._api = self._child.receive()

    def api(self) -> str:
        """Wait until the server answers, and return the address of its API."""
        for _ in range(10 * STARTUP_SECONDS):  # on Windows, Ctrl-C cannot end one long wait
            self._listener.join(0.1)
        if self._api:
            return self._api
        last_line = self._log.read_text(errors="replace").strip().rpartition("\n")[2] or "no answer in time"
        raise HeatrigError(f"Prefect's server did not start: {last_line}. PREFECT_API_URL can name a running one.")

    def stop(self) -> None:
        self._child.kill()  # its database is deleted next, so it needs no orderly shutdown


@contextmanager
def embedded_server(security: Security, lasting: bool = False, port: int = 0) -> Iterator[EmbeddedServer]:
    """Start a server, and stop it afterwards. A `lasting` server also has a scheduler and a UI."""
    home = Path(tempfile.mkdtemp(prefix="server-", dir=prefect_folder()))  # no two servers share a database
    server = EmbeddedServer(home, security, lasting, port)
    try:
        yield server
    finally:
        server.stop()
        shutil.rmtree(home, ignore_errors=True)
