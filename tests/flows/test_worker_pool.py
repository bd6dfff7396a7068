import multiprocessing
import os
import threading

import pytest

from pipeline.archive.processing import open_round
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
    with open_round(lab.folder, None, print) as this:
        assert suitable_size(this) == size


def test_a_command_that_joins_in_starts_one_process_fewer(lab, monkeypatch):
    here, real = [], worker_pool.execute_here
    monkeypatch.setattr(worker_pool, "execute_here", lambda job: here.append(job.place.name) or real(job))
    others = set(multiprocessing.active_children())
    with open_round(lab.folder, None, print) as this, WorkerPool(2, joins_in=True) as workers:
        assert len(set(multiprocessing.active_children()) - others) == 1
        this.update_campaign(
            this.due()[0], lambda batches: (workers.execute(each) for batch in batches for each in batch)
        )
    assert here == ["a.csv", "drops"]
    assert set(lab.lifetimes()) == {"a", "b"}


def test_what_was_done_while_the_server_started_is_not_done_again(lab, monkeypatch, wait_for):
    done, real = [], worker_pool.execute
    monkeypatch.setattr(worker_pool, "execute", lambda job: done.append(job.place.name) or real(job))
    with open_round(lab.folder, None, print) as this, WorkerPool() as workers:
        workers.work_ahead(this.run_orders())
        wait_for(lambda: done)
        this.update_campaign(
            this.due()[0], lambda batches: (workers.execute(each) for batch in batches for each in batch)
        )
    assert done == ["a.csv", "b.csv", "drops"]
    assert set(lab.lifetimes()) == {"a", "b"}


def test_the_first_task_ends_the_head_start_and_no_order_is_lost_or_done_twice(lab, monkeypatch):
    done, begun, asked = [], threading.Event(), threading.Event()

    def slow(job):
        begun.set()
        asked.wait(60)
        done.append(job.place.name)
        return job.place.name

    lab.write_log("c")
    monkeypatch.setattr(worker_pool, "execute", slow)
    with open_round(lab.folder, None, print) as this, WorkerPool() as workers:
        a, b, c = this.run_orders()
        workers.work_ahead(iter([a, b, c]))
        assert begun.wait(60)
        workers._begun[c.place].add_done_callback(lambda _: asked.set())  # as it is cancelled
        assert [workers.execute(each) for each in (c, a, b)] == ["c.csv", "a.csv", "b.csv"]
    assert done == ["a.csv", "c.csv", "b.csv"]
