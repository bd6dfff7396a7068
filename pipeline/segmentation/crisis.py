"""Finding where a wall temperature runs away, beyond what the change in operating conditions explains."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from pipeline.segmentation.power_steps import Step, split_at_brief_rise
from pipeline.signals.series import Series, Trace
from schemas.arrays import Array, Indices
from schemas.settings.run import SteadySettings

_SUSPECT = 0.3  # of the crisis threshold: worth a flag
_ONSET = 0.1  # of the threshold: where the runaway began
_RESTART = 0.9  # of the crisis's power: a cut below this starts a new approach
_COLD = 0.05  # of the crisis's power: what is left after it is switched off
_MARGIN = 1.2  # on the rise that a constant heat transfer coefficient would give
_SATURATION_SLOPE = 0.16  # an upper bound of d ln T_sat / d ln p
_ROOM = 293.15


@dataclass(frozen=True)
class Crisis:
    row: int  # where the runaway began
    trace: Trace
    rise: float  # K, above what the conditions explain
    level: float  # of the power at that moment
    last_steady: Step | None  # the step before the one in which it began, if that had less power


@dataclass
class Approach:
    """A log's steps without those in and just after a crisis."""

    steps: list[Step]
    crises: list[Crisis]
    suspects: list[tuple[Step, Trace]]  # rises too small to be a crisis, or on an unreliable channel
    passing: list[tuple[int, Trace]] = field(default_factory=list)  # the row and thermocouple of a rise that ended
    beyond: list[Step] = field(default_factory=list)  # steps up from a crisis, before the power is cut


@dataclass(frozen=True)
class _Rise:
    """How far one wall's valid samples lie above what the conditions explain, in K."""

    rows: Indices
    excess: Array
    height: Array  # the excess as far as a neighbour bears it out, so that a lone spike is no crisis

    def onset(self, threshold: float) -> int:
        passed = int(np.argmax(self.height > threshold))
        calm = np.flatnonzero(self.excess[:passed] < _ONSET * threshold)
        return int(self.rows[calm[-1] + 1 if len(calm) else 0])


@dataclass(frozen=True)
class _Watch:
    """The highest ordinary temperature of each wall over `rows`: base + slope · more_power."""

    rows: slice
    judged_from: int  # earlier rows serve only to find an onset
    base: Array
    slope: Array
    more_power: Array

    def rise(self, index: int, wall: Trace, least: float) -> _Rise | None:
        """None unless its height is above `least` somewhere."""
        if not np.fmax.reduce(wall.values[self.rows], initial=-np.inf) - self.base[index] > least:
            return None
        at = wall.valid_in(self.rows)
        excess = wall.values[at] - self.base[index] - self.slope[index] * self.more_power[at - self.rows.start]
        beside = np.maximum(np.append(excess[1:], -np.inf), np.append(-np.inf, excess[:-1]))
        height = np.where(at >= self.judged_from, np.minimum(excess, 3 * beside), -np.inf)
        return _Rise(at, excess, height) if height.max() > least else None


