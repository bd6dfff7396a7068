"""Moves each threshold of point finding by ±30 %: python -m benchmarks.thresholds LOG...

Each log needs a rig.toml beside it. A run counts as changed if it gains or loses a point, or if a point's flags or its
being critical change, or if its window moves by more than half.
"""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import ModuleType

from pipeline.reduction.bench import runs_of
from pipeline.reduction.steps import ConvertedRun, convert_run
from pipeline.segmentation import segment
from pipeline.signals.series import Window

MODULES = [
    module
    for name, module in sorted(sys.modules.items())
    if name.startswith("pipeline.segmentation.") or name == "pipeline.signals.pulses"
]
FIXED = ("_LEGS", "_FEWEST_LEGS", "_FEWEST")  # counts that the formulas need


def thresholds() -> Iterator[tuple[ModuleType, str]]:
    """Each number that a module defines, and does not import."""
    for module in MODULES:
        lines = Path(module.__file__ or "").read_text(encoding="utf-8").splitlines()
        own = {name for line in lines if " = " in line for name in line.split(" = ")[0].split(", ")} - set(FIXED)
        yield from (
            (module, name) for name, value in vars(module).items() if name in own and type(value) in (int, float)
        )


@contextmanager
def scaled(owner: ModuleType, name: str, factor: float) -> Iterator[float]:
    """A ratio near 1, such as 0.9 or 1.03, is moved by its distance from 1. A count stays whole."""
    old = getattr(owner, name)
    is_ratio = 0.74 < old < 1.5 and old != 1
    new = 1 + (old - 1) * factor if is_ratio else type(old)(round(old * factor, 0 if type(old) is int else 15))
    users = [owner] if name.startswith("_") else [module for module in MODULES if hasattr(module, name)]
    for module in users:
        setattr(module, name, new)
    try:
        yield new
    finally:
        for module in users:
            setattr(module, name, old)


def windows(run: ConvertedRun) -> list[Window]:
    traces = [trace for trace in run.series.traces if trace.input in run.plan.watched_inputs]
    copies = [replace(trace, values=trace.values.copy(), rejected=dict(trace.rejected)) for trace in traces]
    roles = partial(run.plan.experiment.roles, setup=run.setup)
    return segment(replace(run.series, traces=copies), run.plan.rig.steady, run.plan.rig.crisis, roles).windows


def verdict(window: Window) -> tuple[set[str], bool]:
    return {flag.partition(":")[0] for flag in window.flags}, bool(window.values.get("is_critical"))


def has_changed(before: list[Window], after: list[Window]) -> bool:
    return len(before) != len(after) or any(
        verdict(a) != verdict(b) or min(a.stop, b.stop) - max(a.start, b.start) < (a.stop - a.start) / 2
        for a, b in zip(before, after, strict=True)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", nargs="+", type=Path)
    runs = [run for run in map(convert_run, runs_of(parser.parse_args().logs, None)) if run.plan.rig.rows == "samples"]
    usual = [windows(run) for run in runs]
    for module, name in list(thresholds()):
        for factor in (0.7, 1.3):
            with scaled(module, name, factor) as value:
                changed = sum(has_changed(old, windows(run)) for old, run in zip(usual, runs, strict=True))
            print(f"{module.__name__}.{name} = {value:g}: {changed} of {len(runs)} runs change", flush=True)


if __name__ == "__main__":
    main()
