"""One run, from its log to its tables: read, validate, convert, find steady points, reduce, validate."""

from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

from pipeline.reduction.logs import read_logs
from pipeline.workspace import Run
from schemas.results import Result

__all__ = ["reduce_run"]

_LONG_LOG = 20_000_000  # bytes


def _load_libraries() -> None:
    """Doing this while a long log is parsed saves over 5 % of the time for a million rows."""
    for name in ("pipeline.reduction.steps", "scipy.optimize"):
        import_module(name)


def reduce_run(run: Run, detailed: bool = True, validate: bool = True) -> Result:
    """Reduce one run. Raises HeatrigError, with the name of the file.

    Without `detailed`, only the table of points is made. Without `validate`, the caller must validate the tables:
    see `pipeline.reduction.validation`.
    """
    log = None
    if run.log.is_file() and run.log.stat().st_size > _LONG_LOG:
        # the parser mostly releases Python's lock, so the libraries can load meanwhile
        with ThreadPoolExecutor(1) as meanwhile:
            meanwhile.submit(_load_libraries)
            log = read_logs(run)
    from pipeline.reduction.steps import convert_run, reduce_converted

    return reduce_converted(convert_run(run, log), detailed, validate)
