"""Why a run needs a look, and how much each reason matters."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum

import pandas as pd

from pipeline.archive.provenance import run_changes, run_inputs
from pipeline.reduction.configuration import run_plan
from pipeline.reduction.plan import Plan
from pipeline.report.tables import listed
from pipeline.segmentation.roles import FLOWS, HEATING
from pipeline.signals.series import Trace
from pipeline.store.layout import Store, read_run_manifest
from pipeline.store.tables import read_table
from pipeline.workbench.outcome import Outcome, attempt
from pipeline.workspace import Run
from schemas.diagnostics import Diagnostic
from schemas.errors import HeatrigError
from schemas.vocabulary import IMPOSSIBLE, describe_flag, flag_codes, fold_flags, split_flags


class Priority(IntEnum):
    """The kinds of reason, the most important first."""

    IMPOSSIBLE = 1  # the rig file or a sensor is probably wrong, perhaps for other runs too
    NOTHING_SCORED = 2
    CRISIS = 3  # the run's main result is in doubt
    READINGS = 4  # single points are in doubt
    OTHER = 5


# A drop on a surface that is too cool for film boiling is a real point, which only lies outside the models.
_IMPOSSIBLE = {*IMPOSSIBLE, "inconsistent", "not_condensing"} - {"not_film_boiling"}
# The flags that a look at the run may settle. Other flags describe a sound point, the fluid or the rig.
_DOUBTS = {
    **dict.fromkeys(_IMPOSSIBLE, Priority.IMPOSSIBLE),
    **dict.fromkeys(("doubtful_crisis", "unconfirmed_crisis", "unbracketed_crisis"), Priority.CRISIS),
    "conditions_changed": Priority.CRISIS,
    **dict.fromkeys(("not_steady", "oscillating", "few_samples", "missing", "undefined"), Priority.READINGS),
    **dict.fromkeys(("unreliable", "sensors_disagree", "saturation_mismatch", "sensor_offset"), Priority.READINGS),
}
_WARNINGS = {
    **dict.fromkeys(("no_crisis", "no_critical_point", "earlier_excursion", "large_last_step"), Priority.CRISIS),
    **dict.fromkeys(("dead", "jumped", "lost_hold", "clock_offset"), Priority.READINGS),
    **_DOUBTS,
}
# The readings behind the flags that name no sensor.
_READINGS = {
    "no_flow": FLOWS,
    "unheated": HEATING,
    "impossible_inlet": ("inlet_temperature", "preheater_power"),
    "supercritical": ("pressure",),
    "not_boiling": ("wall_temperature", "rod_temperature", "pressure"),
    "saturation_mismatch": ("liquid_temperature", "vapour_temperature", "outlet_temperature", "pressure"),
}

Flagged = dict[str, list[int]]  # for each flag, the numbers of its points


@dataclass
class Reason:
    text: str
    priority: Priority
    points: list[int] = field(default_factory=list)  # the numbers of those that it is about
    flags: list[str] = field(default_factory=list)  # of these points; their details name the sensors

    def quantities(self, traces: list[Trace]) -> list[str]:
        """The logged quantities that the reason is about."""
        codes, details = ([flag.partition(":")[part] for flag in self.flags] for part in (0, 2))
        usual = {name for code in codes for name in _READINGS.get(code, ())}

        def is_named(name: str) -> bool:
            return any(re.search(rf"(^|[ ,]){re.escape(name)}($|[ ,])", detail) for detail in details)

        found = (trace for trace in traces if trace.quantity in usual or is_named(trace.label) or is_named(trace.input))
        return list(dict.fromkeys(trace.quantity for trace in found if not trace.constant))


@dataclass
class RunSummary:
    points: pd.DataFrame = field(default_factory=pd.DataFrame)
    reasons: list[Reason] = field(default_factory=list)
    error: str = ""

    @property
    def rank(self) -> list[tuple[float, float]]:
        """Sorts runs by their reasons' priorities, and then by the share of their points that a reason is about."""
        ranks = [(float(reason.priority), -len(reason.points) / len(self.points)) for reason in self.reasons]
        return [*ranks, (math.inf, 0.0)]  # a further reason puts a run higher


def reasons_of(outcome: Outcome) -> list[Reason]:
    return _reasons(outcome.points, outcome.diagnostics, outcome.converted.plan) if outcome.converted else []


