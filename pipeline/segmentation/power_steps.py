"""Dividing a log into the steps of its heating power."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pipeline.signals.series import Series, Trace
from schemas.arrays import Array
from schemas.settings.run import SteadySettings

Piece = tuple[int, int]  # start and stop

_SIGNIFICANT = 4.5  # standard errors between two levels
_SEARCH_LENGTH = 4096  # bounds the cost of searching a long log; the cuts that it makes are merged again
_ENOUGH = 20  # samples to judge their own noise by; a shorter stretch takes that of the whole log
_UNPOWERED = 0.002  # of the highest step


@dataclass(frozen=True)
class Step:
    """Rows over which the power holds one level."""

    start: int
    stop: int
    level: float


def heating(series: Series) -> Trace | None:
    """A logged signal in proportion to the heating power."""
    if direct := series.logged("power", "heat_flux"):
        return direct[0]
    electrical = [traces[0] for traces in map(series.logged, ("voltage", "current")) if traces]
    if not electrical:
        return None
    first, product = electrical[0], np.abs(electrical[0].values * electrical[-1].values)
    if np.isnan(product).sum() > 0.5 * (len(product) + np.isnan(first.values).sum()):
        product = first.values**2  # the two meters are not read together
    return Trace(first.label, "power", "power", first.sensor, product)


def _noise(values: Array) -> float:
    """The scatter of one sample, from the differences between neighbours but for the few that are steps."""
    squares = np.diff(values) ** 2
    if not len(squares):
        return 0.0
    kept = max(1, int(0.8 * len(squares)))
    return math.sqrt(np.partition(squares, kept - 1)[:kept].mean() / 0.4377 / 2)  # 0.4377: a normal's share, so trimmed


def _wander_factor(values: Array) -> float:
    """How much autocorrelation widens the scatter of a mean, as for a first-order process."""
    changes = np.diff(values)
    changes = np.where(np.abs(changes) < 3 * math.sqrt(2) * _noise(values), changes, 0.0)  # without the steps
    if not changes.any():
        return 1.0
    # Successive changes correlate by −(1 − ρ)/2. What chance could explain is taken off.
    rho = 1 + 2 * float(changes[1:] @ changes[:-1] / (changes @ changes)) - 5 / math.sqrt(len(changes))
    rho = min(max(rho, 0.0), 0.6)
    return math.sqrt(1 + rho) / (1 - rho)


class _Levels:
    """Binary segmentation of a signal into levels that differ both significantly and by enough to matter."""

    def __init__(self, values: Array, min_step: float) -> None:
        self.values, self.min_step = values, min_step
        self.sums = np.concatenate([[0.0], np.cumsum(values)])
        self.wander = _wander_factor(values)
        self.floor = 0.01 * float(np.abs(values).max())
        powered = values[values > self.floor]
        self.relative_noise = _noise(np.log(powered))

    def mean(self, start: int, stop: int) -> float:
        return float(self.sums[stop] - self.sums[start]) / (stop - start)

    def contrast(self, first: Piece, second: Piece, share: float = 1.0) -> float:
        """Above 1 where two stretches are different levels."""
        a, b = self.mean(*first), self.mean(*second)
        longer = max(first, second, key=lambda piece: piece[1] - piece[0])
        own = self.values[longer[0] : min(longer[1], longer[0] + _SEARCH_LENGTH)]
        noise = _noise(own) if len(own) >= _ENOUGH else self.relative_noise * max(abs(a), abs(b))
        error = self.wander * noise * math.sqrt(1 / (first[1] - first[0]) + 1 / (second[1] - second[0]))
        needed = share * max(_SIGNIFICANT * error, self.min_step * max(abs(a), abs(b), self.floor))
        return abs(a - b) / needed if needed else 0.0

    def best_cut(self, start: int, stop: int) -> int:
        count, left = stop - start, np.arange(1.0, stop - start)
        excess = self.sums[start + 1 : stop] - self.sums[start] - left * self.mean(start, stop)
        return start + 1 + int(np.argmax(excess**2 / (left * (count - left))))

    def pieces(self) -> list[Piece]:
        cuts = [*range(0, len(self.values), _SEARCH_LENGTH), len(self.values)]
        pending = list(pairwise(cuts))
        while pending:
            start, stop = pending.pop()
            if stop - start > 1:
                cut = self.best_cut(start, stop)
                # Half the contrast will do here, as each side may still hold several levels.
                if self.contrast((start, cut), (cut, stop), share=0.5) > 1:
                    cuts.append(cut)
                    pending += [(start, cut), (cut, stop)]
        return self._merged(sorted(cuts))

    def _merged(self, cuts: list[int]) -> list[Piece]:
        """Removes the weakest cut until all that are left are steps."""

        def strength(index: int) -> float:
            return self.contrast((cuts[index], cuts[index + 1]), (cuts[index + 1], cuts[index + 2]))

        strengths = np.array([strength(index) for index in range(len(cuts) - 2)])
        while len(strengths) and strengths[weakest := int(strengths.argmin())] <= 1:
            del cuts[weakest + 1]
            strengths = np.delete(strengths, weakest)
            for index in range(max(weakest - 1, 0), min(weakest + 1, len(strengths))):
                strengths[index] = strength(index)
        for index in range(1, len(cuts) - 1):
            cuts[index] = self.best_cut(cuts[index - 1], cuts[index + 1])
        return list(pairwise(cuts))

    def plateaus(self, is_long: Callable[[Piece], bool]) -> Iterator[Piece]:
        """The pieces that are long and level."""
        pieces = self.pieces()
        triples = list(zip([None, *pieces], pieces, [*pieces[1:], None], strict=False))
        level = [
            is_long(piece) and not (after and self._is_ramp(before, piece, after)) for before, piece, after in triples
        ]
        for index, (before, piece, after) in enumerate(triples):
            if level[index] and before and after and not (level[index - 1] or level[index + 1]):
                # One of a ramp's like pieces may look level by chance.
                alike = 3 * min(before[1] - before[0], after[1] - after[0]) >= piece[1] - piece[0]
                rises = np.diff([self.mean(*each) for each in (before, piece, after)])
                if alike and rises[0] * rises[1] > 0 and np.abs(rises).max() < 3 * np.abs(rises).min():
                    continue
            if level[index]:
                yield piece

    def _is_ramp(self, before: Piece | None, piece: Piece, after: Piece) -> bool:
        """Whether a piece is only part of a slope that leads on to the next."""
        (start, stop), count = piece, piece[1] - piece[0]
        drift, _ = _line(self.values[start:stop])
        jump = self.mean(*after) - self.mean(*piece)
        error = self.wander * _noise(self.values[start:stop]) * math.sqrt(12 / count)
        if drift * jump > 0 and abs(drift) > max(0.5 * abs(jump), _SIGNIFICANT * error):
            return True
        if before is None:
            return False
        bounds = (max(before[0], start - count), start, stop, min(after[1], stop + count))
        as_steps = sum(float(np.var(self.values[a:b])) * (b - a) for a, b in pairwise(bounds))
        return _line(self.values[bounds[0] : bounds[-1]])[1] < as_steps


def _line(values: Array) -> tuple[float, float]:
    """A fitted line's rise from end to end, and the sum of squares about it."""
    x, y = np.arange(len(values)) - (len(values) - 1) / 2, values - values.mean()
    slope = float(x @ y / (x @ x)) if len(values) > 1 else 0.0
    return slope * len(values), float(y @ y - slope**2 * (x @ x))


