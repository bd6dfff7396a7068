"""`heatrig inspect`: showing how heatrig reads a log."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipeline.cli import output
from pipeline.cli.output import Format, FormatOption
from schemas.errors import ConfigError

if TYPE_CHECKING:
    from schemas.settings.log import LogSettings

_COLUMNS = ["name", "unit", "valid", "first", "last", "min", "max", "overloads", "unreadable", "blank"]


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A log, in any format.")],
    rig: Annotated[Path | None, typer.Option(metavar="FILE", help="A rig.toml whose [log] settings apply.")] = None,
    style: FormatOption = Format.table,
) -> None:
    """Show a log's format, times and channels, as heatrig reads them."""
    from pipeline.readers.inspection import inspect_log

    if not file.is_file():
        raise ConfigError(f"{file}: no such file." if not file.exists() else f"{file}: this is not a file.")
    found = inspect_log(file, *_settings(rig)) if rig else inspect_log(file)
    if style is Format.json:
        output.print_json(found)
    elif style is Format.csv:
        import pandas as pd

        from pipeline.store.csv_text import csv_bytes

        sys.stdout.write(csv_bytes(pd.DataFrame(found["channels"], columns=_COLUMNS)).decode())
    else:
        _print_table(found)
    for warning in found["warnings"]:
        output.warn(warning)


def _settings(rig: Path) -> tuple["LogSettings", bool]:
    """Read only `[log]` and `rows`, so that the user can try a rig file that is not finished."""
    from pydantic import ValidationError

    from schemas.settings.log import LogSettings
    from schemas.settings.rig_file import read_toml

    content = read_toml(rig)
    try:
        return LogSettings.model_validate(content.get("log", {})), content.get("rows") != "points"
    except ValidationError as error:
        faults = (
            f"{'.'.join(map(str, ('log', *fault['loc'][:1])))}: {fault['msg'].removeprefix('Value error, ')}"
            for fault in error.errors()
        )
        raise ConfigError(f"{rig}: " + "\n  ".join(faults)) from None


def _print_table(found: dict[str, Any]) -> None:
    span, rate = found["time_span"], found["sampling_rate"]
    facts = {
        "format": found["format"],
        "encoding": found["encoding"],
        "rows": f"{found['rows']:,}",
        "start": found["start"] and found["start"].replace("T", " "),
        "time span": "no time column" if span is None else f"{span:.8g} s",
        "sampling rate": rate and f"{rate:.4g} Hz (every {1 / rate:.4g} s)",
    }
    print("".join(f"{key:15}{value}\n" for key, value in facts.items() if value))
    rows = []
    for channel in found["channels"]:
        remarks = ["text"] if channel["is_text"] else []
        if channel["bad_lines"]:
            remarks.append(f"first bad at line {channel['bad_lines'][0]}")
        if channel["aliases"]:
            remarks.append("also " + ", ".join(map(repr, channel["aliases"])))
        rows.append([*(channel[key] for key in _COLUMNS), "; ".join(remarks)])
    output.print_rows([*_COLUMNS, "notes"], rows)
