"""A log's sensors as SI samples, and the stretches of it that become points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from schemas.arrays import Array, Indices, Mask
from schemas.settings.points import SteadySettings
from schemas.settings.sensor import Sensor
from schemas.vocabulary import described


@dataclass
class Trace:
    """One sensor's samples. A sample is NaN where it was not taken or is left out."""

    label: str  # unique in the run: the column, or the input's name for a constant
    input: str
    quantity: str  # the input's name, but for a further cold junction; with its unit, if only formulas use it
    sensor: Sensor
    values: Array
    constant: bool = False
    zero: float = 0.0  # the SI value of a reading of zero, from which a percentage of the reading counts
    gauge: bool = False
    correction: float = 0.0  # from an isothermal run; the values include it
    offset_uncertainty: float = 0.0  # of that correction
    flags: list[str] = field(default_factory=list)  # for every point
    rejected: dict[str, Indices] = field(default_factory=dict)  # flag code: rows
    spikes: Array = field(default_factory=lambda: np.empty(0))  # the values of rejected["spike"]
    marked: Array = field(default_factory=lambda: np.empty(0))  # those of rejected["bad_sensor"], uncorrected
    unreliable: bool = False

    def reject(self, code: str, rows: Indices) -> None:
        if len(rows):
            self.marked = self.values[rows] if code == "bad_sensor" else self.marked
            self.rejected[code] = np.union1d(self.rejected[code], rows) if code in self.rejected else rows
            self.values[rows] = np.nan

    def restore_spikes(self, which: Mask) -> None:
        """Takes back these of the samples that were rejected as spikes."""
        rows = self.rejected.pop("spike")
        self.values[rows[which]], self.spikes = self.spikes[which], self.spikes[~which]
        self.reject("spike", rows[~which])

    def unmarked(self) -> "Trace":
        """A copy that has the samples which the user marked as bad."""
        copy = replace(self, values=self.values.copy(), rejected=dict(self.rejected))
        if (rows := copy.rejected.pop("bad_sensor", None)) is not None:
            copy.values[rows] = self.marked + self.correction
        return copy

    def valid(self) -> tuple[Indices | None, Array]:
        """The rows that hold a sample, or None if all do, and those samples."""
        missing = np.isnan(self.values)
        if not missing.any():
            return None, self.values
        rows = np.flatnonzero(~missing)
        return rows, self.values[rows]

    def valid_in(self, rows: slice) -> Indices:
        return rows.start + np.flatnonzero(~np.isnan(self.values[rows]))

    def tolerance(self, settings: SteadySettings) -> float:
        """The change in this reading that is too small to matter."""
        if described(self.quantity).unit == "K":
            return settings.temperature_tolerance
        sample = np.abs(self.values[:: max(1, len(self.values) // 997)])
        sample = sample[~np.isnan(sample)]
        return settings.relative_tolerance * float(np.median(sample)) if len(sample) else 0.0


@dataclass
class Series:
    time: Array  # seconds from the first row
    traces: list[Trace]
    start: datetime | None = None

    def logged(self, *quantities: str) -> list[Trace]:
        return [trace for trace in self.traces if trace.quantity in quantities and not trace.constant]


@dataclass
class Window:
    """Rows `start` up to `stop`, at the end of a step that began at row `step_start`."""

    start: int
    stop: int
    step_start: int
    flags: list[str] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)  # further inputs of the reduction, for this point
    labels: dict[str, str] = field(default_factory=dict)  # columns of text
    measures: dict[str, float] = field(default_factory=dict)  # columns of numbers that have no budget
    errors: dict[str, dict[str, float]] = field(default_factory=dict)  # by sensor and source: standard uncertainties
    step_stop: int = 0  # the row after its step, if the window ends earlier

    @property
    def rows(self) -> slice:
        return slice(self.start, self.stop)


@dataclass
class Blocks:
    """Some traces' valid samples, averaged in equal blocks up to the last. A short first block is left out."""

    which: list[int]  # of the traces; each has a line in `means`
    rows: Indices | range  # of the samples
    means: Array
    size: int
    overall: Array  # the mean of all of each trace's samples


def in_blocks(traces: Sequence[Trace], rows: slice, most: int) -> Iterator[Blocks]:
    """At most `most` blocks of `rows`. Traces without gaps come together, which makes many channels quick."""
    if not traces or rows.stop <= rows.start:
        return
    means, size, overall = block_means([trace.values[rows] for trace in traces], most)
    whole = ~np.isnan(overall)
    if whole.any():
        yield Blocks(np.flatnonzero(whole).tolist(), range(rows.start, rows.stop), means[whole], size, overall[whole])
    for line in np.flatnonzero(~whole).tolist():
        if len(valid := traces[line].valid_in(rows)):
            yield Blocks([line], valid, *block_means([traces[line].values[valid]], most))


def block_means(lines: Sequence[Array] | Array, most: int) -> tuple[Array, int, Array]:
    """Of lines of one length: the means of at most `most` blocks, their size, and the mean of each whole line."""
    count = len(lines[0])
    size = -(-count // most)
    starts = np.arange(-(-count % size), count, size).clip(0)
    if isinstance(lines, np.ndarray):
        sums = np.add.reduceat(lines, starts, axis=1)
    else:
        sums = np.array([np.add.reduceat(line, starts) for line in lines])
    return sums[:, -(count // size) :] / size, size, sums.sum(axis=1) / count
