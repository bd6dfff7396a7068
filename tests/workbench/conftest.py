import json
import os
import shutil
import threading
from pathlib import Path
from urllib.parse import urlencode

import httpx
import pandas as pd
import pytest

from pipeline.workbench import feeds
from pipeline.workbench.server import Workbench

EXAMPLES = Path(__file__).parents[2] / "raw_data"


@pytest.fixture
def workspace(tmp_path):
    """Two runs of a tube (`tube`) and two of a rod (`rod`), none with a file of its own."""
    for name, example, logs in (("tube", "tube_r134a", "run0[13].csv"), ("rod", "pool_water_rod", "*.csv")):
        (folder := tmp_path / "lab/raw_data" / name).mkdir(parents=True)
        for path in [EXAMPLES / example / "rig.toml", *(EXAMPLES / example).glob(logs)]:
            shutil.copy(path, folder)
    return tmp_path / "lab"


class Served:
    """A workbench that runs in a thread, with the requests that its page makes."""

    def __init__(self, workspace):
        self.workbench = Workbench(workspace)
        self.address = self.workbench.address
        self.origin, self.token = self.address.split("/?token=")
        self.client = httpx.Client(base_url=self.origin, trust_env=False, timeout=120)
        self.place, self.view = {}, {}

    def link(self, campaign, run, view="review"):
        return f"{self.address}#{urlencode({'campaign': campaign, 'run': run, 'view': view})}"

    def ask(self, question, **query):
        response = self.client.post(f"/{self.token}/api/{question}", json=self.place | query)
        assert response.status_code == 200, response.text
        return response.json()

    def runs(self):
        runs = self.ask("runs")["runs"]
        return self.runs() if any(run["state"] == "pending" for run in runs) else runs

    def review(self, campaign, run):
        self.place = {"campaign": campaign, "run": run}
        return self.change("review")

    def change(self, question, **query):
        answer = self.ask(question, revision=self.view.get("revision", -1), **query)
        self.view = self.view if "refusal" in answer else answer
        return answer

    def edit(self, action, **edit):
        return self.change("edit", edit={"action": action, **edit})


@pytest.fixture
def served(workspace):
    served = Served(workspace)
    thread = threading.Thread(target=served.workbench.serve)
    thread.start()
    yield served
    served.client.close()
    served.workbench.stop()
    thread.join()


@pytest.fixture
def reduced(heatrig):
    """The points that `heatrig reduce` prints for a log."""

    def points(log):
        status, printed, error = heatrig("reduce", log, "--format", "json")
        assert status == 0, error
        return pd.DataFrame(json.loads(printed))

    return points


@pytest.fixture
def page(browser, served):
    """A laptop's window. A console error or a foreign request fails the test."""
    page, faults = browser.new_page(viewport={"width": 1280, "height": 680}), []
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url.startswith((served.origin, "data:")) or faults.append(request.url))
    yield page
    page.close()
    assert faults == []


class Clock:
    """Stands in for the module `time` in the live feeds. It moves only when a test moves it."""

    def __init__(self):
        self.now = 1.7e9

    def time(self):
        return self.now

    monotonic = time

    def append(self, path, data, after=0.0):
        """Let time pass, and then write as a logger does."""
        self.now += after
        with path.open("ab") as file:
            file.write(data)
        os.utime(path, (self.now, self.now))


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(feeds, "time", clock := Clock())
    return clock
