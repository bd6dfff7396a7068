"""The README's first `heatrig run`, with empty caches, against another installation's.

python -m benchmarks.first_run OTHER/.venv/bin/python OTHER

Each runs on the examples of its own checkout. Install both with pip, which compiles their bytecode.
"""

import argparse
import os
import statistics
import tempfile
from pathlib import Path

from benchmarks.archive import show
from benchmarks.processes import HEATRIG, PYTHON, measure


def first_run(python: str, checkout: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["HEATRIG_CACHE_DIR"] = f"{folder}/cache"
        return measure([python, "-P", *HEATRIG[1:], "run", checkout, "--out", f"{folder}/reduced"]).seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("python", help="the other installation's Python")
    parser.add_argument("checkout", type=Path, help="its checkout")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    sides = (PYTHON, Path(__file__).parent.parent), (options.python, options.checkout)
    pairs = [[first_run(*side) for side in sides] for _ in range(options.repeats)]
    ours, theirs = (statistics.median(each) for each in zip(*pairs, strict=True))
    show("first run / the other's", ours, theirs, "at most 0.6 of release 5571e86")


if __name__ == "__main__":
    main()
