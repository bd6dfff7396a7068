"""The interface that every experiment implements."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from pipeline.fluids import Fluid
from pipeline.report.layout import ReportLayout
from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.roles import Roles, usual_roles
from schemas.arrays import Array, Mask
from schemas.diagnostics import Diagnostic
from schemas.records import Crisis
from schemas.settings.rig import Rig
from schemas.vocabulary import LessThanCheck, Quantity

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.report.page import Figure, Section
    from pipeline.report.plot_data import PlotData, Sweep

Values = Mapping[str, Array]
ALWAYS_ACCEPTED = ("barometer", "cold_junction", "ambient_temperature")


@dataclass
class Setup:
    """The settings and fluids that a reduction can use, and the lists in which it records its choices and warnings."""

    rig: Rig
    fluid: Fluid
    other_fluids: Mapping[str, Fluid] = field(default_factory=dict)  # that formulas name, such as a coolant
    folder: Path = Path()  # the folder that the rig's paths start from
    choices: dict[str, Any] = field(default_factory=dict)
    crises: list[Crisis] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)


@dataclass
class Reduction:
    """What `Experiment.reduce` returns. All values are arrays in SI units.

    Parameters
    ----------
    points : dict of str to array
        Each result by its quantity's name, with one value for each row.
    stations : dict of str to array
        Local results, with a row for each point and a column for each sensor of the profile.
    flags, station_flags : dict of str to array of bool
        For each flag's code, the points or stations that get the flag.

    Examples
    --------
    >>> superheat = np.array([4.0, -0.5])  # K
    >>> reduction = Reduction({"superheat": superheat}, flags={"not_boiling": superheat <= 0})
    """

    points: dict[str, Array]
    stations: dict[str, Array] = field(default_factory=dict)
    flags: dict[str, Mask] = field(default_factory=dict)
    station_flags: dict[str, Mask] = field(default_factory=dict)


@dataclass(frozen=True)
class Classification:
    """The name of the regime of each point and of each station, where the experiment tells them apart."""

    point_regimes: np.ndarray | None = None
    station_regimes: np.ndarray | None = None
    usable_stations: Mask | None = None  # these are scored unless their point is unsteady or excluded


@dataclass(frozen=True)
class Assumption:
    """A constant that no sensor measures. Without a `variable`, budgets list it as unstated."""

    name: str
    variable: str | None = None  # the name under which `reduce` gets its error, a value of 0 ± 1
    rectangular: bool = True  # whether that ± 1 is a limit; otherwise it is a standard uncertainty


@dataclass(frozen=True)
class InputAlternative:
    """Inputs that can take the place of some of an experiment's usual ones. `heatrig init` offers them."""

    title: str
    inputs: tuple[str, ...]
    replaces: tuple[str, ...]


@dataclass(frozen=True)
class DraftSetting:
    """A key of the experiment's own that `heatrig init` writes. One that is not needed is written as a comment."""

    table: str  # empty for the top level
    key: str
    is_needed: bool
    advice: str = ""


