"""`heatrig serve`: the workspace as a Prefect deployment on a schedule."""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli import output
from pipeline.cli.archive_options import Out, Scheduler, Settle, Workers, Workspace


def serve(
    workspace: Workspace = Path(),
    cron: Annotated[str | None, typer.Option(metavar="FIELDS", help='When to run, as in "0 2 * * *".')] = None,
    every: Annotated[
        str | None, typer.Option(metavar="TIME", help="Run now, and then at this interval, such as 15min.")
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The time zone for --cron; by default this machine's.")
    ] = None,
    out: Out = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    settle: Settle = 30,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port of Prefect's server; 0 means any free port.")
    ] = 0,
) -> None:
    """Keep a workspace's results up to date on a schedule, until interrupted."""
    from pipeline.flows.connection import Connection
    from pipeline.flows.serving import serve_workspace

    def announce(connection: Connection) -> None:
        api, security = connection.api, connection.security
        lines = [f"Prefect's API: {api}", f"Prefect's UI:  {api.rstrip('/').removesuffix('/api')}"]
        if security:
            password = security.password if security.is_generated else "the auth string in your Prefect settings"
            lines.append(f"Password:      {password}")
        print("\n".join(lines), flush=True)
        if security:
            output.note("Open the UI in a browser, and paste the whole password where it asks for one.")
        output.note(f"Serving {workspace} {f'every {every}' if every else f'at {cron!r}'}. Ctrl-C stops it.")

    serve_workspace(
        workspace,
        out,
        cron=cron,
        every=every,
        timezone=timezone,
        port=port,
        workers=workers,
        scheduler=scheduler,
        settle=settle,
        progress=output.note,
        announce=announce,
    )
