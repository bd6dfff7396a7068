"""Interruptions at every step of replacing results, and real processes that are killed."""

import errno
import hashlib
import itertools
import json
import os
import shutil
import signal
from contextlib import contextmanager

import psutil
import pytest

from pipeline import reduction
from pipeline.archive import reporting
from pipeline.archive.processing import open_update
from pipeline.archive.stored_results import load_campaign
from pipeline.store import moves
from pipeline.store.locking import BusyError

USUAL = (40.0, 32.0, 25.0)
OLD = {"a": USUAL, "b": USUAL}
NEW = {"a": (50.0, 32.0, 25.0), "c": USUAL}


@pytest.fixture
def edited(done):
    """One log is changed, one removed and one new."""
    done.write_log("a", NEW["a"])
    done.raw("b.csv").rename(done.raw("c.csv"))
    return done


@pytest.fixture
def plain_pages(monkeypatch):
    """These tests take dozens of updates, and drawing is most of each."""
    monkeypatch.setattr(reporting, "campaign_report", lambda *_: {"report.html": b"a page"})
    monkeypatch.setattr(reporting, "report_assets", lambda: {"assets/report.css": b"a style"})


def before_each(monkeypatch, names, action):
    def wrapped(real):
        return lambda *arguments, **options: action() or real(*arguments, **options)

    for name in names:
        monkeypatch.setattr(os, name, wrapped(getattr(os, name)))


def tables(out):
    return {path.read_bytes() for path in out.rglob("*.csv") if ".staging" not in path.parts}


def assert_whole(out):
    """Every manifest tells the truth about its folder, and every run's folder has one."""
    runs = [path / "manifest.json" for path in out.glob("*/runs/*")]
    for path in [*runs, *out.rglob("campaign.json")]:
        for name, listed in json.loads(path.read_bytes())["files"].items():
            assert hashlib.sha256(path.with_name(name).read_bytes()).hexdigest() == listed["sha256"]


def copy(lab, folder, link=os.link):
    """Results are never changed in place, so links make a true copy of them."""
    shutil.copytree(lab.folder, folder, copy_function=link)
    return type(lab)(folder)


def visible(out):
    """The campaign's files, history and all."""
    return {path.relative_to(out): path.read_bytes() for path in (out / "drops").rglob("*") if path.is_file()}


def assert_old_or_new(lab, old):
    loaded = load_campaign(lab.out / "drops")
    assert set(loaded["budget"]["run"]) == set(lab.lifetimes())
    assert visible(lab.out) == old or lab.lifetimes() == NEW
    assert {path.name for path in lab.out.glob("drops/runs/*")} == set(lab.lifetimes())
    assert_whole(lab.out)


def assert_the_next_update_finishes(lab, earlier):
    assert lab.update().problems == []
    assert lab.lifetimes() == NEW
    assert_whole(lab.out)
    assert earlier <= tables(lab.out)
    assert not (lab.out / ".staging").exists()


def test_a_crash_at_any_step_leaves_all_old_or_all_new(edited, plain_pages, monkeypatch, tmp_path):
    old, earlier, moments = visible(edited.out), tables(edited.out), []
    with monkeypatch.context() as patch:
        steps = ("rename", "replace", "unlink")
        before_each(patch, steps, lambda: moments.append(copy(edited, tmp_path / f"moment{len(moments)}")))
        edited.update()
    assert len(moments) > 30
    for number, moment in enumerate(moments):
        current = {name: data for name, data in visible(moment.out).items() if "history" not in name.parts}
        assert current.items() <= old.items() or current.items() <= visible(edited.out).items()
        if number % 3:  # a reader mends it, and so does an update
            assert_old_or_new(moment, old)
        else:
            assert_the_next_update_finishes(moment, earlier)


@pytest.mark.parametrize("lasting", [False, True], ids=["once", "from then on"])
def test_a_failure_at_any_step_leaves_all_old_or_all_new(edited, plain_pages, monkeypatch, tmp_path, lasting):
    old, earlier = visible(edited.out), tables(edited.out)
    for failing in itertools.count():
        lab, steps = copy(edited, tmp_path / f"step{failing}"), itertools.count()

        def take_step(steps=steps, failing=failing):
            if (step := next(steps)) == failing or (lasting and step > failing):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        with monkeypatch.context() as patch:
            before_each(patch, ("fsync", "rename", "replace"), take_step)
            summary = lab.update()
        if not summary.problems:
            break
        assert summary.exit_status == 1
        assert all("No space left" in problem.message for problem in summary.problems)
        assert_old_or_new(lab, old)
        if any(problem.outdated for problem in summary.problems):
            assert visible(lab.out) == old
        if failing % 8 == 0:
            assert_the_next_update_finishes(lab, earlier)
    assert failing > 50
    assert lab.lifetimes() == NEW


