"""Turning exceptions into failures, so that one run's fault is reported and stops nothing else."""

import errno
import traceback
from typing import Literal

from pipeline import plugins
from pipeline.store.moves import StoreError
from schemas.errors import ConfigError, HeatrigError
from schemas.manifests import (
    Failure,
    RunInputs,
)

_PERMANENT = (errno.ENOENT, errno.EISDIR, errno.ENOTDIR, errno.ENAMETOOLONG, errno.ENOSPC, errno.EFBIG, errno.EROFS)


class Unstored(Failure):
    """Results were made but could not be stored. None of their campaign's new results are then published."""


def describe_unexpected(error: Exception) -> str:
    own_fault = f"unexpected {type(error).__name__}: {error}. Run again with --debug, and report it."
    return plugins.describe_fault(error) or own_fault


def failure_from(error: Exception, place: object, inputs: RunInputs | None = None) -> Failure:
    """Classify an error. `place` is the file to name if the error names none."""
    if isinstance(error, HeatrigError):
        return Failure(str(error), "config" if isinstance(error, ConfigError) else "data", inputs)
    if isinstance(error, OSError):
        kind: Literal["other", "transient"] = "other" if error.errno in _PERMANENT else "transient"
        return Unstored(str(error), kind) if isinstance(error, StoreError) else Failure(f"{place}: {error}", kind)
    message = f"{place}: {describe_unexpected(error)}"
    return Failure(message, "other", traceback="".join(traceback.format_exception(error)))
