"""What the operator did: the log as stages, each from one move of a control to the next."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.controls import Control, as_condition, as_power
from pipeline.segmentation.moves import find_moves
from pipeline.segmentation.roles import Roles

_RAMP_SHARE = 0.35  # of a stage's change that falls in its second half; a ramp has 0.5, an approach much less
_RAMP = 3  # tolerances, or least changes: a control that moves less is level for any purpose
_ARRIVED = 0.1  # of a move: a control that is this near its last value has arrived
_AT_REST = 4  # times the time to arrive: a first-order lag has come to rest by then
_REST_MARGIN = 0.2  # of the time to come to rest, which is added since the end of a move is soft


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
    """The power comes first. Where none is logged, its moves show only in the readings that respond to it."""
    if roles.power:
        leading = [as_power(roles.power, binned)]
    else:
        answers = [roles.flux] if roles.flux else roles.walls or roles.watched
        answers = [answer for answer in answers if answer not in roles.conditions]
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
    level = float(np.median(power.values[(start + stop) // 2 : stop])) if power else 1.0
    # A condition that drifts by itself makes a hold unsteady; it is a ramp only if the operator set it going.
    driven = [control for control in controls if control.cuts and (control.is_power or control in moved)]
    held_from = max([start, *(_arrival(control, start, stop) for control in driven)])
    kind: Literal["hold", "ramp", "unpowered", "brief"] = "hold"
    if not level:
        kind = "unpowered"
    elif not binned.is_long(start, stop):
        kind = "brief"
    elif any(_ramps(control, start, stop) for control in driven):
        kind = "ramp"
    return Stage(start, stop, kind, held_from, level, moved)


def _arrival(control: Control, start: int, stop: int) -> int:
    """The bin at which the control has arrived, or has come to rest if it does so soon after."""
    band = max(control.notable(stop - 1), _ARRIVED * control.moved(max(start - 1, 0), stop))
    arrived, at_rest = (control.arrival(start, stop, size) for size in (band, float(control.least[stop - 1]) / 2))
    soon = start + _AT_REST * (arrived - start) + control.binned.shortest
    if arrived <= at_rest <= min(soon, (arrived + stop) / 2, stop - control.binned.turning):
        return at_rest + int(_REST_MARGIN * min(at_rest - start, stop - at_rest))
    return arrived


def _ramps(control: Control, start: int, stop: int) -> bool:
    """Whether it is still on its way when the stage ends."""
    late, shortest = control.moved((start + stop) // 2, stop), control.binned.shortest
    # A creep that is small beside the step before it is no ramp.
    is_large = late > _ARRIVED * abs(control.fitted[stop - 1])
    whole = control.moved(start + shortest if is_large else max(start - 1, 0), stop)
    if late <= control.notable(stop - 1, _RAMP) or late < _RAMP_SHARE * whole:
        return False
    band = float(control.least[stop - 1])
    level_from = control.arrival(start, stop, band)
    approach = control.moved(max(start, 2 * level_from - stop), level_from + 1)
    return not (stop - level_from >= shortest and approach > _RAMP * band)
