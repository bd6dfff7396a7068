"""NI TDMS, through npTDMS. Times come from waveform properties or from a group's time channel, and are in UTC."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from nptdms import TdmsChannel, TdmsFile, TdmsGroup

from pipeline.readers import limits
from pipeline.readers.formats.tdms_scales import Properties, scaled, unknown_scale
from pipeline.readers.formats.tdms_waveforms import Waveform, instant, waveform_seconds, waveforms
from pipeline.readers.log import OUTSIDE_SCALE, Channel, Log, find_named
from pipeline.readers.merge import merge_clocks
from pipeline.readers.request import Request, apply_stated_units, named
from pipeline.readers.text.cells import NumberStyle
from pipeline.readers.text.columns import Column
from pipeline.readers.text.encoding import decoded_again
from pipeline.readers.text.unit_labels import split_label
from pipeline.readers.times.column_names import names_time
from pipeline.readers.times.counts import Times, times_from_numbers
from pipeline.readers.times.elapsed import start_clock
from schemas.errors import HeatrigError, suggest


@dataclass
class _Entry:
    name: str
    aliases: tuple[str, ...]
    unit: str
    scaled_unit: str  # the file's own, which `[log]` may replace with that of the raw values
    group: TdmsGroup
    data: TdmsChannel
    waveform: Waveform  # empty if the channel is not a waveform
    owners: list[Properties]  # its own, its group's and the file's; any may hold its scale


def read(request: Request) -> Log:
    with request.path.open("rb") as handle, _library_warnings() as warnings:
        try:
            file = TdmsFile.open(handle)
            log = _read(file, waveforms(handle), request)
        except (HeatrigError, MemoryError):
            raise
        except Exception as error:  # npTDMS raises many kinds of error on a damaged file
            if isinstance(error, OSError) and error.errno not in (None, 22):  # 22: a seek to a nonsense offset
                raise
            raise request.error(f"the TDMS file is damaged ({str(error)[:100]}).") from None
        if file.file_status.incomplete_final_segment or any("segment" in warning for warning in warnings):
            log.warn("cut_short", "the last segment is cut short; the whole samples are read.")
    return log


@contextmanager
def _library_warnings() -> Iterator[list[str]]:
    """Collect npTDMS's log messages while one file is read, so that they are not printed."""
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


def _read(file: TdmsFile, timings: dict[str, Waveform], request: Request) -> Log:
    entries, unscaled = _scalable(_entries(file, timings, request), request)
    clocks = {
        group: _time_channel([entry for entry in entries if entry.group.name == group], request) for group in file
    }
    visible = [entry for entry in entries if entry is not clocks[entry.group.name]]
    asked = named(request.names, entries)
    wanted = [entry for entry in entries if entry.name in asked or (request.columns is None and entry in visible)]
    if len(entries) > limits.COLUMNS or sum(len(entry.data) for entry in wanted) > limits.FILE_BYTES:
        raise request.error(f"it has more than the limit of {limits.COLUMNS:,} channels, or claims too many samples.")
    by_timing: dict[Any, list[_Entry]] = {}
    for entry in wanted or entries[:1]:
        clock = clocks[entry.group.name]
        timing = clock.name if clock else entry.waveform
        by_timing.setdefault(timing if request.timed and not request.settings.interval else None, []).append(entry)
    logs = [_read_together(members, clocks[members[0].group.name], request) for members in by_timing.values()]
    if len(logs) > 1 and any(log.time is None for log in logs):
        logs = _only_timed(logs, request)
    log = merge_clocks(logs, request)
    log.unread = [entry.name for entry in visible if entry not in wanted]
    for cause in unscaled if request.columns is None else ():
        log.warn("unknown_scale", cause)
    return log


def _scalable(entries: list[_Entry], request: Request) -> tuple[list[_Entry], list[str]]:
    """Return the channels whose scale can be applied, and a message for each of the others."""
    hint = f"To read its raw values, give their unit with {request.setting('units')}."
    causes = {
        entry.name: f"{entry.name!r} is not read, since its scale ({scale}) cannot be applied. {hint}"
        for entry in entries
        if entry.unit == entry.scaled_unit and (scale := unknown_scale(entry.owners))
    }
    for name in causes:
        if name in named(request.names, entries) or len(causes) == len(entries):
            raise request.error(causes[name])
    return [entry for entry in entries if entry.name not in causes], list(causes.values())


