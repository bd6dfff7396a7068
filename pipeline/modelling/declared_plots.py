"""The figure that a `[[plot]]` declares, from the points or stations of one or several campaigns."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from pipeline.modelling.own_columns import other_units, with_columns_for
from pipeline.modelling.plot_lines import PlotSource, add_models
from pipeline.modelling.point_filters import meeting, require_column
from pipeline.report.display import Display, Scale, pretty_unit
from pipeline.report.groups import Group, crossed, is_quantity, varying, with_axis
from pipeline.report.page import Figure
from pipeline.report.plot import Plot
from pipeline.report.rounding import counted
from pipeline.report.tables import label_of
from schemas.errors import ConfigError
from schemas.fit_record import Variable
from schemas.settings.report import PlotSettings
from schemas.station_rows import STATION, station_rows
from schemas.units import UnitError, conversion
from schemas.vocabulary import QUANTITIES, described

_MOST_SERIES = 56  # after that, the 7 colours and 8 markers repeat


def declared_figure(settings: PlotSettings, sources: Mapping[str, PlotSource], complete: bool = False) -> Figure:
    """Draw a figure in the first campaign's display units. Raises ConfigError if it cannot be drawn as declared.

    A `complete` figure has every point and error bar, however many there are.
    """
    display, rows = next(iter(sources.values())).data.display, _pooled_rows(settings, sources)
    if not (kept := meeting(rows, settings.where)).any():
        raise ConfigError(f"no row meets {' and '.join(map(repr, settings.where))}.")
    rows, x = _axis(rows[kept], "x", settings, sources, display)
    rows, y = _axis(rows, "y", settings, sources, display)
    drawn = rows.dropna(subset=[x.name, y.name])
    if drawn.empty:
        raise ConfigError(f"no row has a value of both {settings.x} and {settings.y}.")
    groups, legend = _series(drawn, settings, display)
    plot = Plot(x, y, legend, complete)
    plot.points(groups, joined=settings.join)
    if not plot:
        raise ConfigError("no point can be drawn, because a logarithmic axis needs positive values.")
    if absent := [name for name in sources if name not in set(drawn["campaign"])]:
        plot.note(f"Nothing is drawn from {', '.join(absent)}: no row there has both values and meets the conditions.")
    plot.note(f"Only rows with {' and '.join(settings.where)} are drawn." if settings.where else "")
    if beyond := int((_is_beyond(drawn, x) | _is_beyond(drawn, y)).sum()):
        plot.note(f"The axes leave out {counted(beyond, 'point')}.")
    add_models(plot, settings.models, groups, sources)
    return Figure(settings.title or f"{y.label} against {x.noun}", {(): plot.view()})


def _is_beyond(rows: pd.DataFrame, scale: Scale) -> pd.Series:
    shown = pd.Series(scale(rows[scale.name]))
    return ~shown.between(*scale.limits) if scale.limits else shown.isna()


def _own_variables(sources: Mapping[str, PlotSource]) -> dict[str, Variable]:
    """The labs' own quantities, each as the first campaign that has it defines it."""
    return {
        name: variable
        for source in reversed(list(sources.values()))
        for name, variable in source.context.variables.items()
        if variable.column not in QUANTITIES
    }


def _pooled_rows(settings: PlotSettings, sources: Mapping[str, PlotSource]) -> pd.DataFrame:
    tables, variables = [], _own_variables(sources) if len(sources) > 1 else {}
    for name, source in sources.items():
        rows = _campaign_rows(settings, source).assign(campaign=name)
        quantities = [column for column in rows if f"u_{column}" in rows]
        replaced = [column for own, variable in variables.items() for column in other_units(own, variable, quantities)]
        tables.append(with_columns_for(rows, variables).drop(columns=[*replaced, *(f"u_{old}" for old in replaced)]))
    if not any(map(len, tables)):
        raise ConfigError(f"there are no {'critical points' if settings.on == 'critical' else settings.on}.")
    rows = pd.concat([table for table in tables if len(table)], ignore_index=True)
    return rows.assign(scored=rows["scored"].eq(True))


