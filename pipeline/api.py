"""heatrig for notebooks and scripts. Only the names in `__all__` are public.

Tables have bare quantity names (`heat_flux`, `u_heat_flux`) and SI values; `unit_of` gives a column's unit.
"""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd
import pandera.pandas as pa

from pipeline import flows, readers
from pipeline.archive import stored_results
from pipeline.experiments.registry import EXPERIMENTS
from pipeline.experiments.tables import TABLES
from pipeline.modelling import model_catalogue, pooled_analysis, prediction
from pipeline.modelling.pooled_analysis import Comparison, PooledFit
from pipeline.reduction import bench
from schemas.errors import ConfigError, DataError, HeatrigError, suggest
from schemas.settings.fit import from_options
from schemas.settings.log import LogSettings
from schemas.vocabulary import unit_of

__all__ = [
    "Comparison",
    "ConfigError",
    "DataError",
    "HeatrigError",
    "HeatrigWarning",
    "PooledFit",
    "Tables",
    "compare",
    "fit",
    "load",
    "models",
    "predict",
    "read",
    "reduce",
    "run",
    "schema",
    "unit_of",
]

Paths = str | Path | Iterable[str | Path]


class HeatrigWarning(UserWarning):
    """What the commands print as a warning, or as the error of a run that the results lack."""


@dataclass(frozen=True)
class Tables:
    """Reduced runs. A table that does not apply is empty."""

    points: pd.DataFrame
    stations: pd.DataFrame
    uncertainty: pd.DataFrame
    budget: pd.DataFrame


def _warn(messages: Iterable[object]) -> None:
    for message in messages:
        warnings.warn(str(message), HeatrigWarning, stacklevel=3)


def read(log: str | Path, *, timed: bool = True, **settings: Any) -> pd.DataFrame:
    """A log's channels in the file's own units, which `attrs["units"]` holds. Bad samples are NaN.

    The index is the time in seconds from the first row, which `attrs["start"]` dates. With `timed=False` no time
    column is looked for. `settings` are the keys of `[log]`.
    """
    found = readers.read_log(Path(log), from_options(LogSettings, settings), timed=timed)
    _warn(found.warnings)
    columns = [
        channel.text if channel.text is not None and pd.isna(channel.values).all() else channel.values
        for channel in found.channels
    ]
    frame = pd.DataFrame(dict(enumerate(columns)), None if found.time is None else pd.Index(found.time, name="time"))
    frame.columns = [channel.name for channel in found.channels]
    frame.attrs = {"units": {channel.name: channel.unit for channel in found.channels}, "start": found.start}
    return frame


def reduce(logs: Paths, rig: str | Path | None = None) -> Tables:
    """Reduce one log or several, with `rig` or else the `rig.toml` beside each. Raises if any of them fails."""
    paths = [Path(log) for log in _listed(logs)]
    if not paths:
        raise ConfigError("Name at least one log.")
    reduced = bench.reduce_runs(bench.runs_of(paths, Path(rig) if rig else None))
    if errors := list(reduced.failures.values()):
        raise errors[0] if len(errors) == 1 else DataError("\n".join(map(str, errors)))
    _warn(reduced.warnings)
    return Tables(
        *(pd.concat(reduced.tables(field.name) or [pd.DataFrame()], ignore_index=True) for field in fields(Tables))
    )


def run(
    workspace: str | Path = ".",
    out: str | Path | None = None,
    *,
    force: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """`heatrig run`: a row of counts for each campaign. A run that fails is counted, and warned of."""
    summary = flows.run_workspace(
        Path(workspace), Path(out) if out else None, force=force, workers=workers, scheduler=scheduler
    )
    _warn(problem.message for problem in summary.problems)
    return pd.DataFrame(summary.campaigns)


def load(folder: str | Path) -> Tables:
    """The results that `run` stored for one campaign, in `reduced/<campaign>`."""
    stored = stored_results.load_campaign(Path(folder))
    return Tables(*(stored.get(field.name, pd.DataFrame()) for field in fields(Tables)))


def compare(
    campaigns: Paths,
    models: Sequence[str] = (),
    *,
    constants: Sequence[str | Path] = (),
    where: Sequence[str] = (),
    options: Mapping[str, Any] | None = None,
) -> Comparison:
    """`heatrig compare`: score every applicable model, or only `models`, on the campaign folders' pooled points."""
    found = pooled_analysis.compare(
        campaigns, _listed(models), constants=_listed(constants), where=_listed(where), options=dict(options or {})
    )
    _warn(found.warnings + found.failures)
    return found


def _listed(entries: Any) -> list[Any]:
    """A lone name is not a sequence of letters."""
    return [entries] if isinstance(entries, str | Path) else list(entries)


def fit(
    campaigns: Paths,
    model: str,
    *,
    save: str | None = None,
    folder: str | Path | None = None,
    options: Mapping[str, Any] | None = None,
    **settings: Any,
) -> PooledFit:
    """`heatrig fit`. `settings` are the keys of `[[fit]]`; `save` names the constant set to write in `folder`."""
    found = pooled_analysis.fit(campaigns, model, save=save, folder=folder, options=dict(options or {}), **settings)
    _warn(found.warnings + found.failures)
    return found


def predict(
    model: str,
    fluid: str | None = None,
    constants: str | Path | None = None,
    *,
    rig: str | Path | None = None,
    options: Mapping[str, Any] | None = None,
    **inputs: Any,
) -> pd.DataFrame:
    """`heatrig predict`: a row for each set of inputs. Each is text with a unit, an SI number, or a list."""
    found = prediction.predict(model, fluid, constants, rig=rig, options=dict(options or {}), **inputs)
    _warn(found.attrs["warnings"])
    return found


def models() -> pd.DataFrame:
    """`heatrig models`: a row for each model, indexed by its name."""
    return pd.DataFrame(model_catalogue.describe_models()).set_index("name")


def schema(experiment: str, table: str) -> pa.DataFrameSchema:
    """The pandera schema of an experiment's "points", "stations" or "readings", with units in columns' `metadata`."""
    for what, name, known in (("experiment", experiment, EXPERIMENTS), ("table", table, TABLES)):
        if name not in known:
            raise ConfigError(f"There is no {what} {name!r}. {suggest(name, known)}")
    return TABLES[table](EXPERIMENTS[experiment]).schema()
