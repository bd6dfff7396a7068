"""What the user does on the page, as changes to the text of the run's own file."""

import tomllib
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict

from pipeline.reduction.steps import ConvertedRun
from pipeline.segmentation.moments import rows_between, seconds
from pipeline.workbench.matching import successors
from pipeline.workbench.outcome import Outcome
from pipeline.workbench.toml_lists import Entry, listed, with_list
from schemas.errors import ConfigError

WINDOWS, CHOICES = "steady.windows", ("exclude", "include")


class Edit(BaseModel):
    """Times are seconds from the start of the log. `drop` takes out entry `index` of the list `key`."""

    model_config = ConfigDict(allow_inf_nan=False, extra="forbid", str_strip_whitespace=True)

    action: Literal["move", "add", "remove", "critical", "automatic", "exclude", "include", "bad_sensor", "drop"]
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
    """Makes one edit of `text`, which gave `outcome`. `reduce` gives the outcome of any other text."""

    def __init__(self, text: str, outcome: Outcome, reduce: Callable[[str], Outcome]) -> None:
        self._text, self._outcome, self._points, self._reduce = text, outcome, outcome.points, reduce

    def corrected(self, edit: Edit) -> str:
        if edit.action in ("move", "remove", "critical", *CHOICES) and not 1 <= edit.point <= len(self._points):
            raise ConfigError("Select a point first.")
        if edit.action in CHOICES:
            return self._chosen(edit)
        if edit.action == "drop":
            entries = [entry for index, entry in enumerate(self._entries(edit.key)) if index != edit.index]
            text = self._with(self._text, edit.key, entries)
            return text if edit.key in CHOICES else self._with_choices_following(text)
        if edit.action == "bad_sensor":
            return self._with_choices_following(self._marked(edit))
        windows = [] if edit.action == "automatic" else self._edited_windows(edit)
        return self._with_choices_following(self._with(self._text, WINDOWS, windows), edit.action == "move")

    def _entries(self, key: str) -> list[Entry]:
        """A run's list replaces the rig's, so the rig's entries come along into a new one."""
        if (own := listed(tomllib.loads(self._text), key)) is not None:
            return [Entry(each, place) for place, each in enumerate(own)]
        return [Entry(dict(each)) for each in listed(self._outcome.run.campaign.settings, key) or []]

    def _with(self, text: str, key: str, entries: list[Entry]) -> str:
        is_needed = entries or listed(self._outcome.run.campaign.settings, key)
        return with_list(text, key, entries if is_needed else None)

    @property
    def _converted(self) -> ConvertedRun:
        if self._outcome.converted is None:
            raise ConfigError(self._outcome.error)
        return self._outcome.converted

    def _samples(self, start: float | None, end: float | None, least: int) -> tuple[float, float]:
        """The times of the samples nearest to both ends."""
        time = self._converted.series.time
        ends = [time[0] if start is None else start, time[-1] if end is None else end]
        first, last = np.interp(ends, time, np.arange(len(time))).round().astype(int)
        if last - first + 1 < least or ends[1] < time[0] or ends[0] > time[-1]:
            raise ConfigError(
                f"From {ends[0]:g} s to {ends[1]:g} s there are too few samples; "
                f"the log runs from {time[0]:g} s to {time[-1]:g} s."
            )
        return float(time[first]), float(time[last])

    def _windows(self) -> list[tuple[tuple[float, float], Entry]]:
        """Those of the file, or else the automatic ones written out, each after its first and last sample's time."""
        series, rig = self._converted.series, self._converted.plan.rig
        if rig.rows != "samples":
            raise ConfigError(f'With rows = "{rig.rows}", a run has no windows to set by hand.')
        if rig.steady.windows:
            rows = (rows_between(series, window.start, window.end, WINDOWS) for window in rig.steady.windows)
            spans = [(float(series.time[first]), float(series.time[stop - 1])) for first, stop in rows]
            return list(zip(spans, self._entries(WINDOWS), strict=True))
        spans = [self._span(number) for number in range(1, len(self._points) + 1)]
        return [(span, Entry({"start": _moment(span[0]), "end": _moment(span[1])})) for span in spans]

    def _span(self, number: int) -> tuple[float, float]:
        point = self._points.iloc[number - 1]
        return float(point["window_start"]), float(point["window_end"])

    def _edited_windows(self, edit: Edit) -> list[Entry]:
        windows = self._windows()
        spans, entries = [span for span, _ in windows], [entry for _, entry in windows]
        if edit.action == "add":
            start, end = self._free(edit.start, edit.end, spans)
            entries.insert(
                sum(span[0] < start for span in spans), Entry({"start": _moment(start), "end": _moment(end)})
            )
            return entries
        index = spans.index(self._span(edit.point))
        values, old = entries[index].values, spans.pop(index)
        if edit.action == "move":
            asked = (old[0] if edit.start is None else edit.start, old[1] if edit.end is None else edit.end)
            ends = zip(("start", "end"), old, self._free(*asked, spans), strict=True)
            values |= {name: _moment(now) for name, was, now in ends if now != was}
        elif edit.action == "critical":
            for each in entries:
                each.values.pop("critical", None)
            values["critical"] = not self._points.iloc[edit.point - 1].get("is_critical")
        elif spans:
            del entries[index]
        else:
            raise ConfigError("A run needs at least one window. Exclude its point instead.")
        return entries

    def _free(self, start: float | None, end: float | None, taken: list[tuple[float, float]]) -> tuple[float, float]:
        start, end = self._samples(start, end, least=2)
        for first, last in taken:
            if first <= end and start <= last:
                raise ConfigError(f"That overlaps the window from {first:g} s to {last:g} s. Move or remove it first.")
        return start, end

    def _chosen(self, edit: Edit) -> str:
        if not edit.reason:
            raise ConfigError("Give a reason: it stays with the point, in its flag.")
        entry = Entry(_naming(self._outcome, edit.point) | {"reason": edit.reason})
        return self._with(self._text, edit.action, [*self._entries(edit.action), entry])

    def _marked(self, edit: Edit) -> str:
        """An end of the log is left open, so that a sensor stays bad in what is logged later."""
        time, (start, end) = self._converted.series.time, self._samples(edit.start, edit.end, least=1)
        values = {"column": edit.column}
        values |= {"start": _moment(start)} if start > time[0] else {}
        values |= {"end": _moment(end)} if end < time[-1] else {}
        values |= {"reason": edit.reason} if edit.reason else {}
        return self._with(self._text, "bad_sensor", [*self._entries("bad_sensor"), Entry(values)])

    def _with_choices_following(self, text: str, same_numbers: bool = False) -> str:
        """An exclusion stays with its point, whatever its number or window becomes, and goes when the point goes."""
        keys = [key for key in CHOICES if self._entries(key)]
        if not keys or self._points.empty:
            return text
        bare = text
        for key in keys:
            bare = self._with(bare, key, [])
        if (after := self._reduce(bare)).error:
            return text
        numbers = range(1, len(self._points) + 1)
        later = dict(zip(numbers, numbers, strict=True)) if same_numbers else successors(self._points, after.points)
        for key in keys:
            entries = self._entries(key)
            for entry, choice in zip(entries, getattr(self._converted.plan.rig, key), strict=True):
                entry.values = self._followed(entry.values, choice.time, later, after)
            if [entry.values for entry in entries] != [entry.values for entry in self._entries(key)]:
                text = self._with(text, key, [entry for entry in entries if entry.values])
        return text

    def _followed(self, values: dict[str, Any], time: Any, later: dict[int, int], after: Outcome) -> dict[str, Any]:
        if "point" in values:
            numbers = [later[each] for each in np.atleast_1d(values["point"]).tolist() if each in later]
            return values | {"point": numbers if isinstance(values["point"], list) else numbers[0]} if numbers else {}
        if time is None:  # a stretch means whatever lies in it
            return values
        moment = seconds(self._converted.series, time, "time")
        ends = self._points["window_end"]
        if not (number := later.get(int(self._points["point"][ends[ends >= moment].idxmin()]))):
            return {}
        if _points_at(after, moment) == [number]:
            return values
        return _naming(after, number) | {name: value for name, value in values.items() if name != "time"}


def _points_at(outcome: Outcome, moment: float) -> list[int]:
    points = outcome.points
    return points["point"][(points["window_start"] <= moment) & (moment <= points["window_end"])].tolist()


def _naming(outcome: Outcome, number: int) -> dict[str, Any]:
    """By a time if that names it alone, since a time still holds when other windows are found."""
    if "window_start" in (point := outcome.points.iloc[number - 1]):
        middle = round((point["window_start"] + point["window_end"]) / 2, 6)
        if _points_at(outcome, middle) == [number]:
            return {"time": _moment(middle)}
    return {"point": number}
