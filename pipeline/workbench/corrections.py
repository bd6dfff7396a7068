"""Turn the user's actions on the page into changes to the text of the run's own settings file."""

import tomllib
from collections.abc import Callable
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from pipeline.reduction.steps import ConvertedRun
from pipeline.segmentation.moments import Moment, rows_between, seconds
from pipeline.workbench.matching import successors
from pipeline.workbench.outcome import EditedRun, Outcome
from pipeline.workbench.toml_lists import Entry, Values, listed, with_list
from schemas.errors import ConfigError
from schemas.vocabulary import flag_codes

WINDOWS, CHOICES = "steady.windows", ("exclude", "include")

Span = tuple[float, float]  # s


class Edit(BaseModel):
    """One action. Times are seconds from the start of the log. `drop` removes entry `index` of the list `key`."""

    model_config = ConfigDict(allow_inf_nan=False, extra="forbid", str_strip_whitespace=True)

    action: Literal[
        "move", "add", "remove", "critical", "confirm", "automatic", "exclude", "include", "bad_sensor", "drop"
    ]
    point: int = 0
    start: float | None = None
    end: float | None = None
    column: str = ""
    reason: str = ""
    key: Literal["exclude", "include", "bad_sensor"] = "exclude"
    index: int = 0


def _moment(time: float) -> str:
    return f"{np.format_float_positional(time, 7, trim='-')} s"


