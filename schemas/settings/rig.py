"""`rig.toml`: one rig and one kind of experiment."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationError

from schemas.errors import ConfigError, listing, suggest
from schemas.settings.base import Settings
from schemas.settings.condensation import CondensationSettings
from schemas.settings.fit import FitSettings, PowerLaw
from schemas.settings.log import ExtraFile, LogSettings
from schemas.settings.models import ModelSettings
from schemas.settings.points import (
    BadSensor,
    ChosenPoints,
    CrisisSettings,
    PoolSettings,
    ScoringSettings,
    SteadySettings,
)
from schemas.settings.properties import PropertyAccuracy
from schemas.settings.report import ReportSettings
from schemas.settings.run import (
    DropSettings,
    InclinedSettings,
    Isothermal,
    Orifice,
    UncertaintySettings,
    Wall,
)
from schemas.settings.sensor import DatedCalibration, FurtherResult, Input, Sensor

# Ohno's (2000) Eq. 2.4 says kelvin, but its constants fit 316 steel in degrees Celsius.
WALLS = {
    "SUS316": {"a": "1.341e-5 kW/m/K^2", "b": "1.424e-2 kW/m/K", "scale": "degC"},
    "SUS316-as-printed": {"a": "1.341e-5 kW/m/K^2", "b": "1.424e-2 kW/m/K", "scale": "K"},
}


def _named_wall(entry: Any) -> Any:
    if isinstance(entry, str) and entry not in WALLS:
        raise ValueError(f"unknown wall {entry!r}. {suggest(entry, WALLS)} Or give a table with a, b and scale.")
    return WALLS[entry] if isinstance(entry, str) else entry


class Rig(Settings):
    """The top level of `rig.toml`."""

    format: Literal[1] = 1
    """The version of this file's format."""
    experiment: str
    """The kind of experiment."""
    fluid: Annotated[
        list[str],
        Field(min_length=1, max_length=2),
        BeforeValidator(lambda entry: entry.split("/") if isinstance(entry, str) else entry, str | list[str]),
    ]
    """A fluid's name, or the two of a mixture. Fractions refer to the first."""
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
    """Further columns of the points, each a formula."""
    wall: Annotated[Wall, BeforeValidator(_named_wall, Literal["SUS316", "SUS316-as-printed"] | Wall)] | None = None
    """The tube wall's conductivity: "SUS316", "SUS316-as-printed" or a table. It has no default."""
    orifice: Orifice | None = None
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
    inclined: InclinedSettings = Field(default_factory=InclinedSettings)
    pool: PoolSettings = Field(default_factory=PoolSettings)
    drop: DropSettings = Field(default_factory=DropSettings)
    condensation: CondensationSettings = Field(default_factory=CondensationSettings)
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
    power_law: list[PowerLaw] = []
    report: ReportSettings = Field(default_factory=ReportSettings)

    @property
    def timed(self) -> bool:
        return self.rows != "points"

    @property
    def wall_name(self) -> str:
        return next((name for name, wall in WALLS.items() if Wall.model_validate(wall) == self.wall), "the user's own")

    def sensors(self) -> dict[str, list[Sensor]]:
        """The inputs, with the orifice's dimensions among them."""
        if self.orifice is None:
            return self.inputs
        orifice = {"orifice_bore": self.orifice.bore, "orifice_pipe": self.orifice.pipe}
        if self.orifice.discharge_coefficient:
            orifice["discharge_coefficient"] = self.orifice.discharge_coefficient
        elif self.orifice.accuracy is not None:
            orifice["discharge_factor"] = [Sensor(value=1.0, accuracy=self.orifice.accuracy)]
        return {**self.inputs, **orifice}


def _key(location: tuple[int | str, ...], settings: Any) -> str:
    """Pydantic's location as the user wrote it, without union members or the list made of a single sensor."""
    key = ""
    for step in location:
        if isinstance(step, int) and isinstance(settings, list):
            key, settings = f"{key}[{step + 1}]", settings[step] if step < len(settings) else None
        elif isinstance(step, str) and isinstance(settings, dict) and step.isidentifier() | (step in settings):
            key, settings = f"{key}.{step}", settings.get(step)
    return key.lstrip(".")


def parse_rig(settings: dict[str, Any], source: object) -> Rig:
    """Raises one ConfigError, which starts with `source`, for all faults together."""
    try:
        return Rig.model_validate(settings)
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