@contextmanager
def held_open(file, monkeypatch):
    """As Excel holds it. Elsewhere than on Windows, its refusals are imitated."""
    real = os.rename

    def rename(source, target):
        if file.is_relative_to(source):
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        real(source, target)

    with file.open("rb"), monkeypatch.context() as patch:
        patch.setattr(moves, "_PAUSES", ())
        if os.name != "nt" or file.parent.parent.name == "runs":  # Wine, unlike Windows, moves an open file's folder
            patch.setattr(os, "rename", rename)
        yield


@pytest.mark.parametrize("name", ["points.csv", "tables.xlsx", "runs/a/budget.csv"])
def test_a_file_that_is_held_open_is_named_and_no_work_is_lost(edited, monkeypatch, name):
    old, file = visible(edited.out), edited.out / "drops" / name
    with held_open(file, monkeypatch):
        (problem,) = edited.update().problems
    assert problem.message.startswith(f"{file}: open in another program")
    assert visible(edited.out) == old
    monkeypatch.setattr(reduction, "reduce_run", None)
    assert edited.update().problems == []
    assert edited.lifetimes() == NEW


def test_runs_left_by_an_unfinished_update_count_only_while_their_inputs_stand(edited, monkeypatch):
    with held_open(edited.out / "drops/points.csv", monkeypatch):
        edited.update()
    edited.write_log("a", (60.0,))
    next(edited.out.glob(".staging/**/c/points.parquet")).write_bytes(b"damaged")
    assert edited.update().problems == []
    assert edited.lifetimes() == NEW | {"a": (60.0,)}


@pytest.mark.xdist_group("prefect")
@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file size")
def test_writes_that_the_system_refuses_give_an_error_and_no_traceback(edited, api):
    # Under the limit, Python 3.11 would leave cut .pyc files behind, which break later imports.
    limit = "import resource as r, sys; sys.dont_write_bytecode = True; r.setrlimit(r.RLIMIT_FSIZE, (6000, 6000))"
    ran = edited.run("run", api=api, prelude=limit)
    assert ran.returncode == 1
    assert "cannot write results" in ran.stderr
    assert "Traceback" not in ran.stderr
    assert edited.lifetimes() == OLD
    assert_whole(edited.out)


def test_an_index_that_cannot_be_written_is_not_offered(done, command):
    assert "Open " in command("run").stdout
    (done.out / "index.html").unlink()
    (done.out / "index.html").mkdir()
    ran = command("run")
    assert ran.returncode == 1
    assert "index.html" in ran.stderr
    assert "Open " not in ran.stdout


def test_a_second_run_waits_for_the_first(done, wait_for):
    with open_update(done.folder, None, print):
        second = done.start("run")
        wait_for(lambda: "waiting for it to finish" in second.output()[1])
        assert second.poll() is None
        with pytest.raises(BusyError):
            done.update(wait=False)
    assert done.finish(second).returncode == 0


# The update is held before its last run, so that it cannot finish before it is killed.
NEVER_ACCEPTS_THE_LAST_RUN = """
import threading
from pipeline.store.publishing import Replacement
add = Replacement.add_run
Replacement.add_run = lambda self, run, staged: threading.Event().wait() if run == "run59" else add(self, run, staged)
"""


@pytest.mark.xdist_group("prefect")
@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(
    ("words", "stop", "embedded"),
    [("run", "SIGKILL", True), ("run", "SIGINT", False), ("serve --every 1h --settle 0", "SIGKILL", False)],
)
def test_a_stopped_run_leaves_no_process_and_the_next_finishes(done, api, wait_for, have_ended, words, stop, embedded):
    names = [f"run{number}" for number in range(60)]
    for name in names:
        done.write_log(name)
    as_in_a_terminal = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    prelude = as_in_a_terminal + NEVER_ACCEPTS_THE_LAST_RUN * embedded
    process = done.start(*words.split(), "--workers", 2, api=None if embedded else api, prelude=prelude)
    wait_for(lambda: process.poll() is not None or len(list(done.out.glob(".staging/accepted/drops/runs/*"))) > 2)
    assert process.poll() is None, process.output()
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(getattr(signal, stop))
    stopped = done.finish(process)
    assert stopped.returncode != 0
    assert "Traceback" not in stopped.stderr
    wait_for(lambda: have_ended(children), 60)
    assert_whole(done.out)
    assert done.lifetimes() == OLD
    summary = done.update()
    assert summary.problems == []
    assert done.manifest("run0")["made"] < done.manifest("run59")["made"]  # finished runs are not done again
    assert done.lifetimes() == dict.fromkeys(["a", "b", *names], USUAL)
