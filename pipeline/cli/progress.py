"""A progress bar with the time left. It is shown only if standard error is a terminal."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TYPE_CHECKING

from pipeline.cli import output

if TYPE_CHECKING:
    from rich.progress import Progress


def _new_bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
    from rich.table import Column

    bar = Progress(
        BarColumn(24),
        TaskProgressColumn(),
        TimeRemainingColumn(compact=True),
        TextColumn("left  {task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)),
        console=Console(stderr=True, soft_wrap=True),
        expand=True,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
        speed_estimate_period=600,
    )
    bar.add_task("", total=1)
    return bar


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None] | None]:
    """Yield a function that moves the bar, or None without a terminal. The bar appears at its first call."""
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield None
        return
    with ExitStack() as stack:
        shown = cache(lambda: stack.enter_context(_new_bar()))
        yield lambda text, done: shown().update(shown().task_ids[0], description=output.printable(text), completed=done)
