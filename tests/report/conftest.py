import base64
import json
import re
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from pipeline.archive.processing import open_update

EXAMPLES = Path(__file__).parents[2] / "raw_data"


def _process(workspace, out):
    with open_update(workspace, out, lambda _: None) as this:
        for campaign in this.campaigns:
            this.update_campaign(campaign)
        return this.finish().problems


def _unpack(entry):
    return np.frombuffer(base64.b64decode(entry["bdata"]), entry["dtype"]) if "bdata" in entry else entry


def _figures(html):
    found = {}
    for title, views in re.findall(r'<figure.*?<h3>(.*?)</h3>.*?application/json">(.*?)</script>', html, re.DOTALL):
        found[title] = {tuple(key): view for key, view in json.loads(views, object_hook=_unpack)}
    return found


@pytest.fixture(scope="session")
def process():
    """Brings a workspace's results up to date, and gives the problems."""
    return _process


@pytest.fixture(scope="session")
def figures():
    """A page's figures by title, each with its views by their menus' choices."""
    return lambda page: _figures(page.decode() if isinstance(page, bytes) else page.read_text("utf-8"))


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    """The results of the example campaigns."""
    out = tmp_path_factory.mktemp("examples")
    assert _process(EXAMPLES.parent, out) == []
    return out


@pytest.fixture(scope="module")
def opened(browser):
    """Opens a report from disk. On leaving, it must have logged no error and asked for nothing but files."""

    @contextmanager
    def open_page(path):
        page = browser.new_page(viewport={"width": 1300, "height": 800}, offline=True)
        faults = []
        page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        # Following a link aborts what the page was still loading.
        page.on("requestfailed", lambda request: request.failure == "net::ERR_ABORTED" or faults.append(request.url))
        page.on(
            "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or faults.append(request.url)
        )
        page.goto(path.as_uri())

        def drawn(figure):
            figure.scroll_into_view_if_needed()
            figure.locator(".main-svg .trace, .main-svg .shapelayer path").first.wait_for(state="attached")
            return figure

        def figure(title):
            return drawn(page.locator("figure", has=page.get_by_role("heading", name=title, exact=True)))

        def draw_all():
            return [drawn(element) for element in page.locator("figure").all()]

        yield SimpleNamespace(page=page, figure=figure, draw_all=draw_all)
        page.close()
        assert faults == []

    return open_page
