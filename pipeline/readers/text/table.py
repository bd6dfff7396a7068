"""A laid-out table to a log: the steps that all text formats and Parquet share."""

from dataclasses import replace

from pipeline.readers.log import Log, names_of
from pipeline.readers.merge import merge_clocks
from pipeline.readers.request import Request, apply_stated_units, named
from pipeline.readers.text.column_arrays import Collector
from pipeline.readers.text.layout import Layout
from pipeline.readers.text.odd_lines import NO_TIME
from pipeline.readers.text.parsing import Body
from pipeline.readers.text.preview import Head
from pipeline.readers.times.column_choice import TimePlan, plan_times
from pipeline.readers.times.elapsed import set_time


def plan_table(layout: Layout, request: Request) -> list[TimePlan]:
    """Applies the user's units and finds the clocks, whose columns are then no channels."""
    apply_stated_units(layout.columns, request)
    plans = plan_times(layout, request)
    for plan in plans:
        for column in plan.parts:
            column.hidden = True
    return plans


def finish_log(collector: Collector, encoding: str, line_word: str) -> Log:
    layout, request = collector.layout, collector.request
    if not collector.rows:
        raise request.error("there are no rows of readings.")
    channels, times = collector.finish()
    log = Log(request.path, layout.format, encoding, collector.rows, channels, lines=collector.lines())
    log.line_word = line_word
    log.unread = names_of([each for each in layout.columns if not each.hidden and each not in collector.wanted])
    set_time(log, layout, collector.plan, times, request)
    return log


def read_body(head: Head, layout: Layout, plan: TimePlan, request: Request) -> tuple[Log, dict[int, list[str]]]:
    """The log, and the cells of the lines that `layout.asides` matched, by line number."""
    collector = Collector(layout, plan, request)
    body = Body(head, layout, collector)
    body.read()
    if body.screen.count(NO_TIME) > collector.rows:
        column = plan.parts[0]
        raise request.error(
            f"most times in {column.name!r} cannot be read. Name another column, or none, with "
            f"{request.setting('time_column')}; interval then gives the time between rows."
        )
    in_workbook = head.source.in_workbook
    log = finish_log(collector, "binary" if in_workbook else head.source.encoding, "row" if in_workbook else "line")
    log.warnings[:0] = [*head.source.warnings, *body.screen.warnings()]
    return log, body.asides


def read_table(head: Head, layout: Layout) -> Log:
    """Where the table has several clocks, the columns of each are read apart and then merged."""
    request = head.request
    plans = plan_table(layout, request)
    if len(plans) == 1:
        return read_body(head, layout, plans[0], request)[0]
    edges = [0, *(plan.parts[0].index for plan in plans[1:]), len(layout.columns)]
    logs = []
    for plan, left, right in zip(plans, edges, edges[1:], strict=False):
        logs.append(read_body(head, layout, plan, narrowed(request, layout, range(left, right)))[0])
    return merge_clocks(logs, request)


def narrowed(request: Request, layout: Layout, indices: range | list[int]) -> Request:
    """The part of a request that falls on some of the columns."""
    own = [layout.columns[index] for index in indices]
    wanted = {each.name for each in own if not each.hidden}
    if request.columns is not None:
        wanted = named(request.columns, layout.columns)
    texts = named(request.text_columns, layout.columns)
    return replace(
        request,
        columns=tuple(each.name for each in own if each.name in wanted),
        text_columns=tuple(each.name for each in own if each.name in texts),
    )
