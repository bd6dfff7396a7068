"""The times of a TDMS waveform, which any segment may start anew."""

from collections import defaultdict
from datetime import UTC, datetime
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from nptdms.reader import TdmsReader
from nptdms.timestamp import TdmsTimestamp

from schemas.arrays import Array


class Stretch(NamedTuple):
    """Evenly spaced samples, from `row` to the next stretch."""

    row: int
    step: float
    offset: float
    start: datetime | None


Waveform = tuple[Stretch, ...]


class _SegmentReader(TdmsReader):
    """npTDMS keeps only the last value of a property, and has no public way to the earlier ones."""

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
    """By the path of each channel."""
    file.seek(0)
    reader = _SegmentReader(file)
    reader.read_metadata()
    return {path: tuple(stretches) for path, stretches in reader.stretches.items()}


def instant(value: Any) -> datetime | None:
    """LabVIEW's epoch, 1904, stands for no date."""
    if isinstance(value, TdmsTimestamp):
        value = value.as_datetime64()
    if not isinstance(value, np.datetime64) or not np.datetime64("1905") < value < np.datetime64("2200"):
        return None
    return datetime.fromisoformat(str(value.astype("datetime64[us]"))).replace(tzinfo=UTC)


def waveform_seconds(waveform: Waveform, rows: int) -> Array:
    """A stretch follows on from the last, unless it starts more than half a step later than that."""
    seconds, zero = np.empty(rows), waveform[0].start
    stretches = [each for each in waveform if each.row < rows]
    following = stretches[0].offset
    for each, end in zip(stretches, [*(stretch.row for stretch in stretches[1:]), rows], strict=True):
        stated = each.offset + ((each.start - zero).total_seconds() if each.start and zero else 0.0)
        begins = stated if stated > following + each.step / 2 else following
        seconds[each.row : end] = begins + each.step * np.arange(end - each.row)
        following = begins + each.step * (end - each.row)
    return seconds
