"""`heatrig run` and `heatrig serve` against real Prefect servers, worker processes and a Dask cluster."""

import json
import os
import re
import subprocess
import sys
from datetime import timedelta
from functools import partial
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import httpx
import psutil
import pytest

from pipeline.archive.processing import MAX_BATCH_BYTES, MAX_BATCH_RUNS, batched, open_update
from pipeline.flows.connection import client_settings
from pipeline.flows.server import _server_environment
from pipeline.flows.serving import parse_interval
from tests.support.labs import LOGIN
from tests.support.plugins import drop_plugin, stored_factor

USUAL = (40.0, 32.0, 25.0)
NOISE = re.compile(r"Traceback|locked|CancelledError|Warning|\| (INFO|WARNING|ERROR)")


def tables(out):
    return {path.relative_to(out): path.read_bytes() for path in out.rglob("*.csv")}


def is_new(found, earlier):
    return found["id"] not in {each["id"] for each in earlier}


@pytest.fixture
def archive(lab, tmp_path):
    """Two campaigns with enough runs to be batched, and their tables from a serial update."""
    for number in range(36):
        lab.write_log(f"run{number}", (40.0 + number, 32.0, 25.0), campaign="many")
    serial = type(lab)(lab.folder)
    serial.out = tmp_path / "serial"
    assert serial.update().problems == []
    return tables(serial.out)


def test_a_good_run_on_the_embedded_server_is_quiet_and_leaves_nothing(lab, tmp_path, wait_for, have_ended):
    own_prefect, raw = tmp_path / "own-prefect", lab.snapshot(lab.folder / "raw_data")
    process = lab.start("run")
    children = wait_for(psutil.Process(process.pid).children)
    ran = lab.finish(process)
    assert ran.returncode == 0, ran.stderr
    assert "Runs: 2 reduced." in ran.stdout
    assert "drops: run 2 of 2" in ran.stderr
    assert not NOISE.search(ran.stdout + ran.stderr)
    assert lab.lifetimes() == dict.fromkeys("ab", USUAL)
    assert lab.snapshot(lab.folder / "raw_data") == raw
    assert have_ended(children)
    assert not own_prefect.exists()


def test_telemetry_is_off_whatever_the_user_has_set(monkeypatch, tmp_path):
    monkeypatch.setenv("PREFECT_SERVER_ANALYTICS_ENABLED", "true")
    monkeypatch.setenv("DO_NOT_TRACK", "0")
    for settings in (client_settings(), _server_environment(tmp_path, lasting=True)):
        assert (settings["PREFECT_SERVER_ANALYTICS_ENABLED"], settings["DO_NOT_TRACK"]) == ("false", "1")


@pytest.mark.xdist_group("prefect")
def test_the_embedded_server_says_that_its_telemetry_is_off(api):
    settings = httpx.get(f"{api}/admin/settings", auth=LOGIN, trust_env=False, timeout=60).json()
    assert settings["server"]["analytics_enabled"] is False


FLAKY = """
import errno, pipeline.reduction as reduction
real, tried = reduction.reduce_run, []
def flaky(run, **options):
    tried.append(run.name)
    print("tried", run.name)
    if run.name == "a" and tried.count("a") < 3:
        raise OSError(errno.EIO, "the share is away")
    return real(run, **options)
reduction.reduce_run = flaky
"""


@pytest.mark.xdist_group("prefect")
def test_flows_and_tasks_show_by_name_and_only_passing_faults_are_retried(lab, api, ask, wait_for):
    lab.raw("{bad}.csv").write_bytes(b"")
    earlier = ask(api, "flow_runs")
    ran = lab.run("run", api=api, prelude=FLAKY)
    assert ran.returncode == 1
    assert sorted(re.findall("tried (.*)", ran.stdout)) == ["a", "a", "a", "b", "{bad}"]
    assert "{bad}.csv" in ran.stderr
    assert not NOISE.search(ran.stderr)
    assert set(lab.lifetimes()) == {"a", "b"}

    (top,) = (each for each in ask(api, "flow_runs") if is_new(each, earlier) and not each["parent_task_run_id"])
    assert (top["parameters"]["workspace"], top["parameters"]["force"]) == (".", False)
    assert top["name"].startswith("lab 2")
    assert top["state_name"] == "Failed"
    assert top["state"]["message"].endswith("Runs: 2 reduced, 1 failed.")
    (campaign,) = ask(api, "flow_runs", flow_runs={"parent_flow_run_id": {"any_": [top["id"]]}})
    assert campaign["name"] == campaign["parameters"]["campaign"] == "drops"
    expected = [
        ("compare, fit and report drops", "Completed", 1),
        ("reduce drops: a.csv", "Completed", 2),
        ("reduce drops: a.csv", "Failed", 1),
        ("reduce drops: b.csv", "Completed", 1),
        ("reduce drops: {bad}.csv", "Failed", 1),
    ]

    def tasks():
        found = ask(api, "task_runs", flow_runs={"id": {"any_": [campaign["id"]]}})
        return sorted((task["name"], task["state_name"], task["run_count"]) for task in found)

    wait_for(lambda: tasks() == expected, 30)
    (artifact,) = ask(
        api, "artifacts", artifacts={"flow_run_id": {"any_": [top["id"]]}, "type": {"any_": ["markdown"]}}
    )
    assert "| drops | 3 | 2 |" in artifact["data"]


