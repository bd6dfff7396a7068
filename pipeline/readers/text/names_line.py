"""Split a line of names or units. It may use another delimiter than the readings do."""

import re

from pipeline.readers.text.preview import SPACES, Preview, split_line, trimmed
from pipeline.readers.times.stamp_parsing import Trait, traits_of

_COMMENT = re.compile(r"^\s*(?:#|%(?=\s*\w)|//) *(?=[^\s,;|])")
_WIDE_GAP = r"\s{2,}|\t"
_SPACE_BUT_BEFORE_UNIT = r"\s+(?![\s(\[])"
_AFTER_UNIT = r"(?<=[)\]])\s+(?![\s(\[])"


def split_names(preview: Preview, index: int, first_row: list[str], width: int) -> list[str] | None:
    """Return the line's cells, or None if its words cannot be matched with the columns of a space-delimited table."""
    line = _COMMENT.sub("", preview.lines[index])
    cells = trimmed([re.sub("[\0\u200b-\u200f]", "", cell) for cell in split_line(line, preview.delimiter)])
    if preview.delimiter != SPACES and (len(cells) != 1 or width == 1 or preview.request.settings.names):
        return cells
    line = line.strip() if preview.delimiter == SPACES else cells[0]
    words = split_line(line, SPACES)
    units_apart = any(word.startswith(("(", "[")) for word in words[1:]) and not words[0].startswith(("(", "["))
    patterns = [_WIDE_GAP, _SPACE_BUT_BEFORE_UNIT, _AFTER_UNIT, r"\s*[,;|]\s*"]
    options = [trimmed(re.split(pattern, line)) for pattern in patterns]
    if not units_apart:
        options.insert(0, words)
    # A space also stands between a date and its time.
    dated = len(first_row) > 1 and traits_of(first_row[0]) & Trait.DATE and traits_of(first_row[1]) & Trait.CLOCK
    for option in options:
        if len(option) == width:
            return option
        if dated and len(option) == width - 1:
            return ["date", *option]
    return None if preview.delimiter == SPACES else cells
