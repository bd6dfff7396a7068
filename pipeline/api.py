"""heatrig for notebooks, scripts and plug-ins. Only the names in `__all__` are public.

Tables have bare quantity names (`heat_flux`, `u_heat_flux`) and SI values; `unit_of` gives a column's unit.
The examples run in a workspace from `heatrig init . --example`, after `from pipeline import api as heatrig`.
"""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd
import pandera.pandas as pa

from pipeline import flows, plugins, readers
from pipeline.archive import stored_results
from pipeline.correlations.base import Limit, Model
from pipeline.experiments.base import Experiment, Reduction
from pipeline.experiments.registry import get_experiment
from pipeline.experiments.tables import TABLES
from pipeline.modelling import model_catalogue, pooled_analysis, prediction
from pipeline.modelling.pooled_analysis import Comparison, PooledFit
from pipeline.plugins import Reader
from pipeline.reduction import bench
from schemas import vocabulary
from schemas.errors import ConfigError, DataError, HeatrigError, suggest
from schemas.settings.fit import from_options
from schemas.settings.log import LogSettings
from schemas.vocabulary import Quantity

__all__ = [
    "Comparison",
    "ConfigError",
    "DataError",
    "Experiment",
    "HeatrigError",
    "HeatrigWarning",
    "Limit",
    "Model",
    "PooledFit",
    "Quantity",
    "Reader",
    "Reduction",
    "Tables",
    "compare",
    "fit",
    "load",
    "models",
    "predict",
    "read",
    "reduce",
    "register",
    "run",
    "schema",
    "unit_of",
]

Paths = str | Path | Iterable[str | Path]


class HeatrigWarning(UserWarning):
    """What the commands print as a warning, or as the error of a run that is missing from the results.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=heatrig.HeatrigWarning):
    ...     tables = heatrig.reduce("raw_data/tube_r134a/run01.csv")
    """


@dataclass(frozen=True)
class Tables:
    """The tables of reduced runs, in SI units. A table that does not apply is empty.

    Attributes
    ----------
    points : DataFrame
        A row for each point. `u_x` is the standard uncertainty of the column `x`.
    stations : DataFrame
        A row for each point and wall sensor, in experiments that have a profile.
    uncertainty : DataFrame
        The expanded uncertainty and the coverage interval of each result.
    budget : DataFrame
        What each source of error contributes to each result.

    Examples
    --------
    >>> tables = heatrig.reduce("raw_data/tube_r134a/run01.csv")
    >>> largest = tables.budget.query("point == 1 and quantity == 'mass_flux'").nlargest(3, "share")
    """

    points: pd.DataFrame
    stations: pd.DataFrame
    uncertainty: pd.DataFrame
    budget: pd.DataFrame


def _warn(messages: Iterable[object]) -> None:
    for message in messages:
        warnings.warn(str(message), HeatrigWarning, stacklevel=3)


def _listed(entries: Any) -> list[Any]:
    """A single name or path becomes a list of one, and is not taken as a sequence of letters."""
    return [entries] if isinstance(entries, str | Path) else list(entries)


