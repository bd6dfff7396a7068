"""`heatrig reduce` and `heatrig --help` against pandas, as whole processes: python -m benchmarks.reduce [--huge]"""

import argparse
import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

from benchmarks.processes import HEATRIG, IMPORT_PANDAS, PYTHON, Cost, measure
from pipeline.simulation.signals import csv_text, write_files
from pipeline.simulation.tube import Tube

CHANNELS = 40
STEPS = 100
ORDINARY = Tube([40e3, 70e3, 1e5, 100.4e3, 100.8e3, 101.2e3], 101.6e3, step_duration=70)  # 470 rows
# From pandas 3.1, read_csv uses several cores unless told otherwise.
READ_CSV = "import sys, pandas; pandas.options.mode.max_threads = {}; pandas.read_csv(sys.argv[1])"


def write_long_run(folder: Path, rows: int, steps: int) -> Path:
    """A simulated approach to the crisis in `steps` steps, logged at 10 Hz. All 40 channels are inputs."""
    fluxes = 120e3 * (0.3 ** (1 / steps)) ** np.arange(steps)[::-1]
    tube = Tube(fluxes, 1.005 * fluxes[-1], positions=np.linspace(0.1, 1.48, CHANNELS - 6).round(3), interval=0.1)
    columns = replace(tube, step_duration=(rows / 10 - 18) / (steps + 0.5)).log(np.random.default_rng(0))
    table = {"Time": pa.array(columns.pop("Time")).cast(pa.timestamp("ms"))}
    table |= {name: columns.pop(name).round(5) for name in list(columns)}
    write_files(folder, {"rig.toml": tube.rig()})
    csv.write_csv(pa.table(table), folder / "long.csv", csv.WriteOptions(quoting_style="none"))
    return folder / "long.csv"


def long_run(folder: Path, rows: int, steps: int) -> Path:
    """Written by another process, whose memory then does not count toward the measured ones."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(write_long_run, folder, rows, steps).result()


def warmed(command: list[str]) -> Cost:
    """The second of two runs. On a virtual machine the first can pay seconds for memory that the host took back."""
    measure(command)
    return measure(command)


class Timing(NamedTuple):
    ours: float  # median seconds
    theirs: float
    best_ratio: float  # of the fastest of each, which the machine has disturbed least
    gigabytes: float  # our peak


def side_by_side(ours: list[str], theirs: list[str], repeats: int) -> Timing:
    """Runs the two in turn."""
    pairs = [(warmed(ours), warmed(theirs)) for _ in range(repeats)]
    first, second = ([pair[side].seconds for pair in pairs] for side in (0, 1))
    peak = max(pair[0].gigabytes for pair in pairs)
    return Timing(statistics.median(first), statistics.median(second), min(first) / min(second), peak)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--huge", action="store_true", help="also ten million rows: 3.5 GB of disk, 10 GB of memory")
    parser.add_argument("--steps", type=int, default=STEPS, help="power steps in the long logs")
    parser.add_argument("--repeats", type=int, default=9)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, tube = Path(scratch), ORDINARY
        write_files(folder, {"rig.toml": tube.rig(), "run.csv": csv_text(tube.log(np.random.default_rng(0)))})
        for name, command in (("--help", ["--help"]), ("an ordinary run", ["reduce", str(folder / "run.csv")])):
            ours, theirs, *_ = side_by_side([*HEATRIG, *command], IMPORT_PANDAS, options.repeats)
            print(f"{name}: {ours:.2f} s, {ours / theirs:.2f} times importing pandas")

        log = long_run(folder, 1_000_000, options.steps)
        print(f"a million rows ({log.stat().st_size / 1e6:.0f} MB):")
        for name, threads in (("read_csv on one thread", 1), ("read_csv", None)):
            read = [PYTHON, "-c", READ_CSV.format(threads), str(log)]
            million, theirs, best, memory = side_by_side([*HEATRIG, "reduce", str(log)], read, options.repeats)
            print(f"  {million:.1f} s, {million / theirs:.2f} times {name} ({theirs:.1f} s), {memory:.2f} GB")
            print(f"    the fastest of each: {best:.2f} times")
        if options.huge:
            found = warmed([*HEATRIG, "reduce", str(long_run(folder, 10_000_000, options.steps))])
            ratio = found.seconds / million
            print(f"ten million rows: {found.seconds:.1f} s, {ratio:.1f} times a million, {found.gigabytes:.2f} GB")


if __name__ == "__main__":
    main()
