"""The interface of a model, and its evaluation with flags."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from pipeline.fluids import get_fluid
from pipeline.fluids.base import Fluid, MissingPropertyError, Saturation
from schemas.arrays import Array, Mask
from schemas.fit_record import LabFormula
from schemas.settings.models import ModelSettings

Constants = Mapping[str, float]
T = TypeVar("T")

GRAVITY = 9.80665
# What a model's function returns where its solver gave up, as distinct from NaN where it is undefined.
NOT_CONVERGED = -math.inf
_ROUNDING = 1e-9  # a value given as the limit itself stays within it after a change of units


@dataclass
class Conditions:
    """The points at which models are evaluated. Properties are looked up once, however often constants change."""

    values: Mapping[str, Array]  # by vocabulary name, all of one length
    fluid: Fluid
    settings: ModelSettings = field(default_factory=ModelSettings)
    folder: Path = Path()  # what the settings' paths are relative to
    memo: dict[str, Any] = field(default_factory=dict)  # for models: work that does not depend on constants
    other_fluid: Callable[[str], Fluid] = get_fluid  # a fluid that a lab's formula names, such as a coolant

    def __getitem__(self, name: str) -> Array:
        return self.values[name]

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    @cached_property
    def saturation(self) -> Saturation:
        return self.fluid.saturation(self["pressure"], self.values.get("mole_fraction"))

    def fluid_doubts(self) -> dict[str, Mask]:
        pressure = self.values.get("pressure", np.full(len(self), np.nan))
        return self.fluid.doubts(pressure, self.values.get("mole_fraction"))

    def remember(self, key: str, compute: Callable[["Conditions"], T]) -> T:
        """Return `compute(self)`, which is calculated only once. It must not depend on any model's constants."""
        if key not in self.memo:
            self.memo[key] = compute(self)
        return self.memo[key]

    def without(self, name: str) -> "Conditions":
        """The same points with one input hidden. Properties and remembered work are shared."""
        rest = replace(self, values={key: value for key, value in self.values.items() if key != name})
        rest.saturation = self.saturation
        return rest


@dataclass(frozen=True)
class Limit:
    """One bound of a model's range.

    Parameters
    ----------
    name : str
        The input that it bounds. A bound on an optional input holds only where that input is given.
    low, high : float
        The ends of the range, in SI units.
    value : callable, optional
        ``value(conditions, predicted)`` gives the bounded quantity if it is not an input, such as a Reynolds number.

    Examples
    --------
    >>> limit = Limit("pressure", 0.5e5, 20e5)
    """

    name: str
    low: float = -math.inf
    high: float = math.inf
    value: Callable[[Conditions, Array], Array] | None = None

    def broken(self, conditions: Conditions, predicted: Array) -> dict[str, Mask]:
        """For each end, its flag and the points beyond it."""
        if self.value is None and self.name not in conditions.values:
            return {}
        value = self.value(conditions, predicted) if self.value else conditions[self.name]
        below, above = self.beyond(value)
        return {f"outside_range:{self.name} < {self.low:g}": below, f"outside_range:{self.name} > {self.high:g}": above}

    def beyond(self, value: Array) -> tuple[Mask, Mask]:
        """Where `value` is below the range, and where it is above."""
        return value < self.low - _ROUNDING * abs(self.low), value > self.high + _ROUNDING * abs(self.high)


def group_limit(name: str, group: Callable[[Conditions], Array], low: float, high: float = math.inf) -> Limit:
    """A bound on a group of the inputs."""
    return Limit(name, low, high, lambda conditions, _: group(conditions))


def reduced_pressure_limit(low: float, high: float) -> Limit:
    return group_limit("reduced_pressure", lambda conditions: conditions.saturation.reduced_pressure, low, high)


@dataclass(frozen=True)
class Prediction:
    values: Array  # NaN where the model is undefined
    flags: dict[str, Mask]
    in_range: Mask


