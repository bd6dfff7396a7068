"""Read a file whose lines are not table rows, after a format has extracted the values from each line."""

from dataclasses import dataclass, replace

from pipeline.readers.log import Log
from pipeline.readers.request import listing
from pipeline.readers.text.header_rows import Header
from pipeline.readers.text.layout import lay_out
from pipeline.readers.text.preview import Preview
from pipeline.readers.text.side_columns import link_side_columns
from pipeline.readers.text.table import read_table
from pipeline.readers.text.unit_labels import split_label


@dataclass(frozen=True)
class Heading:
    name: str
    aliases: tuple[str, ...] = ()


def whole_lines(preview: Preview) -> dict[int, str]:
    """Return the non-empty lines from `data_line` to `last_line`, by index. A truncated last line is left out."""
    source, settings = preview.source, preview.request.settings
    *lines, unended = source.lines()
    before = [len(line.rstrip()) for line in lines[-30:] if line.strip()]
    if unended.strip() and len(unended.rstrip()) < min(before[-3:], default=0):
        source.warn("cut_short", f"the last line, {len(lines) + 1}, is cut short and is left out.")
    else:
        lines.append(unended)
    first = (settings.data_line or 1) - 1
    return {index: line for index, line in enumerate(lines[: settings.last_line]) if index >= first and line.strip()}


def read_line_rows(
    preview: Preview, format: str, headings: list[Heading], rows: dict[int, list[str]], others: dict[int, str]
) -> Log:
    """Build a log from `rows`, and warn of the `others`, which hold no readings. Both are keyed by line index."""
    source, request = preview.source, preview.request
    if others:
        lines = f"line{'s' * (len(others) > 1)} {listing([index + 1 for index in others])}"
        example = next(iter(others.values())).strip()[:40]
        hint = f"To pick other lines, set {request.setting('line_pattern')}."
        source.warn(
            "not_readings", f"{lines} ({example!r}): left out, because they do not look like the readings. {hint}"
        )
    used = dict.fromkeys(("names", "header_line", "units_line", "data_line"))
    source.request = replace(request, settings=request.settings.model_copy(update=used))
    table = Preview.of_rows(source, (rows.get(index, ()) for index in range(max(rows) + 1)))
    layout = lay_out(table, format, Header(data=min(rows), labels=[heading.name for heading in headings]))
    for column, heading in zip(layout.columns, headings, strict=True):
        column.answer_to(*heading.aliases, *(split_label(alias)[0] for alias in heading.aliases))
    link_side_columns(layout.columns, request)
    return read_table(table, layout)
