"""Which inputs each input needs, and an order in which all can be computed."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter

from pipeline.experiments.common import COMPOSITION
from pipeline.formulas import Formula, parse
from pipeline.formulas.properties import fluids_named
from pipeline.lab_models.correlation import names_used
from pipeline.lab_models.model_calls import models_called
from schemas.settings.rig import Rig
from schemas.settings.sensor import Sensor

Needs = Mapping[str, Collection[str]]


def sensor_keys(rig: Rig) -> Iterator[tuple[str, str, Sensor]]:
    """Yield the key in `rig.toml`, the input's name and the settings of each sensor."""
    for name, sensors in rig.sensors().items():
        key = rig.key_of(name)
        for number, sensor in enumerate(sensors, 1):
            yield key + (f"[{number}]" if len(sensors) > 1 else ""), name, sensor


def formula_texts(rig: Rig) -> dict[str, str]:
    """The formulas of the inputs and of the further results, by their keys."""
    texts = {key: sensor.formula for key, _, sensor in sensor_keys(rig) if sensor.formula is not None}
    return texts | {f"results.{name}": column.formula for name, column in rig.results.items()}


def correlation_texts(rig: Rig) -> dict[str, str]:
    return {f"correlation[{number}]": entry.formula for number, entry in enumerate(rig.correlation, 1)}


def other_fluids(rig: Rig) -> list[str]:
    """The fluids that formulas name."""
    texts = [*formula_texts(rig).values(), *correlation_texts(rig).values()]
    return sorted({name for text in texts for name in fluids_named(parse(text)) if name})


def names_in_correlations(rig: Rig) -> set[str]:
    """The inputs and results that the rig's correlations use, also through the models that they call."""
    used = {name for correlation in rig.correlation for name in names_used(correlation)}
    return used | {name for text in correlation_texts(rig).values() for name in _model_inputs(parse(text))}


def _model_inputs(formula: Formula) -> list[str]:
    return [name for model in models_called(formula) for name in (*model.inputs, *model.optional_inputs)]


def names_read(formula: Formula, rig: Rig) -> list[str]:
    """The inputs that a formula reads. A mixture's properties need its composition too."""
    names = [node.word for node in formula.nodes("name")] + _model_inputs(formula)
    names += COMPOSITION if len(rig.fluid) > 1 and "" in fluids_named(formula) else ()
    return [name for name in dict.fromkeys(names) if name in rig.sensors()]


def sensor_needs(sensor: Sensor, rig: Rig) -> list[str]:
    references = (sensor.cold_junction, "barometer" if sensor.gauge else None)
    read = [] if sensor.formula is None else names_read(parse(sensor.formula), rig)
    return [*read, *(name for name in references if name is not None and name in rig.inputs)]


def needs_of(rig: Rig) -> dict[str, list[str]]:
    return {
        name: [needed for sensor in sensors for needed in sensor_needs(sensor, rig)]
        for name, sensors in rig.sensors().items()
    }


def in_order(needs: Needs) -> list[str]:
    """Sort the inputs so that each comes after those that it needs. Raises CycleError."""
    return list(TopologicalSorter(needs).static_order())


def with_needs(names: Iterable[str], needs: Needs) -> set[str]:
    """These inputs, and all that they are computed from."""
    found, waiting = set(), [name for name in names if name in needs]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += needs[name]
    return found


def cycle_problem(error: CycleError, rig: Rig) -> str:
    circle = error.args[1][::-1]
    cause = f"these inputs go round in a circle: {' needs '.join(circle)}"
    for key, name, sensor in sensor_keys(rig):
        if name in circle and sensor.formula is not None:
            formula, following = parse(sensor.formula), circle[circle.index(name) + 1]
            with suppress(StopIteration):
                place = next(node for node in formula.nodes("name") if node.word == following)
                return f"{key}: {formula.error(cause, place)}"
    return f"inputs.{circle[0]}: {cause}"
