"""A finished fit, as it is recorded with a campaign's results and saved as a constant set."""

from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, model_validator

from schemas.settings.fit import PowerLaw, Residual

CONSTANT_SET_FORMAT = 1
Matrix = list[list[float]]


class Record(BaseModel):
    """Plain JSON: a number that cannot be had is null."""

    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)


class Score(Record):
    """Statistics of e = predicted/measured − 1."""

    n: int
    mean_error: float | None = None
    mean_deviation: float | None = None
    rms_error: float | None = None
    within_20: float | None = None


class HeldOutScore(Score):
    """The score of points that the constants were not fitted to. With a `reason`, there is none."""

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

    def moved_from(self, earlier: float) -> bool:
        """Whether an earlier value lies outside the interval."""
        return self.low is not None and self.high is not None and not self.low <= earlier <= self.high


class Spread(Record):
    """What the bands follow from. Vectors and matrices are in the order of the free constants."""

    residual: Residual
    covariance: Matrix  # in all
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
    published: Score | None  # on the same points; a user's power law has none
    cross_validation: HeldOutScore
    better: bool | None  # None where the data cannot tell
    verdict: str
    intervals: str  # what they allow for, in words
    correlation: list[list[float | None]]
    spread: Spread

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        count, spread = len(self.constants), self.spread
        rows = [*spread.covariance, *spread.systematic_covariance, *spread.blind_directions, spread.steps]
        if {*map(len, rows), len(spread.covariance), len(spread.systematic_covariance)} != {count}:
            raise ValueError(f"its matrices do not match its {count} constants")
        return self


class FitRecord(Fit):
    """A fit with its model and the extent of its data."""

    name: str
    model: str
    experiment: str
    output: str
    evaluation: str
    held: dict[str, float]  # the constants that were not fitted
    fluids: list[str]
    range: dict[str, tuple[float, float]]  # of each input, in SI units
    settings: dict[str, Any]  # of `[[fit]]`, where not the default
    choices: dict[str, Any]  # of `[models]`, where not the default
    power_law: PowerLaw | None
    warnings: list[str]
    notes: list[str] = []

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
