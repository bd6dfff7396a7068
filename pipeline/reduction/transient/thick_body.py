"""The points of a thick body's boiling curve, with their errors and flags, from the solution of inverse conduction."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear

from pipeline.conduction.inverse import Effect, InverseSolution
from pipeline.estimation.uncertainty import ErrorSource
from pipeline.experiments import thick_body
from pipeline.experiments.base import Setup
from pipeline.reduction.error_sources import further_variable
from pipeline.reduction.input_bindings import InputBindings
from pipeline.reduction.plan import Plan
from pipeline.reduction.transient.body_inputs import STEP, BodyInputs
from pipeline.reduction.transient.regimes import doubt_peak
from pipeline.reduction.transient.windows import STEPS_IN_RANGE, rows_at_steps
from pipeline.signals.bad_samples import new_readings
from pipeline.signals.series import Series, Trace, Window
from schemas.arrays import Array, Indices
from schemas.diagnostics import Diagnostic
from schemas.errors import DataError

_FEWEST_SAMPLES = 20
_STEPS_IN_FLUX = 40  # points across the range of the flux, where the surface's temperature hardly changes
_COOLING = 3  # standard uncertainties of noise and smoothing; a smaller flux gives no point
_UNSEEN_END = 0.3  # diffusion times before the log's end; what the surface does in that time has not reached the sensor
_FIRST_TIMES = 2  # of the grid; the flux there depends on the very first samples, and on how the log began
_NOISE_FREEDOM = 20  # degrees of freedom of the noise, which is estimated from the sensor's own samples
_FLATTENING = 2  # the true peak is sharper than the one found, so it has lost about twice what that one would
_MISFIT_NOISES, _MISFIT_SHARE = 3, 0.001  # a misfit may reach so many noises plus this share of the sensor's range
_LARGEST_ERROR = 3  # standard uncertainties, up to which a stated error may explain a misfit
_BEYOND_TABLE = 0.01  # of the body's range of temperature; a property's table may end this much too early


class ThickBody:
    """Solves a run. `windows` are its points, and `errors` holds what each source of error does to them."""

    def __init__(self, series: Series, plan: Plan, bindings: InputBindings, setup: Setup) -> None:
        settings = thick_body.BodyRig.of(plan.rig).body
        assert settings
        self._setup, samples = setup, _valid_samples(series)
        self._sensors = [trace for trace in series.traces if trace.label in samples]
        self._inputs = BodyInputs(series, self._sensors, plan, bindings, setup)
        self._solution = solution = InverseSolution(self._inputs.body, list(samples.values()), settings.smoothing)
        if not solution.is_converged:
            raise DataError("inverse conduction did not converge. Check the body's properties, size and sensor depths.")
        self._noise, self._smoothing = (
            _size(effects) for effects in (solution.noise_effects(), solution.smoothing_effects())
        )
        self._at = self._point_times()
        self.windows = self._windows(series.time)
        self.mean_temperature = np.average(solution.field[self._at], axis=1, weights=solution.body.volumes)
        self.errors = [
            self._source(ErrorSource(f"{thick_body.SENSORS} noise", "random", False, _NOISE_FREEDOM), self._noise),
            self._source(ErrorSource("smoothing", "random"), self._smoothing),
        ]
        self._flag_misfit(self._add_stated_errors())
        self._flag_missing_properties()
        self._flag_gaps()
        setup.choices["windows"] = "along a transient, by inverse conduction"

    def _point_times(self) -> Indices:
        """The times of the grid that become points: where the flux or the surface has moved on by a step."""
        solution, time = self._solution, self._solution.grid.time
        is_seen = ~solution.grid.in_gap & (time <= time[-1] - _UNSEEN_END * solution.diffusion_time(-1))
        is_seen[:_FIRST_TIMES] = False
        cooling = np.flatnonzero(
            is_seen & (solution.flux > _COOLING * np.hypot(self._noise.flux, self._smoothing.flux))
        )
        if len(cooling) < 2:
            raise DataError("the body never cools by more than the noise, so there is no curve.")
        flux, surface = solution.flux[cooling], solution.surface_temperature[cooling]
        scaled = np.column_stack([surface * STEPS_IN_RANGE / np.ptp(surface), flux * _STEPS_IN_FLUX / flux.max()])
        return cooling[np.unique([0, *rows_at_steps(scaled.tolist()), flux.argmax()])]

    def _windows(self, log_time: Array) -> list[Window]:
        solution, edges = self._solution, self._solution.grid.edges
        starts = np.searchsorted(log_time, edges[self._at], "right").clip(1, len(log_time) - 1) - 1
        stops = np.searchsorted(log_time, edges[self._at + 1]).clip(starts + 1, len(log_time) - 1) + 1
        return [
            Window(
                start,
                stop,
                start,
                values={thick_body.FLUX: solution.flux[at], thick_body.SURFACE: solution.surface_temperature[at]},
                measures={"time": solution.grid.time[at]},
            )
            for at, start, stop in zip(self._at, starts.tolist(), stops.tolist(), strict=True)
        ]

    def _source(self, source: ErrorSource, effect: Effect) -> ErrorSource:
        shifts = {thick_body.FLUX: effect.flux, thick_body.SURFACE: effect.surface_temperature}
        return replace(source, shifts={further_variable(name): shift[self._at] for name, shift in shifts.items()})

    def _add_stated_errors(self) -> list[Array]:
        """Returns what each error, at its standard uncertainty, does to the residuals of all sensors."""
        patterns, table = [], self._inputs.temperature
        for changed in self._inputs.perturbed():
            pairs = zip(self._solution.readings, changed.reading_changes, strict=True)
            changes = [np.interp(sensor.temperature, table, change) for sensor, change in pairs]
            effect, residuals = self._solution.effect_of(changed.body, changes)
            self.errors.append(
                self._source(changed.source, Effect(effect.flux / STEP, effect.surface_temperature / STEP))
            )
            patterns.append(np.concatenate(residuals) / STEP)
        return patterns

    def _warn(self, code: str, message: str) -> None:
        self._setup.warnings.append(Diagnostic(code, message))

    def _flag_misfit(self, patterns: list[Array]) -> None:
        readings = self._solution.readings
        misfit = np.concatenate([sensor.temperature for sensor in readings]) - np.concatenate(
            self._solution.recomputed()
        )
        if patterns:
            explained = np.column_stack(patterns)
            misfit -= explained @ lsq_linear(explained, misfit, (-_LARGEST_ERROR, _LARGEST_ERROR), "bvls").x
        parts = np.split(misfit, np.cumsum([len(sensor.time) for sensor in readings])[:-1])
        for trace, sensor, part in zip(self._sensors, readings, parts, strict=True):
            rms, noise = np.sqrt(np.mean(part**2)), np.sqrt(np.mean(np.diag(sensor.covariance)))
            if rms > _MISFIT_NOISES * noise + _MISFIT_SHARE * np.ptp(sensor.temperature):
                for window in self.windows:
                    window.flags.append(f"conduction_misfit:{trace.label}")
                self._warn(
                    "conduction_misfit",
                    f"the temperature that is recomputed at {trace.label} misses the measured one by {rms:.2g} K (RMS) "
                    f"more than the stated errors explain; its noise is {noise:.2g} K. A property or a depth may be "
                    "wrong, heat may flow sideways, or the body was not at one temperature at the start. "
                    "The points are not scored",
                )

    def _flag_missing_properties(self) -> None:
        field = self._solution.field[self._at]
        margin = _BEYOND_TABLE * np.ptp(field)
        for name in thick_body.PROPERTIES:
            low, high = self._inputs.known_range(name)
            outside = np.flatnonzero((field.min(axis=1) < low - margin) | (field.max(axis=1) > high + margin))
            for row in outside:
                self.windows[row].flags.append(f"outside_property_range:{name}")
            if len(outside):
                ends = [f"below {low:.0f} K"] * bool(field.min() < low) + [f"above {high:.0f} K"] * bool(
                    field.max() > high
                )
                self._warn(
                    "outside_property_range",
                    f"inputs.{name} has no value {' or '.join(ends)}, but the body is between {field.min():.0f} K and "
                    f"{field.max():.0f} K. Its nearest value is used, and {len(outside)} points are not scored",
                )

    def _flag_gaps(self) -> None:
        grid = self._solution.grid
        for row in np.flatnonzero(np.diff(np.cumsum(grid.in_gap)[self._at])):
            before, after = self.windows[row : row + 2]
            before.flags.append("beside_gap")
            after.flags.append("beside_gap")
            after.step_start = min(before.stop, after.start) - 1
            start, end = grid.time[self._at[row : row + 2]]
            self._warn("beside_gap", f"the log has a gap, so there is no point between {start:.4g} s and {end:.4g} s")

    def judge_peaks(self) -> None:
        """Add what the smoothing takes off each critical point to its uncertainty, and doubt one that is unresolved."""
        flattening, smoothing = self._solution.flattening(), self.errors[1].shifts
        for row, window in enumerate(self.windows):
            if window.values["is_critical"]:
                smoothing[further_variable(thick_body.FLUX)][row] += _FLATTENING * abs(flattening.flux[self._at[row]])
                if not self._solution.resolves(self._at[row]):
                    cause = "the peak is too short for the depth of the sensor or for the rate of its samples"
                    doubt_peak(self.windows, row, cause, self._setup)

    def recomputed_table(self, run: str) -> pd.DataFrame:
        """Each sensor's mean readings, beside the temperatures that the surface flux gives there."""
        parts = [
            pd.DataFrame(
                {
                    "run": run,
                    "sensor": trace.label,
                    "time": sensor.time,
                    thick_body.SENSORS: sensor.temperature,
                    "recomputed_temperature": recomputed,
                }
            )
            for trace, sensor, recomputed in zip(
                self._sensors, self._solution.readings, self._solution.recomputed(), strict=True
            )
        ]
        return pd.concat(parts, ignore_index=True)


