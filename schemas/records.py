"""Records: what a run's reduction or a campaign's analysis found and chose, beside its tables.

They are stored in the manifests. A field that is added later needs a default, so that earlier results still open.
"""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, computed_field, model_validator

from schemas.diagnostics import Diagnostic, texts
from schemas.fit_record import FitRecord

Activity = Literal["hold", "ramp", "adjustment", "unpowered", "trip", "pause"]
WallState = Literal["", "settled", "drifting", "oscillating", "running away", "dry", "rewetted"]


class Record(BaseModel):
    """The base of all stored records. An unknown key is an error, so that a misspelt one is noticed."""

    model_config = ConfigDict(extra="forbid", defer_build=True)


class Stretch(Record):
    """One part of a run's timeline. It has either the numbers of its points, or the reason why it has none."""

    start: float  # s
    end: float  # s
    what: Activity  # what the operator did
    wall: WallState = ""
    points: list[int] = []
    reason: str = ""

    @property
    def is_power_off(self) -> bool:
        return self.what in ("unpowered", "trip")

    @property
    def is_wall_dry(self) -> bool:
        return self.wall in ("running away", "dry")


class Evidence(Record):
    """One test of whether the log really shows a boiling crisis."""

    test: str
    passed: bool | None  # None if the test could not be made
    finding: str


class Crisis(Record):
    """A boiling crisis, with the sensor that showed it first."""

    time: float  # s
    sensor: str
    position: float | None = None  # m
    side: str | None = None
    rise: float | None = None  # K; None if the heater burnt through
    evidence: list[Evidence] = []

    @property
    def is_doubtful(self) -> bool:
        return any(test.passed is False for test in self.evidence)


class LogDescription(Record):
    """How a run's log was read."""

    file: str
    format: str
    encoding: str | None
    rows: int
    start: str | None  # the date and time of the first row, in ISO 8601


def _with_diagnostics(stored: Any) -> Any:
    """Drop the texts that are derived from `diagnostics`. Early results have only the texts, which get no code."""
    if not isinstance(stored, dict):
        return stored
    fields = {key: value for key, value in stored.items() if key not in ("warnings", "remarks")}
    if "diagnostics" not in fields:
        fields["diagnostics"] = []
        for key, severity in (("warnings", "warning"), ("remarks", "note")):
            if not isinstance(messages := stored.get(key, []), list):
                raise ValueError(f"{key} must be a list")
            fields["diagnostics"] += [{"code": "", "message": text, "severity": severity} for text in messages]
    return fields


class RunRecord(Record):
    """How a run was reduced, and what happened in it."""

    run: str
    experiment: str
    fluid: str = ""  # empty if the rig has none
    simulated: bool = False
    notes: str = ""
    choices: dict[str, Any] = {}  # the methods and values that the reduction chose
    property_sources: dict[str, str] = {}
    log: LogDescription
    crises: list[Crisis] = []
    timeline: list[Stretch] = []  # covers the whole of a time series
    unstated: list[str] = []  # the inputs and constants that have no stated accuracy
    diagnostics: list[Diagnostic] = []

    _read_diagnostics = model_validator(mode="before")(_with_diagnostics)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warnings(self) -> list[str]:
        return texts(self.diagnostics)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def remarks(self) -> list[str]:
        return texts(self.diagnostics, "note")


class FailedFit(Record):
    name: str
    model: str
    error: str


class CampaignRecord(Record):
    """What came of a campaign's comparison and fits."""

    fits: list[FitRecord | FailedFit] = []
    skipped: dict[str, str] = {}  # for each model that has no score, the reason
    errors: list[str] = []  # the fits that failed, and the settings that are wrong
    notes: list[str] = []  # how many points are not scored, and why
    diagnostics: list[Diagnostic] = []  # those of a fit are in its own record

    _read_diagnostics = model_validator(mode="before")(_with_diagnostics)

    @property
    def finished_fits(self) -> list[FitRecord]:
        return [fit for fit in self.fits if isinstance(fit, FitRecord)]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warnings(self) -> list[str]:
        """The errors, the warnings of the fits, and the other warnings, as text."""
        of_fits = [f"fit {fit.name}: {text}" for fit in self.finished_fits for text in fit.warnings]
        return list(dict.fromkeys([*self.errors, *of_fits, *texts(self.diagnostics)]))
