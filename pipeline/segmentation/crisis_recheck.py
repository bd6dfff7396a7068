"""A second look at a rise of one wall after which the power went on up, as if nothing had happened."""

from dataclasses import replace

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.crises import Rise
from pipeline.segmentation.roles import Roles
from pipeline.segmentation.sensors import SensorFault
from schemas.records import Evidence

_SOMEWHAT, _CARRIED_ON = 1.04, 1.1  # times the power at the onset: one more fine step, and more than a crisis allows


def recheck_crisis(crisis: Rise, binned: BinnedLog, roles: Roles) -> Rise | SensorFault:
    """The crisis as it is or with a doubt, or else the fault of the sensor that alone showed it."""
    wall, heat = crisis.wall, roles.heating
    if not (wall and wall.trace and heat):
        return crisis
    top = crisis.seen + int(heat.filled[crisis.seen : max(crisis.stop, crisis.seen + 1)].argmax())
    at_onset = heat.filled[max(crisis.onset - 1, 0) : crisis.seen + 1].max()
    more = heat.filled[top] / at_onset if at_onset > 0 else 1.0
    others = [other for other in roles.walls if other is not wall and not np.isnan(other.values[top])]
    if more < _SOMEWHAT or not others:
        return crisis
    ahead = wall.filled - np.median([other.filled for other in others], axis=0)
    ahead -= ahead[max(crisis.onset - 1, 0)]
    if ahead[top] < ahead[crisis.seen] / 2:  # the others have followed
        return crisis
    # A tube may dry at its outlet alone, or along one side.
    sensor, positions = wall.trace.sensor, [other.trace.sensor.position or 0.0 for other in others if other.trace]
    may_dry_alone = sensor.side is not None or (sensor.position is not None and sensor.position >= max(positions))
    if more >= _CARRIED_ON and not may_dry_alone:
        return SensorFault(wall.trace, "jumped", int(binned.edges[crisis.onset]), len(wall.trace.values))
    if more < _CARRIED_ON and may_dry_alone:
        return crisis
    finding = f"the power was then raised by {100 * (more - 1):.0f} %"
    return replace(
        crisis, evidence=[*crisis.evidence, Evidence(test="operator reacted", passed=False, finding=finding)]
    )
