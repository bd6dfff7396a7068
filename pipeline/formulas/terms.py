"""The checked parts of a formula, and the values that they are evaluated on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pipeline.fluids import Fluid
from pipeline.formulas.dimensions import TEMPERATURE, Dimension
from schemas.arrays import Array
from schemas.settings.models import ModelSettings
from schemas.vocabulary import Quantity


@dataclass(frozen=True)
class Scope:
    """SI values by name, which broadcast together."""

    values: Mapping[str, Array]
    # Gives a fluid by its name, with its mole fraction if it is a mixture. An empty name means the campaign's fluid.
    fluid: Callable[[str], tuple[Fluid, Array | None]]
    model_settings: ModelSettings = field(default_factory=ModelSettings)  # for a formula that calls a model
    folder: Path = Path()  # the folder that paths in those settings start from
    memo: dict[str, Array] = field(default_factory=dict)  # calls whose value does not change during a fit


@dataclass(frozen=True)
class Term:
    """A part of a formula. Its dimension is None if it depends on a unit that only a log can state."""

    dimension: Dimension | None
    evaluate: Callable[[Scope], Array]
    # For a quantity in K: 1 for a temperature, 0 for a difference, 2 for a sum of two temperatures, None if not known.
    level: float | None = None
    number: float | None = None  # its value, if it is made of numbers alone
    doubtful: bool = False  # read in °C or °F and taken for a temperature, though it may be a difference

    @property
    def is_difference(self) -> bool:
        return self.level is not None and round(self.level) == 0

    @classmethod
    def constant(cls, value: float, dimension: Dimension, level: float | None = None) -> "Term":
        return cls(dimension, lambda _: np.asarray(value), level, value)

    @classmethod
    def named(cls, name: str, quantity: Quantity | None) -> "Term":
        dimension = Dimension.of(quantity.unit) if quantity else None
        level = float(not quantity.difference) if quantity and dimension == TEMPERATURE else None
        return cls(dimension, lambda scope: scope.values[name], level)


@dataclass(frozen=True)
class Function:
    """A function that only some formulas can call, such as a published model or a saved fit."""

    parameters: Mapping[str, Term]  # the dimension and level that each argument must have
    result: Term  # the dimension and level of its value
    evaluate: Callable[[Scope, list[Array]], Array]
