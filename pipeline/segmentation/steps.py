"""The steps from a time series to its points, in order."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipeline.segmentation import account
from pipeline.segmentation.carrying_on import second_look
from pipeline.segmentation.controls import Control
from pipeline.segmentation.crises import Rise, Rises, find_rises
from pipeline.segmentation.critical import mark_critical
from pipeline.segmentation.excess import load_of
from pipeline.segmentation.excursion import Scene
from pipeline.segmentation.overview import Overview
from pipeline.segmentation.points import PointChooser
from pipeline.segmentation.roles import Roles, usual_roles
from pipeline.segmentation.sensors import SensorFault, find_sensor_faults, lost_at_a_trip, restore_last_readings
from pipeline.segmentation.timeline import Stage, find_controls, find_stages
from pipeline.segmentation.verdict import Verdict
from pipeline.segmentation.windows import automatic_windows, manual_windows
from pipeline.signals.series import Series, Window
from schemas.diagnostics import Diagnostic
from schemas.settings.points import CrisisSettings, SteadySettings

RolesOf = Callable[[Overview], Roles]


@dataclass
class Segmentation:
    windows: list[Window]
    timeline: list[dict[str, Any]] = field(default_factory=list)
    crises: list[dict[str, Any]] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)


def segment(
    series: Series, steady: SteadySettings, crisis: CrisisSettings | None = None, roles_of: RolesOf = usual_roles
) -> Segmentation:
    """Samples of sensors that cannot be believed are rejected in `series` itself."""
    crisis = crisis or CrisisSettings()
    overview = Overview(series, steady, steady.min_duration)
    restore_last_readings(overview, roles_of(overview))
    faults = find_sensor_faults(overview, roles_of(overview))
    _leave_out(faults, overview)
    while True:
        overview, roles, controls = _at_the_runs_pace(overview, roles_of)
        stages = find_stages(overview, controls)
        rises = _rises(overview, roles, stages, crisis)
        judged = [second_look(each, overview, roles) for each in rises.crises]
        if not (late := [each for each in judged if isinstance(each, SensorFault)][:1]):
            break
        _leave_out(late, overview)  # and look again without that sensor
        faults += late
    rises.crises = [each for each in judged if isinstance(each, Rise)]
    rises.passing += _perhaps_dry(faults, overview, roles)

    breaks = [overview.bin_of(row) for each in faults for row in (each.start, each.stop)]
    chooser = PointChooser(overview, roles, controls, stages, breaks)
    verdicts = chooser.choose(rises.crises)
    for index in [index for index, each in enumerate(verdicts) if each.ends_in]:
        mark_critical(verdicts, index, chooser)
    _flag_doubts(verdicts, rises)
    windows = (
        manual_windows(verdicts, rises.crises, chooser) if steady.windows else automatic_windows(verdicts, chooser)
    )
    return Segmentation(
        windows,
        account.timeline(verdicts, windows, overview),
        [account.crisis_record(each, overview) for each in rises.crises],
        [
            *(account.fault_warning(each, series) for each in faults),
            *account.doubts(verdicts, windows, rises, overview),
        ],
    )


def _rises(overview: Overview, roles: Roles, stages: list[Stage], settings: CrisisSettings) -> Rises:
    if not roles.walls:
        return Rises()
    mild = roles.dries_mildly and settings.rise is None
    rises = find_rises(Scene(overview, roles, load_of(overview, roles), settings.threshold, mild), stages)
    rises.unseen = [
        Rise(at, at, wall, np.nan, at)
        for wall, at in lost_at_a_trip(overview, roles)
        if not any(each.onset - overview.shortest <= at <= each.stop for each in rises.crises)
    ]
    return rises


def _perhaps_dry(faults: list[SensorFault], overview: Overview, roles: Roles) -> Iterator[Rise]:
    """Where a crisis is to be expected, a jump that passes may also have been a thin wall that dried for a moment."""
    positions = {each.label: each.trace.sensor.position for each in roles.walls if each.trace}
    outlet = max(filter(None, positions.values()), default=None)
    for wall in roles.walls:
        is_exposed = len(roles.walls) == 1 or (outlet is not None and positions.get(wall.label) == outlet)
        if is_exposed and (fault := next((each for each in faults if each.rose and each.trace is wall.trace), None)):
            at = overview.bin_of(fault.start)
            yield Rise(at, at, wall, np.nan, overview.bin_of(fault.stop))


def _leave_out(faults: list[SensorFault], overview: Overview) -> None:
    for fault in faults:
        fault.trace.reject(fault.code, fault.trace.valid_in(slice(fault.start, fault.stop)))
        if fault.code == "unreliable":
            fault.trace.unreliable = False  # what is left of it is sound
        overview.forget(fault.trace)


def _at_the_runs_pace(overview: Overview, roles_of: RolesOf) -> tuple[Overview, Roles, list[Control]]:
    """Where no level of the power lasts three times the default `min_duration`, that shrinks until one does."""
    roles = roles_of(overview)
    controls = find_controls(overview, roles)
    first = overview, roles, controls
    if "min_duration" in overview.settings.model_fields_set or not roles.power:
        return first
    while max(levels := _level_lengths(controls[0]), default=0) * overview.interval < 3 * overview.min_duration:
        finer = Overview(overview.series, overview.settings, overview.min_duration / 3)
        if (finer.count, finer.shortest) == (overview.count, overview.shortest):
            break
        overview, roles = finer, roles_of(finer)
        if roles.walls and not any(each.jitter or each.digit for each in roles.walls):
            return first  # such steps are those of instruments that are slower than the logger
        controls = find_controls(overview, roles)
    is_staircase = sum(each >= overview.shortest for each in levels) >= 3
    is_brief = not first[0].is_long(0, first[0].count // 3)
    return (overview, roles, controls) if is_staircase or is_brief else first


def _level_lengths(power: Control) -> list[int]:
    bounds = np.array([0, *power.cuts, len(power.values)])
    first, last = power.fitted[bounds[:-1]], power.fitted[bounds[1:] - 1]
    is_level = (np.abs(last - first) < power.least[bounds[:-1]]) & (first > 0.01 * power.values.max())
    return np.diff(bounds)[is_level].tolist()


def _flag_doubts(verdicts: list[Verdict], rises: Rises) -> None:
    points = [each for each in verdicts if each.settled]
    for rise in [*rises.slight, *rises.passing, *rises.unseen]:
        if earlier := [each for each in points if each.stage.start <= rise.seen]:
            earlier[-1].flags.append(f"unconfirmed_crisis:{rise.label}")
    for rise in rises.passing:
        if later := [each for each in points if each.stage.start > rise.seen and each.values.get("is_critical")]:
            later[0].flags.append(f"earlier_excursion:{rise.label}")
