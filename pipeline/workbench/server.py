"""Serve the workbench on this machine's loopback address."""

import secrets
import socket
from contextlib import suppress
from pathlib import Path

import uvicorn

from pipeline.workbench.guard import RequestGuard
from pipeline.workbench.open_workspace import OpenWorkspace
from pipeline.workbench.routes import application
from schemas.errors import ConfigError


class Workbench:
    """The server. It listens at once, so `address` can be opened before `serve` is called. Port 0 is any free port."""

    def __init__(self, workspace: Path, port: int = 0) -> None:
        opened, token = OpenWorkspace(workspace), secrets.token_urlsafe(24)
        try:
            self._socket = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise ConfigError(f"port {port} cannot be used ({error.strerror}). Give another --port, or none.") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # otherwise each answer waits 40 ms
        port = self._socket.getsockname()[1]
        self.address = f"http://127.0.0.1:{port}/?token={token}"
        self.unsaved = opened.unsaved
        app = RequestGuard(application(opened, token), token, port)
        config = uvicorn.Config(app, log_level="warning", lifespan="off", ws="none", proxy_headers=False)
        self._server = uvicorn.Server(config)

    def serve(self) -> None:
        """Answer requests until Ctrl-C is pressed or `stop` is called."""
        with self._socket, suppress(KeyboardInterrupt):
            self._server.run([self._socket])

    def stop(self) -> None:
        self._server.should_exit = True
