"""Starting and stopping the embedded Prefect server, which listens on loopback and asks for a password."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pipeline
from pipeline.flows.internals import TEMPORARY_SERVER
from pipeline.flows.security import Security
from schemas.cache import cache_folder
from schemas.errors import HeatrigError

STARTUP_SECONDS = 300
# A server that lasts one round has no UI in which to see events and tasks, or to act on them.
_UNSEEN_SERVICES = {
    f"PREFECT_SERVER_SERVICES_{name}_ENABLED": "false" for name in ("TRIGGERS", "EVENT_PERSISTER", "TASK_RUN_RECORDER")
}

# Ctrl-C must reach only the flows, so that they can still report to their server.
if sys.platform == "win32":
    _OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _OWN_GROUP: dict[str, Any] = {"start_new_session": True}


def prefect_folder() -> Path:
    folder = cache_folder() / "prefect"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="heatrig-prefect-"))


def _server_environment(home: Path, lasting: bool) -> dict[str, str]:
    """Without the user's Prefect settings, which could join it to their own server's database or queues."""
    inherited = {key: value for key, value in os.environ.items() if not key.upper().startswith("PREFECT_")}
    own = {
        "DO_NOT_TRACK": "1",
        "PYTHONPATH": os.pathsep.join([str(Path(pipeline.__file__).parent.parent), *filter(None, sys.path)]),
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{home / 'prefect.db'}",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",  # it would load every plug-in
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_UI_ENABLED": str(lasting),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
    }
    return inherited | own | ({} if lasting else TEMPORARY_SERVER | _UNSEEN_SERVICES)


class EmbeddedServer:
    """It loads in a process of its own, while the caller gets on with other things."""

    def __init__(self, home: Path, lasting: bool, port: int) -> None:
        self._log = home / "server.log"
        with self._log.open("wb") as errors:
            self._process = subprocess.Popen(
                [sys.executable, "-m", "pipeline.flows.server_process", home, str(port)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                cwd=home,
                env=_server_environment(home, lasting),
                **_OWN_GROUP,
            )
        self.security: Security | None = None
        self._address = ""
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        lines = (line.decode(errors="replace").strip() for line in self._process.stdout or [])
        self._address = next((line for line in lines if line.startswith("http://")), "")

    def secure(self, security: Security) -> None:
        """It answers nobody before this."""
        assert self._process.stdin
        self.security = security
        with suppress(OSError):  # it has ended already, and `api` says why
            self._process.stdin.write(f"{json.dumps(security.settings)}\n".encode())

    def api(self) -> str:
        """Waits for it, and gives the address of its API."""
        for _ in range(10 * STARTUP_SECONDS):  # on Windows, Ctrl-C cannot end one long wait
            self._listener.join(0.1)
        if self._address:
            return f"{self._address}/api"
        last_words = self._log.read_text(errors="replace").strip().rpartition("\n")[2] or "no answer in time"
        raise HeatrigError(f"Prefect's server did not start: {last_words}. PREFECT_API_URL can name a running one.")

    def stop(self) -> None:
        self._process.kill()  # its database is thrown away, so there is nothing to shut down in order
        self._listener.join(10)
        self._process.communicate()


@contextmanager
def embedded_server(lasting: bool = False, port: int = 0) -> Iterator[EmbeddedServer]:
    """A `lasting` server also schedules, and has a UI."""
    home = Path(tempfile.mkdtemp(prefix="server-", dir=prefect_folder()))  # no two servers share a database
    server = EmbeddedServer(home, lasting, port)
    try:
        yield server
    finally:
        server.stop()
        shutil.rmtree(home, ignore_errors=True)
