import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[2] / "raw_data"
DROP_RIG = """experiment = "drop_evaporation"
fluid = "Water"
rows = "points"
keep = ["size", "trust"]
[inputs]
drop_mass = {{ column = "mass", unit = "g" }}
surface_temperature = {{ column = "surface", unit = "degC"{surface} }}
lifetime = {{ column = "life", unit = "s"{life} }}
"""


class Drops:
    """A simulated campaign that obeys ln Q = a T + c r + b, which is linear and so has an analytic fit."""

    def __init__(self, folder, truth=(0.0025, 8.0, -3.8), runs=3, seed=0, scatter=0.02, surface="", life="", more=""):
        self.folder, self.truth = folder, np.array(truth)
        folder.mkdir(parents=True)
        (folder / "rig.toml").write_text(DROP_RIG.format(surface=surface, life=life) + more)
        self.table = pd.DataFrame(
            [
                {"run": f"run{run}", "size": size, "mass": mass, "surface": celsius, "trust": trust}
                for run in range(runs)
                for size, mass in [("small", 0.01), ("medium", 0.03), ("large", 0.06)]
                for celsius, trust in [(400, 1), (500, 9), (600, 2), (700, 4)]
            ]
        )
        count, mass = len(self.table), self.table["mass"]
        self.design = np.column_stack([self.table["surface"], np.cbrt(3 * mass / (4 * np.pi)), np.ones(count)])
        self.ln_q = self.design @ truth + np.random.default_rng(seed).normal(0, scatter, count)
        self.write()

    def write(self):
        self.table["life"] = 615.6 * self.table["mass"] / np.exp(self.ln_q)
        for run, rows in self.table.groupby("run"):
            rows.drop(columns="run").to_csv(self.folder / f"{run}.csv", index=False)

    def least_squares(self, weights=1.0):
        root = np.sqrt(np.broadcast_to(weights, self.ln_q.shape).astype(float))
        return np.linalg.lstsq(self.design * root[:, None], self.ln_q * root)[0]


@pytest.fixture
def drops(tmp_path):
    """Makes a campaign of Drops in a workspace."""
    return lambda name="drops", **options: Drops(tmp_path / "raw_data" / name, **options)


@pytest.fixture
def example(tmp_path):
    """Copies an example campaign, with more text in its rig file."""

    def copy(name, more=""):
        folder = shutil.copytree(EXAMPLES / name, tmp_path / "raw_data" / name)
        with (folder / "rig.toml").open("a", encoding="utf-8") as rig:
            rig.write(more)
        return folder

    return copy


@pytest.fixture
def heatrig_json(heatrig):
    def run(*arguments):
        status, printed, messages = heatrig(*arguments, "--format", "json")
        assert status == 0, messages
        return json.loads(printed)

    return run
