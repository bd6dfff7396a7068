"""`heatrig diff`: which numbers an update changed."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli import output
from pipeline.cli.archive_options import TIME_FORMATS, Campaigns, Out, Workspace
from pipeline.cli.output import Format, FormatOption

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = ["table", "run", "point", "item", "quantity", "unit", "old", "new", "change"]


def _print_by_cause(rows: "pd.DataFrame", everything: bool) -> None:
    """Print the changes, grouped by cause. Without `everything`, print only the largest of each quantity."""
    rows = rows.assign(size=rows["ratio"].astype(float).abs(), step=rows["change"].astype(float).abs())
    for (campaign, why), group in rows.groupby(["campaign", "why"], sort=False):
        shown = group.sort_values(["size", "step"], ascending=False, kind="stable")
        if not everything:
            of_fits = shown["item"].where(shown["run"] == "", "")
            shown = shown[~shown.assign(of_fits=of_fits).duplicated(["table", "of_fits", "quantity"])]
        runs = list(dict.fromkeys(filter(None, group["run"])))
        named = ", ".join(runs[:8]) + (f" and {len(runs) - 8} more" if len(runs) > 8 else "")
        beyond = int((group["size"] > 1).sum())
        output.print_rows([f"{campaign}{f' ({named})' if runs else ''}: {why}"], [])
        print(f"{len(group)} changes, {beyond} of them larger than the standard uncertainty u.")
        cells = shown[_SHOWN].assign(ratio=shown["ratio"].astype(float).round(2))
        output.print_rows([*_SHOWN, "change/u"], cells.itertuples(index=False))
        if len(shown) < len(group):
            print("These are the largest of each quantity; --all lists every one.")
        print()


def diff(
    workspace: Workspace = Path(),
    out: Out = None,
    campaign: Campaigns = None,
    since: Annotated[
        datetime | None,
        typer.Option(
            metavar="DATE",
            formats=TIME_FORMATS,
            help="Compare with the results at this date, instead of those that the latest update replaced.",
        ),
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="List every change, as CSV and JSON do.")] = False,
    style: FormatOption = Format.table,
) -> None:
    """Show which numbers changed, by how much compared with their uncertainty, and why."""
    from pipeline.archive.differences import workspace_differences

    found = workspace_differences(workspace, out, campaign, since)
    for note in found.notes:
        output.note(note)
    if style is not Format.table:
        output.print_frame(found.rows, style)
    elif found.rows.empty:
        print("No numbers moved.")
    else:
        _print_by_cause(found.rows, everything)
