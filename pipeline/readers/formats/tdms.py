"""NI TDMS, through npTDMS. Times come from waveform properties or from a group's time channel, and are in UTC."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyarrow as pa
from nptdms import TdmsChannel, TdmsFile, TdmsGroup

from pipeline.readers import limits
from pipeline.readers.log import Channel, Log, find_named
from pipeline.readers.merge import merge_clocks
from pipeline.readers.request import Request, apply_stated_units, named
from pipeline.readers.text.cells import NumberStyle
from pipeline.readers.text.layout import Column
from pipeline.readers.text.unit_labels import split_label
from pipeline.readers.times.column_names import names_time
from pipeline.readers.times.elapsed import Times, start_clock, times_from_numbers
from schemas.errors import HeatrigError, suggest


@dataclass
class _Entry:
    name: str
    aliases: tuple[str, ...]
    unit: str
    group: TdmsGroup
    data: TdmsChannel


def read(request: Request) -> Log:
    with request.path.open("rb") as handle, _library_warnings() as warnings:
        try:
            file = TdmsFile.open(handle)
            log = _read(file, request)
        except (HeatrigError, MemoryError):
            raise
        except Exception as error:  # npTDMS raises nearly anything on a damaged file
            if isinstance(error, OSError) and error.errno not in (None, 22):  # 22: a seek to a nonsense offset
                raise
            raise request.error(f"the TDMS file is damaged ({str(error)[:100]}).") from None
        if file.file_status.incomplete_final_segment or any("segment" in each for each in warnings):
            log.warn("cut_short", "the last segment is cut short; the whole samples are read.")
    return log


@contextmanager
def _library_warnings() -> Iterator[list[str]]:
    """Collects what npTDMS would print, for as long as one file is read."""
    messages: list[str] = []

    def collect(record: logging.LogRecord) -> bool:
        messages.append(record.getMessage())
        return False

    loggers = [logging.getLogger(name) for name in list(logging.root.manager.loggerDict) if name.startswith("nptdms")]
    for logger in loggers:
        logger.addFilter(collect)
    try:
        yield messages
    finally:
        for logger in loggers:
            logger.removeFilter(collect)


def _read(file: TdmsFile, request: Request) -> Log:
    entries = _entries(file, request)
    clocks = {group: _time_channel([each for each in entries if each.group.name == group], request) for group in file}
    visible = [each for each in entries if each is not clocks[each.group.name]]
    asked = named(request.names, entries)
    wanted = [each for each in entries if each.name in asked or (request.columns is None and each in visible)]
    if len(entries) > limits.COLUMNS or sum(len(each.data) for each in wanted) > limits.FILE_BYTES:
        raise request.error(f"it has more than the limit of {limits.COLUMNS:,} channels, or claims too many samples.")
    by_timing: dict[Any, list[_Entry]] = {}
    for entry in wanted or entries[:1]:
        clock = clocks[entry.group.name]
        timing = clock.name if clock else _waveform(entry)
        by_timing.setdefault(timing if request.timed and not request.settings.interval else None, []).append(entry)
    logs = [_read_together(members, clocks[members[0].group.name], request) for members in by_timing.values()]
    if len(logs) > 1 and any(log.time is None for log in logs):
        logs = _only_timed(logs, request)
    log = merge_clocks(logs, request)
    log.unread = [each.name for each in visible if each not in wanted]
    return log


def _only_timed(logs: list[Log], request: Request) -> list[Log]:
    untimed = ", ".join(repr(each.name) for log in logs if log.time is None for each in log.channels)
    if request.columns is not None:
        hint = request.setting("group or interval")
        raise request.error(f"{untimed} have no times, so they cannot be aligned with the others. Set {hint}.")
    logs = [log for log in logs if log.time is not None]
    logs[0].warn("no_time", f"{untimed} have no times and are left out.")
    return logs


def _entries(file: TdmsFile, request: Request) -> list[_Entry]:
    groups, stated = file.groups(), request.settings.group
    if stated is not None:
        if stated not in file:
            raise request.error(f"there is no group {stated!r}. {suggest(stated, (group.name for group in groups))}")
        groups = [file[stated]]
    filled = [(group, channel) for group in groups for channel in group.channels() if len(channel)]
    if not filled:
        raise request.error("the TDMS file holds no samples.")
    counts = Counter(channel.name for _, channel in filled)
    entries = []
    for group, channel in filled:
        bare, unit = split_label(channel.name)
        unit = str(channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or unit)
        full = f"{group.name}/{channel.name}"
        name = full if counts[channel.name] > 1 else channel.name
        # A degree sign written in Latin-1 is not valid UTF-8.
        entries.append(_Entry(name, (bare, channel.name, full), unit.replace("\ufffd", "°"), group, channel))
    apply_stated_units(entries, request)
    return entries


def _time_channel(members: list[_Entry], request: Request) -> _Entry | None:
    stated = request.settings.time_column
    if not request.timed:
        return None
    if stated is not None:
        names = [stated] if isinstance(stated, str) else stated
        return next((each for name in names for each in find_named(name, members)), None)
    stamped = [each for each in members if each.data.dtype.kind == "M"]
    by_name = [each for each in members if names_time(each.aliases[0]) and each.data.dtype.kind in "fiu"]
    return next(iter(stamped + by_name), None)


def _waveform(entry: _Entry) -> tuple[float, float, datetime | None] | None:
    properties = entry.data.properties
    if not float(properties.get("wf_increment", 0)) > 0:
        return None
    offset = float(properties.get("wf_start_offset", 0))
    return float(properties["wf_increment"]), offset, _instant(properties.get("wf_start_time"))


def _instant(value: Any) -> datetime | None:
    """LabVIEW's epoch, 1904, stands for no date."""
    if not isinstance(value, np.datetime64) or not np.datetime64("1905") < value < np.datetime64("2200"):
        return None
    return datetime.fromisoformat(str(value.astype("datetime64[us]"))).replace(tzinfo=UTC)


