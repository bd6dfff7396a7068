"""The lines of a text file that lie between a table's header and its end, a block at a time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.readers.text.layout import Layout
from pipeline.readers.text.odd_lines import OddLines
from pipeline.readers.text.preview import Preview

_LINES_BEFORE_LAST = 30
_PIECE = 2**17  # bytes, so that the comparison stays in the processor's cache


@dataclass
class Block:
    """Whole lines, each with its line feed."""

    data: bytes
    first: int  # line number
    count: int
    progress: float  # the share of the file read

    @cached_property
    def lines(self) -> list[str]:
        return [line.rstrip("\r") for line in self.data.decode().split("\n")[:-1]]


def line_blocks(preview: Preview, layout: Layout, odd_lines: OddLines, asides: dict[int, list[str]]) -> Iterator[Block]:
    """Yield the table's lines. Those that match `layout.asides` are blanked, and stored in `asides` by line number."""
    skip, last = layout.header.data or 0, preview.request.settings.last_line
    first, previous = 1, b""
    for data in preview.source.blocks():
        if not data.endswith(b"\n"):
            before = [line.decode() for line in previous.rsplit(b"\n", _LINES_BEFORE_LAST + 1)[-_LINES_BEFORE_LAST:]]
            if (last and first > last) or odd_lines.is_cut(data.decode(), before, first):
                return
            data += b"\n"
        count = _count_lines(data)
        if first <= skip:
            dropped = min(count, skip - first + 1)
            data, first, count = _after(data, dropped), first + dropped, count - dropped
        ends = [(b"\n" + data).find(b"\n" + layout.end)] if layout.end else []
        if last and first + count > last:
            ends.append(len(data) - len(_after(data, max(0, last - first + 1))))
        end = min((end for end in ends if end >= 0), default=None)
        if end is not None:
            data, count = data[:end], data.count(b"\n", 0, end)
        if layout.asides:
            data = _set_aside(data, first, layout.asides, preview, asides)
        if count:
            yield Block(data, first, count, preview.source.progress)
        if end is not None:
            return
        first, previous = first + count, data


def _count_lines(data: bytes) -> int:
    """Count line feeds with NumPy, which is several times faster than `bytes.count`."""
    codes = np.frombuffer(data, np.uint8)
    return sum(int(np.count_nonzero(codes[at : at + _PIECE] == ord("\n"))) for at in range(0, len(data), _PIECE))


def _after(data: bytes, lines: int) -> bytes:
    return data.split(b"\n", lines)[-1]


def _set_aside(
    data: bytes, first: int, pattern: re.Pattern[bytes], preview: Preview, asides: dict[int, list[str]]
) -> bytes:
    text, number, position = b"\n" + data, first, 0

    def blank(match: re.Match[bytes]) -> bytes:
        nonlocal number, position
        number, position = number + text.count(b"\n", position, match.start()), match.start()
        asides[number] = preview.split(match[0].split(b"\n")[1].decode().rstrip("\r"))
        return b"\n" * match[0].count(b"\n")

    return pattern.sub(blank, text)[1:]