def read(log: str | Path, *, timed: bool = True, **settings: Any) -> pd.DataFrame:
    """Read a log of any known format.

    Parameters
    ----------
    log : str or Path
        The file.
    timed : bool
        If false, the file is a table of points, and no time column is looked for.
    **settings
        The keys of `[log]`, such as ``decimal=","``.

    Returns
    -------
    DataFrame
        The channels in the file's own units, which ``attrs["units"]`` lists. Bad samples are NaN. The index is the
        time in seconds from the first row, and ``attrs["start"]`` is that row's date and time.

    Examples
    --------
    >>> log = heatrig.read("raw_data/tube_r134a/run01.csv")
    >>> log.attrs["units"]["Power [kW]"]
    'kW'
    """
    plugins.load()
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
    """Reduce one log or several, and store nothing.

    Parameters
    ----------
    logs : str, Path or a list of them
        The logs.
    rig : str or Path, optional
        The rig file. By default, each log uses the `rig.toml` beside it.

    Returns
    -------
    Tables
        The results of all runs, in SI units.

    Raises
    ------
    HeatrigError
        If any of the runs fails.

    Examples
    --------
    >>> points = heatrig.reduce("raw_data/tube_r134a/run01.csv").points
    >>> critical = points.loc[points["is_critical"], ["heat_flux", "u_heat_flux"]]  # W/m^2
    """
    plugins.load()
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
    """Bring a workspace's stored results up to date, as `heatrig run` does.

    Parameters
    ----------
    workspace : str or Path
        The folder that holds `raw_data/`.
    out : str or Path, optional
        The folder of results, in place of the workspace's `reduced/`.
    force : bool
        Make all results again, even those that are not stale.
    workers : int
        The number of local processes.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers replace the local ones.

    Returns
    -------
    DataFrame
        The counts of runs for each campaign. A run that fails is counted, and gives a HeatrigWarning.

    Examples
    --------
    >>> counts = heatrig.run(".", workers=2)  # doctest: +SKIP
    """
    summary = flows.run_workspace(
        Path(workspace), Path(out) if out else None, force=force, workers=workers, scheduler=scheduler
    )
    _warn(problem.message for problem in summary.problems)
    return pd.DataFrame(summary.campaigns)


def load(folder: str | Path) -> Tables:
    """Load the results that `run` stored for one campaign.

    Parameters
    ----------
    folder : str or Path
        The campaign's folder of results, `reduced/<campaign>`.

    Returns
    -------
    Tables
        The results of all its runs, in SI units.

    Examples
    --------
    >>> points = heatrig.load("reduced/tube_r134a").points  # doctest: +SKIP
    """
    plugins.load()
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
    """Score models on the pooled points of campaigns, as `heatrig compare` does.

    Parameters
    ----------
    campaigns : str, Path or a list of them
        The campaigns' folders of raw data.
    models : list of str
        The models to score. By default these are the ones that apply to the experiment.
    constants : list of str or Path
        Further sets of constants to score: names of published sets, or files of saved fits.
    where : list of str
        Conditions that a point must meet, with units, such as ``"pressure > 1 MPa"``.
    options : mapping, optional
        The keys of `[models]`, such as ``{"lookup_table": "table.csv"}``.

    Returns
    -------
    Comparison
        The scores and the predictions. A run that fails is left out, with a HeatrigWarning.

    Examples
    --------
    >>> scores = heatrig.compare("raw_data/pool_water_rod", ["cooper"], where=["heat_flux > 50 kW/m^2"]).scores
    """
    plugins.load()
    found = pooled_analysis.compare(
        campaigns, _listed(models), constants=_listed(constants), where=_listed(where), options=dict(options or {})
    )
    _warn(found.warnings + found.failures)
    return found


def fit(
    campaigns: Paths,
    model: str,
    *,
    save: str | None = None,
    folder: str | Path | None = None,
    options: Mapping[str, Any] | None = None,
    **settings: Any,
) -> PooledFit:
    """Fit a model's constants to the pooled points of campaigns, as `heatrig fit` does.

    Parameters
    ----------
    campaigns : str, Path or a list of them
        The campaigns' folders of raw data.
    model : str
        A published model, a plug-in's, or a `[[correlation]]` or `[[power_law]]` of the campaigns.
    save : str, optional
        Save the constants as a set of this name.
    folder : str or Path, optional
        Where to save the set, in place of the workspace's `constants/`.
    options : mapping, optional
        The keys of `[models]`.
    **settings
        The keys of `[[fit]]`, such as `free`, `where` and `residual`.

    Returns
    -------
    PooledFit
        The constants with their intervals, the predictions, and the verdict of the cross-validation.

    Examples
    --------
    >>> refit = heatrig.fit("raw_data/pool_water_rod", "cooper", free=["C", "n"])
    >>> list(refit.constants.query("standard_error > 0")["constant"])
    ['C', 'n']
    """
    plugins.load()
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
    """Evaluate a model at given conditions, as `heatrig predict` does.

    Parameters
    ----------
    model : str
        The model's name.
    fluid : str, optional
        The fluid, if the model needs one and neither `rig` nor a saved fit gives it.
    constants : str or Path, optional
        The name of a published set of constants, or the file of a saved fit.
    rig : str or Path, optional
        A rig file, whose fluid, property tables, correlations and `[models]` are used.
    options : mapping, optional
        The keys of `[models]`.
    **inputs
        The model's inputs. Each is text with a unit, a number in SI units, or a list of either.

    Returns
    -------
    DataFrame
        A row for each set of inputs, with the prediction in SI units and its `flags`. A saved fit adds its bands.

    Examples
    --------
    >>> table = heatrig.predict("zuber", "Water", pressure=["1 atm", "5 bar"])
    >>> round(float(table["heat_flux"][0]), -5)  # W/m^2
    1100000.0
    """
    plugins.load()
    found = prediction.predict(model, fluid, constants, rig=rig, options=dict(options or {}), **inputs)
    _warn(found.attrs["warnings"])
    return found


