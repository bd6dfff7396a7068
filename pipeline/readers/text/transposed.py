"""Transpose a table that has one channel in each row."""

import re
from dataclasses import replace
from itertools import zip_longest

from pipeline.readers import limits
from pipeline.readers.text.cells import is_value
from pipeline.readers.text.preview import Preview
from pipeline.readers.text.unit_labels import split_label
from pipeline.readers.times.column_names import names_time

_MOST_CHANNELS = 200
_FEWEST_SAMPLES = 100
_SAMPLES_FOR_EACH_CHANNEL = 10


def is_transposed(preview: Preview) -> bool:
    """Use the setting, or else detect a few long lines of numbers, or named lines of which one holds times."""
    settings = preview.request.settings
    if settings.transposed is not None:
        return settings.transposed
    if sum(bool(line.strip()) for line in preview.lines) > _MOST_CHANNELS:
        return False
    filled = [index for index, line in enumerate(preview.lines) if _is_channel(line, preview)]
    if len(filled) < 2 or len(preview[filled[-1]]) <= max(len(filled), 3):
        return False
    by_column = any(re.fullmatch(r"column ?\d+", name, re.IGNORECASE) for name in preview.request.names)
    if by_column or len(settings.names or ()) > len(filled):
        return False
    rows = [preview[index] for index in filled]
    if any(len(preview[index]) > len(rows[0]) / 2 for index in range(filled[0])):  # a header
        return False
    if not all(len(row) > 3 and all(map(is_value, [*row[2:10], row[-1]])) for row in rows):
        return False
    labels = [row[0] for row in rows if not is_value(row[0])]
    if labels and len(labels) < len(rows):  # a header of channel numbers
        return False
    timed = any(names_time(split_label(label)[0]) for label in labels)
    return timed or min(map(len, rows)) >= max(_FEWEST_SAMPLES, _SAMPLES_FOR_EACH_CHANNEL * len(rows))


def _is_channel(line: str, preview: Preview) -> bool:
    """Whether a line holds readings, and is not a title or a comment."""
    return not line.startswith("#") and any(map(is_value, preview.split(line[:500])[1:]))


def turned(preview: Preview) -> Preview:
    """Transpose the table, so that line n of the result is column n of the file."""
    source, request = preview.source, preview.request
    if request.settings.transposed is None:
        cause = "each line is taken as one channel; to confirm or change that, set"
        source.warn("transposed_guessed", f"{cause} {request.setting('transposed')}.")
    rows = [preview.split(line) for line in source.lines() if _is_channel(line, preview)]
    if len(rows) > limits.COLUMNS or len(rows) * max(map(len, rows), default=0) > limits.WORKBOOK_CELLS:
        raise request.error(f"it has too many lines for each to be a channel. Check {request.setting('transposed')}.")
    if not rows:
        raise request.error(f"no line holds a channel's readings. Check {request.setting('transposed')}.")
    if all(is_value(row[0]) for row in rows if row):
        stated = request.settings.names or []
        names = [*stated, *(f"row {number + 1}" for number in range(len(stated), len(rows)))]
        source.request = replace(request, settings=request.settings.model_copy(update={"names": names}))
    return Preview.of_rows(source, zip_longest(*rows, fillvalue=""), "column")
