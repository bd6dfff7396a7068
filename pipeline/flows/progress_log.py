"""Showing a flow's progress in the terminal. Flows log it, and the command that calls them adds the handler."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from pipeline.archive.progress import Bar, Progress, Step

_LOGGER = logging.getLogger("heatrig.progress")
_LOGGER.propagate = False  # Prefect's own log has the same messages


def log_message(message: str) -> None:
    _LOGGER.info("%s", message)


def log_step(step: Step) -> None:
    _LOGGER.log(logging.INFO if step.is_milestone else logging.DEBUG, "%s", step.text, extra={"done": step.done})


class _TerminalHandler(logging.Handler):
    def __init__(self, progress: Progress, bar: Bar | None) -> None:
        super().__init__()
        self._progress, self._bar = progress, bar

    def emit(self, record: logging.LogRecord) -> None:
        if self._bar and hasattr(record, "done"):
            self._bar(record.getMessage(), record.done)
        elif record.levelno >= logging.INFO:
            self._progress(record.getMessage())


@contextmanager
def shown(progress: Progress, bar: Bar | None) -> Iterator[None]:
    """Pass messages to `progress`, and steps to `bar`. Without a bar, the milestones go to `progress`."""
    handler = _TerminalHandler(progress, bar)
    _LOGGER.setLevel(logging.DEBUG)
    _LOGGER.addHandler(handler)
    try:
        yield
    finally:
        _LOGGER.removeHandler(handler)
