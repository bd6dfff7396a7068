"""The windows of a time series that become steady points."""

from collections.abc import Collection
from datetime import datetime, time, timedelta
from itertools import pairwise

import numpy as np

from pipeline.segmentation.power_steps import Step, find_steps, heating
from pipeline.segmentation.settling import drifting, plateau_ends, settled_from
from pipeline.signals.series import Series, Window
from schemas.errors import DataError
from schemas.settings.run import ManualWindow, SteadySettings

# These may drift without the rig being unsteady.
SURROUNDINGS = ("cold_junction", "ambient_temperature", "barometer")
# What an operator sets beside the power. A change in one starts a new point.
CONDITIONS = ("pressure", "mass_flux", "mass_flow", "orifice_pressure_drop", "inlet_temperature", "preheater_power")


class WindowFinder:
    """Finds windows in one series. `ignored` inputs, such as a mass that accumulates, need not be steady."""

    def __init__(self, series: Series, settings: SteadySettings, ignored: Collection[str] = ()) -> None:
        self.series, self.settings, self.power = series, settings, heating(series)
        self.watched = [
            trace
            for trace in series.traces
            if not (trace.constant or trace.unreliable or trace.quantity in (*SURROUNDINGS, *ignored))
        ]
        self.tolerances = np.array([trace.tolerance(settings) for trace in self.watched])

    def steps(self) -> list[Step]:
        """The steps of the power; the whole log where no power is logged."""
        if self.power is None:
            return [Step(0, len(self.series.time), 1.0)]
        return find_steps(self.series.time, self.power, self.settings)

    def in_step(self, step: Step) -> list[Window]:
        """The step's settled end, after any earlier plateaus at other conditions."""
        last = self._settled_end(step.start, step.stop)
        length = step.stop - step.start
        duration = float(self.series.time[step.stop - 1] - self.series.time[step.start])
        shortest = max(
            3 * self.settings.min_samples, int(2 * self.settings.min_duration * length / max(duration, 1e-9))
        )
        if self.power:
            # Just after a power step, a slow sensor is still flat at its old value.
            shortest = max(shortest, length // 8)
        if last.start - step.start < max(shortest, length // 4):
            return [last]
        causes = np.array([self.power is None or trace.quantity in CONDITIONS for trace in self.watched])
        ends = plateau_ends(self.watched, self.tolerances, causes, slice(step.start, step.stop), shortest)
        if ends and 5 * (ends[0] - step.start) < [*ends, step.stop][1] - ends[0]:
            del ends[0]  # only the delay before the readings respond
        bounds = pairwise([step.start, *ends, step.stop])
        return [self._settled_end(start, stop) for start, stop in bounds if stop - start >= self.settings.min_samples]

    def _settled_end(self, start: int, stop: int) -> Window:
        clock = self.series.time
        if stop < len(clock) - 1:
            stop -= max(1, (stop - start) // 50)  # the next step may already show in the last samples
        if self.settings.average_last:
            first = max(start, int(np.searchsorted(clock, clock[stop - 1] - self.settings.average_last)))
        elif (first := settled_from(self.watched, self.tolerances, slice(start, stop))) > start:
            # Past the tolerance there is still a tail, so a quarter more is left out.
            first = max(start, min(first + (stop - first) // 4, stop - max(3, (stop - start) // 8)))
        return Window(first, stop, start, self._drift_flags(min(first, stop - (stop - start) // 4), stop))

    def _drift_flags(self, start: int, stop: int) -> list[str]:
        found = drifting(self.watched, self.tolerances, slice(start, stop))
        names = [trace.label for trace, drifts in zip(self.watched, found, strict=True) if drifts]
        return [f"not_steady:{', '.join(names)}"] if names else []

    def manual(self) -> list[Window]:
        return [self._manual(number, window) for number, window in enumerate(self.settings.windows, 1)]

    def _manual(self, number: int, window: ManualWindow) -> Window:
        clock = self.series.time
        begin, end = self._seconds(window.start), self._seconds(window.end)
        start, stop = int(np.searchsorted(clock, begin - 1e-6)), int(np.searchsorted(clock, end + 1e-6))
        if stop <= start:
            raise DataError(
                f"steady.windows[{number}] ({begin:g} s to {end:g} s) holds no samples; "
                f"the log runs from {clock[0]:g} s to {clock[-1]:g} s."
            )
        return Window(start, stop, start, self._drift_flags(start, stop))

    def _seconds(self, moment: float | datetime | time) -> float:
        if not isinstance(moment, datetime | time):
            return moment
        if (start := self.series.start) is None:
            raise DataError(
                f'steady.windows: the log has no clock times, so write {moment} as seconds, such as "120 s".'
            )
        if isinstance(moment, time):
            moment = datetime.combine(start.date(), moment, start.tzinfo)
            if start - moment > timedelta(hours=1):
                moment += timedelta(days=1)  # the log crosses midnight
        if moment.tzinfo is None or start.tzinfo is None:
            moment = moment.replace(tzinfo=start.tzinfo)
        return (moment - start).total_seconds()


def find_windows(series: Series, settings: SteadySettings, ignored: Collection[str] = ()) -> list[Window]:
    finder = WindowFinder(series, settings, ignored)
    return finder.manual() or [window for step in finder.steps() for window in finder.in_step(step)]
