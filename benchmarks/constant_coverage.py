"""How often the 95 % intervals of fitted constants hold the truth: python -m benchmarks.constant_coverage [CAMPAIGNS].

Each simulated campaign is written as logs and goes through the real reduction, budget and fit. The exit status is 1
if a case that should cover 93–97 % of the time does not.
"""

import argparse
import math
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipeline.modelling.pooled_analysis import fit

TRUTH = {"a": 0.0022, "c": 8.5, "b": -3.8}
TARGET = (0.93, 0.97)
MASSES = np.array([0.008, 0.02, 0.04, 0.06])  # g
TEMPERATURES = np.array([400.0, 550.0, 700.0])  # °C
SCATTER = 0.02
RIG = """experiment = "drop_evaporation"
fluid = "Water"
rows = "points"
[inputs]
drop_mass = {{ column = "mass", unit = "g"{mass} }}
surface_temperature = {{ column = "surface", unit = "degC"{surface} }}
lifetime = {{ column = "life", unit = "s" }}
"""


@dataclass(frozen=True)
class Case:
    label: str
    runs: int = 1
    run_offset: float = 0.0  # the standard deviation of a relative error that a run's points share
    calibration: str = ""  # "normal" or "rectangular" errors of the balance (3 %) and the thermometer (5 K)
    on_target: bool = True


CASES = (
    Case("scatter only"),
    Case("normal calibration errors", calibration="normal"),
    Case("rectangular calibration errors", calibration="rectangular", on_target=False),
    Case("3 runs with offsets", runs=3, run_offset=0.03),
    Case("3 runs without offsets", runs=3),
    Case("2 runs with offsets and calibration errors", runs=2, run_offset=0.03, calibration="normal", on_target=False),
)


def write_campaign(folder: Path, case: Case, random: np.random.Generator) -> None:
    """Simulated lifetimes of drops that obey Moriyama's law with the constants of TRUTH."""
    errors, entries = np.zeros(2), ["", ""]
    if case.calibration == "normal":
        errors, entries = random.normal(size=2), [', uncertainty = "3 %"', ', uncertainty = "5 K"']
    elif case.calibration == "rectangular":
        errors = math.sqrt(3) * random.uniform(-1, 1, 2)
        entries = [f', accuracy = "{3 * math.sqrt(3)} %"', f', accuracy = "{5 * math.sqrt(3)} K"']
    (folder / "rig.toml").write_text(RIG.format(mass=entries[0], surface=entries[1]), encoding="utf-8")

    mass, surface = (grid.ravel() for grid in np.meshgrid(MASSES, TEMPERATURES))
    heat_rate = np.exp(TRUTH["a"] * surface + TRUTH["c"] * np.cbrt(3 * mass / (4 * np.pi)) + TRUTH["b"])
    for run in range(case.runs):
        noise = SCATTER * random.normal(size=len(mass)) + case.run_offset * random.normal()
        columns = [mass * (1 + 0.03 * errors[0]), surface + 5 * errors[1], 615.6 * mass / heat_rate * np.exp(noise)]
        np.savetxt(
            folder / f"run{run}.csv", np.transpose(columns), "%.8f", ",", header="mass,surface,life", comments=""
        )


def coverage(case: Case, campaigns: int) -> dict[str, float]:
    random, hits = np.random.default_rng(0), dict.fromkeys(TRUTH, 0)
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(campaigns):
            write_campaign(Path(folder), case, random)
            constants = fit(folder, "moriyama_drop", folds=2).record.constants
            for name, truth in TRUTH.items():
                hits[name] += not constants[name].moved_from(truth) and constants[name].low is not None
    return {name: count / campaigns for name, count in hits.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("campaigns", type=int, nargs="?", default=1000)
    campaigns, missed = parser.parse_args().campaigns, False
    print(f"Coverage in {campaigns} simulated campaigns")
    for case in CASES:
        shares = coverage(case, campaigns)
        missed |= case.on_target and not all(TARGET[0] <= share <= TARGET[1] for share in shares.values())
        print(f"{case.label:48}", *(f"{name} {share:6.1%}" for name, share in shares.items()), flush=True)
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
