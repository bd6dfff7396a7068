"""Lines of any shape, split by the named groups of the user's `line_pattern`."""

import re

from pipeline.readers.log import Log
from pipeline.readers.text.line_rows import Heading, read_line_rows, whole_lines
from pipeline.readers.text.preview import Preview

NAME = "line_pattern"


def recognises(preview: Preview) -> bool:
    return preview.request.settings.line_pattern is not None


def read(preview: Preview) -> Log:
    request, lines = preview.request, whole_lines(preview)
    setting = request.setting("line_pattern")
    if request.settings.line_pattern is None:
        raise request.error(f"this format needs {setting}.")
    pattern = re.compile(request.settings.line_pattern)
    groups = sorted(pattern.groupindex, key=pattern.groupindex.__getitem__)
    matches = {index: match for index, line in lines.items() if (match := pattern.search(line))}
    if not matches:
        example = list(lines.values())[len(lines) // 2].strip()[:80] if lines else ""
        raise request.error(f"{setting} matches no line. One of the lines is {example!r}.")
    rows = {index: [(match[name] or "").strip() for name in groups] for index, match in matches.items()}
    others = {index: line for index, line in lines.items() if index not in rows and index > min(rows)}
    stated = (request.settings.names or [])[: len(groups)]
    headings = [Heading(name, (group,)) for name, group in zip([*stated, *groups[len(stated) :]], groups, strict=True)]
    return read_line_rows(preview, NAME, headings, rows, others)
