"""A run's results with their uncertainties and flags, as arrays."""

from collections.abc import Iterable

import numpy as np

from pipeline.estimation.monte_carlo import Check, check_linearity
from pipeline.estimation.uncertainty import ErrorSource, propagate
from pipeline.experiments.base import Setup
from pipeline.reduction.assumptions import fluid_flags
from pipeline.reduction.error_sources import ErrorSources
from pipeline.reduction.flags import Flags
from pipeline.reduction.input_bindings import InputBindings
from pipeline.reduction.measurement import STATION, Measurement
from pipeline.reduction.observations import Observation
from pipeline.reduction.plan import Plan
from pipeline.reduction.saved_fits import share_degrees_of_freedom
from pipeline.reduction.selection import accepted_points
from pipeline.signals.accuracy import class_flags
from pipeline.signals.series import Series, Window
from schemas.arrays import Mask
from schemas.vocabulary import QUANTITIES

_MISMATCH = 3  # a residual beyond this many standard uncertainties is flagged
_LEAST_MISMATCH = 1.0  # K; a smaller residual is never flagged, since many sensors have no stated accuracy
# These flags already explain an empty result, so it does not get `undefined` as well.
_EXPLAINED = ("supercritical", "not_boiling", "not_condensing", "no_flow")


class Evaluation:
    def __init__(
        self,
        series: Series,
        observations: list[Observation],
        windows: list[Window],
        plan: Plan,
        bindings: InputBindings,
        setup: Setup,
        further_errors: Iterable[ErrorSource] = (),
    ):
        self.experiment, self.rig = plan.experiment, setup.rig
        experiment = plan.experiment
        self.measurement = measurement = Measurement(observations, windows, plan, bindings, setup)
        self.errors = ErrorSources(
            observations, setup.rig, experiment, measurement.shifted_readings, plan.calibrations.values()
        )
        self.errors.assume(measurement.assumptions.stated, measurement.count)
        self.errors.add(further_errors)
        self.found = measurement.reduction(measurement.variables)
        self.errors.unstated += measurement.assumptions.unstated(observations)
        self.point_flags = Flags((measurement.count,))
        self.station_flags = Flags((measurement.count, len(measurement.stations)))
        self._gather_flags(observations, windows)
        self._empty_impossible_results()

        self.results = measurement.results(self.found)
        problem = (measurement, measurement.variables, self.errors.sources, self.results)
        self.budgets = propagate(*problem, measurement.station_variables)
        share_degrees_of_freedom(self.budgets.values(), self.errors.sources, plan.calibrations.values())
        self._flag_residuals()
        self.checks: dict[str, Check] = {}
        if trials := self.rig.uncertainty.monte_carlo:
            self.checks = check_linearity(*problem, self.budgets, trials, self.rig.uncertainty.seed)
            for name, check in self.checks.items():
                self._flags_of(name).add([(f"nonlinear_uncertainty:{name.removeprefix(STATION)}", check.fails)])
        overruled = {str(code): np.zeros(self.point_flags.shape, bool) for code in self.rig.scoring.allow}
        flags = {**self.point_flags, **overruled}
        accepted = accepted_points(self.point_flags, self.rig, series, windows)
        for order in experiment.less_than_checks:
            accepted = accepted & ~self.point_flags[order.flag]
        self.scored = accepted & experiment.scored(self.found.points, flags)
        self.classification = experiment.classify(self.found, flags, self.rig)
        self.scored_stations = self._scored_stations(accepted)

    def _scored_stations(self, accepted: Mask) -> Mask | None:
        if (usable := self.classification.usable_stations) is None:
            return None
        for name in self.experiment.resolved_results:
            unresolved = self.budgets[STATION + name].standard > self.found.stations[name]
            self.station_flags.add([(f"unresolved:{name}", usable & unresolved)])
        return accepted[:, None] & usable & ~self.station_flags.anywhere("unresolved")

    def _flags_of(self, result: str) -> Flags:
        return self.station_flags if result.startswith(STATION) else self.point_flags

    def _gather_flags(self, observations: list[Observation], windows: list[Window]) -> None:
        for row, window in enumerate(windows):
            for flag in window.flags:
                self.point_flags.add_at(flag, row)
        for observation in observations:
            self.point_flags.add(observation.flags.items())
            if observation.name == (trace := observation.trace).input:  # and not its rate
                self.point_flags.add(class_flags(trace.sensor, trace.label, observation.value).items())
        for column, station in enumerate(self.measurement.stations):
            for flag, rows in station.flags.items():
                if rows.any():
                    self.station_flags.add_at(flag, (rows, column))
        averaged = [name for name in self.measurement.inputs if name != self.measurement.profile]
        self.point_flags.add(self.errors.disagreements(averaged))
        self.point_flags.add(
            (order.flag, order.broken(self.found.points)) for order in self.experiment.less_than_checks
        )
        self.point_flags.add(self.found.flags.items())
        self.point_flags.add(fluid_flags(self.found, self.measurement.setup).items())
        self.station_flags.add(self.found.station_flags.items())

    def _empty_impossible_results(self) -> None:
        """Replace impossible results with NaN and flag them.

        Also flag a main result that is empty for no stated reason.
        """
        unexplained = ~self.point_flags.anywhere(*_EXPLAINED)
        for observations in self.measurement.inputs.values():
            unexplained &= ~np.isnan([observation.value for observation in observations]).all(axis=0)
        for table, flags in ((self.found.points, self.point_flags), (self.found.stations, self.station_flags)):
            for name in [name for name in table if name in QUANTITIES]:
                quantity, values = QUANTITIES[name], np.broadcast_to(table[name], flags.shape)
                impossible = np.isinf(values) | (values < quantity.low) | (values > quantity.high)
                table[name] = np.where(impossible, np.nan, values)
                flags.add([(f"undefined:{name}", impossible)] if impossible.any() else [])
            silent = unexplained if flags is self.point_flags else ~flags.anywhere()
            for name in (
                table if flags is self.station_flags else (*self.experiment.shown, *self.measurement.own_results)
            ):
                if name in table and name not in self.experiment.partial_results:
                    flags.add([(f"undefined:{name}", np.isnan(table[name]) & silent)])

    def _flag_residuals(self) -> None:
        for name, flag in self.experiment.checks.items():
            if name in self.results:
                allowed = np.fmax(_MISMATCH * self.budgets[name].standard, _LEAST_MISMATCH)
                self.point_flags.add([(flag, np.abs(self.results[name]) > allowed)])