def _read_together(members: list[_Entry], clock: _Entry | None, request: Request) -> Log:
    """Channels with the same times. One that stops early is empty from there."""
    rows = max(len(each.data) for each in members)
    log = Log(request.path, "tdms", "binary", rows, [], line_word="sample")
    if clock and rows > len(clock.data):
        log.rows = len(clock.data)
        log.warn("no_time", f"samples after the last of {clock.name!r} have no time and are left out.")
    log.channels = [_channel(each, log.rows, request) for each in members]
    step, offset, start = _waveform(members[0]) or (None, 0.0, None)
    start = _instant(members[0].group.properties.get("StartTime")) or start
    interval = request.settings.interval or (None if clock else step)
    if request.timed and (clock or interval):
        times = _times(clock, log, request) if clock else Times(np.array([offset]))
        if interval:
            times.seconds = times.seconds[0] + interval * np.arange(log.rows)
        times.zeros = times.zeros or ([start] if start else [])
        start_clock(log, times, request)
    return log


def _times(clock: _Entry, log: Log, request: Request) -> Times:
    data = clock.data[: log.rows]
    if data.dtype.kind == "M":
        start = _instant(data[0])
        return Times((data - data[0]) / np.timedelta64(1, "s"), [start] if start else [])
    # DAQami's TimeStamps are seconds from the group's StartTime.
    unit = clock.unit or ("s" if "StartTime" in clock.group.properties else "")
    return times_from_numbers(data.astype(float), Column(0, clock.name, unit, clock.aliases), request, log)


def _channel(entry: _Entry, rows: int, request: Request) -> Channel:
    data = entry.data[:rows]
    channel = Channel(entry.name, entry.unit, np.full(rows, np.nan), aliases=entry.aliases)
    numeric = data.dtype.kind in "fiub"
    if not numeric or entry.name in named(request.text_columns, [entry]):
        channel.text = np.array([*map(str, data), *[""] * (rows - len(data))], object)
    cells = pa.array(data.astype(float)) if numeric else pa.array(list(map(str, data)), pa.string())
    numbers = NumberStyle(certain=True, marks=tuple(request.settings.overload_marks)).convert(cells)
    channel.values[: len(data)], channel.overloads = numbers.values, numbers.overloads
    if entry.name in named(request.columns or (), [entry]):
        channel.unreadable = numbers.unreadable
    return channel
