"""Which results of a campaign are checked for repeatability, and which conditions must be the same for that."""

from collections.abc import Iterable

import pandas as pd

from pipeline.modelling.campaign_context import CampaignContext
from pipeline.modelling.own_columns import columns_named
from pipeline.modelling.point_filters import require_column
from pipeline.report.plot_data import PlotData

_DATE = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d"


def repeat_conditions(context: CampaignContext, plot_data: PlotData) -> dict[str, list[str]]:
    """For each result, the columns that must agree. Raises ConfigError if `[report] repeats` names an unknown one."""
    rig, layout, points = context.rig, context.experiment.report, plot_data.points
    if rig.report.repeats:
        known = pd.DataFrame(columns=points.columns.union(plot_data.stations.columns))
        place = f"{context.campaign.rig_file}: [report] repeats"
        return {
            require_column(known, result, place): ["fluid", *(require_column(known, name, place) for name in names)]
            for result, names in rig.report.repeats.items()
        }

    def columns(names: Iterable[str]) -> list[str]:
        return [column for name in names for column in columns_named(name, points.columns)]

    constants = [name for name, sensors in rig.sensors().items() if all(sensor.value is not None for sensor in sensors)]
    shared = ["fluid", *layout.settings, *columns(constants), *(name for name in rig.keep if _is_label(points, name))]
    if layout.repeats:
        return {result: [*shared, *plot_data.own_inputs, *names] for result, names in layout.repeats.items()}
    controls = columns(rig.steady.controls or ())
    inputs: dict[str, list[str]] = {result: [] for result in columns(rig.results) if controls}
    for model in plot_data.scored_models:
        inputs.setdefault(model.output, []).extend(() if controls else plot_data.evaluator.inputs(model))
    return {result: [*shared, *controls, *names] for result, names in inputs.items()}


def _is_label(points: pd.DataFrame, name: str) -> bool:
    """Whether a kept column tells conditions apart, as a surface's name does. A date or a row's number does not."""
    if name not in points:
        return False
    texts = points[name].astype(str)
    is_serial_number = texts.is_unique and texts.str.fullmatch(r"\d+").all() and len(texts) > points["run"].nunique()
    return not is_serial_number and not texts.str.match(_DATE).any()
