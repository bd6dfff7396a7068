"""Prefect's server as a child process: `python -m pipeline.flows.server_process HOME PORT`.

It reads its security settings from standard input as a line of JSON, prints its address when it answers, and ends
when that input closes. So it never outlives its parent, even one that is killed.
"""

import asyncio
import gc
import json
import os
import shutil
import socket
import sys
import threading
from contextlib import nullcontext
from pathlib import Path
from queue import SimpleQueue

from starlette.types import ASGIApp, Receive, Scope, Send

from pipeline.flows import internals
from pipeline.flows.security import ORIGINS


def _follow_parent(home: Path) -> SimpleQueue[bytes]:
    """Gives the lines that the parent writes."""
    # On Windows, a library that loads while a thread reads standard input waits for that read (numpy issue 24290).
    pipe, lines = os.fdopen(os.dup(0), "rb"), SimpleQueue[bytes]()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def follow() -> None:
        for line in pipe:
            lines.put(line)
        shutil.rmtree(home, ignore_errors=True)
        os._exit(0)

    threading.Thread(target=follow, daemon=True).start()
    return lines


def _in_turn(app: ASGIApp) -> ASGIApp:
    """Of two requests that write at once SQLite refuses one, and Prefect's client then waits seconds to repeat it."""
    turn = asyncio.Lock()

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        async with turn if scope["type"] == "http" else nullcontext():
            await app(scope, receive, send)

    return answer


def main(home: Path, port: int) -> None:
    from_parent = _follow_parent(home)
    listener = socket.create_server(("127.0.0.1", port))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = listener.getsockname()[1]
    address = f"http://127.0.0.1:{port}"
    os.environ["PREFECT_API_URL"] = os.environ["PREFECT_SERVER_UI_API_URL"] = f"{address}/api"
    gc.disable()  # collecting during these imports finds nothing, and costs a fifth of the start

    import uvicorn

    create_app = internals.part("create_app")
    os.environ |= {ORIGINS: f"{address},http://localhost:{port}"} | json.loads(from_parent.get())
    internals.part("reload_settings")()
    internals.create_tables(os.environ["PREFECT_SERVER_DATABASE_CONNECTION_URL"].replace("+aiosqlite", "", 1))
    app = create_app(final=True)
    if internals.TEMPORARY_SERVER.keys() <= os.environ.keys():  # a lasting one's UI would hold up the flows
        app = _in_turn(app)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))

    async def announce() -> None:
        while not server.started:
            await asyncio.sleep(0.02)
        gc.freeze()
        gc.enable()
        print(address, flush=True)
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the pipe from here on

    async def serve() -> None:
        announcing = asyncio.create_task(announce())
        await server.serve([listener])
        announcing.cancel()

    asyncio.run(serve())


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