def find_steps(time: Array, power: Trace, settings: SteadySettings) -> list[Step]:
    """The powered levels that are held long enough. Ramps, brief levels and unpowered stretches lie between them.

    Where all steps are brief, so is a transition: the default `min_duration` then shrinks until it fits them.
    """
    shortest, interval = settings.min_duration, float(time[-1] - time[0]) / len(time)
    while True:
        steps = _steps_of_at_least(shortest, time, power, settings)
        longest = max((time[step.stop - 1] - time[step.start] for step in steps), default=0.0)
        is_final = "min_duration" in settings.model_fields_set or not 0 < settings.min_samples * interval < shortest
        if is_final or longest >= 3 * shortest:
            return steps
        shortest /= 3


def _steps_of_at_least(duration: float, time: Array, power: Trace, settings: SteadySettings) -> list[Step]:
    valid, samples = power.valid()
    if len(samples) < settings.min_samples:
        return []
    # A fast log is averaged first, so that ripple is not taken for steps.
    per_second = len(samples) / max(float(time[-1] - time[0]), 1e-9)
    size = max(1, min(int(per_second * duration / 5), len(samples) // 50))
    levels = _Levels(samples[: len(samples) // size * size].reshape(-1, size).mean(axis=1), settings.min_step)

    def rows(piece: Piece) -> tuple[int, int]:
        first, last = piece[0] * size, piece[1] * size - 1
        return (first, last + 1) if valid is None else (int(valid[first]), int(valid[last]) + 1)

    def is_long(piece: Piece) -> bool:
        (start, stop), count = rows(piece), (piece[1] - piece[0]) * size
        return count >= settings.min_samples and time[stop - 1] - time[start] >= duration

    held: list[Piece] = []
    for piece in levels.plateaus(is_long):
        if held and _interrupted(levels, held[-1], piece) and not is_long((held[-1][1], piece[0])):
            piece = (held.pop()[0], piece[1])
        held.append(piece)
    least = _UNPOWERED * max((levels.mean(*piece) for piece in held), default=0.0)
    powered = [each for each in held if levels.mean(*each) > max(least, 3 * _noise(levels.values[slice(*each)]))]
    return [Step(*rows(piece), levels.mean(*piece)) for piece in powered]


def _interrupted(levels: _Levels, first: Piece, second: Piece) -> bool:
    """Whether two pieces are one level with a slight wobble between them."""
    if first[1] == second[0] or levels.contrast(first, second) > 1:
        return False
    return abs(levels.mean(first[1], second[0]) - levels.mean(*first)) < 0.02 * abs(levels.mean(*first))


def split_at_brief_rise(power: Array, step: Step, row: int, settings: SteadySettings) -> list[Step]:
    """The step in two if its power rose shortly before `row`. Knowing where to look, a few samples are enough."""
    rows = step.start + np.flatnonzero(~np.isnan(power[step.start : step.stop]))
    if len(rows) <= settings.min_samples:
        return [step]
    levels = _Levels(power[rows], settings.min_step)
    cut = levels.best_cut(0, len(rows))
    before, after = levels.mean(0, cut), levels.mean(cut, len(rows))
    is_brief = cut >= max(settings.min_samples, 2 * len(rows) / 3) and rows[cut] <= row
    rose = after > before * (1 + settings.min_step) and levels.contrast((0, cut), (cut, len(rows)), share=0.7) > 1
    return (
        [Step(step.start, int(rows[cut]), before), Step(int(rows[cut]), step.stop, after)]
        if is_brief and rose
        else [step]
    )
