"""Every experiment by name. A new one is a module with an `EXPERIMENT`, which is listed here."""

from dataclasses import replace
from functools import cache
from typing import Any

from pipeline.experiments import general
from pipeline.experiments.base import Experiment
from pipeline.experiments.condensation import drop_departures, drop_sizes, plate
from pipeline.experiments.drops import evaporation, spray_cooling
from pipeline.experiments.pool import boiling
from pipeline.experiments.tube import chf, flow
from pipeline.report.layout import ReportLayout
from schemas.errors import ConfigError, suggest
from schemas.settings.rig import Rig, validate_rig
from schemas.vocabulary import FLAGS, QUANTITIES

EXPERIMENTS: dict[str, Experiment] = {}


def add_experiment(experiment: Experiment) -> None:
    """Register an experiment with its quantities and flags. Raises ConfigError if it is incomplete or reuses a name."""
    if missing := [name for name in ("name", "summary", "inputs", "results") if not hasattr(experiment, name)]:
        raise ConfigError(f"The experiment {type(experiment).__name__} needs the attribute `{missing[0]}`.")
    own = {quantity.name: quantity for quantity in experiment.quantities}
    taken = [f"experiment {experiment.name!r}"] if experiment.name in EXPERIMENTS else []
    taken += [f"quantity {name!r}" for name, quantity in own.items() if QUANTITIES.get(name, quantity) != quantity]
    taken += [f"flag {code!r}" for code, meaning in experiment.flags.items() if FLAGS.get(code, meaning) != meaning]
    if taken:
        raise ConfigError(f"The {taken[0]} exists already. Choose another name.")
    columns = (*experiment.inputs, *experiment.results, *experiment.optional_results, *experiment.station_results)
    if unknown := [name for name in columns if name not in (*QUANTITIES, *own, *experiment.switches)]:
        raise ConfigError(
            f"The experiment {experiment.name} declares {unknown[0]!r} without its quantity. "
            "Add a Quantity with that name and its SI unit to the experiment's `quantities`."
        )
    experiment.shown = experiment.shown or experiment.results
    QUANTITIES.update(own)
    FLAGS.update(experiment.flags)
    EXPERIMENTS[experiment.name] = experiment


def get_experiment(name: str) -> Experiment:
    if name not in EXPERIMENTS:
        raise ConfigError(f"There is no experiment {name!r}. {suggest(name, EXPERIMENTS)}")
    return EXPERIMENTS[name]


def report_layout(name: str) -> ReportLayout:
    """The layout of an experiment's reports. Stored results of an unknown experiment get the general one."""
    layout = EXPERIMENTS[name].report if name in EXPERIMENTS else ReportLayout()
    return replace(layout, title=layout.title or name)


def rig_type() -> type[Rig]:
    """The class of `rig.toml`, with the tables of all experiments."""
    return _combined(tuple(dict.fromkeys(experiment.rig_type for experiment in EXPERIMENTS.values())))


@cache
def _combined(types: tuple[type[Rig], ...]) -> type[Rig]:
    most_derived = [base for base in types if not any(other is not base and issubclass(other, base) for other in types)]
    return type("Rig", tuple(most_derived), {"__doc__": Rig.__doc__, "__module__": __name__})


def parse_rig(settings: dict[str, Any], source: object) -> Rig:
    """The settings of a rig file, checked. One ConfigError, which starts with `source`, lists all faults."""
    return validate_rig(rig_type(), settings, source)


for _module in (chf, flow, boiling, evaporation, spray_cooling, plate, drop_sizes, drop_departures, general):
    add_experiment(_module.EXPERIMENT)