def _only_timed(logs: list[Log], request: Request) -> list[Log]:
    untimed = ", ".join(repr(channel.name) for log in logs if log.time is None for channel in log.channels)
    if request.columns is not None:
        hint = request.setting("group or interval")
        raise request.error(f"{untimed} have no times, so they cannot be aligned with the others. Set {hint}.")
    logs = [log for log in logs if log.time is not None]
    logs[0].warn("no_time", f"{untimed} have no times and are left out.")
    return logs


def _entries(file: TdmsFile, timings: dict[str, Waveform], request: Request) -> list[_Entry]:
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
        unit = decoded_again(unit).replace("\ufffd", "°")  # a degree sign written in Latin-1 is not valid UTF-8
        owners = [channel.properties, group.properties, file.properties]
        entries.append(
            _Entry(name, (bare, channel.name, full), unit, unit, group, channel, timings.get(channel.path, ()), owners)
        )
    apply_stated_units(entries, request)
    return entries


def _time_channel(members: list[_Entry], request: Request) -> _Entry | None:
    stated = request.settings.time_column
    if not request.timed:
        return None
    if stated is not None:
        names = [stated] if isinstance(stated, str) else stated
        return next((entry for name in names for entry in find_named(name, members)), None)
    stamped = [member for member in members if member.data.dtype.kind == "M"]
    by_name = [member for member in members if names_time(member.aliases[0]) and member.data.dtype.kind in "fiu"]
    return next(iter(stamped + by_name), None)


def _read_together(members: list[_Entry], clock: _Entry | None, request: Request) -> Log:
    """Read channels that have the same times. A channel that stops early is empty from there on."""
    rows = max(len(member.data) for member in members)
    log = Log(request.path, "tdms", "binary", rows, [], line_word="sample")
    if clock and rows > len(clock.data):
        log.rows = len(clock.data)
        log.warn("no_time", f"samples after the last of {clock.name!r} have no time and are left out.")
    log.channels = [_channel(member, log.rows, request) for member in members]
    waveform, interval = members[0].waveform, request.settings.interval
    if request.timed and (clock or interval or waveform):
        start = instant(members[0].group.properties.get("StartTime")) or (waveform[0].start if waveform else None)
        if clock:
            times = _times(clock, log, request)
        else:
            times = Times(waveform_seconds(waveform, log.rows) if waveform else np.zeros(1))
        if interval:
            times.seconds = times.seconds[0] + interval * np.arange(log.rows)
        times.zeros = times.zeros or ([start] if start else [])
        start_clock(log, times, request)
    return log


def _times(clock: _Entry, log: Log, request: Request) -> Times:
    data = clock.data[: log.rows]
    if data.dtype.kind == "M":
        start = instant(data[0])
        return Times((data - data[0]) / np.timedelta64(1, "s"), [start] if start else [])
    # DAQami's TimeStamps are seconds from the group's StartTime.
    unit = clock.unit or ("s" if "StartTime" in clock.group.properties else "")
    return times_from_numbers(data.astype(float), Column(0, clock.name, unit, clock.aliases), request, log)


def _channel(entry: _Entry, rows: int, request: Request) -> Channel:
    data, beyond = scaled(entry.data, entry.owners, rows)
    channel = Channel(entry.name, entry.unit, np.full(rows, np.nan), aliases=entry.aliases)
    numeric = data.dtype.kind in "fiub"
    if not numeric or entry.name in named(request.text_columns, [entry]):
        channel.text = np.array([*map(str, data), *[""] * (rows - len(data))], object)
    cells = pa.array(data.astype(float)) if numeric else pa.array(list(map(str, data)), pa.string())
    numbers = NumberStyle(certain=True, marks=tuple(request.settings.overload_marks)).convert(cells)
    channel.values[: len(data)], channel.overloads = numbers.values, numbers.overloads
    if entry.name in named(request.columns or (), [entry]):
        channel.unreadable = numbers.unreadable
    channel.values[beyond] = np.nan
    channel.unreadable |= dict.fromkeys(beyond.tolist(), OUTSIDE_SCALE)
    return channel
