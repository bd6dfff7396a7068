"""Verdicts, or the user's own times, as the windows that are averaged."""

from dataclasses import replace

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.crises import Rises
from pipeline.segmentation.critical import last_step
from pipeline.segmentation.moments import rows_between
from pipeline.segmentation.points import PointChooser
from pipeline.segmentation.remaining_drift import remaining_drifts
from pipeline.segmentation.roles import CONDITIONS, SURROUNDINGS
from pipeline.segmentation.sensors import thermometers
from pipeline.segmentation.settling import Settled
from pipeline.segmentation.verdict import Verdict
from pipeline.signals.accuracy import ROOT_3
from pipeline.signals.series import Window

_VIOLENT = 5.0  # K of amplitude, beyond which a wall's mean is no steady state
_FAR_OFF = 10  # tolerances: a reading that has still so far to go is not steady, however wide its uncertainty
_JUDGED = 3  # times a given window's length: this much of its hold before it shows its noise and its swings


def automatic_windows(verdicts: list[Verdict], chooser: PointChooser) -> list[Window]:
    edges, found = chooser.binned.edges.tolist(), []
    for verdict in verdicts:
        if settled := verdict.settled:
            flags = [*verdict.flags, *["after_crisis"] * verdict.is_dry]
            window = Window(edges[settled.start], edges[settled.stop], edges[verdict.stage.start], flags)
            window.values, window.labels = dict(verdict.values), dict(verdict.labels)
            window.step_stop = edges[verdict.stage.stop]
            window.start += (window.stop - window.start) % min(chooser.roles.cycle or 1, window.stop - window.start)
            found.append((_described(window, settled, chooser), settled))
    return _with_errors(found, chooser)


def _with_errors(found: list[tuple[Window, Settled]], chooser: PointChooser) -> list[Window]:
    """Gives each window the errors that its scatter does not show: the remaining drift, and a relay's timing."""
    binned, roles = chooser.binned, chooser.roles
    quantities = {trace.quantity for trace in thermometers(binned.series.traces)} - {*CONDITIONS, *SURROUNDINGS}
    groups = [binned.signals(quantity) for quantity in sorted(quantities)]
    groups += [[roles.flux]] if roles.flux and roles.flux.trace else []
    for signals in filter(None, groups):  # a quantity without any reading has no signals
        for (window, settled), drifts in zip(
            found, remaining_drifts(binned, signals, [part for _, part in found]), strict=True
        ):
            window.errors |= {label: {"remaining drift": size} for label, size in drifts.items()}
            is_far = min(map(abs, drifts.values()), default=0) > _FAR_OFF * signals[0].tolerance(
                signals[0].filled[settled.start]
            )
            if is_far and not any(flag.startswith("not_steady") for flag in window.flags):
                window.flags.append(f"not_steady:{', '.join(drifts)}")
    if roles.power and roles.cycle:
        for window, _ in found:
            window.errors[roles.power.label] = {"timing of the pulses": roles.power.resolution / ROOT_3}
    return [window for window, _ in found]


