"""Tables whose columns are lined up on the screen with runs of tabs, so that two tabs do not mean an empty cell."""

import re

from pipeline.readers.text.header_rows import Header, find_header
from pipeline.readers.text.preview import Preview, cell_at, thinned
from pipeline.readers.text.worded_cells import holds_reading
from schemas.errors import DataError

_SAMPLE_ROWS = 16


def without_alignment(preview: Preview) -> Preview:
    """Take each run of tabs as one delimiter, if only that puts a name over every reading."""
    if preview.delimiter != "\t" or not any("\t\t" in line.rstrip() for line in preview.lines):
        return preview
    source, request = preview.source, preview.request
    warnings = list(source.warnings)
    try:
        header = find_header(preview.with_lines(list(map(_collapsed, preview.lines))), Header())
    except DataError:
        return preview
    finally:
        source.warnings[:] = warnings
    if header.names is None:
        return preview
    names = preview[header.names]
    rows = [preview[index] for index in thinned(range(header.data or 0, len(preview)), _SAMPLE_ROWS)]
    rows = [row for row in rows if sum(map(holds_reading, row)) > 1]
    filled = {index for row in rows for index, cell in enumerate(row) if cell}
    if all(cell_at(names, index) for index in filled - {0}):  # a first column often has no name
        return preview
    matching = sum(sum(map(bool, row)) == sum(map(bool, names)) for row in rows)
    if matching > 0.8 * len(rows) and request.settings.delimiter is None:
        hint = request.setting('delimiter = "tab"')
        source.warn("aligned_tabs", f"each run of tabs is taken as one delimiter. If they are empty cells, set {hint}.")
        return Preview(source.rewritten("\n".join(map(_collapsed, source.lines())), source.line_word), "\t")
    if any(name and index not in filled for index, name in enumerate(names[: max(filled)])):
        source.warn(
            "aligned_tabs",
            "some readings have no name and some names have no readings. If runs of tabs line the columns up, the "
            f"names are on the wrong columns: set {request.setting('names')}.",
        )
    return preview


def _collapsed(line: str) -> str:
    return re.sub(r"\t[\t ]*", "\t", line).lstrip("\t")
