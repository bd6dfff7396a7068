"""The interface of a lab's own reader."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Reader:
    """A log format that heatrig does not know.

    Parameters
    ----------
    name : str
        The name that `[log] format` takes and `heatrig inspect` prints.
    recognises : callable
        ``recognises(path)`` tells whether a file has this format. It is asked about every log, so it must be quick.
    read : callable
        ``read(path)`` returns the readings as a DataFrame, in the file's own units. Give each unit in the column's
        name, as in ``"Tw [degC]"``, or in the dictionary ``attrs["units"]``. The time column is found as in a CSV file.

    Examples
    --------
    >>> reader = Reader("json_lines", lambda path: path.suffix == ".jsonl", lambda path: pd.read_json(path, lines=True))
    """

    name: str
    recognises: Callable[[Path], bool]
    read: "Callable[[Path], pd.DataFrame]"
