"""Read a log that is still being written, without reading its old lines again.

The new lines are read as a small file of their own: the header, the last known lines, and the new lines. The known
lines must give the same values as before, and they link the new times to the old ones. If they differ, or if the file
is binary or compressed, the whole file is read again.
"""

import codecs
import os
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from pipeline.readers.dispatch import read_file
from pipeline.readers.log import Log
from pipeline.readers.registry import LogFile, format_of
from pipeline.readers.request import Request
from pipeline.readers.text.source import GZIP
from schemas.errors import DataError

_OVERLAP = 100  # lines
_WIDE = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


class _GrowingColumn:
    """An array with room to grow."""

    def __init__(self, values: NDArray) -> None:
        self._room, self._count = values, len(values)

    def extended(self, values: NDArray) -> NDArray:
        count = self._count + len(values)
        if count > len(self._room):
            room = np.empty(count + count // 2, self._room.dtype)
            room[: self._count] = self._room[: self._count]
            self._room = room
        self._room[self._count : count], self._count = values, count
        return self._room[:count]


class GrowingFile:
    """A file that grows between reads. It is open only during a read, so that a logger can rename or replace it."""

    def __init__(self) -> None:
        self.beginnings = 0  # how often the reading started again, because the file was replaced
        self._log: Log | None = None
        self._request: Request | None = None
        self._columns: dict[object, _GrowingColumn] = {}
        self._line_end = b"\n"
        self._header = self._first = self._last = b""  # the header, the first bytes, and the last whole lines
        self._end = self._line_count = self._inode = 0
        self._can_read_on = False

    def read(self, request: Request) -> Log:
        """Return the complete lines so far. The arrays are shared with later calls, and must not be changed."""
        with request.open() as file:
            is_same = request == self._request and self._is_continued(file)
            self.beginnings += not is_same
            if not (is_same and self._read_on(file, request)):
                self._read_whole(file, request)
        assert self._log
        return replace(self._log, channels=list(map(replace, self._log.channels)), warnings=[*self._log.warnings])

    def _is_continued(self, file: BinaryIO) -> bool:
        if os.fstat(file.fileno()).st_ino != self._inode or file.read(len(self._first)) != self._first:
            return False
        file.seek(self._end - len(self._last))
        return file.read(len(self._last)) == self._last

    def _whole_lines(self, data: bytes) -> bytes:
        end = data.rfind(self._line_end)
        return data[: end + len(self._line_end)] if end >= 0 else b""

    def _note_end(self, data: bytes, end: int) -> None:
        start = len(data)
        for _ in range(_OVERLAP + 1):
            if (start := data.rfind(self._line_end, 0, start)) < 0:
                break
        self._last, self._end = data[start + len(self._line_end) if start >= 0 else 0 :], end

    def _read_whole(self, file: BinaryIO, request: Request) -> None:
        self._request, self._columns, self._inode = None, {}, os.fstat(file.fileno()).st_ino
        self._header = self._first = self._last = b""
        self._end, self._can_read_on = 0, False
        file.seek(0)
        start = file.read(2**16)
        if start.startswith(GZIP) or request.settings.transposed or not format_of(LogFile(request)).is_text:
            self._log, self._request = read_file(request), request
            return
        self._line_end = ("\n" if b"\n" in start else "\r").encode(_WIDE.get(start[:2], "ascii"))
        file.seek(0)
        data = self._whole_lines(file.read())
        self._log = log = read_file(replace(request, excerpt=data))
        header_end = 0
        for _ in range(log.line(0) - 1):
            header_end = data.find(self._line_end, header_end) + len(self._line_end)
        self._request, self._header, self._first = request, data[:header_end], data[: header_end + 4096]
        self._line_count = data.count(self._line_end)
        self._note_end(data, len(data))
        # The layout of a short file is still a guess, and reading it again costs nothing.
        self._can_read_on = log.rows > 2 * _OVERLAP and not (log.sources or request.settings.last_line or request.part)

    def _read_on(self, file: BinaryIO, request: Request) -> bool:
        """Add the new lines to the log. Return False if the whole file must be read again instead."""
        if not self._can_read_on:
            return False
        if not (new := self._whole_lines(file.read())):
            return True
        try:
            part = read_file(replace(request, excerpt=self._header + self._last + new))
        except DataError:
            return False
        lines = part.all_lines() + self._line_count - (self._header + self._last).count(self._line_end)
        known = int(np.searchsorted(lines, self._line_count, "right"))
        if not (self._log and _carries_on(self._log, part, known)):
            return False
        self._add(part, known, lines)
        self._line_count += new.count(self._line_end)
        self._note_end(self._last + new, self._end + len(new))
        return True

    def _add(self, part: Log, known: int, lines: NDArray) -> None:
        assert self._log
        log, shift = self._log, self._log.rows - known

        def extended(key: object, old: NDArray, new: NDArray) -> NDArray:
            return self._columns.setdefault(key, _GrowingColumn(old)).extended(new)

        for index, (old, new) in enumerate(zip(log.channels, part.channels, strict=True)):
            old.values = extended((index, "values"), old.values, new.values[known:])
            old.overloads = extended((index, "overloads"), old.overloads, new.overloads[new.overloads >= known] + shift)
            old.unreadable.update({row + shift: text for row, text in new.unreadable.items() if row >= known})
            if old.text is not None and new.text is not None:
                old.text = extended((index, "text"), old.text, new.text[known:])
        if log.time is not None and part.time is not None:
            log.time = extended("time", log.time, part.time[known:] - part.time[known - 1] + log.time[-1])
        log.lines = extended("lines", log.all_lines(), lines[known:])
        log.rows += part.rows - known


def _carries_on(log: Log, part: Log, known: int) -> bool:
    """Check that the first `known` rows of `part` equal the end of the log.

    Only their second half is compared, because the earlier rows may lack the header of their segment.
    """
    shared = known // 2
    old, new = slice(log.rows - shared, None), slice(known - shared, known)
    if shared < 2 or part.sources or _outline(log) != _outline(part):
        return False
    if log.time is not None and part.time is not None:
        steps = np.diff(part.time[known - 1 :])
        after_header = steps[np.diff(part.all_lines()[known - 1 :]) > 1]  # a header may reset the clock
        if np.ptp(log.time[old] - part.time[new]) > 1e-6 or (steps < 0).any():
            return False
        if (after_header > 1.5 * np.diff(log.time[old]).max()).any():
            return False
    pairs = zip(log.channels, part.channels, strict=True)
    return all(np.array_equal(one.values[old], other.values[new], equal_nan=True) for one, other in pairs)


def _outline(log: Log) -> list[object]:
    return [log.time is None, *((channel.name, channel.unit, channel.text is None) for channel in log.channels)]
