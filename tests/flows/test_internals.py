"""A failure here names the undocumented part of Prefect that a release has changed."""

import inspect
from datetime import datetime

import pytest

from pipeline.flows import internals

CALLS = {
    "create_app": ((), {"final": True}),
    "reload_settings": ((), {}),
    "setup_logging": ((), {}),
    "console_handler": ((), {}),
    "drain_logs": ((), {"timeout": 10}),
    "drain_events": ((), {"timeout": 10}),
    "croniter": (("0 2 * * *", datetime(2025, 1, 1)), {}),
    "stop_runner": (("the runner", "the signal", "the frame"), {}),
}


@pytest.mark.parametrize("name", internals.PARTS, ids=internals.PARTS.get)
def test_prefect_still_has(name):
    arguments, options = CALLS[name]
    assert inspect.signature(internals.part(name)).bind(*arguments, **options)


@pytest.mark.parametrize("variable", internals.TEMPORARY_SERVER)
def test_prefects_server_still_reads(variable):
    assert variable in inspect.getsource(internals.part("create_app"))


def test_prefects_croniter_still_tells_a_rare_day_from_an_impossible_one():
    assert f"{internals.next_time('0 2 29 2 *'):%m-%d %H}" == "02-29 02"
    assert internals.next_time("0 2 30 2 *") is None
