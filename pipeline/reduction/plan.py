"""A checked rig, with what follows from its settings alone. Runs with the same settings share one."""

from collections.abc import Collection, Mapping
from datetime import date
from functools import cached_property

from pipeline.experiments import thick_body
from pipeline.experiments.base import ALWAYS_ACCEPTED
from pipeline.experiments.registry import EXPERIMENTS
from pipeline.formulas import parse
from pipeline.lab_models.calibrations import SavedCalibration
from pipeline.lab_models.model_calls import models_called
from pipeline.readers.log import Log
from pipeline.reduction.dependencies import (
    formula_texts,
    in_order,
    names_in_correlations,
    names_read,
    needs_of,
    with_needs,
)
from pipeline.reduction.input_bindings import InputBindings
from pipeline.signals.calibrations import valid_on
from schemas.errors import DataError, listing
from schemas.settings.rig import Rig
from schemas.vocabulary import QUANTITIES, RESERVED_NAMES, Quantity, is_later_name


class Plan:
    """A rig's inputs, in the order in which they are calculated, and what each is used for.

    `calibrations` are the saved fits that its formulas call. Raises CycleError if inputs need each other.
    """

    def __init__(self, rig: Rig, calibrations: Mapping[str, SavedCalibration] = {}) -> None:
        self.rig, self.experiment, self.calibrations = rig, EXPERIMENTS[rig.experiment], calibrations
        self.needs = needs_of(rig)
        self.order = in_order(self.needs)
        named = {sensor.cold_junction for sensors in rig.inputs.values() for sensor in sensors}
        self.junctions = [name for name in rig.inputs if name in named]
        self.in_formulas = {name for text in formula_texts(rig).values() for name in names_read(parse(text), rig)}
        written = {node.word for text in formula_texts(rig).values() for node in parse(text).nodes("name")}
        labs_own = written & set(self.experiment.later_inputs)
        offered = [name for name in self.experiment.inputs_of(rig) if name not in labs_own]
        self.accepted = [*offered, *ALWAYS_ACCEPTED, *self.junctions]
        # The inputs whose names give them a meaning. Any other is the lab's own, and has the meaning of its unit.
        self.known = {
            name: self._quantity(name) for name in self.needs if name in self.accepted or name not in rig.inputs
        }
        wanted = rig.inputs if self.experiment.takes_any_input else names_in_correlations(rig)
        # The lab's own inputs that are columns of the points
        self.own_columns = [name for name in rig.inputs if name in wanted and name not in self.known]
        own_names = (*rig.keep, *rig.results, *(name for name in rig.inputs if name not in self.known))
        # The built-in results that give way to something of the lab's own with the same name
        self.shadowed = {name for name in own_names if is_later_name(name) and name not in self.known}
        self._bindings: dict[tuple, InputBindings] = {}

    def _quantity(self, name: str) -> Quantity:
        if name in self.experiment.switches:
            return Quantity(name, "", "True or false", 0, 1)
        if name in self.junctions and name not in RESERVED_NAMES:
            return QUANTITIES["cold_junction"]
        return QUANTITIES[name]

    def experiment_problems(self, names: Collection[str]) -> list[str]:
        """The problems that the experiment would find in a rig with only these inputs."""
        inputs = {name: sensors for name, sensors in self.rig.inputs.items() if name in names}
        return self.experiment.problems(self.rig.model_copy(update={"inputs": inputs}))

    @cached_property
    def experiment_inputs(self) -> set[str]:
        """The inputs that the experiment gets.

        An input that a formula uses is left out if the experiment would refuse it. An example is `power` in a rig that
        has a formula for `heat_flux`.
        """
        names = set(self.known)
        if self.in_formulas & names and self.experiment_problems(names):
            names -= self.in_formulas
            for name in (name for name in reversed(self.order) if name in self.known and name in self.in_formulas):
                if len(self.experiment_problems({*names, name})) <= len(self.experiment_problems(names)):
                    names.add(name)
        return names

    @cached_property
    def accumulating(self) -> set[str]:
        """In a time series, the inputs behind a formula whose slope the experiment takes."""
        rates = [name for name in self.experiment.rates if name in self.experiment_inputs and self.rig.timed]
        return with_needs((needed for name in rates for needed in self.needs[name]), self.needs)

    @cached_property
    def watched_inputs(self) -> set[str]:
        """The inputs that are watched to find the points.

        An input that only a formula uses is watched through that formula.
        """
        own = self.own_columns if self.experiment.takes_any_input else ()
        return {*self.experiment_inputs, *own, *(self.rig.steady.controls or ())}

    @property
    def has_stations(self) -> bool:
        return bool(self.experiment_inputs & set(self.experiment.profiles))

    def names_in_result(self, name: str) -> set[str]:
        """The names that a formula of `[results]` reads, apart from the inputs. A model reads its own inputs."""
        formula = parse(self.rig.results[name].formula)
        names = {node.word for node in formula.nodes("name")}
        return names.union(*(model.inputs for model in models_called(formula))) - self.rig.inputs.keys()

    @cached_property
    def station_results(self) -> set[str]:
        """The entries of `[results]` that have a value at each station."""
        experiment, found = self.experiment, set()
        local = {"position", *experiment.profiles, *experiment.station_results} - set(experiment.results)
        for name, result in self.rig.results.items():
            if result.on == "stations" or (not result.on and self.has_stations and self.names_in_result(name) & local):
                found.add(name)
            local = local | {name} if name in found else local - {name}
        return found

    @property
    def has_thick_body(self) -> bool:
        return thick_body.SENSORS in self.experiment_inputs & set(self.experiment.profiles)

    @property
    def stores_heat(self) -> bool:
        return "heat_capacity" in self.experiment_inputs

    def columns(self, names: Collection[str] | None = None) -> list[str]:
        """The columns of the inputs `names`, or of all."""
        chosen = (sensors for name, sensors in self.rig.sensors().items() if names is None or name in names)
        return [sensor.column for sensors in chosen for sensor in sensors if sensor.column is not None]

    def bindings(self, units: Mapping[str, str], entries: Mapping[str, int]) -> InputBindings:
        key = (*units.items(), *entries.items())
        if key not in self._bindings:
            self._bindings[key] = InputBindings(self, units, entries)
        return self._bindings[key]

    def bindings_for(self, log: Log, names: Collection[str] | None = None) -> InputBindings:
        """Bind the sensors to a log. Raises DataError if the log's units or its date do not suit the rig."""
        used = dict.fromkeys(sensor.calibration for sensors in self.rig.sensors().values() for sensor in sensors)
        needed = {sensor.calibration for name in names or self.needs for sensor in self.rig.sensors()[name]}
        entries = {name: self._entry(name, log) if name in needed else 0 for name in used if name}
        bindings = self.bindings({column: log.channel(column).unit for column in self.columns(names)}, entries)
        if bindings.problems:
            raise DataError(listing(log.path, [*bindings.problems, *map(str, log.warnings)]))
        return bindings

    def _entry(self, name: str, log: Log) -> int:
        entries = self.rig.calibrations[name]
        day = self.rig.date or (log.start.date() if log.start else None)
        if day is None and any(entry.first_day != date.min or entry.last_day for entry in entries):
            raise DataError(
                f"{log.path}: calibrations.{name} has dates, but the log has none. "
                "Give the run's day in its own .toml file, as in date = 2025-03-17."
            )
        if entry := valid_on(entries, day or date.min):
            return entries.index(entry)
        raise DataError(f"{log.path}: no entry of calibrations.{name} holds on {day}, the day of this run.")
