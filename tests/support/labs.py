"""A small workspace of simulated drops, whose heat rates follow from Q = 615.6 w/t, and a shared Prefect server."""

import csv
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import pytest

from pipeline.archive.processing import open_update
from pipeline.flows.security import PASSWORD, Security
from pipeline.flows.server import embedded_server

ROOT = Path(__file__).parents[2]
RIG = """\
simulated = true
experiment = "drop_evaporation"
fluid = "Water"
rows = "points"

[inputs]
drop_mass = { column = "mass", unit = "g", accuracy = "3 %" }
surface_temperature = { column = "plate", unit = "degC", accuracy = "2 K" }
lifetime = { column = "lifetime", unit = "s", accuracy = "0.001 s" }
"""
LOGIN = ("tests", secrets.token_hex())
LIFETIMES = (40.0, 32.0, 25.0)


class Lab:
    """Works on one workspace as a user would."""

    def __init__(self, folder):
        self.folder, self.out = folder, folder / "reduced"
        self.started = []

    def raw(self, name, campaign="drops"):
        return self.folder / "raw_data" / campaign / name

    def write_log(self, run, lifetimes=LIFETIMES, campaign="drops"):
        log = self.raw(f"{run}.csv", campaign)
        if not log.parent.exists():
            log.parent.mkdir(parents=True)
            log.with_name("rig.toml").write_text(RIG)
        rows = [f"0.01,{400 + 100 * index},{lifetime}\n" for index, lifetime in enumerate(lifetimes)]
        log.write_text("mass,plate,lifetime\n" + "".join(rows))
        return log

    def edit(self, name, old, new, campaign="drops"):
        text = self.raw(name, campaign).read_text()
        assert old in text
        self.raw(name, campaign).write_text(text.replace(old, new))

    def append(self, name, text, campaign="drops"):
        with self.raw(name, campaign).open("a") as file:
            file.write(text)

    def update(self, **options):
        """An update without Prefect."""
        with open_update(self.folder, self.out, lambda _: None, **options) as this:
            for state in this.due():
                this.update_campaign(state)
            return this.finish()

    def manifest(self, run, campaign="drops"):
        return json.loads((self.out / campaign / "runs" / run / "manifest.json").read_bytes())

    def lifetimes(self, campaign="drops"):
        """By run, worked back from the stored heat rates, which are in watts where the formula has calories."""
        found = {}
        with (self.out / campaign / "points.csv").open(encoding="utf-8-sig") as file:
            for row in csv.DictReader(file):
                found.setdefault(row["run"], []).append(round(615.6 * 4.185 * 0.01 / float(row["heat_rate [W]"]), 1))
        return {run: tuple(values) for run, values in found.items()}

    def snapshot(self, folder=None):
        files = (path for path in (folder or self.out).rglob("*") if path.is_file() and path.name != ".lock")
        return {file: (file.read_bytes(), file.stat().st_mtime_ns) for file in files}

    def start(self, *arguments, api=None, prelude="", guard='__name__ == "__main__"', settings=None):
        """The command as a process of its own. Its output goes to files, which `finish` reads."""
        env = {key: value for key, value in os.environ.items() if not key.startswith("PREFECT_")}
        env |= {"PYTHONPATH": str(ROOT), "PREFECT_HOME": str(self.folder.parent / "own-prefect")}
        env |= {"PREFECT_API_URL": api, "PREFECT_API_AUTH_STRING": ":".join(LOGIN)} if api else {}
        env |= settings or {}
        script = self.folder.parent / f"{self.folder.name}-{len(self.started)}.py"
        script.write_text(f"{prelude}\nfrom pipeline.cli import main\nif {guard}: raise SystemExit(main())")
        files = [script.with_suffix(suffix) for suffix in (".out", ".err")]
        with files[0].open("wb") as out, files[1].open("wb") as err:
            command = [sys.executable, script, *map(str, arguments)]
            process = subprocess.Popen(
                command, env=env, cwd=self.folder, stdin=subprocess.DEVNULL, stdout=out, stderr=err
            )
        process.output = lambda: tuple(file.read_text(encoding="utf-8") for file in files)
        self.started.append(process)
        return process

    def finish(self, process):
        return subprocess.CompletedProcess(process.args, process.wait(timeout=300), *process.output())

    def run(self, *arguments, **options):
        return self.finish(self.start(*arguments, **options))

    def stop_all(self):
        for process in self.started:
            if process.poll() is None:
                for child in psutil.Process(process.pid).children(recursive=True):
                    with suppress(psutil.NoSuchProcess):
                        child.kill()
                process.kill()
                process.wait()


def _new_lab(parent):
    lab = Lab(parent / "lab")
    lab.write_log("a")
    lab.write_log("b")
    return lab


@pytest.fixture
def lab(tmp_path):
    """The campaign `drops`, with the runs a and b."""
    lab = _new_lab(tmp_path)
    yield lab
    lab.stop_all()


@pytest.fixture(scope="session")
def first_results(tmp_path_factory):
    lab = _new_lab(tmp_path_factory.mktemp("first"))
    assert lab.update().problems == []
    return lab.out


@pytest.fixture
def done(lab, first_results):
    """The same, with its results made."""
    shutil.copytree(first_results, lab.out)
    return lab


@pytest.fixture
def command(lab, capsys, heatrig):
    """Runs a command that needs no Prefect on the lab's workspace, in this process."""

    def run(name, *options):
        capsys.readouterr()
        return subprocess.CompletedProcess(name, *heatrig(name, lab.folder, *options))

    return run


@pytest.fixture
def rows(command):
    return lambda name, *options: json.loads(command(name, *options, "--format", "json").stdout)


@pytest.fixture(scope="session")
def api():
    """The address of a Prefect server on loopback. Its tests are in the xdist group `prefect`, so there is one."""
    with embedded_server(Security({PASSWORD: ":".join(LOGIN)}, is_generated=True), lasting=True) as server:
        yield server.api()


@pytest.fixture
def closed_port():
    """On loopback, and held so that nothing else listens there."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.fixture(scope="session")
def ask():
    def ask(api, kind, login=LOGIN, **filters):
        answer = httpx.post(f"{api}/{kind}/filter", json=filters, auth=login, trust_env=False, timeout=60)
        return answer.raise_for_status().json()

    return ask


@pytest.fixture(scope="session")
def wait_for():
    def wait_for(condition, seconds=180):
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.05)
        return found

    return wait_for


@pytest.fixture(scope="session")
def have_ended():
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return lambda processes: all(map(has_ended, processes))