def _size(effects: Effect) -> Effect:
    """The standard uncertainties. A higher flux goes with a colder surface, so their signs are opposite."""
    return Effect(np.linalg.norm(effects.flux, axis=1), -np.linalg.norm(effects.surface_temperature, axis=1))


def _valid_samples(series: Series) -> dict[str, tuple[Array, Array]]:
    """The times and temperatures of each sensor that can be used, by its label."""

    def rows_of(trace: Trace) -> Indices:
        rows = new_readings(trace.values, series.time)
        return rows[np.diff(series.time[rows], prepend=-np.inf) > 0]

    logged = series.logged(thick_body.SENSORS)
    if not logged:
        raise DataError(f"inputs.{thick_body.SENSORS} must come from a column of the log.")
    rows = {trace.label: rows_of(trace) for trace in logged}
    usable = [trace for trace in logged if len(rows[trace.label]) >= _FEWEST_SAMPLES and np.ptp(trace.valid()[1]) > 0]
    if not usable:
        raise DataError(f"inverse conduction needs a sensor with {_FEWEST_SAMPLES} or more valid samples that change.")
    usable = [trace for trace in usable if not trace.unreliable] or usable
    return {trace.label: (series.time[rows[trace.label]], trace.values[rows[trace.label]]) for trace in usable}
