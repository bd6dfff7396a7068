import os
from itertools import chain

import psutil
import pytest

from pipeline.archive.processing import open_update
from pipeline.flows import worker_pool
from pipeline.flows.worker_pool import WorkerPool, suitable_size


@pytest.mark.parametrize(
    ("runs", "cores", "longest", "size"),
    [(69, 8, 1e6, 1), (70, 8, 1e6, 2), (200, 8, 1e6, 4), (200, 2, 1e6, 2), (200, 8, 10, 1)],
)
def test_only_many_short_logs_get_several_workers_unasked(lab, monkeypatch, runs, cores, longest, size):
    for number in range(runs - 2):
        lab.write_log(f"run{number}")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(cores), raising=False)
    monkeypatch.setattr(worker_pool, "MAX_BATCH_BYTES", longest)
    with open_update(lab.folder, None, print) as this:
        assert suitable_size(this) == size


def test_a_pool_that_includes_this_process_starts_one_process_fewer(lab, monkeypatch):
    here, real = [], worker_pool.execute
    monkeypatch.setattr(worker_pool, "execute", lambda jobs: here.append(jobs[0].place.name) or real(jobs))
    others = set(psutil.Process().children())
    with open_update(lab.folder, None, print) as update, WorkerPool(2, includes_this_process=True) as pool:
        assert len(set(psutil.Process().children()) - others) == 1
        update.update_campaign(update.due()[0], lambda batches: chain.from_iterable(map(pool.execute, batches)))
    assert set(psutil.Process().children()) <= others
    assert here == ["a.csv", "drops"]
    assert set(lab.lifetimes()) == {"a", "b"}
