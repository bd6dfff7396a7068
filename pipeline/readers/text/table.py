"""Turn a table with a known layout into a log. All text formats and Parquet share these steps."""

from dataclasses import replace

from pipeline.readers.log import Log, names_of
from pipeline.readers.merge import merge_clocks
from pipeline.readers.request import Request, apply_stated_units, named
from pipeline.readers.text.column_arrays import ColumnArrays
from pipeline.readers.text.layout import Layout
from pipeline.readers.text.parsing import Parser
from pipeline.readers.text.preview import Preview
from pipeline.readers.text.side_columns import apply_side_columns, with_side_columns
from pipeline.readers.times.column_choice import TimePlan, plan_times
from pipeline.readers.times.elapsed import with_times


def plan_table(layout: Layout, request: Request) -> list[TimePlan]:
    """Apply the user's units and find the time columns, which are then hidden from the list of channels."""
    apply_stated_units(layout.columns, request)
    plans = plan_times(layout, request)
    for plan in plans:
        for column in plan.parts:
            column.hidden = True
    return plans


def finish_log(arrays: ColumnArrays, encoding: str, line_word: str) -> Log:
    layout, request = arrays.layout, arrays.request
    if not arrays.rows:
        raise request.error("there are no rows of readings.")
    channels, times = arrays.finish()
    log = Log(request.path, layout.format, encoding, arrays.rows, channels, lines=arrays.lines())
    log.line_word = line_word
    log.unread = names_of([column for column in layout.columns if not column.hidden and column not in arrays.wanted])
    return with_times(log, layout, arrays.plan, times, request)


def read_rows(preview: Preview, layout: Layout, plan: TimePlan, request: Request) -> tuple[Log, dict[int, list[str]]]:
    """Return the log, and the cells of the lines that `layout.asides` matched, by line number."""
    arrays = ColumnArrays(layout, plan, with_side_columns(request, layout.columns))
    parser = Parser(preview, layout, arrays)
    parser.read()
    if parser.odd_lines.count("no_time") > arrays.rows:
        column = plan.parts[0]
        raise request.error(
            f"most times in {column.name!r} cannot be read. Name another column, or none, with "
            f"{request.setting('time_column')}; interval then gives the time between rows."
        )
    in_workbook = preview.source.in_workbook
    log = finish_log(arrays, "binary" if in_workbook else preview.source.encoding, preview.source.line_word)
    apply_side_columns(log, layout.columns, request)
    log.warnings[:0] = [*preview.source.warnings, *parser.odd_lines.warnings()]
    return log, parser.asides


def read_table(preview: Preview, layout: Layout) -> Log:
    """Read a table. If it has several time columns, the channels of each are read separately and then merged."""
    request = preview.request
    plans = plan_table(layout, request)
    if len(plans) == 1:
        return read_rows(preview, layout, plans[0], request)[0]
    edges = [0, *(plan.parts[0].index for plan in plans[1:]), len(layout.columns)]
    logs = []
    for plan, left, right in zip(plans, edges, edges[1:], strict=False):
        logs.append(read_rows(preview, layout, plan, narrowed(request, layout, range(left, right)))[0])
    return merge_clocks(logs, request)


def narrowed(request: Request, layout: Layout, indices: range | list[int]) -> Request:
    """Restrict a request to the columns at `indices`."""
    own = [layout.columns[index] for index in indices]
    wanted = {column.name for column in own if not column.hidden}
    if request.columns is not None:
        wanted = named(request.columns, layout.columns)
    texts = named(request.text_columns, layout.columns)
    return replace(
        request,
        columns=tuple(column.name for column in own if column.name in wanted),
        text_columns=tuple(column.name for column in own if column.name in texts),
    )
