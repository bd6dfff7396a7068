"""`heatrig prune`: removing old results from the history."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli import output
from pipeline.cli.archive_options import TIME_FORMATS, Campaigns, Out, Workspace
from pipeline.cli.output import Format, FormatOption
from pipeline.cli.records import print_records
from schemas.errors import ConfigError


def prune(
    workspace: Workspace = Path(),
    out: Out = None,
    campaign: Campaigns = None,
    keep: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Keep the latest N sets of replaced results of each campaign."),
    ] = None,
    before: Annotated[
        datetime | None,
        typer.Option(
            metavar="DATE", formats=TIME_FORMATS, help="Remove only results that were replaced before this date."
        ),
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Remove what is listed, without asking.")] = False,
    style: FormatOption = Format.table,
) -> None:
    """List old results in the history, and remove them if you agree."""
    from pipeline.archive.pruning import COLUMNS, find_prunable, remove_prunable
    from pipeline.archive.stored_results import open_store

    if keep is None and before is None:
        raise ConfigError("Say how much history to keep: --keep 3, --before 2025-01-31, or both.")
    store = open_store(workspace, out)
    prunable = find_prunable(store, campaign, keep, before)
    rows = [snapshot.row() for snapshot in prunable]
    print_records(rows, COLUMNS, style)
    sys.stdout.flush()
    size = f"{sum(row['bytes'] for row in rows) / 1e6:.1f} MB"
    can_ask = sys.stdin.isatty() and sys.stderr.isatty()
    if not rows:
        output.note("Nothing to remove.")
    elif yes or (can_ask and typer.confirm(f"Remove these {size} permanently?", err=True)):
        remove_prunable(store, prunable, output.note)
        output.note(f"Removed {size}.")
    else:
        output.note(f"Nothing was removed. Add --yes to remove these {size}.")
