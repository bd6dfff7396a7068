"""What an experiment is. Conversion, steady points, uncertainty, storage and reports come with it for free."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pipeline.fluids import Fluid
from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.roles import Roles, usual_roles
from schemas.arrays import Array, Mask
from schemas.diagnostics import Diagnostic
from schemas.records import Crisis
from schemas.settings.rig import Rig
from schemas.vocabulary import LessThanCheck

if TYPE_CHECKING:
    import pandas as pd

Values = Mapping[str, Array]
ALWAYS_ACCEPTED = ("barometer", "cold_junction", "ambient_temperature")


@dataclass
class Setup:
    """What a reduction may consult beside its numbers, and where it notes the choices that it made."""

    rig: Rig
    fluid: Fluid
    other_fluids: Mapping[str, Fluid] = field(default_factory=dict)  # that formulas name, such as a coolant
    choices: dict[str, Any] = field(default_factory=dict)
    crises: list[Crisis] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)


@dataclass
class Reduction:
    """Quantities by vocabulary name: one value a row in `points`, one a row and profile sensor in `stations`."""

    points: dict[str, Array]
    stations: dict[str, Array] = field(default_factory=dict)
    flags: dict[str, Mask] = field(default_factory=dict)
    station_flags: dict[str, Mask] = field(default_factory=dict)


@dataclass(frozen=True)
class Assumption:
    """A constant that no sensor measures. Without a `variable`, budgets list it as unstated."""

    name: str
    variable: str | None = None  # the error that `reduce` is handed: 0 ± 1
    rectangular: bool = True  # whether that 1 is a limit, or else a standard uncertainty


class Experiment(ABC):
    """A kind of rig. Subclass it in a module of its own and list it in `registry.py`."""

    name: str
    summary: str
    inputs: tuple[str, ...]  # every input that it accepts, beside barometer and cold junctions
    required: tuple[str, ...]  # the inputs that `heatrig init` drafts: one usual way to meet `problems`
    results: tuple[str, ...]  # the quantities that its points always have
    optional_results: tuple[str, ...] = ()  # and those that depend on the rig, beside its inputs
    station_results: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()  # its points' own columns of text
    less_than_checks: tuple[LessThanCheck, ...] = ()  # checks across inputs
    shown: tuple[str, ...]  # the main results: printed at the bench, and flagged where they cannot be computed
    profiles: tuple[str, ...] = ()  # inputs, one at a time, whose sensors keep their positions; others are averaged
    rates: tuple[str, ...] = ()  # inputs that accumulate; of a time series, `reduce` gets the slope as `<name>_rate`
    switches: tuple[str, ...] = ()  # inputs and results that are true or false; `reduce` has them as 1 or 0
    checks: Mapping[str, str] = {}  # a residual in K, and the flag to raise where it exceeds its uncertainty
    counts: tuple[str, ...] = ()  # inputs that are counts, with a Poisson uncertainty
    allowances: Mapping[str, str] = {}  # a value of 0 ± 1 that `reduce` is handed, and its name in the budget
    seeks_crisis = False  # whether a run without a boiling crisis is worth a warning
    timed = True  # whether its logs can be time series

    @abstractmethod
    def problems(self, rig: Rig) -> list[str]:
        """What the rig lacks or has too much of, each as "key: what to do"."""

    @abstractmethod
    def reduce(self, values: Values, setup: Setup) -> Reduction:
        """The results for each row of `values`, NaN where there are none.

        Each row must depend only on the same row of the inputs, and smoothly: uncertainty is propagated by calling
        this on stacked, perturbed copies. The profile input has a column for each sensor, as has `position`.
        Inputs become columns of the points unless a result has the same name.
        """

    def roles(self, binned: BinnedLog, setup: Setup) -> Roles:
        """Which signals are set, and which are walls that may run away."""
        return usual_roles(binned, self.rates)

    def assumptions(self, rig: Rig) -> list[Assumption]:
        """The constants that `reduce` relies on, beside inputs and fluid properties."""
        return []

    def decide(self, values: Values, setup: Setup) -> dict[str, Array]:
        """Further inputs for `reduce`, such as a choice of method, that must not flip when the inputs are perturbed."""
        return {}

    def thermometers(self, given: Collection[str]) -> tuple[str, ...]:
        """Where `heat_capacity` is an input: the inputs that `body_temperature` follows."""
        raise NotImplementedError

    def body_temperature(self, values: Values, setup: Setup) -> Array:
        """Of the body that stores heat. `reduce` gets its rate as `temperature_rate`."""
        raise NotImplementedError

    def scored(self, values: Values, flags: Mapping[str, Mask]) -> Mask:
        """The points that comparisons and fits may use, from their inputs, results and flags."""
        return np.ones(len(next(iter(values.values()))), bool)

    def summarise(self, points: pd.DataFrame, setup: Setup) -> dict[str, pd.DataFrame]:
        """Further tables of a run, made from its points."""
        return {}

    def across_runs(self, points: pd.DataFrame, budget: Callable[[], pd.DataFrame], rig: Rig) -> pd.DataFrame:
        """The campaign's points, with any column that needs other runs to compute."""
        return points


def lacking(given: Collection[str], needed: Collection[str], purpose: str = "") -> list[str]:
    return [
        f"inputs.{name}: is missing{purpose and f'; it is needed {purpose}'}" for name in needed if name not in given
    ]


def one_way(given: Collection[str], what: str, *ways: tuple[str, ...]) -> list[str]:
    """Problems unless exactly one of `ways` is given in full. A way is chosen by its first input."""
    chosen = [way for way in ways if way[0] in given]
    if len(chosen) == 1:
        return lacking(given, chosen[0], f"with {chosen[0][0]}")
    if chosen:
        return [f"inputs: {' and '.join(way[0] for way in chosen)} each give {what}; keep one"]
    return [f"inputs: nothing gives {what}; add " + ", or ".join(" with ".join(way) for way in ways)]
