"""The points of a campaign's runs in one table."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from pipeline.experiments import tables as declared
from pipeline.experiments.registry import EXPERIMENTS
from pipeline.reduction.bench import reduce_runs
from pipeline.reduction.configuration import campaign_rig
from pipeline.workspace import Campaign
from schemas.diagnostics import Diagnostic
from schemas.errors import DataError, listing
from schemas.results import run_date
from schemas.settings.rig import Rig


@dataclass
class PooledRuns:
    points: pd.DataFrame
    stations: pd.DataFrame
    budget: pd.DataFrame
    failures: dict[str, str]  # the error of each run that failed
    warnings: list[Diagnostic]
    dates: dict[str, str]  # of the runs that have one


def pool_points(rig: Rig, points: list[pd.DataFrame], budget: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    """Join the runs' points, add the columns that need several runs, and validate the table. The flags come last."""
    if not points:
        return pd.DataFrame(columns=["run", "point", "fluid", "scored", "flags"]).astype({"point": int, "scored": bool})
    pooled = pd.concat(points, ignore_index=True)
    pooled = pooled.fillna(dict.fromkeys(pooled.select_dtypes("str"), ""))
    pooled = EXPERIMENTS[rig.experiment].across_runs(pooled, budget, rig)
    if faults := declared.points(EXPERIMENTS[rig.experiment]).faults(pooled):
        raise DataError(listing("The campaign's pooled points", faults))
    return pooled[[*pooled.columns.drop(["scored", "flags"]), "scored", "flags"]]


def reduce_campaign(campaign: Campaign) -> PooledRuns:
    """Reduce every run in memory, and pool the results. A run that fails does not stop the others."""
    rig, reduced = campaign_rig(campaign), reduce_runs(campaign.runs())
    columns = ["run", "point", "sensor", "quantity", "source", "kind", "contribution"]
    budget = pd.concat(reduced.tables("budget") or [pd.DataFrame(columns=columns)], ignore_index=True)
    stations = pd.concat(reduced.tables("stations") or [pd.DataFrame()], ignore_index=True)
    failures = {run.name: str(error) for run, error in reduced.failures.items()}
    dates = {run.name: date for run, result in reduced.results if (date := run_date(run.settings, result.record))}
    return PooledRuns(
        pool_points(rig, reduced.tables("points"), lambda: budget), stations, budget, failures, reduced.warnings, dates
    )
