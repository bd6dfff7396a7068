"""The sources of a live view's rows: files that a logger is writing, or a finished log that is replayed."""

import statistics
import time
from collections import defaultdict, deque
from pathlib import Path

import numpy as np

from pipeline.readers.growing import GrowingFile
from pipeline.readers.log import Log
from pipeline.reduction.logs import read_logs
from pipeline.workbench.files import Stamp, files_of, stamp
from pipeline.workspace import Run
from schemas.arrays import Array
from schemas.errors import ConfigError

_LEAST_SILENCE = 3.0  # s without a new row before a logger counts as silent; the page itself lags by about 1 s
_USUAL_GAPS = 2.5  # a slower logger is silent after this many of its usual gaps, so one lost row is forgiven
_LONGEST_GAP = 60.0  # s; however slow the logger, a reading is not shown as current for more than 2.5 times this
_GAPS_KEPT = 21  # the median of these follows a change of pace, and ignores a few stalls
_FEWEST_GAPS = 3  # with fewer, one stall could be the median


def _row_interval(times: Array | None) -> float:
    """The median time between the last rows, by the log's own clock. A table without times is written by hand."""
    if times is None:
        return _LONGEST_GAP
    return float(np.median(np.diff(times[-_GAPS_KEPT:]))) if len(times) > 1 else 0.0


def _is_overdue(age: float, usual_gap: float) -> bool:
    return age > max(_LEAST_SILENCE, _USUAL_GAPS * min(usual_gap, _LONGEST_GAP))


class Following:
    """Follows a run's files while a logger writes them."""

    speed = 0.0

    def __init__(self) -> None:
        self._files: dict[Path, GrowingFile] = defaultdict(GrowingFile)
        self._stamp: Stamp = []
        self._extent: tuple[int, int] | None = None  # of the log that was last read: its beginnings and its rows
        self._looked_at = -np.inf
        self._changed_at = self._last_row_at = time.monotonic()
        self._arrival_gaps: deque[float] = deque(maxlen=_GAPS_KEPT)
        self._row_interval = 0.0

    @property
    def beginnings(self) -> int:
        return sum(file.beginnings for file in self._files.values())

    @property
    def age(self) -> float:
        """Seconds since the last row was written."""
        return time.monotonic() - self._last_row_at

    @property
    def is_silent(self) -> bool:
        """Whether the next row is overdue. A logger that writes its rows in batches has the pace of the batches."""
        gaps = self._arrival_gaps
        between_batches = statistics.median_low(gaps) if len(gaps) >= _FEWEST_GAPS else 0.0
        return _is_overdue(self.age, max(self._row_interval, between_batches))

    @property
    def has_ended(self) -> bool:
        """A pause cannot be told from the end of a log."""
        return self.is_silent

    def has_news(self, run: Run) -> bool:
        """Check the run's files for a change, and note when it was made."""
        files, looked_at = files_of(run), time.monotonic()
        before, self._stamp = self._stamp, stamp(files)
        if before != self._stamp:
            of_data = [found for path, found in zip(files, self._stamp, strict=True) if path.suffix != ".toml"]
            modified = max((found.modified_ns / 1e9 for found in of_data if found), default=time.time())
            now = time.monotonic()
            # A file server's clock may be wrong, but the change certainly came after the last look.
            self._changed_at = float(np.clip(now - (time.time() - modified), self._looked_at, now))
        self._looked_at = looked_at
        return before != self._stamp

    def log(self, run: Run) -> tuple[Log, int]:
        """Return the log and the number of its rows. A change that adds no whole row does not reset the age."""
        log = read_logs(run, lambda request: self._files[request.path].read(request))
        if (extent := (self.beginnings, log.rows)) != self._extent:
            if self._extent and self._extent[1] != log.rows:
                self._arrival_gaps.append(self._changed_at - self._last_row_at)
            self._extent, self._last_row_at = extent, self._changed_at
        self._row_interval = _row_interval(log.time)
        return log, log.rows


class Replay:
    """Gives out a finished log's rows at the pace of their times. Nothing is written."""

    beginnings = 0

    def __init__(self, run: Run, speed: float) -> None:
        self.stamp = stamp([run.log])
        self.speed, self._log, self._rows = speed, read_logs(run), 0
        if self._log.time is None:
            raise ConfigError(f"{run.log}: the log has no times, so it cannot be replayed.")
        self._time, self._started = self._log.time, time.monotonic()
        self.age = 0.0  # s since the last row, by the log's own clock

    @property
    def is_silent(self) -> bool:
        return self.has_ended or _is_overdue(self.age, _row_interval(self._time[: self._rows]))

    @property
    def has_ended(self) -> bool:
        return self._rows == self._log.rows

    def has_news(self, run: Run) -> bool:
        now = (time.monotonic() - self._started) * self.speed
        before, self._rows = self._rows, int(np.searchsorted(self._time, now, "right"))
        self.age = now - float(self._time[max(self._rows - 1, 0)])
        return self._rows > before

    def log(self, run: Run) -> tuple[Log, int]:
        return self._log, self._rows