def _campaign_rows(settings: PlotSettings, source: PlotSource) -> pd.DataFrame:
    """The rows of one campaign, with the `date` and `year` of their runs unless the rig keeps such columns."""
    points, stations = source.data.points, source.data.stations
    dates = points["run"].map(lambda run: source.data.dates.get(run, "")).astype(str)
    points = points.assign(**{name: dates.str[:end] for name, end in (("date", 10), ("year", 4)) if name not in points})
    if settings.on == "stations":
        return station_rows(points, stations) if len(stations) else points.iloc[:0]
    if settings.on == "critical":
        points = points[points.reindex(columns=["is_critical"])["is_critical"].eq(True)]
        if "u_critical_heat_flux" in points:  # this includes the last power step
            points = points.assign(u_heat_flux=points["u_critical_heat_flux"].fillna(points["u_heat_flux"]))
    return points.assign(**{STATION: ""})


def _axis(
    rows: pd.DataFrame, axis: str, settings: PlotSettings, sources: Mapping[str, PlotSource], display: Display
) -> tuple[pd.DataFrame, Scale]:
    name, unit, kind, label, ends = (
        getattr(settings, axis + key) for key in ("", "_unit", "_scale", "_label", "_range")
    )
    if name not in rows and any(name in source.data.stations for source in sources.values()):
        raise ConfigError(f'{axis}: only the stations have {name}. Add on = "stations", or --on stations.')
    column = require_column(rows, name, axis)
    quantity = column[2:] if column.startswith("u_") and column[2:] in rows else column
    rows, scale = with_axis(rows, column, display)
    if scale.categories and (unit or ends or kind == "log"):
        raise ConfigError(f"{axis}: {name} holds text, so its axis can have no unit, range or logarithmic scale.")
    if column == "heat_flux" and settings.on == "critical":
        scale = scale.named("Critical heat flux")
    if quantity != column:
        scale = replace(display[quantity], name=column, label=f"Uncertainty of {display[quantity].noun}", offset=0.0)
    if unit is not None:
        try:
            scale = _in_unit(scale, quantity, unit, quantity != column, sources)
        except UnitError as error:
            raise ConfigError(f"{axis}_unit: {name} {error}.") from None
    if kind == "log" and scale.offset:
        raise ConfigError(f'{axis}_scale: a temperature in {scale.unit} cannot be logarithmic. Use the unit "K".')
    return rows, replace(scale, label=label or scale.label, log=kind == "log", limits=tuple(ends or ()))


def _in_unit(scale: Scale, column: str, unit: str, is_uncertainty: bool, sources: Mapping[str, PlotSource]) -> Scale:
    quantity = described(column)
    to_stored = conversion(unit, quantity.unit)
    if to_stored.gauge:
        raise UnitError(f"is shown as an absolute pressure, but {unit!r} is a gauge unit")
    is_difference: bool | None = is_uncertainty or quantity.difference
    if to_stored.offset and not is_difference and column not in QUANTITIES:
        variable = _own_variables(sources).get(quantity.name)
        if (is_difference := variable.difference if variable else None) is None:
            raise UnitError(f"may be a temperature or a difference, so it cannot be converted to {unit}")
    offset = 0.0 if is_difference else -to_stored.offset / to_stored.scale
    return replace(scale, unit=pretty_unit(unit), factor=1 / to_stored.scale, offset=offset)


def _series(rows: pd.DataFrame, settings: PlotSettings, display: Display) -> tuple[list[Group], str]:
    """Return the series, and the title of their legend."""
    if settings.series is None:
        wanted = ["campaign"] + ["fluid"] * bool(rows.groupby("campaign")["fluid"].nunique().max() > 1)
    else:
        wanted = [require_column(rows, name, "series") for name in settings.series]
    labels = [name for name in wanted if not is_quantity(rows, name)]
    named = rows.assign(**{name: rows[name].astype(str).fillna("").replace("", "not known") for name in labels})
    names = varying(named, wanted)
    groups = crossed(named, names, display, len(rows) + 1)
    if len(groups) > _MOST_SERIES:
        raise ConfigError(f"series: {' and '.join(names)} would give {len(groups):,}, but at most {_MOST_SERIES} fit.")
    titles = [label_of(name) if name in labels else display[name].label for name in names]
    legend = "" if set(names) <= {"campaign", "fluid"} else ", ".join(titles)
    return [Group(group.label, rows.loc[group.points.index]) for group in groups], legend
