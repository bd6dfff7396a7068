"""How often the 95 % intervals of reduced points hold the truth: python -m benchmarks.point_coverage [CAMPAIGNS].

Each simulated campaign draws its own instrument errors, is written as a log, and goes through the real reduction.
The exit status is 1 if a case that should cover 93–97 % of the time does not, or a quench covers under 90 %.
"""

import argparse
import math
import re
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from pipeline import api
from pipeline.simulation.signals import Files, csv_text, millivolts, write_files
from pipeline.simulation.tube import Tube

TARGET, TRANSIENT_TARGET = (0.93, 0.97), 0.9
FLUX, POSITION = 1e5, 1.4
NOMINAL = Tube([FLUX], positions=(POSITION,), step_duration=60)

Campaign = tuple[Files, dict[str, float]]  # its files, and the true results


def tube(generator: np.random.Generator, rectangular: bool) -> Campaign:
    """Every instrument and dimension is off, within the limit that the rig file states."""

    def error(limit: float) -> float:
        return generator.uniform(-limit, limit) if rectangular else generator.normal(0, limit / math.sqrt(3))

    sizes = {"bore": 2e-5, "outside": 2e-5, "length": 2e-3, "orifice": 1e-5}
    true = replace(NOMINAL, **{name: getattr(NOMINAL, name) + error(limit) for name, limit in sizes.items()})
    log = true.log(generator)
    log["Power [kW]"] /= 1 + error(0.005)
    log["P_in [MPa]"] += error(0.01)
    log["dP [mA]"] = 4 + (log["dP [mA]"] - 4) / generator.normal(1, 0.0075) ** 2 + error(0.002 * 16)
    log["CJ [degC]"] += error(0.2)
    temperatures = {"T_orifice": 288.15, "T_in": true.inlet_temperature, "Tw1": true.outer_wall(FLUX, POSITION)}
    for name, temperature in temperatures.items():
        log[f"{name} [mV]"] += millivolts("K", np.array([temperature + error(0.3)]), temperature)
    rig = NOMINAL.rig()
    if not rectangular:
        rig = re.sub(r'accuracy = ("[^"]*")', rf"uncertainty = \1, coverage_factor = {math.sqrt(3)}", rig)
    wall = true.inner_wall(FLUX, POSITION)
    return {"rig.toml": rig, "run.csv": csv_text(log, digits=8)}, {
        "heat_flux": FLUX,
        "mass_flux": true.mass_flux,
        "outlet_quality": true.quality(FLUX, true.length),
        "inner_wall_temperature": wall,
        "heat_transfer_coefficient": FLUX / (wall - true.saturated("T")),
    }


def _noise(generator: np.random.Generator, correlation: float, samples: int) -> np.ndarray:
    """A first-order autoregression with a standard deviation of 0.05 K."""
    white = generator.normal(0, 0.05, samples + 200)
    return lfilter([math.sqrt(1 - correlation**2)], [1, -correlation], white)[200:]


def scatter(generator: np.random.Generator, correlation: float, samples: int = 600) -> Campaign:
    """Exact instruments, and one hold of a wall temperature whose neighbours are correlated."""
    rig = """experiment = "pool_boiling"\nfluid = "Water"\nsimulated = true\n[inputs]\npressure = "1 atm"
        heat_flux = "100 kW/m^2"\nwall_temperature = { column = "Tw", unit = "K" }"""
    noise = _noise(generator, correlation, samples)
    log = csv_text({"Time [s]": np.arange(len(noise)), "Tw": 388 + noise}, digits=8)
    return {"rig.toml": rig, "run.csv": log}, {"wall_temperature": 388.0}


# Each case, and whether it should meet the target.
CASES: dict[str, tuple[Callable[[np.random.Generator], Campaign], bool]] = {
    "tube, normal errors": (lambda generator: tube(generator, rectangular=False), True),
    "tube, rectangular errors": (lambda generator: tube(generator, rectangular=True), False),
    "independent scatter": (lambda generator: scatter(generator, 0.0), True),
    "scatter with a lag-one correlation of 0.8": (lambda generator: scatter(generator, 0.8), True),
    "150 samples with a lag-one correlation of 0.95": (lambda generator: scatter(generator, 0.95, 150), True),
    "60 samples with a lag-one correlation of 0.95": (lambda generator: scatter(generator, 0.95, 60), False),
}


def coverage(simulate: Callable[[np.random.Generator], Campaign], campaigns: int, folder: Path) -> pd.Series:
    """For each quantity, the share of the campaigns in which the truth is within the expanded uncertainty."""
    generator, covered = np.random.default_rng(0), []
    for _ in range(campaigns):
        files, truth = simulate(generator)
        write_files(folder, files)
        found = api.reduce(folder / "run.csv").uncertainty.set_index("quantity").loc[list(truth)]
        covered.append((found["value"] - pd.Series(truth)).abs() <= found["expanded_uncertainty"])
    return pd.DataFrame(covered).mean()


def quench_coverage(correlation: float, quenches: int, folder: Path) -> pd.Series:
    """The same share, over all points of simulated quenches with exact instruments. The cooling curve is a tanh."""
    rig = """experiment = "pool_boiling"\nfluid = "Water"\nrows = "transient"\nsimulated = true\n[inputs]
        pressure = "1 atm"\nheater_area = "10 cm^2"\nheat_capacity = "20 J/K"\nwall_temperature = { column = "Tw" }"""

    def truth(time: np.ndarray) -> dict[str, np.ndarray]:
        drop = np.tanh((time - 60) / 2)
        return {"wall_temperature": 560 - 1.5 * time - 50 * drop, "heat_flux": 2e4 * (1.5 + 25 * (1 - drop**2))}

    generator, time, covered = np.random.default_rng(0), np.arange(0, 75, 0.02), []
    for _ in range(quenches):
        wall = truth(time)["wall_temperature"] + _noise(generator, correlation, len(time))
        write_files(folder, {"rig.toml": rig, "run.csv": csv_text({"Time [s]": time, "Tw [K]": wall}, digits=8)})
        found = api.reduce(folder / "run.csv")
        middles = found.points[["window_start", "window_end"]].mean(axis=1).to_numpy()
        tables = {name: found.uncertainty[found.uncertainty["quantity"] == name] for name in truth(middles)}
        covered.append(
            {
                name: ((table["value"] - truth(middles)[name]).abs() <= table["expanded_uncertainty"]).mean()
                for name, table in tables.items()
            }
        )
    return pd.DataFrame(covered).mean()


def _report(name: str, shares: pd.Series) -> None:
    print(f"{name}: " + ", ".join(f"{quantity} {share:.1%}" for quantity, share in shares.items()), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("campaigns", type=int, nargs="?", default=1000)
    campaigns, missed = parser.parse_args().campaigns, False
    warnings.filterwarnings("ignore", ".*has no critical point", api.HeatrigWarning)
    warnings.filterwarnings("ignore", ".*had not settled", api.HeatrigWarning)
    for name, (simulate, has_target) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            shares = coverage(simulate, campaigns, Path(folder))
        _report(name, shares)
        missed |= has_target and not shares.between(*TARGET).all()
    for correlation in (0.0, 0.95):
        with tempfile.TemporaryDirectory() as folder:
            shares = quench_coverage(correlation, max(1, campaigns // 25), Path(folder))
        _report(f"a quench with a lag-one correlation of {correlation}", shares)
        missed |= shares.min() < TRANSIENT_TARGET
    raise SystemExit(int(missed))


if __name__ == "__main__":
    main()
