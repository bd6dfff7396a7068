"""Why a run needs a look."""

from contextlib import suppress
from dataclasses import dataclass, field

import pandas as pd

from pipeline.archive.provenance import run_changes, run_inputs
from pipeline.report.tables import listed
from pipeline.store.layout import Store, read_run_manifest
from pipeline.store.tables import read_table
from pipeline.workbench.outcome import attempt
from pipeline.workspace import Run
from schemas.diagnostics import Diagnostic
from schemas.errors import HeatrigError
from schemas.vocabulary import describe_flag, split_flags

_DECIDED = {"excluded", "included"}
# Flags that a look at the run may settle. Others describe a sound point, the fluid or the rig.
_DOUBTS = {
    *("not_steady", "oscillating", "few_samples", "missing", "undefined", "unreliable", "sensors_disagree"),
    *("saturation_mismatch", "unbracketed_crisis", "unconfirmed_crisis", "conditions_changed", "sensor_offset"),
}


@dataclass
class RunSummary:
    points: pd.DataFrame = field(default_factory=pd.DataFrame)
    reasons: list[str] = field(default_factory=list)
    error: str = ""


def reasons(points: pd.DataFrame, diagnostics: list[Diagnostic]) -> list[str]:
    """The warnings and the doubtful points. What the user has excluded, taken back or marked is settled."""
    doubtful: dict[str, list[str]] = {}
    settled = set()
    for number, cell in zip(points.get("point", []), points.get("flags", []), strict=True):
        flags = {flag: flag.partition(":")[0] for flag in split_flags(cell)}
        if _DECIDED.intersection(flags.values()):
            settled |= _DOUBTS.intersection(flags.values())
            continue
        marked = {flag.replace("bad_sensor", "missing", 1) for flag, code in flags.items() if code == "bad_sensor"}
        for flag in (flag for flag, code in flags.items() if code in _DOUBTS and flag not in marked):
            doubtful.setdefault(flag, []).append(str(number))
    settled -= {flag.partition(":")[0] for flag in doubtful}
    warnings = [
        diagnostic for diagnostic in diagnostics if diagnostic.severity == "warning" and diagnostic.code not in settled
    ]
    said = {warning.code for warning in warnings}
    return [str(warning) for warning in warnings] + [
        f"Point{'s' * (len(numbers) > 1)} {listed(numbers)}: {describe_flag(flag)}"
        for flag, numbers in doubtful.items()
        if flag.partition(":")[0] not in said
    ]


def summary_of(run: Run, store: Store) -> RunSummary:
    """Summarise a run from its stored results if they are current. Otherwise, reduce it."""
    folder = store.campaign(run.campaign.name).run_folder(run.name)
    with suppress(HeatrigError, OSError):
        manifest = read_run_manifest(folder)
        if manifest and not run_changes(manifest, run_inputs(run)):
            points = read_table(folder, manifest, "points")
            return RunSummary(points, reasons(points, manifest.record.diagnostics))
    outcome = attempt(run)
    return RunSummary(outcome.points, reasons(outcome.points, outcome.diagnostics), outcome.error)
