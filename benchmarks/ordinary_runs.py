"""`heatrig run` on many ordinary runs against a pandas loop, as whole processes: python -m benchmarks.ordinary_runs

heatrig starts its own Prefect server, and stores and reports every run. The loop only reads and saves each log.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.archive import RUN, from_scratch, show
from benchmarks.processes import PYTHON
from benchmarks.reduce import ORDINARY
from pipeline.simulation.signals import csv_text, write_files

PANDAS_LOOP = """
import sys, pandas
from pathlib import Path
(out := Path(sys.argv[1], "reduced")).mkdir()
for log in Path(sys.argv[1]).glob("raw_data/*/*.csv"):
    frame = pandas.read_csv(log)
    frame.to_csv(out / log.name, index=False)
    frame.to_parquet(out / f"{log.stem}.parquet")
"""


def make_campaign(workspace: Path, runs: int) -> Path:
    logs = {f"run{seed}.csv": csv_text(ORDINARY.log(np.random.default_rng(seed))) for seed in range(runs)}
    write_files(workspace / "raw_data" / "tube", {"rig.toml": ORDINARY.rig(), **logs})
    return workspace


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=300)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--workers", help="by default, as many as heatrig chooses")
    options = parser.parse_args()
    commands = [*RUN, *(["--workers", options.workers] if options.workers else [])], [PYTHON, "-c", PANDAS_LOOP]
    with tempfile.TemporaryDirectory() as folder:
        from_scratch(RUN, make_campaign(Path(folder, "warm-up"), 2))
        workspace = make_campaign(Path(folder, "lab"), options.runs)
        pairs = [[from_scratch(command, workspace) for command in commands] for _ in range(options.repeats)]
    ours, theirs = (statistics.median(times) for times in zip(*pairs, strict=True))
    show(f"{options.runs} runs: run / pandas loop", ours, theirs, "at most 8")


if __name__ == "__main__":
    main()
