"""Waiting so that Ctrl-C works. On Windows it does not end a wait without a time limit."""

from concurrent.futures import Future, wait
from typing import Any

_GLANCE = 0.2  # s


def wait_for(future: Future[Any]) -> None:
    while not future.done():
        wait([future], _GLANCE)
