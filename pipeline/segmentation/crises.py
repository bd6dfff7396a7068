"""Step 3, for the whole run: where a wall ran away, how long it stayed dry, and which rises leave doubt."""

from dataclasses import dataclass, field, replace

import numpy as np

from pipeline.segmentation.excess import Ceiling, Load
from pipeline.segmentation.overview import Overview, Signal
from pipeline.segmentation.roles import Roles
from pipeline.segmentation.timeline import Stage
from schemas.arrays import Array

_SUSPECT = 0.3  # of the threshold: worth a flag, and a crisis in a tube if it lasts
_CUT = 0.9  # of the power
_EARLIER_STAGES = 3


@dataclass(frozen=True)
class Rise:
    """A wall above its ceiling."""

    onset: int
    seen: int  # where it had become plain
    wall: Signal | None  # None where the heater burnt through
    height: float  # K
    stop: int  # where it is wetted again
    doubt: str = ""  # why it may be no crisis


@dataclass
class Rises:
    crises: list[Rise] = field(default_factory=list)
    passing: list[Rise] = field(default_factory=list)  # as high as a crisis, but over with the power still on
    slight: list[Rise] = field(default_factory=list)
    unseen: list[Rise] = field(default_factory=list)  # the sensor was lost as the power was cut


def find_rises(
    overview: Overview, roles: Roles, load: Load, stages: list[Stage], threshold: float, mild: bool
) -> Rises:
    """With `mild`, a lasting rise of some of the walls is a crisis well below the `threshold`."""
    return _Search(overview, roles, load, threshold, mild).through(stages)


