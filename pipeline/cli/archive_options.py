"""Arguments and options that the commands on a whole workspace share."""

from pathlib import Path
from typing import Annotated

import typer

TIME_FORMATS = ["%Y-%m-%d", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S"]

Workspace = Annotated[Path, typer.Argument(metavar="[WORKSPACE]", help="The folder that holds raw_data/.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder of results; by default reduced/.")]
Campaigns = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Use only this campaign. May be repeated.")]
Workers = Annotated[int, typer.Option(metavar="N", min=1, help="How many local processes share the work.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use the Dask cluster with this scheduler.")]
Settle = Annotated[
    float, typer.Option(metavar="SECONDS", min=0, help="Skip logs that were modified less than this long ago.")
]
