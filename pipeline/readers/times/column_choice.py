"""Choose the columns that hold the time of each row."""

import math
import re
from dataclasses import dataclass, field
from itertools import pairwise

from pipeline.readers.log import column_key, find_named
from pipeline.readers.request import Request
from pipeline.readers.text.cells import AmbiguousNumber, CellKind
from pipeline.readers.text.columns import Column
from pipeline.readers.text.layout import Layout
from pipeline.readers.times.column_names import CALENDAR, names_time, seconds_in
from pipeline.readers.times.counts import day_numbers_of, epoch_of, scale_of
from pipeline.readers.times.stamp_parsing import Trait
from schemas.errors import suggest

_LEADING = 3  # a clock without a date or a time's name counts only among this many first columns
_DIGIT_DATE = re.compile(
    r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d(?P<clock>[0-2]\d[0-5]\d(?:[0-5]\d(?:\d{3}|[.,]\d+)?)?)?"
)
_QUALIFIED = re.compile(r"t_?\d*|(?i:time)[-_ (].+")  # t2 or Time (scanner), which may also be something else


@dataclass
class TimePlan:
    """The columns in `parts` add up to the time. `elapsed` is used instead if they are too coarse."""

    parts: list[Column] = field(default_factory=list)
    elapsed: Column | None = None

    @property
    def columns(self) -> list[Column]:
        return [*self.parts, *([self.elapsed] if self.elapsed else [])]


def calendar_field(column: Column) -> str | None:
    return CALENDAR.get(column_key(column.bare))


def plan_times(layout: Layout, request: Request) -> list[TimePlan]:
    """Make a plan for each time axis in the table, from the left. An axis applies to the columns up to the next one."""
    if not request.timed:
        return [TimePlan()]
    for column in layout.columns:
        if _has_dates_in_digits(column) and not request.settings.time_unit:
            column.kind = CellKind.STAMP
    stated = request.settings.time_column
    if stated is not None:
        names = [stated] if isinstance(stated, str) else stated
        return [TimePlan([_stated_column(name, layout, request) for name in names])]
    if layout.time_columns is not None:
        return [TimePlan(layout.time_columns)]
    plan = _first_plan(layout.columns, layout)
    if not plan.parts and not request.settings.interval:
        return [TimePlan([column for column in layout.columns[:2] if _counts_from_an_epoch(column, layout)][:1])]
    plans = [plan]
    while plan.parts and (plan := _next_plan(plan, layout)).parts:
        for column in plan.columns:
            column.hidden = True
        if [list(part.sample) for part in plan.parts] != [list(part.sample) for part in plans[-1].parts]:
            plans.append(plan)
    return plans


def _has_dates_in_digits(column: Column) -> bool:
    """Recognise 20240513103000, and also 20240513 if the column's name means time."""
    if column.kind is not CellKind.NUMBER or scale_of(column):
        return False
    named = names_time(column.bare)
    matches = [_DIGIT_DATE.fullmatch(cell) for cell in column.sample]
    if sum(map(bool, matches)) < 0.8 * len(matches):
        return False
    with_clock = any(match["clock"] for match in matches if match)
    return (
        (named or column.index < _LEADING)
        if with_clock
        else named and len(set(column.sample)) <= max(len(matches) / 2, 1)
    )


def _stated_column(name: str, layout: Layout, request: Request) -> Column:
    matches = find_named(name, layout.columns)
    if len(matches) != 1:
        nearest = suggest(name, (column.name for column in matches or layout.columns))
        raise request.error(f"{request.setting('time_column')} must name one column, but {name!r} does not. {nearest}")
    return matches[0]


def _first_plan(columns: list[Column], layout: Layout) -> TimePlan:
    elapsed = next((column for column in columns if _counts_time(column, layout)), None)
    if elapsed and not scale_of(elapsed):
        elapsed.unit = _unit_from_another_clock(elapsed, columns, layout) or elapsed.unit
    parts = _stamp_parts(columns) or _calendar_parts(columns)
    if not parts:
        return TimePlan(_with_finer_parts([elapsed], columns) if elapsed else [])
    parts = _with_finer_parts(parts, columns)
    if elapsed in parts:
        return TimePlan(parts)
    has_clock = any(part.kind is CellKind.NUMBER or Trait.CLOCK in part.traits for part in parts)
    if elapsed and (has_clock or _rises(elapsed, layout) or _may_be_hhmmss(elapsed)):
        return TimePlan(parts, elapsed)
    return TimePlan(parts)


def _unit_from_another_clock(clock: Column, columns: list[Column], layout: Layout) -> str | None:
    """Find the unit of `time`, if it is not seconds, from a column such as `time_s` that counts the same time."""
    times = _sampled(clock, layout)
    for other in columns:
        if (scale := scale_of(other)) and _counts_time(other, layout):
            known = _sampled(other, layout)
            if len(known) == len(times) > 1 and times[-1] > times[0]:
                step = scale * (known[-1] - known[0]) / (times[-1] - times[0])
                units = ("us", "ms", "min", "h", "d")
                return next((unit for unit in units if math.isclose(step, seconds_in(unit) or 0, rel_tol=0.05)), None)
    return None


