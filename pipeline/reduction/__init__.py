"""One run, from its log to its tables: read, validate, convert, find steady points, reduce, validate."""

from pipeline.reduction.steps import reduce_run

__all__ = ["reduce_run"]
