"""Reducing one log, and a simulated tube to reduce."""

import numpy as np
import pytest

from pipeline.reduction import reduce_run
from pipeline.simulation.signals import csv_text, write_files
from pipeline.simulation.tube import Tube
from pipeline.workspace import Run, open_campaign


@pytest.fixture(scope="session")
def reduce(tmp_path_factory):
    """Reduces one log, given as text or as columns, with a rig file and any further files."""

    def run(rig, log, **files):
        folder = tmp_path_factory.mktemp("campaign")
        log = log if isinstance(log, str) else csv_text(log, digits=10)
        write_files(folder, {"rig.toml": rig, "run.csv": log} | {k.replace("_", "."): v for k, v in files.items()})
        return reduce_run(Run(open_campaign(folder), folder / "run.csv"))

    return run


@pytest.fixture(scope="session")
def tube():
    """Five steady steps, the last two 0.3 % apart, and a crisis in the sixth."""
    return Tube([40e3, 70e3, 100e3, 100.3e3, 100.6e3], crisis_flux=100.9e3)


@pytest.fixture
def log(tube):
    return tube.log(np.random.default_rng(0))
