"""`[[fit]]`, `[[correlation]]` and `[[power_law]]`: a lab's own models, what to refit, and how."""

import math
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AllowInfNan, BeforeValidator, Field, ValidationError, field_validator, model_validator

from schemas.errors import ConfigError
from schemas.settings.base import Name, Settings

LEAST_SQUARES = "least_squares"
Residual = Literal["log", "relative", "absolute"]
Loss = Literal["squares", "huber", "soft_l1", "cauchy"]
Product = dict[str, float]  # the exponent of each factor
Bound = Annotated[float, AllowInfNan()]
S = TypeVar("S", bound=Settings)


class FitSettings(Settings):
    """A model to refit on the campaign's points."""

    model: str
    """The name of a published model, a `[[correlation]]` or a `[[power_law]]`."""
    name: str | None = None
    """Tells several fits of one model apart; by default the model's name."""
    free: Annotated[list[str], Field(min_length=1)] | None = None
    """The constants to fit; by default those that `heatrig models NAME` marks."""
    start: dict[str, float] = {}
    """Values in place of the published ones: a free constant starts from its value, and any other is held at it."""
    bounds: dict[str, tuple[Bound, Bound]] = {}
    """For a free constant, its lowest and highest value; `-inf` and `inf` leave an end open."""
    where: list[str] = []
    """Conditions that a point must meet, such as "pressure >= 1 MPa" or "run != run03, run04"."""
    in_range: bool = False
    """Whether to use only the points within the model's published range."""
    method: str = LEAST_SQUARES
    """The way to fit: "least_squares", or one that the model offers, such as "two_stage"."""
    residual: Residual = "log"
    """What is minimised: ln(predicted/measured), predicted/measured − 1, or predicted − measured."""
    weights: str = "equal"
    """One of "equal", "uncertainty" (1/u² of the measured value), "groups" (each counts alike), or a column."""
    loss: Loss = "squares"
    """Any but "squares" lets outliers pull less."""
    loss_scale: Annotated[float, Field(gt=0)] | None = None
    """The residual from which a robust loss gives way; by default it follows from the median residual."""
    group_by: str | None = None
    """The column whose groups share errors and are held out together; by default the run."""
    folds: Annotated[int, Field(ge=2)] = 5
    """The number of folds of the cross-validation."""
    max_steps: Annotated[int, Field(ge=1)] = 500
    """The solver's trial steps, after which the fit counts as not converged."""

    @field_validator("free")
    @classmethod
    def _each_once(cls, names: list[str] | None) -> list[str] | None:
        if repeated := [name for name in names or [] if (names or []).count(name) > 1]:
            raise ValueError(f"names {repeated[0]} twice")
        return names

    @field_validator("bounds")
    @classmethod
    def _in_order(cls, bounds: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
        for name, (low, high) in bounds.items():
            if not low < high:
                raise ValueError(f"{name} needs a lower bound below its upper one, but has {low:g} and {high:g}")
        return bounds

    @model_validator(mode="after")
    def _options_apply(self) -> Self:
        if self.loss_scale and self.loss == "squares":
            raise ValueError('loss_scale needs a robust loss, such as loss = "huber"')
        plain = (self.free, self.start, self.bounds, self.weights, self.loss, self.residual)
        if self.method != LEAST_SQUARES and plain != (None, {}, {}, "equal", "squares", "log"):
            raise ValueError(f"method {self.method!r} takes no free, start, bounds, weights, loss or residual")
        return self


# The end of a range. TOML's inf is kept as text, because a saved fit is JSON, which has no infinity.
_End = Annotated[str | float, BeforeValidator(lambda end: str(end) if end in (math.inf, -math.inf) else end)]


class Correlation(Settings):
    """A model of your own, written as a formula."""

    name: Name
    """Its name as a model."""
    target: str
    """The input or result that it predicts."""
    formula: str
    """Arithmetic on inputs, results and its constants. A published model can be a factor, as in "C * zuber()"."""
    constants: dict[str, str | float] = {}
    """The starting value of each constant, with its unit. All are free by default, and are reported in these units."""
    range: dict[str, tuple[_End, _End]] = {}
    """For an input or result, the lowest and highest value at which it holds; `-inf` and `inf` leave an end open."""
    on: Literal["points", "critical", "stations"] = "points"
    """The scored rows that it applies to."""


class PowerLaw(Settings):
    """A model of the user's own: target = C · group₁^n₁ · group₂^n₂ …"""

    name: Name
    """Its name as a model."""
    target: str
    """The group on the left side, such as "boiling_number". It holds the measured quantity."""
    groups: list[str]
    """The groups on the right side. Each one's exponent is a constant of the same name."""
    define: dict[str, Product] = {}
    """Your own groups, each as the exponents of inputs, saturation properties or built-in groups."""
    dimensionless: bool = True
    """Whether to refuse a group that has a dimension. If false, groups are taken in SI units."""


def from_options(kind: type[S], options: dict[str, Any]) -> S:
    """Settings from a command's or a function's options. Raises ConfigError."""
    try:
        return kind.model_validate(options)
    except ValidationError as error:
        fault = error.errors()[0]
        words = fault["msg"].removeprefix("Value error, ").replace("Input should", "should")
        found = "" if fault["type"] == "value_error" else f"; found {fault['input']!r}"
        raise ConfigError(f"{'.'.join(map(str, fault['loc']))}: {words}{found}".removeprefix(": ")) from None