def _may_be_hhmmss(column: Column) -> bool:
    """Whether the cells could be hhmmss. Such a column need not rise, since it restarts at midnight."""
    cells = column.sample
    clocks = all(re.fullmatch(r"[0-2]\d[0-5]\d[0-5]\d", cell.zfill(6)) for cell in cells)
    return clocks and not scale_of(column) and max(map(len, cells), default=0) == 6


def _next_plan(plan: TimePlan, layout: Layout) -> TimePlan:
    """Find a further time axis of the same kind, with channels before and after it, as in t, T, t, P."""
    last = plan.parts[-1].index
    found = _first_plan(layout.columns[last + 2 : -1], layout)
    spellings = [
        [(part.kind, scale_of(part), column_key(part.bare)[:4].rstrip("0123456789._")) for part in one.parts]
        for one in (plan, found)
    ]
    return TimePlan(found.parts) if spellings[0] == spellings[1] else TimePlan()


def _stamp_parts(columns: list[Column]) -> list[Column]:
    stamped = [(column, column.traits) for column in columns if column.kind is CellKind.STAMP]
    dates = [(column, traits) for column, traits in stamped if Trait.DATE in traits]
    if whole := [column for column, traits in dates if Trait.CLOCK in traits]:
        return whole[:1]
    clocks = [
        column
        for column, traits in stamped
        if Trait.DATE not in traits
        and (
            names_time(column.bare)
            or any(abs(column.index - date.index) == 1 for date, _ in dates)
            or (column.index < _LEADING and Trait.HOURS in traits)
        )
    ]
    return [column for column, _ in dates[:1]] + clocks[:1]


def _calendar_parts(columns: list[Column]) -> list[Column]:
    """Find separate columns for year, month and day, or for hour and minute."""
    numeric = [column for column in columns if column.kind is CellKind.NUMBER]
    fields = {calendar_field(column): column for column in reversed(numeric)}
    if {"year", "month", "day"} <= set(fields):
        return [fields["year"], fields["month"], fields["day"]]
    hours = (left for left, right in pairwise(numeric) if (_part_scale(left), _part_scale(right)) == (3600, 60))
    return list(hours)[:1]


def _part_scale(column: Column) -> float | None:
    """Seconds in a column that is named as a unit, such as Minute or ms."""
    return seconds_in(column.bare) if column.kind is CellKind.NUMBER else None


def _with_finer_parts(parts: list[Column], columns: list[Column]) -> list[Column]:
    """Add the following columns that have ever smaller units, and any column with fractions of a second."""
    traits = Trait.NONE
    for part in parts:
        traits |= part.traits
    if Trait.FRACTION in traits:
        return parts
    above = 1.0 if traits & Trait.CLOCK else (86400.0 if traits or len(parts) == 3 else scale_of(parts[-1]) or 0.0)
    last = max(part.index for part in parts)
    for column in [
        *(column for column in columns if column.index > last),
        *(column for column in columns if column.index < last),
    ]:
        scale = _part_scale(column)
        if scale is None or column in parts or not all(_below(cell, above / scale) for cell in column.sample):
            continue
        fraction = above == 1 and (scale < 1 or "fraction" in column.name.lower())
        if fraction or (scale < above and column.index == last + 1):
            parts, above, last = [*parts, column], scale, column.index
    return parts


def _below(cell: str, limit: float) -> bool:
    try:
        return float(cell.replace(",", ".")) < limit * (1 + 1e-9)
    except ValueError:
        return True


def _counts_time(column: Column, layout: Layout) -> bool:
    """Whether a numeric column holds times: by its name, or by its unit if it is an early column and rises."""
    if column.kind is not CellKind.NUMBER or calendar_field(column):
        return False
    if column.unit.strip("-") and not seconds_in(column.unit):
        return False
    if names_time(column.bare) and (column.bare != "t" or scale_of(column)):
        return True
    if _QUALIFIED.fullmatch(column.bare):
        return _rises(column, layout, 0.9) if scale_of(column) or column.index == 0 else False
    return column.index < 2 and scale_of(column) is not None and _rises(column, layout, 0.9)


def _counts_from_an_epoch(column: Column, layout: Layout) -> bool:
    """Whether a column without a time's name holds rising numbers that can only be dates."""
    values = _sampled(column, layout) if column.kind is CellKind.NUMBER and not column.unit.strip("-") else []
    if len(values) < 3 or not _rises(column, layout, 0.9):
        return False
    first, step = values[1], values[2] - values[1]
    return bool(epoch_of(first, 24 * step, None)) or day_numbers_of(first, step) == "matlab"


def _rises(column: Column, layout: Layout, share: float = 1.0) -> bool:
    values = _sampled(column, layout)
    rises, steps = sum(later > earlier for earlier, later in pairwise(values)), len(values) - 1
    return rises >= share * steps or (share < 1 and rises == steps - 1 >= 4)  # a counter may wrap


def _sampled(column: Column, layout: Layout) -> list[float]:
    try:
        read = [layout.style.read(cell) for cell in column.sample]
    except AmbiguousNumber:
        return []  # reading the column then says what is wrong
    return [value for value in read if value is not None and math.isfinite(value)]
