"""Where a live view's rows come from: files that a logger is writing, or a finished log replayed."""

import time
from collections import defaultdict, deque
from pathlib import Path

import numpy as np

from pipeline.readers.growing import GrowingFile
from pipeline.readers.log import Log
from pipeline.reduction.logs import read_logs
from pipeline.workbench.files import Stamp, files_of, stamp
from pipeline.workspace import Run
from schemas.errors import ConfigError

_LEAST_SILENCE = 3.0  # s without a new row, after which a log counts as ended
_USUAL_GAPS = 2.5  # or so many of the logger's own gaps, if that is longer
_LONGEST_GAP = 60.0


class Following:
    speed = 0.0

    def __init__(self) -> None:
        self._files: dict[Path, GrowingFile] = defaultdict(GrowingFile)
        self._stamp: Stamp = []
        self._written_at = 0.0
        self._gaps: deque[float] = deque(maxlen=5)
        self._interval: float | None = None

    @property
    def beginnings(self) -> int:
        return sum(file.beginnings for file in self._files.values())

    @property
    def silence(self) -> float:
        return time.monotonic() - self._written_at

    @property
    def has_ended(self) -> bool:
        """Until a row has been read, the logger's pace is not known."""
        gap = max([_LONGEST_GAP if self._interval is None else self._interval, *self._gaps])
        return self.silence > max(_LEAST_SILENCE, _USUAL_GAPS * min(gap, _LONGEST_GAP))

    def has_news(self, run: Run) -> bool:
        files = files_of(run)
        before, self._stamp = self._stamp, stamp(files)
        if not before:
            age = time.time() - self._stamp[0][1] / 1e9 if self._stamp[0] else 0.0
            self._written_at = time.monotonic() - max(age, 0.0)
        elif before[0] != self._stamp[0] or before[3:] != self._stamp[3:]:
            if self.silence < _LONGEST_GAP:
                self._gaps.append(self.silence)
            self._written_at = time.monotonic()
        return before != self._stamp

    def log(self, run: Run) -> tuple[Log, int]:
        """The log, and how many of its rows have come."""
        log = read_logs(run, lambda request: self._files[request.path].read(request))
        self._interval = float(np.median(np.diff(log.time[-20:]))) if log.time is not None and log.rows > 1 else None
        return log, log.rows


class Replay:
    """Hands out a log's rows as its own clock comes to them. Nothing is written."""

    beginnings, silence = 0, 0.0

    def __init__(self, run: Run, speed: float) -> None:
        self.stamp = stamp([run.log])
        self.speed, self._log, self._rows = speed, read_logs(run), 0
        if self._log.time is None:
            raise ConfigError(f"{run.log}: it has no times, so it cannot be replayed.")
        self._time, self._started = self._log.time, time.monotonic()

    @property
    def has_ended(self) -> bool:
        return self._rows == self._log.rows

    def has_news(self, run: Run) -> bool:
        now = (time.monotonic() - self._started) * self.speed
        before, self._rows = self._rows, int(np.searchsorted(self._time, now, "right"))
        return self._rows > before

    def log(self, run: Run) -> tuple[Log, int]:
        return self._log, self._rows
