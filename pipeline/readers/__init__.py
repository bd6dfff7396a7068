"""Read a log file into a table with metadata. Each format has a module in `formats/`."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path

from pipeline.readers.dispatch import add_doubts, read_file, run_names
from pipeline.readers.log import Log
from pipeline.readers.name_columns import add_name_columns, without_name_columns
from pipeline.readers.registry import LogFile, LogFormat, add_format
from pipeline.readers.request import Request
from pipeline.readers.run_files import align
from schemas.errors import DataError
from schemas.settings.log import ExtraFile, LogSettings

__all__ = ["LogFile", "LogFormat", "ReadFile", "add_format", "read_file", "read_log", "read_run", "run_names"]

ReadFile = Callable[[Request], Log]


def read_log(
    path: Path,
    settings: LogSettings | None = None,
    columns: Collection[str] | None = None,
    text_columns: Collection[str] = (),
    timed: bool = True,
) -> Log:
    """Read one log, of any format.

    Only `columns` are read (None is all), and `text_columns` also keep their cells as written. With `timed=False` the
    file is a table of points: no time column is looked for. Bad content raises DataError; OSError passes through.
    """
    return read_run(path, settings, (), columns, text_columns, timed)


def read_run(
    path: Path,
    settings: LogSettings | None = None,
    extra: Sequence[tuple[Path, ExtraFile]] = (),
    columns: Collection[str] | None = None,
    text_columns: Collection[str] = (),
    timed: bool = True,
    read: ReadFile = read_file,
    part: str | None = None,
) -> Log:
    """Read a log with the further files of its run, merged on the union of their times. See `read_log`."""
    wanted = None if columns is None else tuple(columns)
    request = Request(Path(path), settings or LogSettings(), wanted, tuple(text_columns), timed, part=part)
    log = read(without_name_columns(request))
    if extra:
        logs = [log, *(_read_extra(Path(extra_path), entry, request, read) for extra_path, entry in extra)]
        log = align(logs, [None, *(entry.offset for _, entry in extra)], timed)
    add_name_columns(log, request)
    if faults := [fault for name in dict.fromkeys(request.names) if (fault := log.fault_with(name))]:
        raise DataError(f"{path}: " + "\n  ".join(faults))
    add_doubts(log)
    return log


def _read_extra(path: Path, entry: ExtraFile, main: Request, read: ReadFile) -> Log:
    def own(names: Sequence[str]) -> tuple[str, ...]:
        return tuple(name.removeprefix(entry.prefix) for name in names if name.startswith(entry.prefix))

    # Only the settings that hold for the whole lab are inherited, not one instrument's layout.
    shared = {key: getattr(main.settings, key) for key in ("timezone", "overload_marks") if not getattr(entry, key)}
    columns = None if main.columns is None else own(main.columns)
    request = Request(path, entry.model_copy(update=shared), columns, own(main.text_columns), main.timed, "[[files]]")
    log = read(without_name_columns(request))
    add_name_columns(log, request)
    for channel in log.channels:
        channel.name = entry.prefix + channel.name
        channel.aliases = tuple(entry.prefix + alias for alias in channel.aliases)
    log.unread = [entry.prefix + name for name in log.unread]
    log.sources = [
        replace(source, names=frozenset(entry.prefix + name for name in source.names)) for source in log.sources
    ]
    return log
