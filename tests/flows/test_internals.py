"""The undocumented parts of Prefect, and their fallbacks."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import partial

import httpx

from pipeline.flows import internals, server
from pipeline.flows.child_process import Child
from pipeline.flows.security import PASSWORD, Security
from tests.support.labs import LOGIN

WITHOUT_INTERNALS = """
from pipeline.flows import internals, server_process
internals.create_tables = lambda database: False
internals.create_app = lambda lasting: None
server_process.main()
"""


def test_prefect_can_still_send_its_events_on_request():
    assert internals.send_queued_events()


def test_without_the_undocumented_parts_prefects_own_command_serves(tmp_path, monkeypatch):
    (tmp_path / "later_prefect.py").write_text(WITHOUT_INTERNALS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(server, "Child", lambda _, *rest, **options: Child("later_prefect", *rest, **options))
    with server.embedded_server(Security({PASSWORD: ":".join(LOGIN)}, is_generated=True)) as started:
        post = partial(httpx.post, f"{started.api()}/flows/", json={"name": "one"}, trust_env=False, timeout=60)
        assert (post().status_code, post(auth=LOGIN).status_code) == (401, 201)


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
    assert internals.create_tables(tmp_path / "declared.db")
    settings = {key: value for key, value in os.environ.items() if not key.startswith("PREFECT_")}
    settings |= {"PREFECT_HOME": str(tmp_path), "DO_NOT_TRACK": "1"}
    subprocess.run([sys.executable, "-m", "prefect", "server", "database", "upgrade", "-y"], env=settings, check=True)
    declared, migrated = contents(tmp_path / "declared.db"), contents(tmp_path / "prefect.db")
    del migrated["alembic_version"], migrated["deployment_version"]  # the server reads neither
    migrated["deployment"][0].remove("version_id")
    assert declared == migrated
