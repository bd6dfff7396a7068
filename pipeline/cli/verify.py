"""`heatrig verify`: checking stored results and raw logs against their manifests."""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli import output
from pipeline.cli.archive_options import Out, Workspace
from pipeline.cli.output import Format, FormatOption
from pipeline.cli.records import print_records


def verify(
    workspace: Workspace = Path(),
    out: Out = None,
    history: Annotated[bool, typer.Option("--history", help="Check the replaced results too.")] = False,
    style: FormatOption = Format.table,
) -> None:
    """Check that stored results and raw logs have not changed since the results were made."""
    from pipeline.archive.verification import COLUMNS, verify_workspace

    found = verify_workspace(workspace, out, history, output.note)
    print_records(found.faults, COLUMNS, style)
    if found.faults:
        output.error(
            f"{len(found.faults)} faults among {found.checked} files. Restore any raw data that should not have "
            "changed. Then run `heatrig run` to make the results again; add --force if it finds nothing to do."
        )
        raise typer.Exit(1)
    if style is Format.table:
        print(f"All {found.checked} files match their manifests.")
