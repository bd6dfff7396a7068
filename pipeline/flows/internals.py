"""All that heatrig uses of Prefect beyond its documented interface. A test names the part that a release changes."""

import importlib
import logging
import operator
from datetime import datetime
from typing import Any

PARTS = {
    "create_app": "prefect.server.api.server:create_app",
    "tables": "prefect.server.database.orm_models:Base",
    "reload_settings": "prefect.context:refresh_global_settings_context",
    "setup_logging": "prefect.logging.configuration:setup_logging",
    "console_handler": "prefect.logging.handlers:PrefectConsoleHandler",
    "drain_logs": "prefect.logging.handlers:APILogWorker.drain_all",
    "drain_events": "prefect.events.worker:EventsWorker.drain_all",
    "croniter": "prefect._vendor.croniter:croniter",
    "stop_runner": "prefect.runner:Runner.handle_sigterm",
}
# With it, a server runs no scheduler.
TEMPORARY_SERVER = {"PREFECT__SERVER_EPHEMERAL": "1"}


def part(name: str) -> Any:
    module, attribute = PARTS[name].split(":")
    return operator.attrgetter(attribute)(importlib.import_module(module))


def create_tables(url: str) -> None:
    """An empty database, from Prefect's declarations. Its migrations take longer than the rest of a server's start."""
    from sqlalchemy import create_engine
    from sqlalchemy.pool import NullPool
    from sqlalchemy.schema import CreateIndex, CreateTable

    with create_engine(url, poolclass=NullPool).begin() as connection:
        connection.exec_driver_sql("BEGIN")  # or SQLite's driver would wait for the disk after each table
        for table in part("tables").metadata.tables.values():
            connection.execute(CreateTable(table))
            for index in table.indexes:
                connection.execute(CreateIndex(index, if_not_exists=True))  # some are declared twice


def send_what_is_queued() -> None:
    for name in ("drain_logs", "drain_events"):
        part(name)(timeout=10)


def console_handlers() -> set[logging.Handler]:
    loggers = [logging.getLogger(), *logging.root.manager.loggerDict.values()]
    handlers = (handler for logger in loggers if isinstance(logger, logging.Logger) for handler in logger.handlers)
    return {handler for handler in handlers if isinstance(handler, part("console_handler"))}


def next_time(cron: str) -> datetime | None:
    """As Prefect's scheduler works it out. None where that time never comes."""
    times = part("croniter")(cron, datetime.now())
    try:
        return times.get_next(datetime)
    except ValueError:
        return None
