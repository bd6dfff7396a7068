"""A second look at a rise of one wall after which the power went on up, as if nothing had happened."""

from dataclasses import replace

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.crises import Rise
from pipeline.segmentation.roles import Roles
from pipeline.segmentation.sensors import SensorFault
from schemas.records import Evidence

_CARRIED_ON, _SOMEWHAT = 1.1, 1.04  # times the power at the onset
_GROWS = 0.8  # a dry wall's excess rises at least in proportion to the power; this much of that will do


def recheck_crisis(crisis: Rise, binned: BinnedLog, roles: Roles) -> Rise | SensorFault:
    """The crisis as it is or with a doubt, or else the fault of the sensor that alone showed it."""
    wall, heat = crisis.wall, roles.heating
    if not (wall and heat) or np.isnan(wall.values[crisis.onset :]).all():
        return crisis
    top = crisis.seen + int(heat.filled[crisis.seen : max(crisis.stop, crisis.seen + 1)].argmax())
    at_onset = heat.filled[max(crisis.onset - 1, 0) : min(crisis.seen, crisis.onset + 2) + 1].max()
    more = heat.filled[top] / at_onset if at_onset > 0 else 1.0
    others = [each for each in roles.walls if each is not wall and not np.isnan(each.values[top])]
    if more < _SOMEWHAT or not (others and wall.trace):
        return crisis
    ahead = wall.filled - np.median([other.filled for other in others], axis=0)
    ahead -= ahead[max(crisis.onset - 1, 0)]
    raised = crisis.seen + int(np.argmax(heat.filled[crisis.seen :] > at_onset * _SOMEWHAT))
    first, last = ahead[crisis.seen : raised + 1].max(), ahead[min(top, crisis.stop - 1)]
    if last < first / 2:  # the others have followed
        return crisis
    grows = last > first * (1 + _GROWS * (more - 1))
    sensor = wall.trace.sensor
    positions = [other.trace.sensor.position or 0.0 for other in others if other.trace]
    # A tube may dry at its outlet alone. Elsewhere only one side of it can, which then gets hotter with the power.
    is_outlet = sensor.position is not None and sensor.position >= max(positions)
    may_dry_alone = is_outlet or (grows and sensor.side is not None)
    if more >= _CARRIED_ON and not may_dry_alone:
        return SensorFault(wall.trace, "jumped", int(binned.edges[crisis.onset]), len(wall.trace.values))
    if more < _CARRIED_ON and may_dry_alone:
        return crisis
    finding = f"the power was then raised by {100 * (more - 1):.0f} %"
    return replace(
        crisis, evidence=[*crisis.evidence, Evidence(test="operator reacted", passed=False, finding=finding)]
    )
