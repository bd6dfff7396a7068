"""Runs whose logs are identical, and fitted points that are scored again. Neither is an independent test."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipeline.modelling.campaign_context import CampaignContext
from pipeline.modelling.point_filters import meeting
from pipeline.store.hashes import hash_file
from pipeline.workspace import Run
from schemas.arrays import Mask
from schemas.errors import ConfigError
from schemas.fit_record import ConstantSet

RunKey = tuple[str, str]  # the campaign's name and the run's


def _runs(frame: pd.DataFrame, contexts: Mapping[str, CampaignContext]) -> dict[RunKey, Run]:
    used = set(zip(frame["campaign"], frame["run"], strict=True))
    runs = {(name, run.name): run for name, context in contexts.items() for run in context.campaign.runs()}
    return {key: run for key, run in runs.items() if key in used}


def identical_runs(frame: pd.DataFrame, contexts: Mapping[str, CampaignContext]) -> list[list[RunKey]]:
    """Each set of two or more runs in `frame` whose logs have the same content."""
    runs = _runs(frame, contexts)
    by_size: dict[int, list[RunKey]] = {}
    for key, run in runs.items():
        by_size.setdefault(run.log.stat().st_size, []).append(key)
    by_content: dict[tuple, list[RunKey]] = {}
    for key in (key for keys in by_size.values() if len(keys) > 1 for key in keys):
        by_content.setdefault((hash_file(runs[key].log), runs[key].selection), []).append(key)
    return [keys for keys in by_content.values() if len(keys) > 1]


def fitted_rows(frame: pd.DataFrame, contexts: Mapping[str, CampaignContext], saved: ConstantSet) -> Mask:
    """The rows that a saved set was fitted to: those from the same logs that meet the fit's `where`."""
    digests = {digest for files in saved.data.values() for digest in files.values()}
    seen = {key for key, run in _runs(frame, contexts).items() if hash_file(run.log) in digests}
    rows = np.array([key in seen for key in zip(frame["campaign"], frame["run"], strict=True)], bool)
    for condition in saved.fit.settings.get("where", ()):
        try:
            rows &= meeting(frame, [condition], strict=False, contexts=contexts)
        except ConfigError:
            continue  # these points lack the condition's column, so they all count as fitted
    return rows