def _medians(traces: list[Trace], start: int, stop: int) -> Array:
    """Of about a hundred samples each. A trace with gaps is looked at whole, since the stride may hit only those."""
    stop = max(stop, start + 1)
    ranked = np.sort([each.values[start : stop : max(1, (stop - start) // 100)] for each in traces])  # NaN comes last
    found = (ranked[:, ranked.shape[1] // 2] + ranked[:, (ranked.shape[1] - 1) // 2]) / 2  # faster than np.median
    for line in np.flatnonzero(np.isnan(ranked[:, -1])):
        samples = traces[line].values[start:stop]
        found[line] = np.median(valid) if len(valid := samples[~np.isnan(samples)]) else np.nan
    return found


def _quarter(traces: list[Trace], step: Step, index: int) -> Array:
    length = step.stop - step.start
    return _medians(traces, step.start + index * length // 4, step.start + (index + 1) * length // 4)


def _passes(height: Array) -> bool:
    """Whether a step's rise, in thresholds, comes once, briefly, and is over before the step ends."""
    raised = np.flatnonzero(height > _SUSPECT)
    return (
        bool(len(raised))
        and raised[-1] - raised[0] < min(len(raised), len(height) / 4)
        and raised[-1] < len(height) - 2
    )


class CrisisFinder:
    def __init__(
        self, series: Series, walls: list[Trace], power: Trace | None, threshold: float, steady: SteadySettings
    ):
        self.series, self.walls, self.threshold, self.steady = series, walls, threshold, steady
        self.power = power.values if power else np.ones(len(series.time))

    def scan(self, steps: list[Step]) -> Approach:
        found, previous, resume = Approach([], [], []), list[Step](), 0
        end = len(self.power)
        rest = Step(end, end, 0.0)  # a crisis may come in a step too brief to be listed
        for step, following in pairwise([*steps, rest, rest]):
            if step.start < resume or (found.crises and 0 < step.level < _COLD * found.crises[-1].level):
                found.beyond += [step] if step.level > (1 + self.steady.min_step) * found.crises[-1].level else []
                continue
            runaway = self._runaway(previous[-1] if previous else None, step, self._goes_on(step, following), found)
            if runaway is None:
                previous.append(step)
                found.steps += [step] if step.stop > step.start else []
                continue
            row, trace, rise = runaway
            if previous and row < previous[-1].stop:
                step = previous.pop()
                found.steps.pop()
            if step.start <= row < step.stop:
                *held, step = split_at_brief_rise(self.power, step, row, self.steady)
                previous += held
                found.steps += held
            level = step.level if step.start <= row < step.stop else self._power_at(row)
            steady = previous[-1] if previous and previous[-1].level < level else None
            found.crises.append(Crisis(row, trace, rise, level, steady))
            cut = self.power[row:] < _RESTART * level
            previous, resume = [], row + int(cut.argmax()) if cut.any() else end + 1
        return found

    def _goes_on(self, step: Step, following: Step) -> bool:
        """Whether the power is next raised, with no cut on the way."""
        was_cut = (self.power[step.stop : following.start] < _RESTART * step.level).any()
        return following.level > step.level and not was_cut

    def _power_at(self, row: int) -> float:
        earlier = self.power[max(0, row - 1000) : row + 1]
        return float(np.append(0.0, earlier[~np.isnan(earlier)])[-3:].max())

    def _change(self, previous: Step, step: Step, *quantities: str) -> tuple[float, float]:
        """A logged condition at the end of the last step and early in this one; NaN where it is not logged."""
        if not (traces := self.series.logged(*quantities)[:1]):
            return math.nan, math.nan
        before = float(_quarter(traces, previous, 3)[0])
        return before, float(_quarter(traces, step, 1)[0]) if step.stop > step.start else before

    def _ceiling(self, previous: Step, step: Step) -> tuple[Array, Array]:
        """Each wall's highest ordinary temperature at the previous power, and its rise per unit relative power."""
        settled = _quarter(self.walls, previous, 3)
        still_rising = 2 * np.clip(settled - _quarter(self.walls, previous, 2), 0, self.threshold)
        inlet, new_inlet = self._change(previous, step, "inlet_temperature")
        heated = np.maximum(settled - (min(_ROOM, np.fmin.reduce(settled) - 20) if math.isnan(inlet) else inlet), 0)
        pressure, new_pressure = self._change(previous, step, "pressure")
        flow, new_flow = self._change(previous, step, "mass_flux", "mass_flow", "orifice_pressure_drop")
        explained = (
            np.fmax(new_inlet - inlet, 0)
            + settled * _SATURATION_SLOPE * np.fmax(new_pressure / pressure - 1, 0)
            + heated * (min(flow / new_flow - 1, 1) if flow > new_flow > 0 else 0)
        )
        return settled + np.nan_to_num(still_rising) + explained, _MARGIN * heated

    def _runaway(
        self, previous: Step | None, step: Step, goes_on: bool, found: Approach
    ) -> tuple[int, Trace, float] | None:
        """The earliest runaway since the previous step: its row, thermocouple and height."""
        if (watch := self._watch(previous, step)) is None:
            return None
        runaways = []
        for index, wall in enumerate(self.walls):
            if (rise := watch.rise(index, wall, _SUSPECT * self.threshold)) is None:
                continue
            peak = float(rise.height.max())
            if peak <= self.threshold or wall.unreliable:
                found.suspects.append((step if step.stop > step.start or not previous else previous, wall))
                continue
            onset = rise.onset(self.threshold)
            if goes_on and onset >= step.start and _passes(rise.height[rise.rows >= step.start] / self.threshold):
                found.passing.append((onset, wall))
                found.suspects.append((step, wall))
            else:
                runaways.append((onset, wall, peak))
        return min(runaways, key=lambda each: (each[0], -each[2]), default=None)

    def _watch(self, previous: Step | None, step: Step) -> _Watch | None:
        if previous:
            first = (previous.start + 3 * previous.stop) // 4
            highest = np.fmax.accumulate(np.append(previous.level, self.power[previous.stop : step.stop]))[1:]
            more_power = np.append(np.zeros(previous.stop - first), highest / previous.level - 1)
            return _Watch(slice(first, step.stop), previous.stop, *self._ceiling(previous, step), more_power)
        if step.stop <= step.start:
            return None
        # With nothing before it, a step can only be judged by its own first half.
        first = (step.start + step.stop) // 2
        early, middle = _quarter(self.walls, step, 0), _quarter(self.walls, step, 1)
        base = middle + 2 * np.fmax(middle - early, 0)
        return _Watch(slice(first, step.stop), first, base, np.zeros(len(self.walls)), np.zeros(step.stop - first))