def models() -> pd.DataFrame:
    """List the models, those of plug-ins included.

    Returns
    -------
    DataFrame
        A row for each model, indexed by its name, with its inputs, constants, range and source.

    Examples
    --------
    >>> heatrig.models().loc["cooper", "output"]
    'heat_transfer_coefficient'
    """
    plugins.load()
    return pd.DataFrame(model_catalogue.describe_models()).set_index("name")


def schema(experiment: str, table: str) -> pa.DataFrameSchema:
    """Get the pandera schema that an experiment's table passes.

    Parameters
    ----------
    experiment : str
        The experiment's name, as in `rig.toml`.
    table : {"points", "stations", "readings"}
        The table. The readings are the inputs of every row of a log, in SI units.

    Returns
    -------
    pandera.DataFrameSchema
        The schema. Each column has its SI unit in its `metadata`.

    Examples
    --------
    >>> heatrig.schema("pool_boiling", "points").columns["heat_flux"].metadata["unit"]
    'W/m^2'
    """
    plugins.load()
    declared = get_experiment(experiment)
    if table not in TABLES:
        raise ConfigError(f"There is no table {table!r}. {suggest(table, TABLES)}")
    return TABLES[table](declared).schema()


def unit_of(column: str) -> str:
    """Get the SI unit of a column.

    Parameters
    ----------
    column : str
        The name of a quantity, or of its uncertainty.

    Returns
    -------
    str
        The unit. It is empty for a plain number, for text, and for a lab's own column, whose name holds its unit.

    Examples
    --------
    >>> heatrig.unit_of("u_heat_flux")
    'W/m^2'
    """
    if not vocabulary.unit_of(column):
        plugins.load()
    return vocabulary.unit_of(column)


def register(*extensions: Model | Experiment | type[Experiment] | Quantity | Reader, replace: bool = False) -> None:
    """Add a lab's own models, experiments, quantities or readers.

    Call this in a plug-in's file or package, or in a script or notebook. The objects reach every worker, and their
    code is hashed into the provenance of the results.

    Parameters
    ----------
    *extensions : Model, Experiment, Quantity or Reader
        The objects. Register a quantity before a model that uses it.
    replace : bool
        In a script or notebook, replace an object of the same name that it registered earlier.

    Raises
    ------
    ConfigError
        If an object is incomplete, or its name is taken.

    Examples
    --------
    >>> law = heatrig.Model("our_law", "heat_transfer_coefficient", ("heat_flux",),
    ...                     lambda at, k: k["C"] * at["heat_flux"] ** 0.5, {"C": 20})
    >>> heatrig.register(law)
    >>> float(heatrig.predict("our_law", heat_flux="10 kW/m^2")["heat_transfer_coefficient"][0])
    2000.0
    """
    # Models come last, because they may use the quantities that the others add.
    for extension in sorted(extensions, key=lambda extension: isinstance(extension, Model)):
        plugins.register(extension, replace)
