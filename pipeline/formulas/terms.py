"""What is known of a formula, or of a part of one, and what it is evaluated on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.fluids import Fluid
from pipeline.formulas.dimensions import TEMPERATURE, Dimension
from schemas.arrays import Array
from schemas.vocabulary import Quantity


@dataclass(frozen=True)
class Scope:
    """SI values by name, which broadcast together."""

    values: Mapping[str, Array]
    # A fluid by its name, the campaign's for an empty one, with its mole fraction if it is a mixture
    fluid: Callable[[str], tuple[Fluid, Array | None]]


@dataclass(frozen=True)
class Term:
    """The dimension is None while it hangs on a unit that only a log will state."""

    dimension: Dimension | None
    evaluate: Callable[[Scope], Array]
    # In K, how often it counts from absolute zero: 1 for a temperature, 0 for a difference, None if that is open.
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
