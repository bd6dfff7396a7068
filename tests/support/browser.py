"""Headless Chromium, and what a user does with it in the workbench."""

import shutil
import tomllib

import pytest


@pytest.fixture(scope="module")
def browser():
    """One for each module, because playwright keeps an event loop running, which would disturb other tests."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("there is no chromium on PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=["--no-sandbox"])


def review(page, served, campaign, run):
    page.goto(served.link(campaign, run))
    page.locator(".window").first.wait_for()


def at(page, time):
    """Where a time lies on the traces."""
    box = page.locator(".marks").bounding_box()
    first, last = page.locator(".stage .plot").evaluate("plot => plot.layout.xaxis.range")
    return box["x"] + box["width"] * (time - first) / (last - first), box["y"] + 0.8 * box["height"]


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def row(page, number):
    return page.locator(f'tr[data-point="{number}"]')


def saved(page, path):
    page.get_by_role("dialog").get_by_role("button", name="Save", exact=True).press("Enter")
    page.get_by_text(f"Saved {path.name}").wait_for()
    return tomllib.loads(path.read_text("utf-8"))
