"""`heatrig run` on an archive of simulated tube runs, as whole-process ratios measured side by side.

python -m benchmarks.archive [--runs 1000] [--large 10000]

A run's results take 0.4 MB of the temporary folder.
"""

import argparse
import shutil
import statistics
import tempfile
from pathlib import Path

from benchmarks.processes import HEATRIG, IMPORT_PANDAS, PYTHON, measure
from pipeline.flows.connection import connected, import_prefect, starting_server

EXAMPLE = Path(__file__).parent.parent / "raw_data" / "tube_r134a"
RUNS_PER_CAMPAIGN = 250
RUN = [*HEATRIG, "run"]
SERIAL = [*RUN, "--workers", "1"]
# The same reductions, files, fits and reports as `heatrig run`, with no Prefect. The process is tuned as the command's.
BARE_LOOP = """
import sys
from pipeline.cli.app import tune_process
tune_process()
from pathlib import Path
from pipeline.archive.processing import open_update
with open_update(Path(sys.argv[1]), None, print) as update:
    for campaign in update.due():
        update.update_campaign(campaign)
    sys.exit(update.finish().exit_status)
"""


def make_archive(folder: Path, runs: int) -> Path:
    logs = [log for log in sorted(EXAMPLE.glob("*.csv")) if not log.with_suffix(".toml").exists()]
    for number in range(runs):
        campaign = folder / "raw_data" / f"campaign{number // RUNS_PER_CAMPAIGN}"
        if not campaign.exists():
            campaign.mkdir(parents=True)
            shutil.copy(EXAMPLE / "rig.toml", campaign)
        shutil.copy(logs[number % len(logs)], campaign / f"run{number}.csv")
    return folder


def from_scratch(command: list[str], workspace: Path) -> float:
    shutil.rmtree(workspace / "reduced", ignore_errors=True)
    return measure([*command, workspace]).seconds


def show(what: str, measured: float, reference: float, target: str) -> None:
    print(f"{what:<44}{measured:8.2f} s /{reference:8.2f} s = {measured / reference:5.2f}   ({target})", flush=True)


def compare(folder: Path, runs: int, large: int) -> None:
    from_scratch(RUN, make_archive(folder / "warm-up", 8))
    archive = make_archive(folder / "archive", runs)
    loop, serial = from_scratch([PYTHON, "-c", BARE_LOOP], archive), from_scratch(SERIAL, archive)
    show(f"{runs} runs: run / bare loop", serial, loop, "at most 1.3")
    show("one worker / two workers", serial, from_scratch([*RUN, "--workers", "2"], archive), "at least 1.6")
    pairs = [(measure([*RUN, archive]).seconds, measure(IMPORT_PANDAS).seconds) for _ in range(7)]
    rerun, pandas = (statistics.median(times) for times in zip(*pairs, strict=True))
    show("nothing stale / import pandas (medians of 7)", rerun, pandas, "at most 3")
    if large:
        shutil.rmtree(archive)
        seconds = from_scratch(SERIAL, make_archive(archive, large))
        show(f"{large} runs / {runs} runs", seconds, serial, f"linear is {large / runs:g}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--large", type=int, default=0, help="also time an archive of this many runs")
    options = parser.parse_args()
    # The server runs already, so that its start is left aside; importing Prefect is counted.
    import_prefect(owns_process=True)
    with tempfile.TemporaryDirectory() as folder, starting_server() as server, connected(server):
        compare(Path(folder), options.runs, options.large)


if __name__ == "__main__":
    main()
