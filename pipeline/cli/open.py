"""`heatrig open`: serve the workbench, and open it in the user's browser."""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli import output
from pipeline.cli.archive_options import Workspace


def open_workbench(
    workspace: Workspace = Path(),
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port to listen on. By default, any free port.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
) -> None:
    """Review and correct runs in the browser, and watch a log live, until interrupted."""
    import threading
    import webbrowser

    from pipeline.workbench.server import Workbench

    workbench = Workbench(workspace, port)
    print(workbench.address, flush=True)
    output.note("The workbench is at that address. Ctrl-C stops it.")
    if not no_browser:  # with some browsers, `webbrowser.open` returns only when the browser is closed
        threading.Thread(target=webbrowser.open, args=[workbench.address], daemon=True).start()
    workbench.serve()
    for path in workbench.unsaved():
        output.warn(f"{path}: the changes were not saved.")
