"""The steps from a time series to its points, in order."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from pipeline.segmentation import account
from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.controls import Control
from pipeline.segmentation.crises import Rise, Rises, find_rises
from pipeline.segmentation.crisis_recheck import recheck_crisis
from pipeline.segmentation.critical import mark_critical
from pipeline.segmentation.evidence import response_time
from pipeline.segmentation.excess import load_of
from pipeline.segmentation.excursion import CrisisContext
from pipeline.segmentation.points import PointChooser
from pipeline.segmentation.roles import Roles, usual_roles
from pipeline.segmentation.sensors import SensorFault, find_sensor_faults, lost_at_a_trip, restore_last_readings
from pipeline.segmentation.thresholds import OFF
from pipeline.segmentation.timeline import Stage, find_controls, find_stages
from pipeline.segmentation.verdict import Verdict
from pipeline.segmentation.windows import automatic_windows, manual_windows
from pipeline.signals.series import Series, Window
from schemas.diagnostics import Diagnostic
from schemas.records import Crisis, Stretch
from schemas.settings.points import CrisisSettings, SteadySettings

RolesOf = Callable[[BinnedLog], Roles]
_PACE = 3  # times `min_duration`: if no level lasts so long, the run is quicker and `min_duration` is divided by this
_STAIRCASE = 3  # levels that show a quick run to be a staircase, and no ramp


@dataclass
class Segmentation:
    windows: list[Window]
    timeline: list[Stretch] = field(default_factory=list)
    crises: list[Crisis] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)


def segment(
    series: Series,
    steady: SteadySettings,
    crisis: CrisisSettings | None = None,
    roles_of: RolesOf = usual_roles,
    has_several_clocks: bool = False,
) -> Segmentation:
    """Samples of sensors that cannot be believed are rejected in `series` itself. docs/points.md has the method."""
    crisis = crisis or CrisisSettings()
    binned = BinnedLog(series, steady, steady.min_duration)
    restore_last_readings(binned, roles_of(binned))
    faults = find_sensor_faults(binned, roles_of(binned))
    _leave_out(faults, binned)
    while True:
        binned, roles, controls = _at_the_runs_pace(binned, roles_of)
        stages = find_stages(binned, controls)
        if roles.power:
            roles.power = controls[0].without_noise()
        rises = _rises(binned, roles, stages, crisis)
        judged = [recheck_crisis(crisis, binned, roles) for crisis in rises.crises]
        if not (late := [fault for fault in judged if isinstance(fault, SensorFault)][:1]):
            break
        _leave_out(late, binned)  # and look again without that sensor
        faults += late
    rises.crises = [rise for rise in judged if isinstance(rise, Rise)]
    rises.passing += _perhaps_dry(faults, binned, roles) if crisis.detect else []

    chooser = PointChooser(binned, roles, controls, stages)
    verdicts = chooser.choose(rises.crises)
    for index in [index for index, verdict in enumerate(verdicts) if verdict.ends_in]:
        mark_critical(verdicts, index, chooser)
    _flag_doubts(verdicts, rises)
    windows = manual_windows(verdicts, rises, chooser) if steady.windows else automatic_windows(verdicts, chooser)
    return Segmentation(
        windows,
        account.timeline(verdicts, windows, binned),
        [account.crisis_record(crisis, binned) for crisis in rises.crises],
        [
            *(account.fault_warning(fault, series) for fault in faults),
            *account.doubts(verdicts, windows, rises, binned),
            *account.lost_holds(verdicts, chooser),
            *account.coarse_pulses(roles),
            *(account.trips_in_gaps(binned, roles, rises) if roles.walls and crisis.detect else []),
            *(account.clock_warning(binned, roles, stages) if has_several_clocks else []),
        ],
    )


def _rises(binned: BinnedLog, roles: Roles, stages: list[Stage], settings: CrisisSettings) -> Rises:
    if not (roles.walls and settings.detect):
        return Rises()
    mild = roles.dries_mildly and settings.rise is None
    response = response_time(binned, roles, stages)
    rises = find_rises(CrisisContext(binned, roles, load_of(binned, roles), settings.threshold, mild, response), stages)
    rises.unseen = [
        Rise(at, at, wall, np.nan, at)
        for wall, at in lost_at_a_trip(binned, roles)
        if not any(crisis.onset - binned.shortest <= at <= crisis.stop for crisis in rises.crises)
    ]
    return rises


def _perhaps_dry(faults: list[SensorFault], binned: BinnedLog, roles: Roles) -> Iterator[Rise]:
    """Where a crisis is to be expected, a jump that passes may also have been a thin wall that dried for a moment."""
    positions = {wall.label: wall.trace.sensor.position for wall in roles.walls if wall.trace}
    outlet = max(filter(None, positions.values()), default=None)
    for wall in roles.walls:
        is_exposed = len(roles.walls) == 1 or (outlet is not None and positions.get(wall.label) == outlet)
        if is_exposed and (
            fault := next((fault for fault in faults if fault.rose and fault.trace is wall.trace), None)
        ):
            at = binned.bin_of(fault.start)
            yield Rise(at, at, wall, np.nan, binned.bin_of(fault.stop))


def _leave_out(faults: list[SensorFault], binned: BinnedLog) -> None:
    for fault in faults:
        fault.trace.reject(fault.code, fault.trace.valid_in(slice(fault.start, fault.stop)))
        if fault.code == "unreliable":
            fault.trace.unreliable = False  # what is left of it is sound
        binned.forget(fault.trace)


def _at_the_runs_pace(binned: BinnedLog, roles_of: RolesOf) -> tuple[BinnedLog, Roles, list[Control]]:
    """Where no level of the power lasts three times the default `min_duration`, that shrinks until one does."""
    roles = roles_of(binned)
    controls = find_controls(binned, roles)
    first = binned, roles, controls
    if "min_duration" in binned.settings.model_fields_set or not roles.power:
        return first
    while max(levels := _level_lengths(controls[0]), default=0) * binned.interval < _PACE * binned.min_duration:
        finer = BinnedLog(binned.series, binned.settings, binned.min_duration / _PACE)
        if (finer.count, finer.shortest) == (binned.count, binned.shortest):
            break
        binned, roles = finer, roles_of(finer)
        if roles.walls and not any(wall.jitter or wall.digit for wall in roles.walls):
            return first  # such steps are those of instruments that are slower than the logger
        controls = find_controls(binned, roles)
    is_staircase = sum(level >= binned.shortest for level in levels) >= _STAIRCASE
    is_brief = not first[0].is_long(0, first[0].count // _PACE)
    return (binned, roles, controls) if is_staircase or is_brief else first


def _level_lengths(power: Control) -> list[int]:
    bounds = np.array([0, *power.cuts, len(power.values)])
    first, last = power.fitted[bounds[:-1]], power.fitted[bounds[1:] - 1]
    is_level = (np.abs(last - first) < power.least[bounds[:-1]]) & (first > OFF / 2 * power.values.max())
    return np.diff(bounds)[is_level].tolist()


def _flag_doubts(verdicts: list[Verdict], rises: Rises) -> None:
    points = [verdict for verdict in verdicts if verdict.settled]
    for rise in [*rises.slight, *rises.passing, *rises.unseen]:
        if earlier := [point for point in points if point.stage.start <= rise.seen]:
            earlier[-1].flags.append(f"unconfirmed_crisis:{rise.label}")
    for rise in rises.passing:
        if later := [point for point in points if point.stage.start > rise.seen and point.values.get("is_critical")]:
            later[0].flags.append(f"earlier_excursion:{rise.label}")
