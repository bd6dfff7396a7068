"""What is wrong with a rig, beyond what its schema can tell. Each problem starts with its key."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pipeline.experiments import thick_body
from pipeline.fluids import canonical_names
from pipeline.formulas import parse
from pipeline.formulas.properties import fluids_named
from pipeline.lab_models.model_calls import models_called
from pipeline.readers.log import column_key
from pipeline.reduction.dependencies import correlation_texts, formula_texts, sensor_keys
from pipeline.reduction.plan import Plan
from pipeline.signals.calibrations import calibration_problems
from schemas.errors import ConfigError, suggest, suggest_quantity
from schemas.settings.rig import Rig
from schemas.settings.sensor import Sensor
from schemas.units import UnitError, parse_quantity
from schemas.vocabulary import RESERVED_NAMES

_TAKEN_COLUMNS = re.compile(r"run|point|fluid|samples|scored|flags|crisis_sensor|crisis_side|u_.*|.*[][].*|\s*")


def formula_problems(rig: Rig) -> Iterator[str]:
    """Faults in the syntax of formulas, and in the names of fluids and models. These can be found without a plan."""
    for key, text in (formula_texts(rig) | correlation_texts(rig)).items():
        try:
            formula = parse(text)
            model_needs_fluid = any(model.needs_fluid for model in models_called(formula))
            if (model_needs_fluid or "" in fluids_named(formula)) and not rig.fluid:
                raise formula.error("it needs the fluid's properties, so give `fluid` above the first table")
            for name, node in fluids_named(formula).items():
                try:
                    if name and len(canonical_names(name, rig.properties)) > 1:
                        raise formula.error("a fluid that a formula names must be a pure one", node)
                except ConfigError as error:
                    raise formula.error(str(error).rstrip("."), node) from None
        except ValueError as error:
            yield f"{key}: {error}"


def plan_problems(plan: Plan) -> list[str]:
    problems = [*_input_problems(plan)]
    faulty = tuple(problem.partition(": ")[0] + ":" for problem in problems)
    # These come first, since a mistake in a formula also leaves its inputs unused.
    of_bindings = [problem for problem in _binding_problems(plan) if not problem.startswith(faulty)]
    return [
        *of_bindings,
        *problems,
        *plan.experiment_problems(plan.experiment_inputs),
        *_other_problems(plan),
        *_name_problems(plan),
    ]


def missing_files(rig: Rig, folder: Path) -> list[str]:
    files = {f"properties.{name}": path for name, path in rig.properties.items()}
    files |= {"isothermal.log": rig.isothermal.log} if rig.isothermal else {}
    return [f"{key}: there is no file {folder / path}" for key, path in files.items() if not (folder / path).is_file()]


def _input_problems(plan: Plan) -> Iterator[str]:
    rig, experiment = plan.rig, plan.experiment
    advised = set()  # so that the list of all inputs is given once
    for name, sensors in rig.inputs.items():
        if name not in (*plan.known, *plan.in_formulas, *plan.watched_inputs, *plan.own_columns):
            unused = ", and no formula uses it" if formula_texts(rig) else ""
            misplaced = f"The key {name} belongs above the first table." if name in Rig.model_fields else ""
            if name in thick_body.INPUTS and name in experiment.inputs:
                misplaced = "It belongs to a thick body, which needs the table [body] with its shape."
            advice = misplaced or suggest_quantity(name, plan.accepted)
            fault = f"inputs.{name}: {experiment.name} has no such input{unused}."
            yield fault if advice in advised else f"{fault} {advice}"
            advised.add(advice)
        elif len(sensors) > 1 and name in ("barometer", *experiment.switches, *plan.junctions):
            yield f"inputs.{name}: must be one sensor, not a list"
        elif name in experiment.rates and name in plan.in_formulas and rig.timed:
            yield f"inputs.{name}: accumulates, so it has no one value at a point for a formula to use"
    for key, name, sensor in sensor_keys(rig):
        if name in experiment.profiles and name in plan.experiment_inputs and sensor.position is None:
            yield f"{key}: needs a position"
        yield from (f"{key}: {problem}" for problem in _sensor_problems(name, sensor, plan))


def _sensor_problems(name: str, sensor: Sensor, plan: Plan) -> Iterator[str]:
    yield from calibration_problems(sensor, plan.rig.calibrations)
    if isinstance(sensor.value, bool) and name not in plan.experiment.switches:
        yield "needs a number with its unit, not true or false"
    if isinstance(sensor.value, str) and re.match(r"\W*[^\W\d]\w*\s*[-+*/^(]", sensor.value):
        yield f'is no constant. For a formula write {name} = {{ formula = "{sensor.value}" }}'
    if sensor.cold_junction in plan.junctions:
        junction = plan.known[str(sensor.cold_junction)]
        if junction.unit != "K" or junction.difference or name in plan.junctions:
            yield f"cold_junction = {sensor.cold_junction!r} must name a temperature that has no logged junction itself"
    elif sensor.cold_junction:
        try:
            parse_quantity(sensor.cold_junction, "K")
        except UnitError:
            yield f'cold_junction = {sensor.cold_junction!r} is neither a temperature, such as "0 degC", nor an input'


def _binding_problems(plan: Plan) -> Iterator[str]:
    """The faults of the sensors and formulas, with each entry of each calibration in turn."""
    calibrations = plan.rig.calibrations
    if all(calibrations.get(sensor.calibration) for _, _, sensor in sensor_keys(plan.rig) if sensor.calibration):
        for turn in range(max([1, *map(len, calibrations.values())])):
            yield from plan.bindings(
                {}, {name: min(turn, len(calibration) - 1) for name, calibration in calibrations.items()}
            ).problems


def _other_problems(plan: Plan) -> Iterator[str]:
    rig, experiment = plan.rig, plan.experiment
    if rig.timed and not experiment.timed:
        yield f'rows: a log of {experiment.name} has one point a row; write rows = "points" above the first table'
    elif rig.rows == "transient" and "heat_capacity" not in experiment.inputs:
        yield f'rows: {experiment.name} has no transient boiling curve; write rows = "samples"'
    if thick_body.BodyRig.of(rig).body and thick_body.SENSORS not in experiment.profiles:
        yield f"body: {experiment.name} has no inverse conduction; leave this table out"
    if rig.rows == "points" and (rig.steady.windows or rig.isothermal):
        yield 'rows: steady.windows and [isothermal] need a time series, but rows = "points"'
    for key in ("exclude", "include", "bad_sensor") if not rig.timed else ():
        for number, choice in enumerate(getattr(rig, key), 1):
            if any(getattr(choice, name, None) is not None for name in ("time", "start", "end")):
                yield f'{key}[{number}]: times need a time series, but rows = "points"'
    columns = {column_key(column): column for column in plan.columns()}
    for number, bad in enumerate(rig.bad_sensor, 1):
        if column_key(bad.column) not in columns:
            yield f"bad_sensor[{number}]: no input reads {bad.column!r}. {suggest(bad.column, columns.values())}"
    if rig.rows == "transient" and rig.steady.windows:
        yield 'steady.windows: a transient has no steady points; write rows = "samples", or leave them out'
    if not plan.columns(rig.inputs):
        yield "inputs: none of them reads a column of the log"
    for name in set(rig.isothermal.inputs if rig.isothermal else ()) - rig.inputs.keys():
        yield f"isothermal.inputs: there is no input {name!r}. {suggest_quantity(name, rig.inputs)}"


def _name_problems(plan: Plan) -> Iterator[str]:
    rig, experiment = plan.rig, plan.experiment
    reserved = set(plan.known) if experiment.takes_any_input else RESERVED_NAMES
    for name in rig.results:
        if name in (*reserved, *experiment.switches) or _TAKEN_COLUMNS.fullmatch(name):
            yield f"results.{name}: that name is kept for one of heatrig's own columns; choose another"
        elif name in plan.own_columns:
            yield f"results.{name}: an input has that name; choose another"
        if name in plan.station_results and not plan.has_stations:
            yield f'results.{name}: on = "stations" needs sensors with a position, and this rig has none'
        elif name not in plan.station_results and (local := plan.names_in_result(name) & plan.station_results):
            yield f'results.{name}: uses {min(local)}, which has a value at each station; write on = "stations"'
    for name in plan.own_columns:
        if re.search(r"[][]", name) or (name.startswith("u_") and name[2:] in (*plan.own_columns, *rig.results)):
            yield f"inputs.{name}: its column could be taken for a unit or an uncertainty; choose another name"
    for name in rig.steady.controls or ():
        if name not in rig.inputs:
            yield f"steady.controls: there is no input {name!r}. {suggest_quantity(name, rig.inputs)}"
    models = Counter([*(entry.name for entry in rig.correlation), *(law.name for law in rig.power_law)])
    for name in {correlation.name for correlation in rig.correlation if models[correlation.name] > 1}:
        yield f"correlation: two models are named {name!r}; give each its own name"
