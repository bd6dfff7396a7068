"""What reduction and modelling hand to the store and the reports.

Columns have bare vocabulary names (`heat_flux`, `u_heat_flux`) and SI values; the store adds the units to headers.

A run's tables
  points       run, point, fluid, kept columns, quantities with their u_ columns, scored, flags. From a time series
               also window_start, window_end and samples. `scored` marks the points that comparisons and fits use.
  stations     run, point, position, side, sensor, quantities with their u_ columns, flags; only with wall sensors.
               A tube's stations also have regime and their own scored.
  uncertainty  run, point, sensor, quantity, unit, value, standard_uncertainty, degrees_of_freedom, coverage_factor,
               expanded_uncertainty; after a Monte Carlo check also monte_carlo_uncertainty, monte_carlo_low and
               monte_carlo_high. `sensor` names a station, and is empty for a quantity of the whole point.
  budget       run, point, sensor, quantity, unit, source, kind, contribution, share, degrees_of_freedom.
               `contribution` is signed: the quantity's change when the source moves by its standard uncertainty.
               A `systematic` source is one error for all of a campaign's points; a `random` one differs at each.
               An input or constant with no stated accuracy has one row of kind `unstated`, with no point.
  traces       sensor, quantity, time, value, rejected; only from a time series, thinned. `rejected` is empty or the
               flag code of a sample that was left out, whose value may be NaN.
  recomputed   run, sensor, time, body_temperature, recomputed_temperature; only from inverse conduction.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from schemas.records import CampaignRecord, RunRecord

if TYPE_CHECKING:
    import pandas as pd

    from schemas.tables import TableDeclaration


@dataclass
class Result:
    """A run's tables by name, and the record of how they were made."""

    tables: "dict[str, pd.DataFrame]"
    record: RunRecord
    declarations: "dict[str, TableDeclaration]" = field(default_factory=dict)  # for the tables that have a schema


@dataclass
class CampaignResult:
    """A campaign's tables by name, and the record of its comparison and fits."""

    tables: "dict[str, pd.DataFrame]"
    record: CampaignRecord
    dates: dict[str, str] = field(default_factory=dict)  # of the runs that have one, in ISO 8601; they are not stored


def run_date(settings: dict[str, Any], record: RunRecord) -> str:
    """The `date` in a run's settings, or else the start of its log, in ISO 8601. Empty if it has neither."""
    return str(settings.get("date") or record.log.start or "")
