"""The undocumented parts of Prefect that heatrig uses. They only save time: each has a documented fallback."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

_LOGGER = logging.getLogger(__name__)
_SEND_SECONDS = 10


def create_app(lasting: bool) -> Any | None:
    """Build Prefect's server application. Return None if that fails; `prefect server start` is then used instead."""
    try:
        from prefect.server.api import server

        return server.create_app(ephemeral=not lasting, final=True)
    except Exception:
        _LOGGER.exception("Prefect's create_app failed")
        return None


def create_tables(database: Path) -> bool:
    """Make an empty database from Prefect's table declarations, and say whether that worked.

    The fallback is Prefect's migrations, which take longer than all the rest of the server's start.
    """
    try:
        from prefect.server.database.orm_models import Base
        from sqlalchemy import create_engine
        from sqlalchemy.pool import NullPool
        from sqlalchemy.schema import CreateIndex, CreateTable

        with create_engine(f"sqlite:///{database}", poolclass=NullPool).begin() as connection:
            connection.exec_driver_sql("BEGIN")  # otherwise SQLite's driver waits for the disk after each table
            for table in Base.metadata.tables.values():
                connection.execute(CreateTable(table))
                for index in table.indexes:
                    connection.execute(CreateIndex(index, if_not_exists=True))  # some are declared twice
    except Exception:
        _LOGGER.exception("Prefect's table declarations could not be used")
        database.unlink(missing_ok=True)
        return False
    return True


def send_queued_events() -> bool:
    """Send Prefect's queued events now, and say whether that worked. Otherwise Prefect sends them in the background."""
    with suppress(ImportError, AttributeError, TypeError):
        from prefect.events.worker import EventsWorker

        EventsWorker.drain_all(timeout=_SEND_SECONDS)
        return True
    return False