def manual_windows(verdicts: list[Verdict], rises: Rises, chooser: PointChooser) -> list[Window]:
    """Judged like the automatic ones. The last in the stage of a critical point takes its place."""
    binned, found = chooser.binned, []
    for number, given in enumerate(binned.settings.windows, 1):
        start, stop = rows_between(binned.series, given.start, given.end, f"steady.windows[{number}]")
        first, last = binned.bin_of(start), binned.bin_of(stop - 1) + 1
        flags = ["after_crisis"] * any(crisis.onset < last and first < crisis.stop for crisis in rises.crises)
        # Judged as the end of its hold, as an automatic window is.
        held_from = max(
            (verdict.stage.held_from for verdict in verdicts if verdict.stage.held_from <= first), default=first
        )
        held_from = max(held_from, first - _JUDGED * (last - first))
        settled = chooser.readings.settle(held_from, last, first)
        risen = [rise.wall for rise in (*rises.passing, *rises.slight) if rise.wall and first <= rise.seen < last]
        moved = [
            control.signal
            for stage in chooser.stages
            if first < stage.start < last
            for control in stage.began_with
            if control.moved(first, last) > control.notable(first)
        ]
        settled = replace(settled, drifting=[*settled.drifting, *risen, *moved])
        found.append((Window(start, stop, start, flags), settled))
    for verdict in verdicts:
        inside = [
            (window, part)
            for window, part in found
            if verdict.stage.start <= (part.start + part.stop) // 2 < verdict.stage.stop
        ]
        if "ramp" in verdict.flags or verdict.stage.kind == "ramp":
            for window, _ in inside:
                window.flags.append("ramp")
        if "ramp" in verdict.flags and verdict.settled:
            inside = [(window, part) for window, part in inside if part.stop > verdict.settled.start]
        if inside and verdict.settled:
            window = max(inside, key=lambda pair: pair[0].stop)[0]
            window.flags += [flag for flag in verdict.flags if flag not in window.flags]
            window.values, window.labels = dict(verdict.values), dict(verdict.labels)
    if any(given.critical is not None for given in binned.settings.windows):
        for (window, settled), given in zip(found, binned.settings.windows, strict=True):
            window.values["is_critical"] = float(bool(given.critical))
            later = [
                verdict.stage for verdict in verdicts if verdict.stage.length and verdict.stage.start >= settled.stop
            ]
            if given.critical and later:  # then the crisis began in the next step
                window.values.setdefault("relative_power_step", last_step(chooser.controls, settled, later[0]))
            confirm(window, bool(given.critical))
    for window, settled in found:
        if not ("ramp" in window.flags and window.values.get("is_critical")):
            _described(window, settled, chooser)
    return _with_errors(
        [
            (window, replace(settled, since=settled.stop) if "ramp" in window.flags else settled)
            for window, settled in found
        ],
        chooser,
    )


def confirm(window: Window, is_critical: bool) -> None:
    """Drops the doubts about an automatic critical point, since the user has said which point is critical."""
    dropped = ("doubtful_crisis", *["unbracketed_crisis"] * is_critical)
    window.flags = [flag for flag in window.flags if not flag.startswith(dropped)]


def _described(window: Window, settled: Settled, chooser: PointChooser) -> Window:
    """With the flags and measures of what drifts or swings in it."""
    walls = [swing for signal, swing in settled.swings if signal in chooser.roles.walls]
    unsteady = [signal.label for signal in settled.drifting]
    if (power := chooser.roles.power) and window.stop - window.start < chooser.roles.cycle:
        unsteady.append(power.label)
    unsteady += _unfit_to_multiply(settled, chooser)
    if settled.swings:
        sizes = []
        for signal, swing in settled.swings:
            level = abs(float(np.mean(signal.filled[settled.start : settled.stop]))) or np.inf
            size = f"{swing.amplitude:.2g} K" if signal.is_temperature else f"{100 * swing.amplitude / level:.2g} %"
            sizes.append(f"{signal.label} ±{size}")
            unsteady += [signal.label] * (signal.is_temperature and swing.amplitude > _VIOLENT)
        window.flags.append(f"oscillating:{', '.join(sizes)}")
        window.measures["oscillation_period"] = settled.swings[0][1].period * _pace(chooser.binned, settled)
    if walls:
        window.measures["oscillation_amplitude"] = max(wall.amplitude for wall in walls)
    if unsteady:
        window.flags.append(f"not_steady:{', '.join(dict.fromkeys(unsteady))}")
    return window


def _unfit_to_multiply(settled: Settled, chooser: PointChooser) -> list[str]:
    """The voltage and current, if they move together so much that the product of their means is not the power."""
    binned, roles = chooser.binned, chooser.roles
    meters = [signal for name in ("voltage", "current") for signal in binned.signals(name)[:1]]
    if roles.flux or len(meters) < 2 or not roles.power or roles.power.trace:
        return []
    bins = slice(settled.start, settled.stop)
    power, product = abs(roles.power.filled[bins].mean()), abs(np.prod([meter.filled[bins].mean() for meter in meters]))
    return [meter.label for meter in meters] * bool(abs(product - power) > binned.settings.relative_tolerance * power)


def _pace(binned: BinnedLog, settled: Settled) -> float:
    """Seconds a bin."""
    return float(np.ptp(binned.first_time[settled.start : settled.stop])) / max(settled.stop - settled.start - 1, 1)
