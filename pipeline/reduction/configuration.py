"""Rig files checked against their experiment, their fluid and the dimensions of their inputs."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.experiments.base import Experiment
from pipeline.experiments.registry import EXPERIMENTS
from pipeline.fluids import Fluid, canonical_names, get_fluid
from pipeline.signals.accuracy import stated_errors
from pipeline.signals.calibrations import calibration_problems, with_calibration
from pipeline.signals.conversion import constant_reading, converter, reading_bounds
from pipeline.workspace import Campaign, Run
from schemas.errors import ConfigError, listing, suggest
from schemas.settings.rig import Rig, parse_rig
from schemas.settings.rig_file import refuse_unfinished
from schemas.settings.sensor import Sensor
from schemas.units import UnitError, parse_quantity
from schemas.vocabulary import QUANTITIES, Quantity

ALWAYS_ACCEPTED = ("barometer", "cold_junction", "ambient_temperature")


def campaign_rig(campaign: Campaign) -> Rig:
    return _checked(campaign.settings, campaign.rig_file, campaign.folder)


def run_rig(run: Run) -> Rig:
    source = f"{run.override_file} (over {run.campaign.rig_file.name})" if run.override_file else run.campaign.rig_file
    return _checked(run.settings, source, run.campaign.folder)


def rig_fluid(names: str | Sequence[str], rig: Rig, folder: Path) -> Fluid:
    return get_fluid(names, {name: folder / path for name, path in rig.properties.items()})


def junction_names(rig: Rig) -> set[str]:
    """The inputs that thermocouples name as their cold junction."""
    named = {sensor.cold_junction for sensors in rig.inputs.values() for sensor in sensors}
    return {name for name in rig.inputs if name in named}


def quantity_of(name: str, rig: Rig) -> Quantity:
    """An input's entry in the vocabulary. A switch is a plain number; a junction may have any name."""
    if name in EXPERIMENTS[rig.experiment].switches:
        return Quantity(name, "", "True or false", 0, 1)
    return QUANTITIES.get(name, QUANTITIES["cold_junction"])


def _checked(settings: dict[str, Any], source: object, folder: Path) -> Rig:
    refuse_unfinished(settings, source)
    rig = parse_rig(settings, source)
    if rig.experiment not in EXPERIMENTS:
        raise ConfigError(
            f"{source}: experiment: there is no {rig.experiment!r}. {suggest(rig.experiment, EXPERIMENTS)}"
        )
    try:
        canonical_names(rig.fluid, rig.properties)
    except ConfigError as error:
        raise ConfigError(f"{source}: fluid: {error}") from None
    experiment = EXPERIMENTS[rig.experiment]
    problems = [*_input_problems(rig, experiment), *experiment.problems(rig), *_other_problems(rig, experiment, folder)]
    if problems:
        raise ConfigError(listing(source, list(dict.fromkeys(problems))))
    return rig


def _input_problems(rig: Rig, experiment: Experiment) -> Iterator[str]:
    accepted = [*experiment.inputs, *ALWAYS_ACCEPTED, *junction_names(rig)]
    for name, sensors in rig.sensors().items():
        if name in rig.inputs and name not in accepted:
            misplaced = f" The key {name} belongs above the first table." if name in Rig.model_fields else ""
            yield f"inputs.{name}: {experiment.name} has no such input.{misplaced or ' ' + suggest(name, accepted)}"
            continue
        if len(sensors) > 1 and name in ("barometer", *experiment.switches, *junction_names(rig)):
            yield f"inputs.{name}: must be one sensor, not a list"
        for number, sensor in enumerate(sensors, 1):
            key = f"inputs.{name}" if name in rig.inputs else f"orifice.{name.removeprefix('orifice_')}"
            key += f"[{number}]" if len(sensors) > 1 else ""
            if name in experiment.profiles and sensor.position is None:
                yield f"{key}: needs a position"
            yield from (f"{key}: {problem}" for problem in _sensor_problems(name, sensor, rig))


def _sensor_problems(name: str, sensor: Sensor, rig: Rig) -> Iterator[str]:
    if problems := calibration_problems(sensor, rig.calibrations):
        yield from problems
        return
    if isinstance(sensor.value, bool) and name not in EXPERIMENTS[rig.experiment].switches:
        yield "needs a number with its unit, not true or false"
        return
    if sensor.cold_junction in rig.inputs:
        junction = quantity_of(str(sensor.cold_junction), rig)
        if junction.unit != "K" or junction.difference or name in junction_names(rig):
            yield f"cold_junction = {sensor.cold_junction!r} must name a temperature that has no logged junction itself"
    elif sensor.cold_junction:
        try:
            parse_quantity(sensor.cold_junction, "K")
        except UnitError:
            yield f'cold_junction = {sensor.cold_junction!r} is neither a temperature, such as "0 degC", nor an input'
            return
    for entry in rig.calibrations.get(sensor.calibration or "", [None]):
        try:
            _try_out(with_calibration(sensor, entry) if entry else sensor, quantity_of(name, rig))
        except ValueError as error:
            yield str(error)


def _try_out(sensor: Sensor, quantity: Quantity) -> None:
    """Raises ValueError where the sensor could not convert a reading or state its uncertainty."""
    stated_errors(sensor, quantity, np.ones(1))
    low, high = reading_bounds(sensor, quantity)
    if sensor.value is None:
        if sensor.unit is not None:
            converter(sensor, quantity, sensor.unit)
        return
    number, unit = constant_reading(sensor)
    found = converter(sensor, quantity, unit)
    if not (sensor.thermocouple or found.gauge or low <= found.convert(np.array(number), 0.0) <= high):
        raise ValueError(f"{sensor.value!r} is impossible: {quantity.bounds_text}")


def _other_problems(rig: Rig, experiment: Experiment, folder: Path) -> Iterator[str]:
    if rig.rows == "samples" and not experiment.timed:
        yield f'rows: a log of {experiment.name} has one point a row; write rows = "points" above the first table'
    if rig.rows == "points" and (rig.steady.windows or rig.isothermal):
        yield 'rows: steady.windows and [isothermal] need a time series, but rows = "points"'
    if all(sensor.column is None for sensors in rig.inputs.values() for sensor in sensors):
        yield "inputs: none of them reads a column of the log"
    files = {f"properties.{name}": path for name, path in rig.properties.items()}
    if rig.isothermal:
        files["isothermal.log"] = rig.isothermal.log
        for name in set(rig.isothermal.inputs) - rig.inputs.keys():
            yield f"isothermal.inputs: there is no input {name!r}. {suggest(name, rig.inputs)}"
    yield from (
        f"{key}: there is no file {folder / path}" for key, path in files.items() if not (folder / path).is_file()
    )