OWN_FLOW = """
from prefect import flow
from pipeline.flows.workspace import workspace_flow
@flow
def nightly():
    print(workspace_flow(".").headline())
nightly()
"""


@pytest.mark.xdist_group("prefect")
def test_a_lab_can_call_the_flow_from_its_own(lab, api):
    ran = lab.run(api=api, prelude=OWN_FLOW, guard=False, settings={"DO_NOT_TRACK": "1"})
    assert ran.stdout == "Runs: 2 reduced.\n", ran.stderr
    assert lab.lifetimes() == dict.fromkeys("ab", USUAL)


def test_a_server_that_does_not_answer_is_named(lab, closed_port):
    ran = lab.run("run", api=f"http://127.0.0.1:{closed_port}/api")
    assert ran.returncode == 2
    assert "no Prefect server answers" in ran.stderr
    assert not NOISE.search(ran.stderr)


@pytest.mark.xdist_group("prefect")
def test_workers_give_the_serial_results_although_one_is_killed(lab, archive, api, wait_for):
    process = lab.start("run", "--workers", 2, api=api, guard=True)  # a user's script may lack a __main__ guard
    wait_for(lambda: list(lab.out.glob(".staging/accepted/*/runs/*")))
    workers = [
        child for child in psutil.Process(process.pid).children() if "worker_process" in " ".join(child.cmdline())
    ]
    assert [worker.environ()["OMP_NUM_THREADS"] for worker in workers] == ["1", "1"]
    workers[0].kill()
    ran = lab.finish(process)
    assert ran.returncode == 0, ran.stderr
    assert not NOISE.search(ran.stderr)
    assert tables(lab.out) == archive


