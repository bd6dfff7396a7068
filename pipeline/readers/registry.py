"""The log formats that heatrig knows: the name of each, how its files are recognised, and how they are read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from pipeline.readers.formats import (
    benchlink,
    capture,
    daqami,
    delimited,
    graphtec,
    hioki,
    keithley,
    keyence,
    line_pattern,
    lvm,
    oscilloscope,
    picolog,
    toa5,
    yokogawa,
)
from pipeline.readers.log import Log
from pipeline.readers.request import Request
from pipeline.readers.text.preview import Preview
from pipeline.readers.text.source import TextSource
from pipeline.readers.text.transposed import is_transposed, turned
from schemas.errors import ConfigError, suggest

if TYPE_CHECKING:
    import pandas as pd

_START_BYTES = 4096


class LogFile:
    """A file as the formats see it. `sheet_text` replaces the file's content when that is a workbook."""

    def __init__(self, request: Request, sheet_text: TextSource | None = None) -> None:
        self.request, self._sheet_text = request, sheet_text

    @property
    def path(self) -> Path:
        return self.request.path

    @cached_property
    def start(self) -> bytes:
        """The first 4096 bytes."""
        with self.request.open() as file:
            return file.read(_START_BYTES)

    @cached_property
    def preview(self) -> Preview:
        """The first lines, split into cells. Raises DataError if the file is not text."""
        preview, settings = Preview(self._sheet_text or TextSource(self.request)), self.request.settings
        if not (settings.format or settings.header_line or settings.data_line or settings.line_pattern):
            preview.refuse_markup()
        if is_transposed(preview):
            preview = turned(preview)
        preview.refuse_too_many_columns()
        return preview

    def log_from_table(self, format: str, table: "pd.DataFrame", units: Mapping[str, str] | None = None) -> Log:
        """Turn a table of this file's readings into a log. `units` gives units by column name.

        The time column and any other units are found from the column names, and `[log]` applies, as for a CSV file.
        """
        from pipeline.readers.formats.arrow_table import read_frame

        return read_frame(format, table, units or {}, self.request)


@dataclass(frozen=True)
class LogFormat:
    name: str  # as `[log] format` takes it and `heatrig inspect` prints it
    recognises: Callable[[LogFile], bool]
    read: Callable[[LogFile], Log]
    is_text: bool = False  # it reads only `LogFile.preview`, so it also works on a sheet, or on a part of a file
    tables: Callable[[LogFile], list[str]] = (
        lambda file: []
    )  # the names that `[log] sheet` and `run_sheets` can choose from


def _text_format(module: ModuleType) -> LogFormat:
    return LogFormat(
        module.NAME, lambda file: module.recognises(file.preview), lambda file: module.read(file.preview), is_text=True
    )


def _module(name: str) -> ModuleType:
    """Import a binary format's module, and with it a slow library, only when a file needs it."""
    return import_module(f"pipeline.readers.formats.{name}")


def _starts_with(*signatures: bytes) -> Callable[[LogFile], bool]:
    return lambda file: file.start.startswith(signatures)


def _read_workbook(file: LogFile) -> Log:
    """Read a sheet as text, so that a logger's export keeps its format after Excel has saved it."""
    sheet = LogFile(file.request, _module("workbook").open_sheet(file.request))
    log = _text_format_of(sheet).read(sheet)
    log.format = "excel" if log.format == delimited.NAME else log.format
    return log


# The first format that recognises a file reads it, so the plain table comes last.
_TEXT_MODULES = (
    line_pattern, lvm, toa5, graphtec, keyence, benchlink, keithley, daqami, hioki, picolog, yokogawa, oscilloscope,
    capture, delimited,
)  # fmt: skip
FORMATS = [
    LogFormat("tdms", _starts_with(b"TDSm"), lambda file: _module("tdms").read(file.request)),
    LogFormat("parquet", _starts_with(b"PAR1"), lambda file: _module("parquet").read(file.request)),
    LogFormat(
        "matlab",
        _starts_with(b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"),
        lambda file: _module("matlab").read(file.request),
        tables=lambda file: _module("matlab").table_names(file.request),
    ),
    LogFormat(
        "excel",
        _starts_with(b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
        _read_workbook,
        tables=lambda file: _module("workbook").sheet_names(file.request),
    ),
    *map(_text_format, _TEXT_MODULES),
]


def add_format(log_format: LogFormat) -> None:
    """Register a format. It is tried before those that were registered earlier."""
    if any(known.name == log_format.name for known in FORMATS):
        raise ConfigError(f"There is already a log format named {log_format.name!r}. Choose another name.")
    FORMATS.insert(0, log_format)


def format_of(file: LogFile) -> LogFormat:
    """Find the format that `[log]` states, or else the first that recognises the file."""
    request, names = file.request, [known.name for known in FORMATS]
    if (stated := request.settings.format) is not None and stated not in names:
        raise ConfigError(
            f"{request.path}: {request.setting(f'format {stated!r}')} is unknown. {suggest(stated, names)}"
        )
    whole_file = [known for known in FORMATS if not known.is_text]
    chosen = next((known for known in whole_file if known.name == stated), None)
    # A stated text format does not rule out a binary file: it may describe a sheet of a workbook.
    return chosen or next((known for known in whole_file if known.recognises(file)), None) or _text_format_of(file)


def _text_format_of(file: LogFile) -> LogFormat:
    formats = [known for known in FORMATS if known.is_text]
    stated = next((known for known in formats if known.name == file.request.settings.format), None)
    return stated or next(known for known in formats if known.recognises(file))
