"""The process of the embedded Prefect server. It tells its parent its address as soon as it answers requests."""

import asyncio
import gc
import os
import runpy
import shutil
import socket
import sys
import threading
import time
from contextlib import nullcontext, suppress
from pathlib import Path

import httpx
import uvicorn
from starlette.types import ASGIApp, Receive, Scope, Send

from pipeline.flows import internals
from pipeline.flows.child_process import Parent
from pipeline.flows.security import ORIGINS

_HOST = "127.0.0.1"
_POLL_SECONDS = 0.02


def _one_request_at_a_time(app: ASGIApp) -> ASGIApp:
    """If two requests write at once, SQLite refuses one, and Prefect's client waits seconds before it tries again."""
    lock = asyncio.Lock()

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        async with lock if scope["type"] == "http" else nullcontext():
            await app(scope, receive, send)

    return answer


def _announce_when_ready(parent: Parent, api: str) -> None:
    with httpx.Client(trust_env=False, verify=False, timeout=None) as client:  # plain HTTP needs no certificates
        while True:
            with suppress(httpx.HTTPError):
                if client.get(f"{api}/health").is_success:
                    break
            time.sleep(_POLL_SECONDS)
    gc.freeze()
    gc.enable()
    parent.send(api)


def _serve_with_prefects_command(port: int) -> None:
    sys.argv = ["prefect", "server", "start", "--host", _HOST, "--port", str(port)]
    runpy.run_module("prefect", run_name="__main__")


def main() -> None:
    home = Path(os.environ["PREFECT_HOME"])
    parent = Parent(on_exit=lambda: shutil.rmtree(home, ignore_errors=True))
    lasting, port = parent.receive()
    listener = socket.create_server((_HOST, port))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = listener.getsockname()[1]
    address = f"http://{_HOST}:{port}"
    os.environ["PREFECT_API_URL"] = os.environ["PREFECT_SERVER_UI_API_URL"] = f"{address}/api"
    os.environ.setdefault(ORIGINS, f"{address},http://localhost:{port}")
    gc.disable()  # until the server is ready: collecting during its imports takes a fifth of the start
    threading.Thread(target=_announce_when_ready, args=(parent, f"{address}/api"), daemon=True).start()

    from prefect.settings import PREFECT_SERVER_DATABASE_MIGRATE_ON_START, temporary_settings

    has_tables = internals.create_tables(home / "prefect.db")
    with temporary_settings({PREFECT_SERVER_DATABASE_MIGRATE_ON_START: not has_tables}):
        if app := internals.create_app(lasting):
            # A lasting server has a UI, whose requests would hold up the flows if all had to wait in one queue.
            config = uvicorn.Config(app if lasting else _one_request_at_a_time(app), log_level="error", lifespan="on")
            uvicorn.Server(config).run([listener])
        else:
            listener.close()
            _serve_with_prefects_command(port)


if __name__ == "__main__":
    main()