@pytest.fixture
def cluster(tmp_path, wait_for):
    """A Dask scheduler with two workers, all on loopback."""
    pytest.importorskip("prefect_dask")
    if os.name == "nt" and "WINEPREFIX" in os.environ:
        pytest.skip("Dask waits for the coarse ticks of Windows's clock, which Wine does not have")
    contact = tmp_path / "scheduler.json"
    env = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2]), "PREFECT_HOME": str(tmp_path / "prefect")}
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes = []

    def start(*arguments):
        with (tmp_path / f"dask{len(processes)}.log").open("wb") as log:
            command = [sys.executable, "-m", "dask", *arguments, *loopback, "--scheduler-file", contact]
            processes.append(
                subprocess.Popen(command, env=env | {"DO_NOT_TRACK": "1"}, cwd=tmp_path, stdout=log, stderr=log)
            )

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path)
        wait_for(lambda: (tmp_path / "dask0.log").read_text().count("Starting worker compute stream") == 2)
        yield json.loads(contact.read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_dask_cluster_gives_the_serial_results_although_a_worker_is_lost(lab, archive, cluster, wait_for):
    address, workers = cluster
    process = lab.start("run", "--scheduler", address)  # the workers must be told the embedded server's password
    wait_for(lambda: process.poll() is not None or list(lab.out.glob(".staging/accepted/many/runs/*")))
    assert process.poll() is None, process.output()
    workers[0].kill()
    ran = lab.finish(process)
    assert ran.returncode == 0, ran.stderr
    assert not NOISE.search(ran.stderr)
    assert tables(lab.out) == archive


@pytest.mark.xdist_group("prefect")
def test_dask_workers_that_differ_from_the_command_are_refused_with_the_cause(lab, api, cluster):
    def refusal(change):
        with pytest.importorskip("distributed").Client(cluster[0], set_as_default=False) as client:
            client.run(exec, change, {})
        ran = lab.run("run", "--scheduler", cluster[0], api=api)
        assert ran.returncode
        assert "Traceback" not in ran.stderr
        assert not list(lab.out.glob("drops/runs/*"))
        return ran.stderr

    older = "from pipeline.archive.provenance import installed_versions as known; known()['CoolProp'] = '6.4.1'"
    assert "the worker has other versions (CoolProp)" in refusal(older)
    unmounted = "import os; os.path.isdir = lambda path, real=os.path.isdir: 'raw_data' not in str(path) and real(path)"
    assert f"does not see {lab.raw('a.csv').parent}. Mount" in refusal(unmounted)


@pytest.mark.xdist_group("prefect")
def test_dask_workers_get_a_plugin_and_its_later_edit(lab, api, cluster):
    for factor in (2, 3):
        ran = lab.run("run", "--scheduler", cluster[0], api=api, settings=drop_plugin(lab, factor))
        assert ran.returncode == 0, ran.stderr
        assert stored_factor(lab) == pytest.approx(factor, rel=1e-3)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_serve_fires_its_schedule_without_overlap_and_stops_its_server(lab, ask, wait_for, have_ended):
    for name in ("a.csv", "b.csv", "rig.toml"):
        os.utime(lab.raw(name), (1e9, 1e9))
    fresh = lab.write_log("c")
    process = lab.start("serve", "--every", "3s", "--settle", 3600, settings=drop_plugin(lab, 2))
    api = wait_for(lambda: re.search(r"http://127\.0\.0\.1:\d+/api", process.output()[0]))[0]
    ask = partial(ask, login=tuple(re.search(r"Password: +(.*)", process.output()[0])[1].split(":")))
    assert "<html" in httpx.get(api.removesuffix("api"), trust_env=False, follow_redirects=True).text
    wait_for(lambda: "2 reduced, 1 waiting" in process.output()[1])
    assert set(lab.lifetimes()) == {"a", "b"}
    assert stored_factor(lab) == pytest.approx(2, rel=1e-3)
    os.utime(fresh, (1e9, 1e9))
    wait_for(lambda: "1 reduced, 2 unchanged" in process.output()[1])
    assert set(lab.lifetimes()) == {"a", "b", "c"}
    with open_update(lab.folder, None, print):
        wait_for(lambda: "Skipped. Another heatrig" in process.output()[1])

    (deployment,) = ask(api, "deployments")
    assert deployment["parameters"] == deployment["parameter_openapi_schema"]["properties"] == {}
    finished = {"deployment_id": {"any_": [deployment["id"]]}, "state": {"name": {"any_": ["Completed"]}}}
    wait_for(lambda: len(ask(api, "flow_runs", flow_runs=finished)) > 1)
    updates = ask(api, "flow_runs", flow_runs=finished, sort="START_TIME_ASC")
    assert any(update["auto_scheduled"] for update in updates)
    assert all(update["name"].startswith("lab 2") for update in updates)
    assert all(first["end_time"] <= second["start_time"] for first, second in pairwise(updates))
    assert {each["key"] for each in ask(api, "artifacts")} == {"heatrig-summary"}

    children = psutil.Process(process.pid).children(recursive=True)
    process.terminate()
    ran = lab.finish(process)
    assert ran.returncode == 0
    assert not NOISE.search(ran.stderr)
    wait_for(lambda: have_ended(children), 60)


@pytest.mark.xdist_group("prefect")
@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_serve_puts_a_cron_schedule_on_a_named_server_and_pauses_it_on_exit(lab, api, ask, wait_for):
    earlier = ask(api, "deployments")
    process = lab.start("serve", "--cron", "0 2 * * *", "--timezone", "Asia/Tokyo", api=api)
    wait_for(lambda: api in process.output()[0])

    def deployment():
        return next(each for each in ask(api, "deployments") if is_new(each, earlier))

    assert {"cron": "0 2 * * *", "timezone": "Asia/Tokyo"}.items() <= deployment()["schedules"][0]["schedule"].items()
    wait_for(lambda: deployment()["status"] == "READY")
    process.terminate()
    assert lab.finish(process).returncode == 0
    assert deployment()["paused"]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), ("30s", 30), ("15 min", 900), ("5m", 300), ("1.5h", 5400), ("2 hours", 7200), ("1d", 86400)],
)
def test_intervals(text, seconds):
    assert parse_interval(text) == timedelta(seconds=seconds)


def test_small_runs_are_batched_and_large_ones_are_not():
    def orders(count, size):
        return [SimpleNamespace(place=SimpleNamespace(stat=lambda: SimpleNamespace(st_size=size)))] * count

    assert [len(each) for each in batched(orders(1000, 50_000), 2)] == [MAX_BATCH_RUNS] * 40
    assert len(batched(orders(100, MAX_BATCH_BYTES), 2)) == 100
    assert len(batched(orders(6, 50_000), 2)) == 6
    assert len(batched(orders(6, 50_000), 2, others=1000)) == 1
