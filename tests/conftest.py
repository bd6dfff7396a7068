import os
from pathlib import Path

import pytest
from hypothesis import settings

from pipeline.cli import main

pytest_plugins = ["tests.support.browser", "tests.support.fits", "tests.support.labs", "tests.support.runs"]

settings.register_profile("heatrig", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("heatrig")

ROOT = Path(__file__).parent.parent
# Not the user's own cache, yet kept between runs and shared by parallel workers.
os.environ["HEATRIG_CACHE_DIR"] = str(ROOT / ".pytest_cache" / "heatrig")
os.environ |= {"DO_NOT_TRACK": "1", "PREFECT_HOME": str(ROOT / ".pytest_cache" / "prefect")}
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("../shared is absent: its reference data has no licence to be redistributed")
    return folder


@pytest.fixture
def heatrig(capsys):
    """Runs a command in this process, and gives its status, standard output and standard error."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run
