"""The speed of inverse conduction, and how often its intervals hold the truth: python -m benchmarks.inverse_conduction

All logs are simulated quenches of the example's stainless cylinder, with one sensor 1 mm deep.
"""

import argparse
import statistics
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from pipeline import api
from pipeline.simulation import thick_body
from pipeline.simulation.signals import csv_text, write_files
from schemas.arrays import Array

EXAMPLE = (Path(__file__).parent.parent / "raw_data/steel_cylinder_quench/rig.toml").read_text("utf-8")
THICK = "".join(line for line in EXAMPLE.splitlines(keepends=True) if '"centre"' not in line)
LUMPED = """experiment = "pool_boiling"
fluid = "Water"
rows = "transient"
[inputs]
pressure = "1 atm"
wall_temperature = { column = "outer", accuracy = "1.5 K" }
heater_area = { value = "50 cm^2", accuracy = "0.5 %" }
heat_capacity = { value = "88 J/K", accuracy = "3 %" }
"""
SECONDS = 50


def simulate(samples: int, errors: Array) -> thick_body.Quench:
    """`errors` are those of the depth, the conductivity and the specific heat, as shares of their stated limits."""

    def scaled(function: Callable[[Array], Array], share: float) -> Callable[[Array], Array]:
        return lambda temperature: (1 + share) * function(temperature)

    return thick_body.quench(
        1,
        0.008,
        [0.001 + 5e-5 * errors[0]],
        scaled(thick_body.stainless_conductivity, 0.04 * errors[1]),
        scaled(thick_body.stainless_heat_capacity, 0.03 * errors[2]),
        thick_body.boiling_curve(*thick_body.WATER_CURVE),
        1073.15,
        np.linspace(0, SECONDS, samples),
    )


def write(folder: Path, rig: str, true: thick_body.Quench, noise: Array) -> Path:
    write_files(
        folder, {"rig.toml": rig, "run.csv": csv_text({"t [s]": true.time, "outer [K]": true.sensors[0] + noise}, 8)}
    )
    return folder / "run.csv"


def speed(folder: Path) -> None:
    logs, generator = {}, np.random.default_rng(0)
    for name, rig, samples in (("lumped", LUMPED, 5000), ("thick", THICK, 5000), ("long", THICK, 50_000)):
        logs[name] = write(folder / name, rig, simulate(samples, np.zeros(3)), generator.normal(0, 0.1, samples))
    times: dict[str, list[float]] = {name: [] for name in logs}
    for _ in range(8):
        for name, log in logs.items():
            start = time.perf_counter()
            api.reduce(log)
            times[name].append(time.perf_counter() - start)
    lumped, thick, long = (statistics.median(found[1:]) for found in times.values())
    print(f"5,000 samples / their lumped reduction: {thick:.2f} s / {lumped:.2f} s = {thick / lumped:.1f} (at most 5)")
    print(f"50,000 samples / 5,000 samples: {long:.2f} s / {thick:.2f} s = {long / thick:.1f} (about 10 at most)")


def coverage(folder: Path, runs: int) -> None:
    exact, generator = simulate(2500, np.zeros(3)), np.random.default_rng(1)
    for has_errors, memory in ((False, 0.0), (False, 0.95), (True, 0.0), (True, 0.95)):
        held, peaks = [], []
        for _ in range(runs):
            true = simulate(2500, generator.uniform(-1, 1, 3)) if has_errors else exact
            noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], generator.normal(0, 0.3, 2700))[200:]
            tables = api.reduce(write(folder, THICK, true, noise + has_errors * generator.uniform(-1.5, 1.5)))
            points, budget = tables.points, tables.budget.query("quantity == 'heat_flux'")
            counted = budget if has_errors else budget[budget["kind"] == "random"]
            reach = 1.96 * np.sqrt((counted["contribution"] ** 2).groupby(counted["point"]).sum().to_numpy())
            held += list(np.abs(points["heat_flux"] - np.interp(points["time"], true.time, true.flux)) < reach)
            peaks += list((np.abs(points["heat_flux"] - true.flux.max()) < reach)[points["is_critical"]])
        case = f"AR(1) noise with φ = {memory}, {'and the stated errors' if has_errors else 'alone'}"
        print(f"{case}: {np.mean(held):.1%} of all points, {sum(peaks)} of {len(peaks)} peaks")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=40, help="for each case of the coverage; 0 measures only the speed")
    runs = parser.parse_args().runs
    warnings.simplefilter("ignore", api.HeatrigWarning)
    with tempfile.TemporaryDirectory() as folder:
        speed(Path(folder))
        if runs:
            coverage(Path(folder), runs)


if __name__ == "__main__":
    main()
