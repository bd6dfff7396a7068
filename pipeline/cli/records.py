"""Printing a list of dictionaries, without pandas where it is not needed."""

from collections.abc import Sequence
from typing import Any

from pipeline.cli import output
from pipeline.cli.output import Format


def print_records(records: list[dict[str, Any]], columns: Sequence[str], style: Format) -> None:
    """Without records, a table prints nothing, but CSV still prints its header."""
    if style is Format.json:
        output.print_json(records)
    elif style is Format.csv:
        import pandas as pd

        output.print_frame(pd.DataFrame(records, columns=list(columns)), style)
    elif records:
        one_line = ([" ".join(str(record[name]).split("\n")) for name in columns] for record in records)
        output.print_rows(columns, one_line)
