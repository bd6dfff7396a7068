"""The inputs that a draft asks for, and the alternatives that it offers."""

from collections.abc import Collection

from pipeline.experiments.base import Experiment, InputAlternative
from pipeline.experiments.common import HEATING


def may_be_timed(experiment: Experiment) -> bool:
    """Whether its logs may be time series. A table of counts has one point in each row, even if the rows have times."""
    return experiment.timed and not experiment.counts


def may_be_transient(experiment: Experiment) -> bool:
    return "heat_capacity" in experiment.inputs


def _usual_inputs(experiment: Experiment, rows: str, is_mixture: bool) -> list[str]:
    names = [*experiment.usual_inputs(rows), *(["mole_fraction"] if is_mixture else [])]
    if rows == "transient":
        names = list(dict.fromkeys([*(name for name in names if name not in HEATING), "heater_area", "heat_capacity"]))
    if rows == "points":
        # In a table of points, wall sensors are optional. What a time series would have shown, such as a crisis, must
        # be stated.
        names += experiment.switches if set(names) & set(experiment.profiles) else ()
        names = [name for name in names if name not in experiment.profiles]
    return [name for name in names if name in experiment.inputs or experiment.takes_any_input]


def choose_inputs(
    experiment: Experiment, rows: str, is_mixture: bool, proposed: Collection[str]
) -> tuple[list[str], list[InputAlternative]]:
    """The inputs to ask for, and the alternatives to offer. An alternative that the log plainly holds is chosen."""
    names = _usual_inputs(experiment, rows, is_mixture)
    for alternative in experiment.alternatives:
        usual = alternative.replaces[0]
        if usual in names and usual not in proposed and all(name in proposed for name in alternative.inputs):
            names = [name for name in names if name not in alternative.replaces] + list(alternative.inputs)
    return names, [
        alternative
        for alternative in experiment.alternatives
        if alternative.replaces[0] in names and not set(alternative.inputs) & set(names)
    ]
