import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    """Not for the whole session: playwright keeps an event loop running, which other tests must not find."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("there is no chromium on PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=["--no-sandbox"])
