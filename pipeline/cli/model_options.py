"""The options that `compare`, `fit`, `predict` and `plot` share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pipeline.cli import output
from schemas.errors import ConfigError

Campaigns = Annotated[list[Path], typer.Argument(metavar="CAMPAIGN...", help="Folders that each hold a rig.toml.")]
Where = Annotated[
    list[str] | None,
    typer.Option(
        metavar="CONDITION", help='Use only points that meet this, as in "pressure > 1 MPa". May be repeated.'
    ),
]
LookupTable = Annotated[Path | None, typer.Option(metavar="FILE", help="The critical heat flux look-up table.")]
Evaluation = Annotated[
    str | None,
    typer.Option(metavar="WAY", help="How tube models are evaluated: heat_balance (default) or measured_quality."),
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Set a key of [models], as in pure_boiling=gorenflo. May be repeated."
    ),
]


def assignments(texts: list[str] | None, example: str) -> dict[str, str]:
    """Read arguments of the form name=value."""
    found: dict[str, str] = {}
    for text in texts or []:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise ConfigError(f'Cannot read {text!r}. Write it in quotes, as "{example}".')
        if name in found:
            raise ConfigError(f"{name} is given twice.")
        found[name] = value
    return found


def names(texts: list[str] | None) -> list[str]:
    """Collect the names from an option that may be repeated, and may list several with commas."""
    return [name.strip() for text in texts or [] for name in text.split(",") if name.strip()]


def model_options(lookup_table: Path | None, evaluation: str | None, choices: list[str] | None) -> dict[str, Any]:
    return {"lookup_table": lookup_table, "evaluation": evaluation, **assignments(choices, "pure_boiling=gorenflo")}


def finish(warnings: list[str], failures: list[str]) -> None:
    """Print the warnings and failures. Exit with status 1 if there is a failure."""
    for warning in dict.fromkeys(warnings):
        output.warn(warning)
    for failure in failures:
        output.error(failure)
    if failures:
        raise typer.Exit(1)
