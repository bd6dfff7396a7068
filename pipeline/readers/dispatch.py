"""Picks the reader for a file from its content, and checks what comes back."""

from collections.abc import Callable
from importlib import import_module

import numpy as np

from pipeline.readers import limits
from pipeline.readers.formats import TEXT_FORMATS
from pipeline.readers.log import Log
from pipeline.readers.merge import select_rows
from pipeline.readers.request import Request, listing
from pipeline.readers.text.preview import Preview
from pipeline.readers.text.source import TextSource
from pipeline.readers.text.transposed import is_transposed, turned
from schemas.diagnostics import Diagnostic
from schemas.errors import ConfigError, suggest

_SIGNATURES = {
    b"TDSm": "tdms",
    b"PAR1": "parquet",
    b"MATLAB 5.0 MAT": "matlab",
    b"MATLAB 7.3 MAT": "matlab",
    b"PK\x03\x04": "excel",
    b"\xd0\xcf\x11\xe0": "excel",
}
FORMATS = list(dict.fromkeys([*TEXT_FORMATS, *_SIGNATURES.values()]))


def is_plain_text(start: bytes) -> bool:
    """Whether a file that begins so is neither binary nor packed."""
    return not start.startswith((*_SIGNATURES, b"\x1f\x8b"))


def read_file(request: Request) -> Log:
    """Columns that the file lacks are no fault here: another file of the run may have them."""
    stated = request.settings.format
    if stated is not None and stated not in FORMATS:
        raise ConfigError(
            f"{request.path}: {request.setting(f'format {stated!r}')} is unknown. {suggest(stated, FORMATS)}"
        )
    if request.size > limits.FILE_BYTES:
        raise request.error(f"it is larger than the limit of {limits.FILE_BYTES // 10**9} GB. Split it into runs.")
    with request.open() as file:
        start = file.read(16)
    found = next((name for signature, name in _SIGNATURES.items() if start.startswith(signature)), None)
    try:
        log = _read_container(stated if stated in _SIGNATURES.values() else found, request)
    except MemoryError:
        raise request.error("there is not enough memory to read it. Split it into runs.") from None
    return _checked(log, request)


def _read_container(container: str | None, request: Request) -> Log:
    if container is None:
        return _read_text(TextSource(request))
    # Each library is imported only for a file that needs it.
    if container == "excel":
        from pipeline.readers.formats import workbook

        log = _read_text(workbook.open_sheet(request))
        log.format = "excel" if log.format == "delimited" else log.format
        return log
    read: Callable[[Request], Log] = import_module(f"pipeline.readers.formats.{container}").read
    return read(request)


def _read_text(source: TextSource) -> Log:
    preview, settings = Preview(source), source.request.settings
    if not (settings.format or settings.header_line or settings.data_line or settings.line_pattern):
        preview.refuse_markup()
    if is_transposed(preview):
        preview = turned(preview)
    preview.refuse_too_many_columns()
    reader = TEXT_FORMATS.get(settings.format or "")
    return (reader or next(log_format for log_format in TEXT_FORMATS.values() if log_format.recognises(preview))).read(
        preview
    )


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
    """Warnings about the finished log: text among the numbers, and a date that can be read two ways."""
    for channel in log.channels:
        if channel.unreadable:
            row = min(channel.unreadable)
            more = f", as in {len(channel.unreadable) - 1} more of its cells" if len(channel.unreadable) > 1 else ""
            cause = f"{channel.unreadable[row][:40]!r} in column {channel.name!r} is not a number{more}."
            log.warnings.append(Diagnostic("not_a_number", cause, log.place(channel.name, row)))
    if log.start and log.other_starts:
        others = " or ".join(f"{start:%Y-%m-%d}" for start in log.other_starts)
        log.warn(
            "date_order_guessed",
            f"the date is taken as {log.start:%Y-%m-%d} but may be {others}; "
            "set date_order under [log] in rig.toml. Elapsed times are the same either way.",
        )