def _reasons(points: pd.DataFrame, diagnostics: list[Diagnostic], plan: Plan) -> list[Reason]:
    """The warnings and the doubtful points, the most important first. What the user has decided is left out."""
    if points.empty:
        return []
    flagged, settled = _open_flags(points, plan)
    by_code: dict[str, Flagged] = {}
    for flag, numbers in flagged.items():
        by_code.setdefault(_code(flag), {})[flag] = numbers
    settled -= by_code.keys()
    warnings = [found for found in diagnostics if found.severity == "warning" and found.code not in settled]
    reasons = [
        _reason(str(warning), _WARNINGS.get(warning.code, Priority.OTHER), by_code.get(warning.code, {}))
        for warning in warnings
    ]
    explained = {warning.code for warning in warnings}
    explained |= {"doubtful_crisis"} if "unconfirmed_crisis" in explained else set()  # one warning covers both
    for code in (code for code in by_code if code in _DOUBTS and code not in explained):
        reasons += _flag_reasons(by_code[code], _DOUBTS[code])
    if _has_nothing_scored(points, plan):
        reasons.append(Reason("No point of this run is scored.", Priority.NOTHING_SCORED))
    return sorted(reasons, key=lambda reason: (reason.priority, -len(reason.points)))


def _code(flag: str) -> str:
    return flag.partition(":")[0]


def _reason(text: str, priority: Priority, flagged: Flagged) -> Reason:
    return Reason(text, priority, sorted({number for numbers in flagged.values() for number in numbers}), [*flagged])


def _flag_reasons(flagged: Flagged, priority: Priority) -> Iterator[Reason]:
    """The flags of one code. Sensors that are flagged at the same points share one reason."""
    by_points: dict[tuple[int, ...], list[str]] = {}
    for flag, numbers in flagged.items():
        by_points.setdefault(tuple(numbers), []).append(flag)
    for points, flags in by_points.items():
        where = f"Point{'s' * (len(points) > 1)} {listed([str(number) for number in points])}"
        yield Reason(f"{where}: {describe_flag(fold_flags(';'.join(flags), most=8))}", priority, [*points], flags)


def _open_flags(points: pd.DataFrame, plan: Plan) -> tuple[Flagged, set[str]]:
    """The flags that the user has not dealt with, and the codes of the doubts that the user has settled."""
    rig, flagged, settled = plan.rig, Flagged(), set[str]()
    declared = {number for number, window in enumerate(rig.steady.windows, 1) if window.critical is not None}
    for number, cell, is_scored in zip(points["point"].tolist(), points["flags"], points["scored"], strict=True):
        flags, codes = split_flags(cell), flag_codes(cell)
        # A point that is scored cannot be impossible, and a cooling curve runs on until the boiling has stopped.
        done = set(_IMPOSSIBLE) if is_scored or rig.rows == "transient" else set()
        if "excluded" in codes:
            done |= _DOUBTS.keys()
        elif "included" in codes:  # this cannot take an impossible point back
            done |= _DOUBTS.keys() - _IMPOSSIBLE
        elif number in declared:
            done.add("unconfirmed_crisis")
        settled |= done & codes
        marked = {flag.replace("bad_sensor", "missing", 1) for flag in flags if _code(flag) == "bad_sensor"}
        for flag in flags:
            if _code(flag) not in done and flag not in marked:
                flagged.setdefault(flag, []).append(number)
    return flagged, settled


def _has_nothing_scored(points: pd.DataFrame, plan: Plan) -> bool:
    """It does not count if the user has excluded the points, or has declared that the run has no crisis."""
    if points["scored"].any():
        return False
    if plan.experiment.seeks_crisis and "is_critical" in points:  # only its critical points can be scored
        points = points[points["is_critical"].eq(True)]
        if points.empty:
            return plan.rig.crisis.detect
    return not all("excluded" in flag_codes(cell) for cell in points["flags"])


def summary_of(run: Run, store: Store) -> RunSummary:
    """Summarise a run from its stored results if they are current. Otherwise, reduce it."""
    folder = store.campaign(run.campaign.name).run_folder(run.name)
    with suppress(HeatrigError, OSError):
        manifest = read_run_manifest(folder)
        if manifest and not run_changes(manifest, run_inputs(run)):
            points = read_table(folder, manifest, "points")
            return RunSummary(points, _reasons(points, manifest.record.diagnostics, run_plan(run)))
    outcome = attempt(run)
    return RunSummary(outcome.points, reasons_of(outcome), outcome.error)
