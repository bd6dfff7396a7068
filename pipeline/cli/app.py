"""The list of commands, and how their errors reach the user."""

import atexit
import gc
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from pipeline import plugins
from pipeline.cli import (
    compare,
    diff,
    export,
    fit,
    init,
    inspect,
    models,
    output,
    plot,
    predict,
    prune,
    reduce,
    run,
    serve,
    status,
    verify,
)
from pipeline.cli.open import open_workbench
from schemas.errors import HeatrigError

app = typer.Typer(
    help="Reduce the logs of boiling and condensation rigs, compare them with published models and refit those.",
    epilog="Add --debug to any command to see a traceback.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

COMMANDS: list[Callable[..., None]] = [
    init.init,
    run.run,
    reduce.reduce,
    inspect.inspect,
    compare.compare,
    fit.fit,
    predict.predict,
    plot.plot,
    export.export,
    models.models,
    serve.serve,
    status.status,
    diff.diff,
    verify.verify,
    prune.prune,
]
for command in COMMANDS:
    app.command()(command)
app.command("open")(open_workbench)


def _show_version(asked: bool) -> None:
    if asked:
        from pipeline import __version__

        print(f"heatrig {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    plugins.load()


def _skip_last_collection() -> None:
    """Skipping the search for garbage at exit saves over 5 % of an ordinary `heatrig reduce`."""
    if not {"CoolProp", "teqp"} & sys.modules.keys():  # these would report each of their live objects as a leak
        gc.freeze()


def tune_process() -> None:
    """Adjust settings of the whole process. Only the command does this, never the Python API."""
    # Threads gain nothing on a fit's tall, thin matrices, and on a busy machine they slow it several times over.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Collect garbage less often. The libraries make many objects as they load, and few of those are garbage.
    gc.set_threshold(500_000)
    atexit.register(_skip_last_collection)


def main(arguments: list[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if arguments is None:
        arguments = sys.argv[1:]
        tune_process()
    output.use_utf8()
    try:
        app([argument for argument in arguments if argument != "--debug"], prog_name="heatrig")
    except SystemExit as stop:
        return int(stop.code or 0)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # otherwise Python complains again on exit
    except Exception as error:
        if "--debug" in arguments:
            raise
        if isinstance(error, HeatrigError | OSError):
            output.error(str(error))
        else:
            from pipeline.archive.failures import describe_unexpected

            output.error(describe_unexpected(error))
        return error.exit_status if isinstance(error, HeatrigError) else 1
    return 0