class Experiment(ABC):
    """A kind of rig: which inputs it has, and how its results follow from them.

    A subclass sets the attributes and implements `reduce`. heatrig adds the conversion of sensors, the steady points,
    the uncertainty, the table schemas, the storage and the reports. All values are arrays in SI units.

    Attributes
    ----------
    name : str
        The value of `experiment` in `rig.toml`.
    summary : str
        One line that describes the rig.
    inputs : tuple of str
        Every input that it accepts, apart from the barometer and the cold junctions.
    required : tuple of str
        The inputs that a rig needs. If you override `problems`, these are only the usual choice.
    results : tuple of str
        The quantities that its points always have.
    shown : tuple of str
        The main results, which `heatrig reduce` prints. By default these are all of `results`.
    quantities : tuple of Quantity
        The inputs and results that heatrig's shared vocabulary does not have.
    flags : mapping of str to str
        The code and the meaning of each flag that the shared vocabulary does not have.
    regimes : mapping of str to str
        The regimes whose models it is compared with, each with its table: "points" or "stations".

    Examples
    --------
    >>> class Insulation(Experiment):
    ...     name = "insulation"
    ...     summary = "Heat loss through the insulation of a vessel"
    ...     inputs = required = ("power", "wall_temperature", "ambient_temperature")
    ...     results = ("loss_conductance",)
    ...     quantities = (Quantity("loss_conductance", "W/K", "Power over the excess temperature"),)
    ...
    ...     def reduce(self, values, setup):
    ...         excess = values["wall_temperature"] - values["ambient_temperature"]
    ...         return Reduction({"loss_conductance": values["power"] / excess})
    """

    name: str
    summary: str
    inputs: tuple[str, ...]
    required: tuple[str, ...] = ()
    results: tuple[str, ...]
    shown: tuple[str, ...] = ()
    quantities: tuple[Quantity, ...] = ()
    flags: Mapping[str, str] = {}
    regimes: Mapping[str, Literal["points", "stations"]] = {}

    report = ReportLayout()
    rig_type: type[Rig] = Rig  # a subclass holds the experiment's own tables of `rig.toml`
    alternatives: tuple[InputAlternative, ...] = ()
    # Inputs that it gained after its first release. A rig whose formulas use such a name keeps it as its own input.
    later_inputs: tuple[str, ...] = ()
    optional_results: tuple[str, ...] = ()  # results that only some rigs give
    station_results: tuple[str, ...] = ()
    resolved_results: tuple[str, ...] = ()  # a station is not scored where one of these is below its uncertainty
    partial_results: tuple[str, ...] = ()  # results that only some stations have, so an empty cell needs no flag
    # What each result follows from. This shows when a lab's correlation uses its own target.
    computed_from: Mapping[str, tuple[str, ...]] = {}
    labels: tuple[str, ...] = ()  # the further columns of text in its points
    less_than_checks: tuple[LessThanCheck, ...] = ()
    # Inputs whose sensors keep their positions and become stations; a rig has one at most. Other lists are averaged.
    profiles: tuple[str, ...] = ()
    # Inputs that accumulate. In a time series, `reduce` gets the slope of each as `<name>_rate`.
    rates: tuple[str, ...] = ()
    switches: tuple[str, ...] = ()  # inputs and results that are true or false; `reduce` has them as 1 or 0
    checks: Mapping[str, str] = {}  # a residual in K, and the flag to raise where it exceeds its uncertainty
    counts: tuple[str, ...] = ()  # inputs that are counts, with a Poisson uncertainty
    allowances: Mapping[str, str] = {}  # a value of 0 ± 1 that `reduce` gets, and its name in the budget
    seeks_crisis = False  # whether a run without a boiling crisis is worth a warning
    timed = True  # whether its logs can be time series
    needs_fluid = True
    takes_any_input = False  # whether an input of the lab's own is a column of the points without any other use

    def inputs_of(self, rig: Rig) -> tuple[str, ...]:
        """The input names that have the experiment's meaning in this rig."""
        return self.inputs

    def usual_inputs(self, rows: str) -> list[str]:
        """The inputs that `heatrig init` asks for, for this value of `rows`."""
        return list(self.required)

    def draft_settings(self, inputs: Collection[str]) -> Iterable[DraftSetting]:
        """The experiment's own keys for a draft of `rig.toml` that has these inputs."""
        return ()

    def problems(self, rig: Rig) -> list[str]:
        """What the rig lacks or has too much of, each as "key: what to do"."""
        return lacking(rig.inputs, self.required)

    @abstractmethod
    def reduce(self, values: Values, setup: Setup) -> Reduction:
        """The results for each row of `values`, NaN where there are none.

        Each row must depend only on the same row of the inputs, and smoothly: uncertainty is propagated by calling
        this on stacked, perturbed copies. The profile input has a column for each sensor, as has `position`.
        Inputs become columns of the points unless a result has the same name.
        """

    def roles(self, binned: BinnedLog, setup: Setup) -> Roles:
        """Which signals the operator sets, and which are wall temperatures that may run away in a crisis."""
        return usual_roles(binned, self.rates)

    def assumptions(self, rig: Rig) -> list[Assumption]:
        """The constants that `reduce` relies on, beside inputs and fluid properties."""
        return []

    def decide(self, values: Values, setup: Setup) -> dict[str, Array]:
        """Further inputs for `reduce` that must stay fixed while the inputs are perturbed, such as the choice of a
        method.
        """
        return {}

    def thermometers(self, given: Collection[str]) -> tuple[str, ...]:
        """The inputs that `body_temperature` is calculated from. This is needed only if `heat_capacity` is an input."""
        raise NotImplementedError

    def body_temperature(self, values: Values, setup: Setup) -> Array:
        """The temperature of the body that stores heat. `reduce` gets its rate of change as `temperature_rate`."""
        raise NotImplementedError

    def scored(self, values: Values, flags: Mapping[str, Mask]) -> Mask:
        """The points that comparisons and fits may use, from their inputs, results and flags."""
        return np.ones(len(next(iter(values.values()))), bool)

    def classify(self, found: Reduction, flags: Mapping[str, Mask], rig: Rig) -> Classification:
        """The `regime` of each row, which decides its models. Without it, a row gets the models of all `regimes`."""
        return Classification()

    def summarise(self, points: pd.DataFrame, setup: Setup) -> dict[str, pd.DataFrame]:
        """Further tables of a run, made from its points."""
        return {}

    def across_runs(self, points: pd.DataFrame, budget: Callable[[], pd.DataFrame], rig: Rig) -> pd.DataFrame:
        """The campaign's points, with any column that needs other runs to compute."""
        return points

    def figures(self, plot_data: PlotData) -> list[Figure]:
        """The figures of a campaign's report. Plots need pandas, which loads slowly, so they are imported here."""
        from pipeline.report.plots import general

        return general.figures(plot_data)

    def sweeps(self) -> list[Sweep]:
        """How a `[[plot]]` gets a model's line in quantities that only follow from what the model predicts."""
        return []

    def sections(self, plot_data: PlotData) -> list[Section]:
        """Further sections of a campaign's report, which follow its figures."""
        return []


def lacking(given: Collection[str], needed: Collection[str], purpose: str = "") -> list[str]:
    return [
        f"inputs.{name}: is missing{purpose and f'; it is needed {purpose}'}" for name in needed if name not in given
    ]


def one_way(given: Collection[str], what: str, *ways: tuple[str, ...]) -> list[str]:
    """List the problems, unless exactly one of the `ways` is given in full.

    A rig chooses a way by giving its first input.
    """
    chosen = [way for way in ways if way[0] in given]
    if len(chosen) == 1:
        return lacking(given, chosen[0], f"with {chosen[0][0]}")
    if chosen:
        return [f"inputs: {' and '.join(way[0] for way in chosen)} each give {what}; keep one"]
    return [f"inputs: nothing gives {what}; add " + ", or ".join(" with ".join(way) for way in ways)]
