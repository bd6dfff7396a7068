"""`heatrig init`: start a workspace, with the examples or with a lab's own log."""

import os
import shlex
import subprocess
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli import output
from schemas.errors import ConfigError

if TYPE_CHECKING:
    from pipeline.drafting.folders import Drafted


def init(
    workspace: Annotated[
        Path | None, typer.Argument(metavar="DIR", help="The workspace's folder, new or existing.")
    ] = None,
    example: Annotated[bool, typer.Option("--example", help="Add the simulated example campaigns.")] = False,
    log: Annotated[
        Path | None,
        typer.Option("--from", metavar="LOG", help="Copy this log to the workspace, and draft its rig.toml."),
    ] = None,
    experiment: Annotated[
        str | None, typer.Option(metavar="KIND", help="The log's experiment, such as tube_chf; omit it for a list.")
    ] = None,
    fluid: Annotated[str | None, typer.Option(metavar="NAME", help='Such as Water, R22 or "Ammonia/Water".')] = None,
    campaign: Annotated[
        str | None, typer.Option(metavar="NAME", help="The folder under raw_data/; by default the experiment's name.")
    ] = None,
    rig: Annotated[Path | None, typer.Option(metavar="FILE", help="A file whose [log] settings apply to LOG.")] = None,
    schema: Annotated[bool, typer.Option("--schema", help="Only print the JSON Schema of rig.toml.")] = False,
) -> None:
    """Start a workspace, or draft a rig.toml from a log. No file is ever replaced."""
    from pipeline.drafting import folders, rig_schema

    if log is None and (experiment, fluid, campaign, rig) != (None,) * 4:
        raise ConfigError("--experiment, --fluid, --campaign and --rig describe a log; name it with --from LOG.")
    if schema + example + (log is not None) > 1 or (schema and workspace):
        raise ConfigError("Give only one of DIR --example, DIR --from LOG and --schema.")
    if schema:
        print(rig_schema.schema_text(), end="")
    elif workspace is None:
        raise ConfigError("Name the workspace's folder, as in `heatrig init lab --example`.")
    elif example:
        _report_examples(workspace, folders.add_examples(workspace))
    elif log is None:
        folders.start_workspace(workspace)
        print(f"{workspace} is a workspace. Next, draft a rig.toml from a log of your own, or add the examples:")
        print(_command("init", workspace, "--from", "LOG", "--experiment", "KIND"))
        print(_command("init", workspace, "--example"))
        print(f"KIND is one of:{_kinds()}")
    elif experiment is None:
        raise ConfigError(f"--from needs --experiment KIND, where KIND is one of:{_kinds()}")
    else:
        _report_draft(folders.add_campaign(workspace, log, experiment, fluid, campaign, rig))


def _command(*arguments: str | Path) -> str:
    """Format a command so that the user can paste it into a shell."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return "  " + join(["heatrig", *map(str, arguments)])


def _kinds() -> str:
    from pipeline.experiments.registry import EXPERIMENTS

    return "".join(f"\n  {name:20}{experiment.summary}" for name, experiment in EXPERIMENTS.items())


def _report_examples(workspace: Path, added: dict[Path, bool]) -> None:
    for folder, is_new in added.items():
        print(f"Wrote {folder}" if is_new else f"Left {folder} as it is: it exists already")
    print("The examples' readings are simulated. Next:")
    print(_command("run", workspace))


def _report_draft(drafted: "Drafted") -> None:
    for warning in drafted.warnings:
        output.warn(warning)
    print(f"The log is at {drafted.log}, and its draft at {drafted.rig_file}.")
    if drafted.proposals:
        print("Check these columns, which were chosen by their names and units:")
        print("\n".join(f"  {name}: {column!r}" for name, column in drafted.proposals.items()))
    if drafted.unfilled:
        print("\n  ".join(["Fill in these keys, or use the alternatives in the comments:", *drafted.unfilled]))
    print("Next:")
    print(_command("reduce", drafted.log))
