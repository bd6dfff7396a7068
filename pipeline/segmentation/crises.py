"""Where a wall ran away, how long it stayed dry, and which rises leave doubt."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from pipeline.segmentation.binned_log import Signal
from pipeline.segmentation.evidence import Examination, onset_seen
from pipeline.segmentation.excess import Ceiling
from pipeline.segmentation.excursion import CrisisContext, Excursion
from pipeline.segmentation.thresholds import CUT
from pipeline.segmentation.timeline import Stage
from schemas.arrays import Array
from schemas.records import Evidence

_EARLIER_STAGES = 3  # whose checkpoints still bound a wall; older ones allow it more, and add nothing
_RECENT = 4  # the last of so many parts of the stage before, from which a wall must have climbed to be examined
_LONE = 3  # times its neighbours' excess: a scan counts for no more, unless the power is cut right after it


@dataclass(frozen=True)
class Rise:
    """A wall above its ceiling."""

    onset: int
    seen: int  # where it had become plain
    wall: Signal | None  # None where the heater burnt through
    height: float  # K
    stop: int  # where it is wetted again
    evidence: list[Evidence] = field(default_factory=list)

    @property
    def doubt(self) -> str:
        """The findings of the tests that it failed."""
        return ", and ".join(test.finding for test in self.evidence if test.passed is False)

    @property
    def is_onset_seen(self) -> bool:
        return all(test.passed for test in self.evidence if test.test == "onset seen")

    @property
    def label(self) -> str:
        return self.wall.label if self.wall else "the heater"


@dataclass
class Rises:
    crises: list[Rise] = field(default_factory=list)
    passing: list[Rise] = field(default_factory=list)  # as high as a crisis, but over with the power still on
    slight: list[Rise] = field(default_factory=list)
    unseen: list[Rise] = field(default_factory=list)  # the sensor was lost as the power was cut
    explained: dict[str, Rise] = field(default_factory=dict)  # the first rise that had each other cause


def find_rises(context: CrisisContext, stages: list[Stage]) -> Rises:
    """A crisis lasts until its last wall is wetted again; only then can there be another."""
    walls = np.array([wall.values for wall in context.roles.walls])
    if heating := context.roles.heating:  # a wall says nothing while its heating is not known
        walls[:, np.isnan(heating.values)] = np.nan
    ceiling = Ceiling(context.binned.first_time, walls, context.load)
    found, earlier, resume = Rises(), list[Stage](), 0
    waiting = stages[::-1]
    while waiting:
        if (stage := waiting.pop()).stop <= resume:
            continue
        stage = replace(stage, start=max(stage.start, resume))
        excursions = sorted(_excursions(context, ceiling, earlier, stage), key=lambda excursion: excursion.seen)
        if excursions and (cause := Examination(excursions[0], stage).other_cause()):
            # The walls have a new level, from which the search goes on.
            found.explained.setdefault(cause, _rise(excursions[0]))
            resume = min(excursions[0].seen + context.binned.shortest, stage.stop)
            earlier = [replace(stage, start=excursions[0].seen, stop=resume)]
            waiting.append(stage)
            continue
        crises = []
        for excursion in excursions:
            if (kind := excursion.kind()) == "crisis":
                evidence = Examination(excursion, stage).evidence()
                crises.append(replace(_rise(excursion), stop=excursion.rewetted(), evidence=evidence))
            else:
                (found.passing if kind == "passing" else found.slight).append(_rise(excursion))
        if crises := crises + _burnt_out(context, stage, ceiling.least_heat):
            first = min(crises, key=lambda crisis: (crisis.onset, -np.nan_to_num(crisis.height)))
            resume, earlier = max(crisis.stop for crisis in crises), []
            found.crises.append(replace(first, stop=resume))
            found.slight = [rise for rise in found.slight if rise.stop <= first.onset - context.binned.shortest]
        else:
            earlier = [] if stage.kind == "unpowered" else [*earlier, stage][-_EARLIER_STAGES:]
    return found


def _rise(excursion: Excursion) -> Rise:
    return Rise(
        excursion.onset, excursion.seen, excursion.wall, excursion.height, excursion.back or excursion.stage_stop
    )


def _excursions(context: CrisisContext, ceiling: Ceiling, earlier: list[Stage], stage: Stage) -> Iterator[Excursion]:
    """Of each heated wall that passes the suspect level in this stage."""
    walls = ceiling.walls
    recent = walls[:, max(stage.start - (earlier[-1].length // _RECENT + 1 if earlier else 0), 0) : stage.stop]
    climbed = np.fmax.reduce(recent - np.fmin.accumulate(recent, axis=1), axis=1)
    if not len(which := np.flatnonzero(climbed > context.suspect / 2)):
        return
    excess = np.nan_to_num(ceiling.excess(which, earlier, stage), nan=0.0)
    excess[walls[which, stage.start : stage.stop] < context.load.saturation_temperature] = 0.0
    # All walls rising alike is no dry patch, but a change in something that is not logged.
    common = np.maximum(excess.min(axis=0), 0) if len(which) == len(walls) > 2 else 0.0
    excess = _borne_out(np.where(excess > context.threshold, excess, excess - common), context, stage)
    for line, own in zip(which.tolist(), excess, strict=True):
        if len(above := np.flatnonzero(own > context.suspect)):
            excursion = Excursion(context, context.roles.walls[line], stage.start + int(above[0]), own[above[0] :])
            if excursion.heat > ceiling.least_heat:
                yield excursion


def _borne_out(excess: Array, context: CrisisContext, stage: Stage) -> Array:
    """A lone hot scan counts only if the power is cut right after it."""
    padded, bins = np.pad(excess, ((0, 0), (1, 1))), np.arange(stage.start, stage.stop)
    is_tripped = context.power.take(bins + 2, mode="clip") < CUT * context.power[bins]
    return np.where(is_tripped, excess, np.minimum(excess, _LONE * np.maximum(padded[:, 2:], padded[:, :-2])))


def _burnt_out(context: CrisisContext, stage: Stage, least_heat: float) -> list[Rise]:
    is_open = context.roles.open_circuit
    if is_open is None or not is_open[stage.start : stage.stop].any():
        return []
    onset = stage.start + int(is_open[stage.start : stage.stop].argmax())
    mended = np.flatnonzero(~is_open[onset:] & (context.power[onset:] > least_heat))
    mended = mended[mended > 1]
    # A bin of several rows may hold both the last of the current and the first of the open circuit's voltage.
    onset = max(onset - (context.binned.rows_per_bin > 1), 0)
    evidence = [
        Evidence(test="open circuit", passed=True, finding="the heater had a voltage but no current"),
        onset_seen(context, max(onset - 1, 0), onset),
    ]
    return [Rise(onset, onset, None, np.nan, onset + int(mended[0]) if len(mended) else len(is_open), evidence)]
