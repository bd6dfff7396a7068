"""Read one file with the reader of its format, and check the result."""

from pathlib import Path

import numpy as np

from pipeline.readers import limits
from pipeline.readers.file_parts import part_names, read_part
from pipeline.readers.log import OUTSIDE_SCALE, Log
from pipeline.readers.merge import select_rows
from pipeline.readers.registry import LogFile, format_of
from pipeline.readers.request import Request, listing
from schemas.diagnostics import Diagnostic
from schemas.settings.log import LogSettings


def read_file(request: Request) -> Log:
    """Read one file. A column that it lacks is not an error here, since another file of the run may have it."""
    if request.size > limits.FILE_BYTES:
        raise request.error(f"it is larger than the limit of {limits.FILE_BYTES // 10**9} GB. Split it into runs.")
    file = LogFile(request)
    try:
        log = format_of(file).read(file) if request.part is None else read_part(request)
    except MemoryError:
        raise request.error("there is not enough memory to read it. Split it into runs.") from None
    return _checked(log, request)


def run_names(path: Path, settings: LogSettings) -> list[str]:
    """List the runs that `[log] run_sheets` or `run_column` finds in a file. A file that is one run gives none."""
    return part_names(Request(path, settings, (), (), timed=False))


def _checked(log: Log, request: Request) -> Log:
    if log.time is not None:
        back = np.flatnonzero(log.time[1:] < log.time[:-1]) + 1
        if len(back) and not np.any(log.time[1:] > log.time[:-1]):  # newest first
            log = select_rows(log, np.arange(log.rows)[::-1])
        elif len(back):
            places = listing([log.line(row) for row in back.tolist()])
            log.warn("time_backwards", f"time runs backwards at {log.line_word} {places}.")
    return log


def add_doubts(log: Log) -> None:
    """Warn of text among a finished log's numbers, and of a date that can be read in two ways."""
    for channel in log.channels:
        if channel.unreadable:
            row = min(channel.unreadable)
            count = len(channel.unreadable) - 1
            more = f", as in {count} more of its cells" if count else ""
            cause = f"{channel.unreadable[row][:40]!r} in column {channel.name!r} is not a number{more}."
            if channel.unreadable[row] == OUTSIDE_SCALE:
                cause = f"the raw value in column {channel.name!r} is {OUTSIDE_SCALE}{more}, so it is left empty."
            log.warnings.append(Diagnostic("not_a_number", cause, log.place(channel.name, row)))
    if log.start and log.other_starts:
        others = " or ".join(f"{start:%Y-%m-%d}" for start in log.other_starts)
        log.warn(
            "date_order_guessed",
            f"the date is taken as {log.start:%Y-%m-%d} but may be {others}; "
            "set date_order under [log] in rig.toml. Elapsed times are the same either way.",
        )
