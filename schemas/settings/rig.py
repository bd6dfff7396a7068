"""`rig.toml`: one rig and one kind of experiment."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError

from schemas.errors import ConfigError, listing
from schemas.settings.base import Settings
from schemas.settings.fit import Correlation, FitSettings, PowerLaw
from schemas.settings.log import ExtraFile, LogSettings
from schemas.settings.models import ModelSettings
from schemas.settings.points import (
    BadSensor,
    ChosenPoints,
    CrisisSettings,
    ScoringSettings,
    SteadySettings,
)
from schemas.settings.properties import PropertyAccuracy
from schemas.settings.report import PlotSettings, ReportSettings
from schemas.settings.run import (
    Isothermal,
    UncertaintySettings,
)
from schemas.settings.sensor import DatedCalibration, FurtherResult, Input, Sensor


class Rig(Settings):
    """The top level of `rig.toml`."""

    # An experiment that has tables of its own declares them in a subclass, as its `rig_type`.

    format: Literal[1] = 1
    """The version of this file's format."""
    experiment: str
    """The kind of experiment."""
    fluid: Annotated[
        list[str],
        Field(min_length=1, max_length=2),
        BeforeValidator(lambda entry: entry.split("/") if isinstance(entry, str) else entry, str | list[str]),
    ] = []
    """A fluid's name, or the two of a mixture. Fractions refer to the first. Only `general` can do without it."""
    rows: Literal["samples", "points", "transient"] = "samples"
    """Whether a log is a time series with steady holds, has one point a row, or is a ramp or quench without holds."""
    keep: list[str] = []
    """Columns that are carried through to `points.csv`."""
    notes: str = ""
    """Shown in the report."""
    simulated: bool = False
    """Labels the results as coming from simulated readings."""
    date: datetime.date | None = None
    """The run's day, for dated calibrations; by default the log's own."""
    inputs: dict[str, Input]
    """Each quantity that the experiment needs: a constant, a sensor, a formula or a list of them."""
    results: dict[str, FurtherResult] = {}
    """Further columns of the points or of the stations, each a formula."""
    properties: dict[str, str] = {}
    """For a fluid, the file of your own property table; for a pair, that of your bubble and dew points."""
    property_accuracy: PropertyAccuracy = {}
    """For a property, its ± limit, such as "0.3 K" or "2 %"."""
    calibrations: dict[str, list[DatedCalibration]] = {}
    """Calibrations by name, each a list of entries with their dates."""
    log: LogSettings = Field(default_factory=LogSettings)
    files: list[ExtraFile] = []
    steady: SteadySettings = Field(default_factory=SteadySettings)
    crisis: CrisisSettings = Field(default_factory=CrisisSettings)
    isothermal: Isothermal | None = None
    uncertainty: UncertaintySettings = Field(default_factory=UncertaintySettings)
    exclude: list[ChosenPoints] = []
    """Points that stay in the tables, flagged, but out of comparisons and fits."""
    include: list[ChosenPoints] = []
    """Points that are scored although they are unsteady or past the crisis."""
    bad_sensor: list[BadSensor] = []
    scoring: ScoringSettings = Field(default_factory=ScoringSettings)
    models: ModelSettings = Field(default_factory=ModelSettings)
    fit: list[FitSettings] = []
    correlation: list[Correlation] = []
    power_law: list[PowerLaw] = []
    report: ReportSettings = Field(default_factory=ReportSettings)
    plot: list[PlotSettings] = []

    @property
    def timed(self) -> bool:
        return self.rows != "points"

    def sensors(self) -> dict[str, list[Sensor]]:
        """Every input with its sensors. An experiment's subclass adds those that stand in its own tables."""
        return self.inputs

    def key_of(self, name: str) -> str:
        """The place in `rig.toml` where one of `sensors` is written."""
        return f"inputs.{name}"

    @classmethod
    def of(cls, rig: "Rig") -> Self:
        """The same rig, typed as the subclass that holds one experiment's tables."""
        assert isinstance(rig, cls)
        return rig


def _key(location: tuple[int | str, ...], settings: Any) -> str:
    """Pydantic's location as the user wrote it, without union members or the list made of a single sensor."""
    key = ""
    for step in location:
        if isinstance(step, int) and isinstance(settings, list):
            key, settings = f"{key}[{step + 1}]", settings[step] if step < len(settings) else None
        elif isinstance(step, str) and isinstance(settings, dict) and step.isidentifier() | (step in settings):
            key, settings = f"{key}.{step}", settings.get(step)
    return key.lstrip(".")


def validate_rig(rig_type: type[Rig], settings: dict[str, Any], source: object) -> Rig:
    """Check the settings against `rig_type`. One ConfigError, which starts with `source`, lists all faults."""
    try:
        return rig_type.model_validate(settings)
    except ValidationError as error:
        problems: dict[str, str] = {}
        for fault in error.errors():
            if fault["type"] == "missing":
                words = "is missing"
            elif fault["type"] == "value_error":
                words = fault["msg"].removeprefix("Value error, ")
            else:
                words = f"{fault['msg'].replace('Input should', 'should')}; found {repr(fault['input'])[:80]}"
            problems.setdefault(_key(fault["loc"], settings), words)
        raise ConfigError(
            listing(source, [f"{key}: {words}" if key else words for key, words in problems.items()])
        ) from None
