"""A failure here names the undocumented part of Prefect that a release has changed."""

import inspect
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import datetime

import pytest

from pipeline.flows import internals

CALLS = {
    "create_app": ((), {"final": True}),
    "tables": ((), {}),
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


def contents(database):
    """Each table's columns, unique keys and number of rows."""
    with closing(sqlite3.connect(database)) as connection:

        def ask(question, *arguments):
            return [row[0] for row in connection.execute(question, arguments).fetchall()]

        return {
            table: (
                set(ask("SELECT name FROM pragma_table_info(?)", table)),
                {
                    frozenset(ask("SELECT name FROM pragma_index_info(?)", index))
                    for index in ask('SELECT name FROM pragma_index_list(?) WHERE "unique"', table)
                },
                ask(f'SELECT count(*) FROM "{table}"'),
            )
            for table in ask("SELECT name FROM sqlite_master WHERE type = 'table'")
        }


def test_prefects_declarations_still_give_the_tables_of_its_migrations(tmp_path):
    internals.create_tables(f"sqlite:///{tmp_path / 'declared.db'}")
    settings = {key: value for key, value in os.environ.items() if not key.startswith("PREFECT_")}
    settings |= {"PREFECT_HOME": str(tmp_path), "DO_NOT_TRACK": "1"}
    subprocess.run([sys.executable, "-m", "prefect", "server", "database", "upgrade", "-y"], env=settings, check=True)
    declared, migrated = contents(tmp_path / "declared.db"), contents(tmp_path / "prefect.db")
    del migrated["alembic_version"], migrated["deployment_version"]  # the server reads neither
    migrated["deployment"][0].remove("version_id")
    assert declared == migrated
