"""Keyence NR series (WAVE LOGGER): settings between #BeginHeader and #EndHeader, and marks after the readings."""

import re

from pipeline.readers.log import Log
from pipeline.readers.text.cells import CellKind
from pipeline.readers.text.header_rows import Header
from pipeline.readers.text.layout import lay_out
from pipeline.readers.text.preview import Preview
from pipeline.readers.text.table import read_table
from pipeline.readers.times.column_names import read_duration

NAME = "keyence"


def recognises(preview: Preview) -> bool:
    return preview.find("#EndHeader") is not None


def read(preview: Preview) -> Log:
    layout = lay_out(preview, NAME, Header(preview.find("#EndHeader"), preview.find("単位|units?")))
    layout.end = b"#BeginMark"
    layout.interval = read_duration(
        "".join(preview.entry("サンプリング周期|sampling (?:cycle|period|rate|interval)")[:1])
    )
    layout.add_aliases(["", *preview.entry("波形名|wave(?:form)? name")])
    # The stamp stands under #EndHeader; the next heading, "date and time (μs)", is its microseconds alone.
    stamp, *others = layout.columns
    layout.time_columns = [stamp]
    if others and stamp.kind is CellKind.STAMP and (fraction := re.search(r"[(（]([μµum]?s)[)）]", others[0].name)):
        others[0].unit = fraction[1]
        layout.time_columns.append(others[0])
    return read_table(preview, layout)
