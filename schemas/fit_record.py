"""A finished fit, as it is recorded with a campaign's results and saved as a constant set."""

from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, model_validator

from schemas.settings.fit import Correlation, PowerLaw, Residual

# Format 2 adds the formula of a lab's correlation. A set without a formula is still written as format 1.
CONSTANT_SET_FORMAT, FORMAT_WITHOUT_FORMULA = 2, 1
PUBLISHED, DECLARED = "published", "declared"  # the names of a published model's and a lab model's own constants
Matrix = list[list[float]]


class Record(BaseModel):
    """A record in plain JSON. A number that is not available is null."""

    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)


class Score(Record):
    """Statistics of e = predicted/measured − 1. There are none if the measured values include zero or change sign."""

    n: int
    mean_error: float | None = None
    mean_deviation: float | None = None
    rms_error: float | None = None
    within_20: float | None = None
    rms_difference: float | None = None  # of predicted − measured, in the unit of the predicted column


class HeldOutScore(Score):
    """The score on points that the constants were not fitted to. If there is no score, `reason` says why."""

    folds: int
    group_by: str
    groups: int
    prediction_band_coverage: float | None = None
    reason: str | None = None


class FittedConstant(Record):
    """`low` and `high` bound the 95 % interval. `systematic_error` is the instruments' part of `standard_error`."""

    value: float
    standard_error: float | None = None
    low: float | None = None
    high: float | None = None
    published: float | None = None
    systematic_error: float | None = None
    degrees_of_freedom: float | None = None
    status: Literal["determined", "weak", "undetermined", "at_bound"]
    unit: str = ""  # as a lab's correlation declares it

    def moved_from(self, earlier: float) -> bool:
        """Whether an earlier value lies outside the interval."""
        return self.low is not None and self.high is not None and not self.low <= earlier <= self.high


class Spread(Record):
    """The uncertainty from which the bands are calculated.

    Vectors and matrices are in the order of the free constants.
    """

    residual: Residual
    covariance: Matrix  # from scatter and systematic errors together
    systematic_covariance: Matrix
    degrees_of_freedom: float  # of the covariance's part from scatter
    scatter: float  # the standard deviation of one residual
    scatter_degrees_of_freedom: float
    steps: list[float]  # for finite differences
    blind_directions: Matrix  # changes of the constants that no fitted point responds to


class Fit(Record):
    """What the data say about the free constants."""

    constants: dict[str, FittedConstant]
    training: Score
    published: Score | None  # the baseline's score on the same points; a power law has no baseline
    baseline: str = PUBLISHED  # the name of the constants that the refit is measured against
    cross_validation: HeldOutScore
    better: bool | None  # None where the data cannot tell
    verdict: str
    intervals: str  # a sentence that says which errors the intervals include
    correlation: list[list[float | None]]
    spread: Spread

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        count, spread = len(self.constants), self.spread
        rows = [*spread.covariance, *spread.systematic_covariance, *spread.blind_directions, spread.steps]
        if {*map(len, rows), len(spread.covariance), len(spread.systematic_covariance)} != {count}:
            raise ValueError(f"its matrices do not match its {count} constants")
        return self


class Variable(Record):
    """An input or result that a lab's formula can use, and how its column of the points converts to SI units."""

    column: str
    si_unit: str
    scale: float = 1.0  # SI value = scale · column + offset
    offset: float = 0.0
    difference: bool | None = None  # whether it is a difference; None if that is not known


class LabFormula(Record):
    """All that is needed to evaluate a `[[correlation]]` without its rig file."""

    correlation: Correlation
    variables: dict[str, Variable]  # by name, with the target


class FitRecord(Fit):
    """A fit with its model and the extent of its data."""

    name: str
    model: str
    experiment: str
    output: str
    evaluation: str
    held: dict[str, float]  # the constants that were not fitted
    fluids: list[str]
    range: dict[str, tuple[float, float]]  # of each input, in the unit of its column
    settings: dict[str, Any]  # of `[[fit]]`, where not the default
    choices: dict[str, Any]  # of `[models]`, where not the default
    power_law: PowerLaw | None
    formula: LabFormula | None = None
    outside_range: int | None = None  # how many fitted points lie outside the model's range
    warnings: list[str]
    notes: list[str] = []

    @property
    def is_lab_model(self) -> bool:
        return bool(self.power_law or self.formula)

    def values(self) -> dict[str, float]:
        return self.held | {name: constant.value for name, constant in self.constants.items()}


class ConstantSet(Record):
    """The file that `heatrig fit --save` writes."""

    format: int
    name: str
    version: int
    created: str
    heatrig: str
    data: dict[str, dict[str, str]]  # for each campaign, the SHA-256 of each file
    fit: FitRecord

    @property
    def label(self) -> str:
        return f"{self.name}-v{self.version}"