@dataclass(frozen=True)
class Model:
    """A correlation: a function of arrays with named constants, a range and a source.

    Parameters
    ----------
    name : str
        The name that commands and `rig.toml` use.
    output : str
        The quantity that it predicts, by its name in the vocabulary.
    inputs : tuple of str
        The quantities that it reads. It can be scored on any table that has these and its output.
    function : callable
        ``function(conditions, constants)`` returns the output in SI units, with NaN where it is undefined.
        ``conditions[name]`` is an input in SI units, and ``conditions.saturation`` has the fluid's properties.
    constants : mapping of str to float
        The published value of each constant that can be refitted.
    citation, summary : str
        Its source, and one line on what it is for.
    regimes : tuple of str
        The regimes that it holds in, such as "pool_boiling". An experiment is compared with the models of its regimes.
    limits : tuple of Limit
        Its range. A point outside it is flagged.

    Examples
    --------
    >>> model = Model(
    ...     name="our_water_law",
    ...     output="heat_transfer_coefficient",
    ...     inputs=("heat_flux", "pressure"),
    ...     function=lambda at, k: k["C"] * at["heat_flux"] ** k["n"] * (at["pressure"] / 1e5) ** 0.24,
    ...     constants={"C": 1.95, "n": 0.72},
    ...     regimes=("pool_boiling",),
    ...     limits=(Limit("pressure", 0.5e5, 20e5),),
    ... )
    """

    name: str
    output: str
    inputs: tuple[str, ...]
    function: Callable[[Conditions, Constants], Array]
    constants: Constants
    citation: str = ""
    summary: str = ""
    regimes: tuple[str, ...] = ()
    limits: tuple[Limit, ...] = ()
    constant_sets: Mapping[str, Constants] = field(default_factory=dict)  # named alternatives to `constants`
    free: tuple[str, ...] | None = None  # refitted by default; None is all of them
    # gives the reason why the model cannot be used for these points, or None
    unavailable: Callable[[Conditions], str | None] = lambda conditions: None
    covers: Callable[[Conditions], Mask] | None = None  # the points it is meant for, such as vertical tubes
    critical_only: bool = False  # compared only with the points marked `is_critical`
    default_set: Callable[[Conditions], str | None] = lambda conditions: None  # the set published for this fluid
    optional_inputs: tuple[str, ...] = ()  # read if given; a mixture always needs its `mole_fraction`
    # "heat_balance" or "measured_quality", whichever it really uses under these settings; empty if neither applies
    evaluation: Callable[[ModelSettings], str] = lambda settings: ""
    # Named alternatives to least squares: (conditions, measured) -> all constants
    fit_methods: Mapping[str, Callable[[Conditions, Array], dict[str, float]]] = field(default_factory=dict)
    constants_from: str | None = None  # the model whose constants, published or refitted, this one shares
    # Range flags that fixed limits cannot state, such as those of the model that this one builds on
    more_limits: Callable[[Conditions, Array], dict[str, Mask]] = lambda conditions, predicted: {}
    # Range flags that apply only to the published constants, and not after a refit
    constant_limits: Callable[[Conditions, Constants], dict[str, Mask]] = lambda conditions, constants: {}
    # For a saved fit that lacks these constants, the values that give the form which it was made with
    added_constants: Constants = field(default_factory=dict)
    by_default: bool = True  # if false, it is compared only where a rig or a command names it
    needs_fluid: bool = True  # if false, it is tried without a fluid, and fails only if it asks for a property
    # A lab's correlation has this. Its inputs and output are then columns of the points, in those columns' units.
    formula: LabFormula | None = None

    @property
    def uses_fluid(self) -> bool:
        """Whether it reads properties of the campaign's fluid. A thermometer's curve, for example, does not."""
        return self.formula is None or "mole_fraction" in self.optional_inputs

    def possible(self, values: Array) -> Mask:
        """Which values the output can have. A published model predicts a positive quantity; a lab's may be signed."""
        return np.isfinite(values) & ((values > 0) | (self.formula is not None))

    def inputs_for(self, settings: ModelSettings) -> tuple[str, ...]:
        """The inputs that it needs.

        They never hold both qualities, since the two together determine the measured heat flux.
        """
        if self.evaluation(settings) != "measured_quality":
            return self.inputs
        return tuple("outlet_quality" if name == "inlet_quality" else name for name in self.inputs)

    def published(self, conditions: Conditions) -> dict[str, float]:
        return {**self.constants, **self.constant_sets.get(self.default_set(conditions) or "", {})}

    def predict(self, conditions: Conditions, constants: Constants | None = None) -> Prediction:
        """Values with their flags. `constants` replace the published ones by name."""
        count = len(conditions)
        try:
            with np.errstate(all="ignore"):
                k = {**self.published(conditions), **(constants or {})}
                values = self.function(conditions, k)
                unsolved = values == NOT_CONVERGED
                values = np.where(self.possible(values), values, np.nan)
                broken = self.broken_limits(conditions, values) | self.constant_limits(conditions, k)
                doubts = conditions.fluid_doubts()
        except MissingPropertyError as error:
            flags = {f"missing_property:{error}": np.ones(count, bool)}
            return Prediction(np.full(count, np.nan), flags, np.zeros(count, bool))
        undefined = np.isnan(values)
        in_range = ~np.logical_or.reduce([undefined, *broken.values()])
        flags = {"model_undefined": undefined & ~unsolved, "not_converged": unsolved, **broken, **doubts}
        return Prediction(values, {flag: rows for flag, rows in flags.items() if rows.any()}, in_range)

    def broken_limits(self, conditions: Conditions, predicted: Array) -> dict[str, Mask]:
        """For each bound of the range, its flag and the points beyond it."""
        broken = dict(self.more_limits(conditions, predicted))
        for limit in self.limits:
            broken |= limit.broken(conditions, predicted)
        return broken
