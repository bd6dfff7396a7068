"""Each experiment's readings, points and stations, declared from the vocabulary."""

from functools import cache

from pipeline.experiments.base import ALWAYS_ACCEPTED, Experiment
from schemas.tables import TableDeclaration, with_uncertainties
from schemas.vocabulary import QUANTITIES

_OF_BLENDS = ("dew_temperature", "boiling_range")
_OF_WINDOWS = ("time", "window_start", "window_end", "oscillation_period", "oscillation_amplitude")
_POINT_LABELS = ("run", "point", "fluid", "scored", "flags")
_STATION_LABELS = ("run", "point", "sensor", "side", "flags")


@cache
def readings(experiment: Experiment) -> TableDeclaration:
    """A column for each input, in SI units. None is required, since rigs can give different ones."""
    names = (*(QUANTITIES if experiment.takes_any_input else experiment.inputs), *ALWAYS_ACCEPTED)
    return TableDeclaration(
        f"{experiment.name} readings",
        {name: QUANTITIES[name] for name in names if name not in experiment.switches},
        labels=[name for name in names if name in experiment.switches],
        less_than_checks=experiment.less_than_checks,
    )


@cache
def points(experiment: Experiment) -> TableDeclaration:
    given = [name for name in readings(experiment).quantities if name not in experiment.profiles]
    names = [*experiment.results, *experiment.optional_results, *given, *_OF_BLENDS]
    quantities = with_uncertainties(QUANTITIES[name] for name in names)
    return TableDeclaration(
        f"{experiment.name} points",
        quantities | {name: QUANTITIES[name] for name in _OF_WINDOWS},
        labels=(*_POINT_LABELS, "samples", *experiment.switches, *experiment.labels),
        required=(*_POINT_LABELS, *experiment.results, *(f"u_{name}" for name in experiment.results)),
        key=("run", "point"),
        less_than_checks=experiment.less_than_checks,
    )


@cache
def stations(experiment: Experiment) -> TableDeclaration:
    """An experiment without sensors at positions has no stations, so its declaration is empty."""
    if not experiment.profiles:
        return TableDeclaration(f"{experiment.name} stations", {})
    names = ("position", *experiment.profiles, *experiment.station_results)
    return TableDeclaration(
        f"{experiment.name} stations",
        with_uncertainties(QUANTITIES[name] for name in names),
        labels=(*_STATION_LABELS, "regime", "scored"),
        required=(*_STATION_LABELS, "position"),
        key=("run", "point", "sensor"),
    )


TABLES = {table.__name__: table for table in (readings, points, stations)}
