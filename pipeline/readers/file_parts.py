"""Files that hold several runs: one on each sheet or matrix, or one for each value of a column."""

import unicodedata
from dataclasses import replace
from fnmatch import fnmatch

import numpy as np
from numpy.typing import NDArray

from pipeline.readers.log import Log
from pipeline.readers.merge import select_rows
from pipeline.readers.registry import LogFile, format_of
from pipeline.readers.request import Request, listing


def part_names(request: Request) -> list[str]:
    """The names of the file's runs, in its own order. The list is empty if the whole file is one run."""
    patterns, file = request.settings.run_sheets, LogFile(request)
    if request.settings.run_column is not None:
        return list(dict.fromkeys(_run_of_each_row(_whole_table(request), request).tolist()))
    sheets = format_of(file).tables(file) if patterns is not None else []
    chosen = [name for name in sheets if any(fnmatch(name.lower(), pattern.lower()) for pattern in patterns or ())]
    if sheets and not chosen:
        raise request.error(
            f"{request.setting('run_sheets')} fits none of its sheets {listing(list(map(repr, sheets)))}."
        )
    return chosen


def read_part(request: Request) -> Log:
    """Read the rows of the run that `request.part` names."""
    if request.settings.run_column is None:
        file = LogFile(replace(request, settings=request.settings.model_copy(update={"sheet": request.part})))
        return format_of(file).read(file)
    log = _whole_table(request)
    rows = np.flatnonzero(_run_of_each_row(log, request) == request.part)
    if not len(rows):
        raise request.error(f"no row has {request.part!r} in the column {request.settings.run_column!r}.")
    return select_rows(log, rows)


def _whole_table(request: Request) -> Log:
    file = LogFile(replace(request, text_columns=(*request.text_columns, str(request.settings.run_column))))
    return format_of(file).read(file)


def _run_of_each_row(log: Log, request: Request) -> NDArray[np.str_]:
    column, setting = str(request.settings.run_column), request.setting("run_column")
    if fault := log.fault_with(column):
        raise request.error(f"{setting}: {fault}")
    cells, rows = np.unique(np.asarray(log.channel(column).text, str), return_inverse=True)
    names = np.array([unicodedata.normalize("NFC", cell.strip()) for cell in cells], str)[rows]
    if len(blank := np.flatnonzero(names == "")):
        raise request.error(
            f"{log.line_word} {log.line(int(blank[0]))} has no value in {column!r}, which is the {setting}. "
            "Every row must name its run."
        )
    return names
