"""Yokogawa GX, GP and GM recorders: a keyed line each for the channels' numbers, tags, units and kinds."""

import re
from dataclasses import replace

from pipeline.readers.log import Log
from pipeline.readers.text.header_rows import Header
from pipeline.readers.text.layout import lay_out, plain_layout
from pipeline.readers.text.preview import Preview, cell_at
from pipeline.readers.text.table import read_table

NAME = "yokogawa"


def recognises(preview: Preview) -> bool:
    return preview.find("YREC", within=10) is not None and preview.find("sampling data") is not None


def read(preview: Preview) -> Log:
    title = preview.find("sampling data") or 0
    numbers, tags, ids, kinds = (preview.entry(key, title) for key in ("ch", "tag", "ch id|tag ?no\\.?", "kind"))
    # Display data has the least and the greatest reading of each interval.
    endings = [f" {cell_at(kinds, at)}" if numbers.count(number) > 1 else "" for at, number in enumerate(numbers)]
    labels = ["Time", *((cell_at(tags, at) or number) + endings[at] for at, number in enumerate(numbers))]
    layout = lay_out(preview, NAME, Header(units=preview.find("unit", title), data=title + 1, labels=labels))
    for at, (column, number) in enumerate(zip(layout.columns[1:], numbers, strict=False)):
        tag, tag_number = cell_at(tags, at), cell_at(ids, at)
        column.answer_to(number + endings[at], tag_number and tag_number + endings[at], tag, number)
    layout.take_names_of(plain_layout(preview))
    layout.hide("message.*")
    layout.style = replace(layout.style, marks=(*layout.style.marks, *_overload_marks(preview, title)))
    layout.date_order = "ymd"
    return read_table(preview, layout)


def _overload_marks(preview: Preview, title: int) -> set[float]:
    """Read the header's list of the numbers that mean a reading out of range."""
    rows = (preview[index] for index in range(title) if cell_at(preview[index], 0).lower() == "extra data")
    return {float(cell) for row in rows for cell in row if re.fullmatch(r"[-+]?\d{5,}(?:\.\d*)?", cell)}