class Corrector:
    """Makes one edit of `text`. `outcome` is the reduction with that text, and `reduce` gives that of any other."""

    def __init__(self, text: str, outcome: Outcome, reduce: Callable[[str], Outcome]) -> None:
        self._text, self._outcome, self._points, self._reduce = text, outcome, outcome.points, reduce

    def corrected(self, edit: Edit) -> str:
        if edit.action in ("move", "remove", "critical", "confirm", *CHOICES) and not 1 <= edit.point <= len(
            self._points
        ):
            raise ConfigError("Select a point first.")
        if edit.action in CHOICES:
            return self._with_choice(edit)
        if edit.action == "drop":
            entries = [entry for index, entry in enumerate(self.entries(edit.key)) if index != edit.index]
            text = self.with_entries(self._text, edit.key, entries)
            return text if edit.key in CHOICES else self.with_choices_following(text)
        if edit.action == "bad_sensor":
            return self.with_choices_following(self._with_bad_sensor(edit))
        windows = [] if edit.action == "automatic" else self._edited_windows(edit)
        return self.with_choices_following(self.with_entries(self._text, WINDOWS, windows), edit.action == "move")

    def entries(self, key: str) -> list[Entry]:
        """The list that holds for the run. Its own list replaces the rig's, so a new one starts from the rig's."""
        if (own := listed(tomllib.loads(self._text), key)) is not None:
            return [Entry(values, place) for place, values in enumerate(own)]
        return [Entry(dict(values)) for values in self._inherited(key)]

    def _inherited(self, key: str) -> list[Values]:
        """The list from `rig.toml`, or from the file that all the runs of one log share."""
        run = self._outcome.run
        return listed(EditedRun(run.campaign, run.log, part=run.part).settings, key) or []

    def with_entries(self, text: str, key: str, entries: list[Entry]) -> str:
        """An empty list is written only if it must override an inherited one."""
        return with_list(text, key, entries if entries or self._inherited(key) else None)

    @property
    def _converted(self) -> ConvertedRun:
        if self._outcome.converted is None:
            raise ConfigError(self._outcome.error)
        return self._outcome.converted

    def _samples(self, start: float | None, end: float | None, least: int) -> Span:
        """The times of the samples that are nearest to both ends. At least `least` samples must lie in the stretch."""
        time = self._converted.series.time
        ends = [time[0] if start is None else start, time[-1] if end is None else end]
        first, last = np.interp(ends, time, np.arange(len(time))).round().astype(int)
        if last - first + 1 < least or ends[1] < time[0] or ends[0] > time[-1]:
            raise ConfigError(
                f"From {ends[0]:g} s to {ends[1]:g} s there are too few samples; "
                f"the log runs from {time[0]:g} s to {time[-1]:g} s."
            )
        return float(time[first]), float(time[last])

    def _windows(self) -> list[tuple[Span, Entry]]:
        """The file's windows, or else the automatic ones. Each comes with the times of its first and last sample."""
        series, rig = self._converted.series, self._converted.plan.rig
        if rig.rows != "samples":
            raise ConfigError(f'With rows = "{rig.rows}", a run has no windows to set by hand.')
        if rig.steady.windows:
            rows = (rows_between(series, window.start, window.end, WINDOWS) for window in rig.steady.windows)
            spans = [(float(series.time[first]), float(series.time[stop - 1])) for first, stop in rows]
            return list(zip(spans, self.entries(WINDOWS), strict=True))
        spans = [self._span(number) for number in range(1, len(self._points) + 1)]
        return [(span, Entry(_stretch(span))) for span in spans]

    def _span(self, number: int) -> Span:
        point = self._points.iloc[number - 1]
        return float(point["window_start"]), float(point["window_end"])

    def _edited_windows(self, edit: Edit) -> list[Entry]:
        windows = self._windows()
        spans, entries = [span for span, _ in windows], [entry for _, entry in windows]
        if edit.action == "add":
            start, end = self._free(edit.start, edit.end, spans)
            entries.insert(sum(span[0] < start for span in spans), Entry(_stretch((start, end))))
            return entries
        index = spans.index(self._span(edit.point))
        values, old = entries[index].values, spans.pop(index)
        if edit.action == "move":
            asked = (old[0] if edit.start is None else edit.start, old[1] if edit.end is None else edit.end)
            ends = zip(("start", "end"), old, self._free(*asked, spans), strict=True)
            values |= {name: _moment(now) for name, was, now in ends if now != was}
        elif edit.action == "critical":
            self._declare_critical(windows, edit.point, not self._points.iloc[edit.point - 1].get("is_critical"))
        elif edit.action == "confirm":
            self._declare_critical(windows, edit.point, True)
        elif spans:
            del entries[index]
        else:
            raise ConfigError("A run needs at least one window. Exclude its point instead.")
        return entries

    def _declare_critical(self, windows: list[tuple[Span, Entry]], number: int, is_critical: bool) -> None:
        """Declare one point as critical or not. It replaces the critical point of its own approach to a crisis.

        A declaration turns the automatic choice off, so the sure critical points of other approaches are declared too.
        """
        entries = dict(windows)
        for other, point in enumerate(self._points.to_dict("records"), 1):
            values = entries[self._span(other)].values
            if other == number:
                values["critical"] = is_critical
            elif self._approach(other) == self._approach(number):
                values.pop("critical", None)
            elif point.get("is_critical") and "doubtful_crisis" not in flag_codes(point["flags"]):
                values["critical"] = True

    def _approach(self, number: int) -> int:
        """Count the crises that were over before this point."""
        is_dry = "after_crisis" in flag_codes(self._points["flags"].iloc[number - 1])
        return sum(crisis.time <= self._span(number)[1] for crisis in self._outcome.crises) - is_dry

    def _free(self, start: float | None, end: float | None, taken: list[Span]) -> Span:
        start, end = self._samples(start, end, least=2)
        for first, last in taken:
            if first <= end and start <= last:
                raise ConfigError(f"That overlaps the window from {first:g} s to {last:g} s. Move or remove it first.")
        return start, end

    def _with_choice(self, edit: Edit) -> str:
        if not edit.reason:
            raise ConfigError("Give a reason. It is kept with the point, in its flag.")
        entry = Entry(_naming(self._outcome, edit.point) | {"reason": edit.reason})
        return self.with_entries(self._text, edit.action, [*self.entries(edit.action), entry])

    def _with_bad_sensor(self, edit: Edit) -> str:
        """A stretch that reaches an end of the log is left open there, so that it covers rows that are logged later."""
        time, (start, end) = self._converted.series.time, self._samples(edit.start, edit.end, least=1)
        values = {"column": edit.column}
        values |= {"start": _moment(start)} if start > time[0] else {}
        values |= {"end": _moment(end)} if end < time[-1] else {}
        values |= {"reason": edit.reason} if edit.reason else {}
        return self.with_entries(self._text, "bad_sensor", [*self.entries("bad_sensor"), Entry(values)])

    def with_choices_following(self, text: str, same_numbers: bool = False) -> str:
        """Rewrite the exclusions and inclusions in a changed `text`, so that each still names the same point."""
        keys = [key for key in CHOICES if self.entries(key)]
        if not keys or self._points.empty:
            return text
        bare = text
        for key in keys:
            bare = self.with_entries(bare, key, [])
        if (after := self._reduce(bare)).error:
            return text
        numbers = range(1, len(self._points) + 1)
        later = dict(zip(numbers, numbers, strict=True)) if same_numbers else successors(self._points, after.points)
        for key in keys:
            entries = []
            for entry, choice in zip(self.entries(key), getattr(self._converted.plan.rig, key), strict=True):
                first, *more = self._followed(entry.values, choice.time, later, after)
                entries += [Entry(first, entry.place), *map(Entry, more)]
            if entries != self.entries(key):
                text = self.with_entries(text, key, entries)
        return text

    def _followed(self, values: Values, time: Moment | None, later: dict[int, int], after: Outcome) -> list[Values]:
        """The entries that replace one choice. `later` gives each point's new number, if the point still exists.

        A choice is never dropped. If its point is gone, it names the stretch of that point, and holds again when a
        point comes back there.
        """
        if "window_start" not in self._points or (time is None and "point" not in values):
            return [values]  # a stretch means whatever lies in it, and the rows of a table keep their numbers
        rest = {name: value for name, value in values.items() if name not in ("point", "time")}
        if time is None:
            numbers = np.atleast_1d(values["point"]).tolist()
            kept = [later[number] for number in numbers if number in later]
            found = [values | {"point": kept if isinstance(values["point"], list) else kept[0]}] if kept else []
            return found + [_stretch(self._span(number)) | rest for number in numbers if number not in later]
        moment, ends = seconds(self._converted.series, time, "time"), self._points["window_end"]
        number = int(self._points["point"][ends[ends >= moment].idxmin()])
        if number not in later:
            return [_stretch(self._span(number)) | rest]
        return [values if _points_at(after, moment) == [later[number]] else _naming(after, later[number]) | rest]


def _stretch(span: Span) -> Values:
    return {"start": _moment(span[0]), "end": _moment(span[1])}


def _points_at(outcome: Outcome, moment: float) -> list[int]:
    points = outcome.points
    return points["point"][(points["window_start"] <= moment) & (moment <= points["window_end"])].tolist()


def _naming(outcome: Outcome, number: int) -> Values:
    """Name a point by a time if no other window holds that time. Unlike a number, a time survives other windows."""
    if "window_start" in (point := outcome.points.iloc[number - 1]):
        middle = round((point["window_start"] + point["window_end"]) / 2, 6)
        if _points_at(outcome, middle) == [number]:
            return {"time": _moment(middle)}
    return {"point": number}
