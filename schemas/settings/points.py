"""The tables of `rig.toml` that steer which samples and points are used."""

from datetime import datetime, time
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from schemas.settings.base import AS_TEXT, Kelvins, Ratio, Seconds, Settings
from schemas.units import parse_quantity
from schemas.vocabulary import UnsoundFlag

_USUAL_RISE = 10.0  # K


def _moment(entry: Any) -> Any:
    if isinstance(entry, str) and ":" in entry:
        return (datetime if "-" in entry[:8] else time).fromisoformat(entry.strip())
    if isinstance(entry, str):
        return parse_quantity(entry, "s")
    return entry


Moment = Annotated[float | datetime | time, BeforeValidator(_moment), AS_TEXT]


class ManualWindow(Settings):
    """A stretch of the log that is averaged into one point."""

    start: Moment
    """Time from the start of the log, such as "120 s", or a clock time such as "10:02:00"."""
    end: Moment
    """Written like `start`. Samples at both ends count."""
    critical: bool | None = None
    """Whether this is the critical point; by default the boiling crisis decides."""


class SteadySettings(Settings):
    """How steady points are found in a time series."""

    controls: list[str] | None = None
    """The inputs that the operator sets. By default these are the heating, the pressure, the flow and the inlet."""
    min_step: Annotated[Ratio, Field(gt=0, lt=1)] = 0.0015
    """The smallest change of power that starts a new point."""
    min_duration: Annotated[Seconds, Field(ge=0)] = 5.0
    """A step shorter than this is a transition, not a point. Unless it is given, it follows the run's own pace."""
    min_samples: Annotated[int, Field(ge=2)] = 4
    """A step with fewer samples is a transition, not a point."""
    temperature_tolerance: Annotated[Kelvins, Field(gt=0)] = 0.1
    """How near its final value, beyond its noise, a temperature must be to count as settled."""
    relative_tolerance: Annotated[Ratio, Field(gt=0)] = 0.005
    """How near its final value, beyond its noise, any other reading must be to count as settled."""
    average_last: Annotated[Seconds, Field(gt=0)] | None = None
    """Average this much of the end of every step, in place of its settled part."""
    windows: list[ManualWindow] = []
    """Windows to use in place of the automatic ones."""


class CrisisSettings(Settings):
    """How the boiling crisis is recognised."""

    detect: bool = True
    """Write `false` for a rig or a run that has no boiling crisis. No rise of a wall is then taken for one."""
    rise: Annotated[Kelvins, Field(gt=0)] | None = None
    """How far a wall must rise, beyond what the controls explain. By default 10 K, or in a tube 3 K that lasts."""

    @property
    def threshold(self) -> float:
        return self.rise or _USUAL_RISE


class ChosenPoints(Settings):
    """Points by their numbers, by a moment, or by a stretch of time."""

    point: int | list[int] | None = None
    """The point's number, or a list of them. Numbers change when other windows are found; times do not."""
    time: Moment | None = None
    """A moment in the point's hold, written like a window's `start`."""
    start: Moment | None = None
    """With `end`: every point whose window reaches into this stretch."""
    end: Moment | None = None
    """Without one of the two, the stretch runs to that end of the log."""
    reason: Annotated[str, Field(min_length=1)]
    """Why; it appears in the flag."""

    @model_validator(mode="after")
    def _is_one_way(self) -> Self:
        if sum((self.point is not None, self.time is not None, (self.start, self.end) != (None, None))) != 1:
            raise ValueError("give one of `point`, `time`, or `start` and `end`")
        return self


class BadSensor(Settings):
    """Readings that are left out, and flagged."""

    column: str
    """The sensor's column in the log."""
    start: Moment | None = None
    """Written like a window's; by default the start of the log."""
    end: Moment | None = None
    """By default the end of the log."""
    reason: str = ""
    """Why; it appears in the report."""


class ScoringSettings(Settings):
    """Which doubtful points comparisons and fits may use."""

    allow: list[Literal[UnsoundFlag, "two_liquids"]] = []
    """Points with these flags are scored all the same."""
