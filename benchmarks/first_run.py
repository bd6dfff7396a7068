"""The README's first `heatrig run`, with empty caches, against that of release 3495b5a: python -m benchmarks.first_run

The release is taken from this repository's history. Both run in this environment, each on its own examples.
"""

import argparse
import compileall
import os
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

from benchmarks.archive import show
from benchmarks.processes import HEATRIG, PYTHON, measure

RELEASE = "3495b5a"
ROOT = Path(__file__).parent.parent


def check_out(commit: str, folder: Path) -> Path:
    subprocess.run(["git", "archive", "--output", folder / "release.tar", commit], cwd=ROOT, check=True)
    shutil.unpack_archive(folder / "release.tar", folder / "release")
    return folder / "release"


def first_run(checkout: Path) -> float:
    for package in ("pipeline", "schemas"):
        compileall.compile_dir(checkout / package, quiet=1)  # as pip does when it installs
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"HEATRIG_CACHE_DIR": f"{folder}/cache", "PYTHONPATH": str(checkout)}
        return measure([PYTHON, "-P", *HEATRIG[1:], "run", checkout, "--out", f"{folder}/reduced"]).seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--against", default=RELEASE, metavar="COMMIT")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        checkouts = ROOT, check_out(options.against, Path(folder))
        pairs = [[first_run(checkout) for checkout in checkouts] for _ in range(options.repeats)]
    ours, theirs = (statistics.median(times) for times in zip(*pairs, strict=True))
    show(f"first run / that of {options.against}", ours, theirs, f"at most 1.3 against {RELEASE}")


if __name__ == "__main__":
    main()
