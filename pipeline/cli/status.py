"""`heatrig status`: what is stale, and why."""

from collections import Counter
from pathlib import Path

from pipeline.cli.archive_options import Out, Workspace
from pipeline.cli.output import Format, FormatOption
from pipeline.cli.records import print_records


def status(workspace: Workspace = Path(), out: Out = None, style: FormatOption = Format.table) -> None:
    """List the results that are out of date (stale) or failed, and why."""
    from pipeline.archive.status import COLUMNS, CURRENT, workspace_status

    rows = workspace_status(workspace, out)
    if style is not Format.table:
        print_records(rows, COLUMNS, style)
        return
    remarkable = [row for row in rows if row["state"] != CURRENT]
    print_records(remarkable, COLUMNS, style)
    counts = Counter(row["state"] for row in rows if row["run"])
    runs = ", ".join(f"{count} {state}" for state, count in counts.items()) or "none"
    print(f"\nRuns: {runs}." if remarkable else f"Everything is up to date. Runs: {runs}.")
