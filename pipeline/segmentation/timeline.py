"""Step 2, what the operator did: the log as stages, each from one move of a control to the next."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.controls import Control, as_condition, as_power
from pipeline.segmentation.moves import find_moves
from pipeline.segmentation.roles import Roles

_RAMP_SHARE = 0.35  # of a stage's change that falls in its second half; a ramp has 0.5, an approach much less


@dataclass(frozen=True)
class Stage:
    start: int
    stop: int
    kind: Literal["hold", "ramp", "unpowered", "brief"]
    held_from: int  # where the controls have arrived
    power: float  # at its end; 1 where none is logged
    began_with: tuple[Control, ...]  # the controls that were moved

    @property
    def length(self) -> int:
        return self.stop - self.start


def find_controls(binned: BinnedLog, roles: Roles) -> list[Control]:
    """The power comes first. Where none is logged, its moves show only in what answers to it."""
    if roles.power:
        leading = [as_power(roles.power, binned)]
    else:
        answers = [roles.flux] if roles.flux else [each for each in roles.watched if not roles.walls]
        answers = [each for each in answers or roles.walls if not any(each is other for other in roles.conditions)]
        leading = [as_condition(answer, binned) for answer in answers]
    return leading + [as_condition(condition, binned) for condition in roles.conditions]


def find_stages(binned: BinnedLog, controls: list[Control]) -> list[Stage]:
    moves: dict[int, list[Control]] = {0: []}
    for control in controls:
        for cut in find_moves(control, control.is_power and "min_step" not in binned.settings.model_fields_set):
            moves.setdefault(cut, []).append(control)
    return [
        stage_of(binned, controls, start, stop, tuple(moves[start]))
        for start, stop in pairwise([*sorted(moves), binned.count])
    ]


def stage_of(binned: BinnedLog, controls: list[Control], start: int, stop: int, moved: tuple[Control, ...]) -> Stage:
    power = controls[0] if controls and controls[0].is_power else None
    level = float(np.median(power.values[stop - max(1, (stop - start) // 4) : stop])) if power else 1.0
    # A condition that drifts by itself makes a hold unsteady; it is a ramp only if the operator set it going.
    driven = [
        control
        for control in controls
        if control.cuts and (control.is_power or any(control is other for other in moved))
    ]
    held_from = max([start, *(_arrival(each, start, stop) for each in driven)])
    kind: Literal["hold", "ramp", "unpowered", "brief"] = "hold"
    if not level:
        kind = "unpowered"
    elif not binned.is_long(start, stop):
        kind = "brief"
    elif any(_ramps(each, start, stop) for each in driven):
        kind = "ramp"
    return Stage(start, stop, kind, held_from, level, moved)


def _arrival(control: Control, start: int, stop: int) -> int:
    band = max(control.notable(stop - 1), 0.1 * control.moved(max(start - 1, 0), stop))
    arrived = control.arrival(start, stop, band)
    middle = (start + stop) // 2
    if arrived > middle and control.swings(middle, stop, band):
        return start
    # Where it comes to rest soon after, the hold begins there.
    at_rest = control.arrival(start, stop, float(control.least[stop - 1]) / 2)
    if (
        arrived
        <= at_rest
        <= min(start + 4 * (arrived - start) + control.shortest, (arrived + stop) / 2, stop - 2 * control.shortest)
    ):
        return at_rest + min((at_rest - start) // 5, (stop - at_rest) // 8)
    return arrived


def _ramps(control: Control, start: int, stop: int) -> bool:
    """Whether it is still on its way when the stage ends."""
    middle = (start + stop) // 2
    late = control.moved(middle, stop)
    if late <= control.notable(stop - 1, 3):
        return False
    # A creep that is small beside the step before it is no ramp.
    is_large = late > 0.1 * abs(control.fitted[stop - 1])
    if late < _RAMP_SHARE * control.moved(start + control.shortest if is_large else max(start - 1, 0), stop):
        return False
    band = float(control.least[stop - 1])
    level_from = control.arrival(start, stop, band)
    approach = control.moved(max(start, 2 * level_from - stop), level_from + 1)
    ends_level = stop - level_from >= control.shortest and approach > 3 * band
    return not ends_level and not control.swings(middle, stop, late)