class _Search:
    def __init__(self, overview: Overview, roles: Roles, load: Load, threshold: float, mild: bool) -> None:
        self.overview, self.roles, self.load, self.threshold, self.mild = overview, roles, load, threshold, mild
        self.walls = np.array([each.values for each in roles.walls])
        self.ceiling, self.suspect = Ceiling(self.walls, load), _SUSPECT * threshold
        self.power = roles.power.filled if roles.power else load.heat

    def through(self, stages: list[Stage]) -> Rises:
        found, earlier, wetted_from = Rises(), list[Stage](), 0
        for stage in stages:
            if stage.stop <= wetted_from:
                continue
            stage = replace(stage, start=max(stage.start, wetted_from))
            crises = [each for rise in self._rises(earlier, stage) if (each := self._judged(rise, found))]
            crises += self._burnt_out(stage)
            if crises:
                first = min(crises, key=lambda each: (each.onset, -np.nan_to_num(each.height)))
                wetted_from, earlier = max(each.stop for each in crises), []
                found.crises.append(replace(first, stop=wetted_from))
                found.slight = [each for each in found.slight if each.stop <= first.onset - self.overview.shortest]
            else:
                earlier = [] if stage.kind == "unpowered" else [*earlier, stage][-_EARLIER_STAGES:]
        return found

    def _rises(self, earlier: list[Stage], stage: Stage) -> list[tuple[int, int, Array]]:
        """For each wall that passes the suspect level: its line, the bin where it does, and its excess from there."""
        recent = self.walls[:, max(stage.start - (earlier[-1].length // 4 + 1 if earlier else 0), 0) : stage.stop]
        climbed = np.fmax.reduce(recent - np.fmin.accumulate(recent, axis=1), axis=1)
        if not len(which := np.flatnonzero(climbed > self.suspect / 2)):
            return []
        excess = np.nan_to_num(self.ceiling.excess(which, earlier, stage), nan=0.0)
        excess[self.walls[which, stage.start : stage.stop] < self.load.saturation_temperature] = 0.0
        # All walls rising alike is no dry patch, but a change in something that is not logged.
        common = np.maximum(excess.min(axis=0), 0) if len(which) == len(self.walls) > 2 else 0.0
        excess = np.where(excess > self.threshold, excess, excess - common)
        found = []
        for line, each in zip(which.tolist(), excess, strict=True):
            if len(above := np.flatnonzero(self._borne_out(each, line, stage) > self.suspect)):
                found.append((line, stage.start + int(above[0]), self._borne_out(each, line, stage)[above[0] :]))
        return found

    def _borne_out(self, excess: Array, line: int, stage: Stage) -> Array:
        """A lone hot scan counts only if the power is cut right after it, or the log ends."""
        if self.overview.rows_per_bin > 4:
            return excess
        beside = np.maximum(np.append(excess[1:], 0.0), np.append(0.0, excess[:-1]))
        after = np.append(self.power, [self.power[-1]] * 2)[stage.start + 2 : stage.stop + 2]
        tripped = after < _CUT * self.power[stage.start : stage.stop]
        return np.where(tripped, excess, np.minimum(excess, 3 * beside))

    def _judged(self, rise: tuple[int, int, Array], found: Rises) -> Rise | None:
        """The rise if it is a crisis. Otherwise it is noted in `found`."""
        line, crossed, excess = rise
        wall, signal = self.walls[line], self.roles.walls[line]
        if excess.max() > self.threshold:  # an earlier, slight rise that ended is not its beginning
            calm = np.flatnonzero(excess[: np.argmax(excess > self.threshold)] < self.suspect / 2)
            skipped = int(calm[-1]) + 1 if len(calm) else 0
            skipped += int(np.argmax(excess[skipped:] > self.suspect))
            crossed, excess = crossed + skipped, excess[skipped:]
        onset = _knee(signal.filled, crossed, self.suspect)
        if self.load.heat[max(onset - 3, 0) : crossed + 1].max() <= self.ceiling.least_heat:
            return None
        before = float(np.median(signal.filled[max(onset - 3, 0) : max(onset, 1)]))
        stop = self._rewetted(wall, before, onset, crossed)
        cut = np.flatnonzero(self.power[crossed:] < _CUT * self.power[max(onset - 1, 0) : crossed + 1].max())
        cut_at = crossed + int(cut[0]) if len(cut) else len(wall)
        # It may go on rising in the next stage, while the power is being cut.
        gained = (
            np.fmax.reduce(wall[crossed + len(excess) - 1 : cut_at + 2], initial=-np.inf)
            - wall[crossed + len(excess) - 1]
        )
        is_tripped = cut_at <= crossed + len(excess) + 1
        height = float(np.fmax(excess.max(), excess[-1] + gained if is_tripped else 0.0))
        this = Rise(onset, crossed, signal, height, stop)

        back = self._fell_back(wall, before, crossed, min(cut_at, len(wall)))
        collapsed = (
            self.load.heat[crossed : (back or crossed + len(excess)) + 1].min()
            < _CUT * self.load.heat[max(onset - 1, 0)]
        )
        lasts = len(excess) >= self.overview.shortest and np.median(excess) > self.suspect and back is None
        recurs = self._recurs(excess, wall[crossed : crossed + len(excess)] - before)
        dips = np.fmin.reduce(wall[crossed : min(crossed + len(excess), cut_at)], initial=np.inf) < before - height / 2
        if (signal.trace and signal.trace.unreliable) or not (
            height > self.threshold or (self.mild and (lasts or recurs))
        ):
            found.slight.append(replace(this, stop=back or crossed + len(excess)))
        elif dips and back and not (collapsed and back < cut_at and self.roles.heating is self.roles.power):
            found.slight.append(replace(this, stop=back))  # it swings about its level
        elif (
            back
            and not (collapsed or recurs or self._is_relieved(onset, back))
            and self._is_over(wall, before, height, back, cut_at)
        ):
            found.passing.append(replace(this, stop=back))
        else:
            brief = (
                self.overview.rows_per_bin == 1 and not wall[min(crossed + 1, len(wall) - 1)] > before + self.suspect
            )
            is_open = self.roles.open_circuit
            brief = brief and not (is_open is not None and is_open[crossed : crossed + 3].any())
            return replace(this, doubt="only one scan shows it" if brief else "")
        return None

    def _recurs(self, excess: Array, risen: Array) -> bool:
        """Whether the wall dries and rewets by turns to the end of the stage: it leaves its level only upwards."""
        bursts = np.flatnonzero(np.diff((excess > self.suspect).astype(int), prepend=0) > 0)
        return bool(
            len(bursts) >= 3
            and len(excess) - bursts[-1] < 3 * np.diff(bursts).max()
            and np.mean(excess > self.suspect) > 0.15
            and excess.max() > 1.5 * self.suspect
            and np.fmin.reduce(risen) > -self.suspect / 3
        )

    def _fell_back(self, wall: Array, before: float, crossed: int, cut: int) -> int | None:
        """Where the wall first loses most of its rise, if it does before the power is cut."""
        risen = wall[crossed:cut] - before
        fallen = np.flatnonzero(risen < 0.3 * np.fmax.accumulate(risen))
        return crossed + int(fallen[0]) if len(fallen) else None

    def _is_relieved(self, onset: int, back: int) -> bool:
        """Whether the operator gave the wall more flow or a colder fluid."""
        flow, fluid = self.load.flow, self.load.fluid_temperature
        return bool(flow[back] > 1.1 * flow[: onset + 1][-20:].max() or fluid[back] < fluid[onset] - 3)

    def _is_over(self, wall: Array, before: float, height: float, back: int, cut: int) -> bool:
        """Whether the wall stays down until the power is raised further."""
        raised = np.flatnonzero(self.power[back:cut] > 1.002 * self.power[max(back - 20, 0) : back + 1].max())
        raised = raised[self.overview.shortest :]
        return bool(len(raised)) and not (wall[back + 1 : back + raised[0]] > before + height / 2).any()

    def _rewetted(self, wall: Array, before: float, onset: int, crossed: int) -> int:
        """The first bin of a stretch at milder conditions, in which the wall is no hotter than before the crisis."""
        load, start, later = self.load, max(onset - 1, 0), slice(crossed + 1, None)
        heat = load.heat[max(onset - 3, 0) : crossed + 1].max()
        is_milder = (
            (load.heat[later] < 0.99 * heat)
            | (load.flow[later] > 1.03 * load.flow[start])
            | (load.fluid_temperature[later] < load.fluid_temperature[start] - 1)
        )
        hotter = np.maximum(load.fluid_temperature[later] - load.fluid_temperature[start], 0)
        hotter += 0.16 * before * np.maximum(load.pressure[later] / load.pressure[start] - 1, 0)
        is_unpowered = self.power[later] < 0.02 * self.power[start]
        is_wet = is_milder & (
            (wall[later] <= before + hotter + self.suspect / 2) | (np.isnan(wall[later]) & is_unpowered)
        )
        if self.roles.open_circuit is not None:
            is_wet &= ~self.roles.open_circuit[later]
        wet_for = np.convolve(is_wet, np.ones(self.overview.shortest), "valid") if len(is_wet) else np.empty(0)
        found = np.flatnonzero(wet_for >= self.overview.shortest)
        return crossed + 1 + int(found[0]) if len(found) else len(wall)

    def _burnt_out(self, stage: Stage) -> list[Rise]:
        is_open = self.roles.open_circuit
        if is_open is None or not is_open[stage.start : stage.stop].any():
            return []
        onset = stage.start + int(is_open[stage.start : stage.stop].argmax())
        mended = np.flatnonzero(~is_open[onset:] & (self.power[onset:] > self.ceiling.least_heat))
        mended = mended[mended > 1]
        # A bin of several rows may hold both the last of the current and the first of the open circuit's voltage.
        onset = max(onset - (self.overview.rows_per_bin > 1), 0)
        return [Rise(onset, onset, None, np.nan, onset + int(mended[0]) if len(mended) else len(is_open))]


def _knee(wall: Array, crossed: int, height: float) -> int:
    """The first bin of a rise that has come to `height` at `crossed`: just past the lowest point under a chord."""
    lower = np.flatnonzero(wall[:crossed] < wall[crossed] - height)
    start = max(crossed - 3 * (crossed - int(lower[-1])) - 1, 0) if len(lower) else 0
    if crossed - start < 2:
        return crossed
    chord = np.linspace(wall[start], wall[crossed], crossed - start + 1)
    knee = start + 1 + int(np.argmax((chord - wall[start : crossed + 1])[:-1]))
    steps = np.diff(wall[max(knee - 6, 0) : knee])  # the bin before may have caught its first moments
    return knee - int(len(steps) > 2 and steps[-1] > max(height / 6, 3 * np.abs(steps[:-1]).max()))
