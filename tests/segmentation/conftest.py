import pytest

from tests.support.hard_runs import Script


@pytest.fixture(scope="session")
def points(reduce):
    """The points of a log that is given as a table."""
    return lambda rig, log, more="": reduce(rig + more, dict(log.items())).tables["points"]


@pytest.fixture
def approach():
    """Six holds of a minute, the last three 2 % apart, and a crisis in the next step."""
    return Script().steps(60, 40e3, 60e3, 80e3, 96e3, 98e3, 100e3).crisis(flux=102e3)
