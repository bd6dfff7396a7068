"""`heatrig export`: a campaign as a data set to deposit with a paper."""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli import model_options as common
from pipeline.cli import output


def export(
    campaign: Annotated[Path, typer.Argument(metavar="CAMPAIGN", help="A folder that holds a rig.toml.")],
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A new .zip file or folder; by default CAMPAIGN.zip here.")
    ] = None,
) -> None:
    """Write a campaign's logs, rig files and tables as a Data Package, from which the results can be made again."""
    from pipeline.archive.export import export_campaign

    exported = export_campaign(campaign, out)
    print(output.printable(str(exported.path)), flush=True)
    for note in exported.notes:
        output.note(note)
    common.finish([], exported.failures)
