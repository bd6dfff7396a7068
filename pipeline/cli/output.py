"""Printing results to standard output as a table, CSV or JSON. All other messages go to standard error."""

import io
import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.cells import cell_len

if TYPE_CHECKING:
    import pandas as pd


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the results.")]


def use_utf8() -> None:
    """Print in UTF-8 whatever the locale is, because column names and units may not be ASCII."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def printable(text: str) -> str:
    """Replace control characters, so that text from a log cannot send commands to the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def note(message: str) -> None:
    print(printable(message), file=sys.stderr)


def warn(message: str) -> None:
    note(f"warning: {message}")


def error(message: str) -> None:
    note(f"error: {message}")


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity, so a missing number is null."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    is_missing = type(value).__name__ == "NAType" or (isinstance(value, float) and not math.isfinite(value))
    return None if is_missing else value


def print_json(data: Any) -> None:
    print(json.dumps(_plain(data), indent=2, ensure_ascii=False, default=str))


def _cell(value: Any) -> str:
    value = _plain(value)
    return "" if value is None else f"{value:.6g}" if isinstance(value, float) else printable(str(value))


def _width(text: str) -> int:
    return len(text) if text.isascii() else cell_len(text)


def print_rows(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print aligned columns, without cutting any cell. A line break in a header starts a second header row.

    Rich's own tables take about a millisecond a row, and a database has tens of thousands.
    """
    parts = [header.split("\n") for header in headers]
    heading = [
        [_cell(part[line]) if line < len(part) else "" for part in parts] for line in range(max(map(len, parts)))
    ]
    body = [[_cell(value) for value in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*heading, *body, strict=True)]
    for line in [*heading, ["-" * width for width in widths], *body]:
        print("  ".join(text + " " * (width - _width(text)) for text, width in zip(line, widths, strict=True)).rstrip())


def print_frame(frame: "pd.DataFrame", style: Format) -> None:
    """Print a result table. CSV has the same headers as the result files; JSON has names without units."""
    from pipeline.store.csv_text import csv_bytes
    from schemas.frames import headers

    if style is Format.json:
        print_json(frame.to_dict("records"))
    elif style is Format.csv:
        sys.stdout.write(csv_bytes(frame).decode())
    else:
        print_rows([header.replace(" [", "\n[") for header in headers(frame)], frame.itertuples(index=False))
