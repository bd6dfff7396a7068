"""The times of a TDMS waveform. Each segment of the file may give it a new start and step."""

from collections import defaultdict
from datetime import UTC, datetime
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from nptdms.reader import TdmsReader
from nptdms.timestamp import TdmsTimestamp

from schemas.arrays import Array
from schemas.errors import ConfigError


class Stretch(NamedTuple):
    """Evenly spaced samples, from `row` to the next stretch."""

    row: int
    step: float
    offset: float
    start: datetime | None


Waveform = tuple[Stretch, ...]


class _SegmentReader(TdmsReader):
    """Records the timing of each segment. npTDMS's public interface gives only a property's last value."""

    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file)
        self.stretches: dict[str, list[Stretch]] = defaultdict(list)

    def _read_segment_metadata(self, *arguments: Any, **options: Any) -> Any:
        segment, changes = super()._read_segment_metadata(*arguments, **options)
        for path, changed in (changes or {}).items():
            so_far = self.object_metadata.get(path)
            self._note(
                path, so_far.num_values if so_far else 0, {**(so_far.properties if so_far else {}), **dict(changed)}
            )
        return segment, changes

    def _note(self, path: str, row: int, properties: dict[str, Any]) -> None:
        step, offset = (float(properties.get(key, 0)) for key in ("wf_increment", "wf_start_offset"))
        stretches, timing = self.stretches[path], (step, offset, instant(properties.get("wf_start_time")))
        if step > 0 and not (stretches and stretches[-1][1:] == timing):
            if stretches and (stretches[-1].row == row or (timing[2] and not stretches[-1].start)):
                row = stretches.pop().row
            stretches.append(Stretch(row if stretches else 0, *timing))


def waveforms(file: BinaryIO) -> dict[str, Waveform]:
    """Return the waveform timing of each channel, by the channel's path."""
    if not hasattr(TdmsReader, "_read_segment_metadata"):  # the times of later segments would be silently wrong
        raise ConfigError("This version of npTDMS does not show the timing of segments. Install npTDMS 1.11.")
    file.seek(0)
    reader = _SegmentReader(file)
    reader.read_metadata()
    return {path: tuple(stretches) for path, stretches in reader.stretches.items()}


def instant(value: Any) -> datetime | None:
    """Convert a TDMS time stamp to UTC. Return None for LabVIEW's epoch, 1904, which means that there is no date."""
    if isinstance(value, TdmsTimestamp):
        value = value.as_datetime64()
    if not isinstance(value, np.datetime64) or not np.datetime64("1905") < value < np.datetime64("2200"):
        return None
    return datetime.fromisoformat(str(value.astype("datetime64[us]"))).replace(tzinfo=UTC)


def waveform_seconds(waveform: Waveform, rows: int) -> Array:
    """Compute each sample's time. A stretch continues the last, unless it starts over half a step later."""
    seconds, zero = np.empty(rows), waveform[0].start
    stretches = [stretch for stretch in waveform if stretch.row < rows]
    following = stretches[0].offset
    for stretch, end in zip(stretches, [*(stretch.row for stretch in stretches[1:]), rows], strict=True):
        stated = stretch.offset + ((stretch.start - zero).total_seconds() if stretch.start and zero else 0.0)
        begins = stated if stated > following + stretch.step / 2 else following
        seconds[stretch.row : end] = begins + stretch.step * np.arange(end - stretch.row)
        following = begins + stretch.step * (end - stretch.row)
    return seconds
