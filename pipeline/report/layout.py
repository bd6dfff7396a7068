"""What the reports show of one kind of experiment."""

from collections.abc import Mapping
from dataclasses import dataclass, field

HEATING = ("power", "heat_flux", "voltage", "current")


@dataclass(frozen=True)
class ReportLayout:
    title: str = ""  # by default the experiment's name
    results: tuple[str, ...] = ()  # listed with every point, and with their budgets; by default all quantities
    conditions: tuple[str, ...] = ()  # listed with every point
    settings: tuple[str, ...] = ()  # listed where they vary within a campaign
    traces: tuple[str, ...] = ()  # the readings that come first in the plot of a log
    scored: str = "Scored points"  # the title of their table
    curve: tuple[str, ...] = ()  # x and y of the one plot that sums up a campaign
    logarithmic: tuple[str, ...] = ()  # those of `curve` that need a logarithmic axis
    # For each result whose repeatability is checked, the conditions that must be the same, besides `settings`.
    # By default, these are the results that models predict, with the models' inputs.
    repeats: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
