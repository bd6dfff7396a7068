"""Waiting for a future in short steps. On Windows, Ctrl-C does not interrupt a wait that has no time limit."""

from concurrent.futures import Future, wait
from typing import Any

_POLL_SECONDS = 0.2


def wait_for(future: Future[Any]) -> None:
    while not future.done():
        wait([future], _POLL_SECONDS)
