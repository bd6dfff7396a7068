"""Every experiment by name. A new one is a module with an `EXPERIMENT`, listed here."""

from pipeline.experiments import drop_evaporation, pool_boiling, spray_cooling
from pipeline.experiments.base import Experiment
from pipeline.experiments.condensation import drop_departures, drop_sizes, plate
from pipeline.experiments.tube import chf

_MODULES = (chf, pool_boiling, drop_evaporation, spray_cooling, plate, drop_sizes, drop_departures)

EXPERIMENTS: dict[str, Experiment] = {module.EXPERIMENT.name: module.EXPERIMENT for module in _MODULES}
