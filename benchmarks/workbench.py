"""Time the workbench's answers against one reduction of the same log: python -m benchmarks.workbench"""

import json
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.reduce import STEPS, long_run
from pipeline.cli.app import tune_process
from pipeline.reduction import reduce_run
from pipeline.store.manifest import plain
from pipeline.workbench import figures, views
from pipeline.workbench.corrections import Edit
from pipeline.workbench.live import Live
from pipeline.workbench.review import Review
from pipeline.workspace import Run, open_campaign

REPEATS, NEW_ROWS = 5, 10


def median_seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.perf_counter()
        json.dumps(plain(work()))
        return time.perf_counter() - start

    once()
    return statistics.median(once() for _ in range(REPEATS))


def review_times(run: Run) -> dict[str, float]:
    review = Review(run)

    def moved() -> object:
        review.apply(Edit(action="move", point=1, start=review.outcome.points["window_start"][0] + 1))
        return views.review_view(review)

    return {
        "a moved window": median_seconds(moved),
        "a zoom": median_seconds(lambda: figures.traces_figure(review.outcome, None, 20, 2000)),
    }


def live_time(run: Run) -> float:
    """Time an update near the end of the log. The log is cut back, and then grows again."""
    with run.log.open("r+b", buffering=0) as logger:
        logger.seek(int(0.95 * run.log.stat().st_size))
        lines = iter(logger.readlines(10**5))
        logger.truncate(logger.seek(int(0.95 * run.log.stat().st_size)))
        live = Live(run)

        def updated() -> object:
            logger.write(b"".join(next(lines) for _ in range(NEW_ROWS)))
            live.update(run)
            return views.live_view(live, ""), figures.traces_figure(live.outcome, None, None, None)

        return median_seconds(updated)


def main() -> None:
    tune_process()
    for rows, steps in ((5000, 10), (100_000, STEPS // 10), (1_000_000, STEPS)):
        with tempfile.TemporaryDirectory() as scratch:
            run = Run(open_campaign((log := long_run(Path(scratch), rows, steps)).parent), log)
            whole = median_seconds(lambda run=run: bool(reduce_run(run, detailed=False)))
            print(f"{rows:,} rows of 40 channels: one reduction takes {whole:.2f} s")
            for name, seconds in (review_times(run) | {"a live update": live_time(run)}).items():
                print(f"  {name}: {seconds:.2f} s, {seconds / whole:.2f} times that")


if __name__ == "__main__":
    main()
