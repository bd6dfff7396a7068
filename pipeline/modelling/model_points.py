"""A table of points as the models' conditions. A model sees only its own inputs, never what it should predict."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
import pandas as pd

from pipeline.correlations import Conditions, Model, Prediction
from pipeline.correlations.base import Constants
from pipeline.fluids import Fluid
from pipeline.lab_models.variables import variables_of
from pipeline.modelling.applicability import rows_for
from pipeline.modelling.campaign_context import CampaignContext
from pipeline.modelling.own_columns import with_columns_for
from pipeline.modelling.unscored import unscored_notes
from schemas.arrays import Array, Indices, Mask
from schemas.errors import DataError
from schemas.stand_ins import points_as_judged
from schemas.station_rows import STATION, station_rows


class NotApplicableError(DataError):
    """A model applies to none of the points. The message is the reason, as a clause."""


def numbers(frame: pd.DataFrame, column: str) -> Array:
    return frame[column].to_numpy(float, na_value=np.nan)


@dataclass(frozen=True)
class BoundModel:
    """A model with the points that it applies to, in parts that each have one fluid and one rig."""

    model: Model
    frame: pd.DataFrame
    parts: list[tuple[Indices, Conditions]]  # rows of the frame, by position
    # for each reason, the number of points that the model does not apply to
    left_out: Mapping[str, int] = field(default_factory=dict)

    @property
    def measured(self) -> Array:
        return numbers(self.frame, self.model.output)

    @property
    def on_stations(self) -> bool:
        return STATION in self.frame and bool((self.frame[STATION] != "").any())

    @property
    def inputs(self) -> list[str]:
        return list(dict.fromkeys(name for _, conditions in self.parts for name in conditions.values))

    @property
    def evaluations(self) -> list[str]:
        return sorted({self.model.evaluation(conditions.settings) for _, conditions in self.parts})

    def published(self) -> dict[str, float]:
        """The published constants, without any that differ between the points' fluids."""
        first, *others = (self.model.published(conditions) for _, conditions in self.parts)
        return {name: value for name, value in first.items() if all(other[name] == value for other in others)}

    def values(self, constants: Constants) -> Array:
        """Only the predicted values, without flags. This is quicker for the many trials of a solver."""
        values = np.empty(len(self.frame))
        with np.errstate(all="ignore"):
            for rows, conditions in self.parts:
                values[rows] = self.model.function(conditions, {**self.model.published(conditions), **constants})
        return np.where(self.model.possible(values), values, np.nan)

    def predict(self, constants: Constants | None = None) -> Prediction:
        count = len(self.frame)
        whole = Prediction(np.empty(count), {}, np.empty(count, bool))
        for rows, conditions in self.parts:
            part = self.model.predict(conditions, constants)
            whole.values[rows], whole.in_range[rows] = part.values, part.in_range
            for flag, raised in part.flags.items():
                whole.flags.setdefault(flag, np.zeros(count, bool))[rows] = raised
        return whole

    def only(self, kept: Mask) -> "BoundModel":
        if kept.all():
            return self
        position = np.cumsum(kept) - 1
        parts = [
            (position[rows[kept[rows]]], _subset(conditions, kept[rows]))
            for rows, conditions in self.parts
            if kept[rows].any()
        ]
        return replace(self, frame=self.frame[kept], parts=parts)

    def shifted(self, name: str, change: Array) -> "BoundModel":
        """The same points with one input moved."""
        parts = [
            (rows, replace(part, values={**part.values, name: part[name] + change[rows]}, memo={}))
            if name in part.values
            else (rows, part)
            for rows, part in self.parts
        ]
        return replace(self, parts=parts)


def _subset(conditions: Conditions, kept: Mask) -> Conditions:
    return replace(conditions, values={name: value[kept] for name, value in conditions.values.items()}, memo={})


@dataclass
class Points:
    """Scored rows with a `campaign` and a `fluid` column: points, and stations with the columns of their points."""

    frame: pd.DataFrame
    contexts: Mapping[str, CampaignContext]
    notes: list[str] = field(default_factory=list)  # notes on the points that are not scored
    # Models with the same inputs share their conditions, and so their fluid properties.
    _conditions: dict[tuple[bytes, tuple[str, ...]], Conditions] = field(default_factory=dict, repr=False)

    def bind(self, model: Model, measured: bool = True, named: bool = True) -> BoundModel:
        """The model on the rows that it is meant for. Raises NotApplicableError if there are none.

        With `measured`, a row must have the model's output. Without it, the rows are conditions to predict at.
        A model that is not `named` by a rig or a command applies only to the experiments of its regimes.
        """
        frame = with_columns_for(self.frame, variables_of(model))
        parts, left_out = [], Counter[str]()
        candidates = rows_for(model, frame, self.contexts, named, left_out) if measured else np.ones(len(frame), bool)
        for rows, context, fluid, inputs in self._alike(model, frame, candidates):
            conditions = self._conditions_of(frame, rows, context, fluid, inputs)
            if reason := _unavailable(model, conditions):
                left_out[reason] += len(rows)
                continue
            kept = model.covers(conditions) if model.covers else np.ones(len(rows), bool)
            left_out["the model is meant for another geometry or inclination"] += int(np.sum(~kept))
            for reason, meets in _requirements(model, frame, context).items() if measured else ():
                left_out[reason] += int(np.sum(kept & ~meets[rows]))
                kept = kept & meets[rows]
            if kept.any():
                parts.append((rows[kept], self._conditions_of(frame, rows[kept], context, fluid, inputs)))
        if not parts:
            reasons = "; ".join(+left_out) or "there are no scored points in its regime"
            raise NotApplicableError(reasons + (_advice_on_stations(model, frame) if measured else ""))
        used = np.sort(np.concatenate([rows for rows, _ in parts]))
        parts = [(np.searchsorted(used, rows), conditions) for rows, conditions in parts]
        return BoundModel(model, frame.iloc[used], parts, +left_out)

    def _alike(
        self, model: Model, frame: pd.DataFrame, candidates: Mask
    ) -> Iterator[tuple[Indices, CampaignContext, Fluid, tuple[str, ...]]]:
        """Group the rows by campaign, fluid and available optional inputs. Each group comes with the inputs to pass."""
        optional = [name for name in model.optional_inputs if name in frame]
        keys = [frame["campaign"], frame["fluid"], *(frame[name].notna() for name in optional)]
        for (campaign, name, *given), rows in frame.groupby(keys, sort=False, observed=True).indices.items():
            if (rows := rows[candidates[rows]]).size:
                context = self.contexts[campaign]
                fluid, present = context.fluid(name), list(compress(optional, given))
                if fluid.is_mixture and "mole_fraction" in frame:
                    present.append("mole_fraction")
                yield rows, context, fluid, tuple(dict.fromkeys((*model.inputs_for(context.rig.models), *present)))

    def _conditions_of(
        self, frame: pd.DataFrame, rows: Indices, context: CampaignContext, fluid: Fluid, inputs: tuple[str, ...]
    ) -> Conditions:
        key = (rows.tobytes(), inputs)
        if key not in self._conditions:
            missing = np.full(len(rows), np.nan)
            values = {name: numbers(frame, name)[rows] if name in frame else missing for name in inputs}
            self._conditions[key] = Conditions(values, fluid, context.rig.models, context.folder, {}, context.fluid)
        return self._conditions[key]


def _advice_on_stations(model: Model, frame: pd.DataFrame) -> str:
    """Advice for a lab's correlation of the points that uses a quantity which only the stations have."""
    if model.formula is None or model.formula.correlation.on == "stations":
        return ""
    is_known = frame.reindex(columns=[model.output, *model.inputs]).notna()
    is_local = is_known.any() & ~is_known[frame[STATION] == ""].any()
    return '; only the stations have that, so write on = "stations" in its [[correlation]]' * bool(is_local.any())


def _unavailable(model: Model, conditions: Conditions) -> str | None:
    if model.uses_fluid and model.needs_fluid and not conditions.fluid.components:
        return "rig.toml names no fluid"
    absent = [name for name, values in conditions.values.items() if np.isnan(values).all()]
    return model.unavailable(conditions) or (f"the points have no {' or '.join(absent)}" if absent else None)


def _requirements(model: Model, frame: pd.DataFrame, context: CampaignContext) -> dict[str, Mask]:
    """Each condition that a row must meet to be scored, by the reason that is given for the rows that fail it."""
    found = {}
    # If a lab's own table does not mark its critical points, all its points are taken as critical.
    if model.critical_only and (context.experiment.regimes or "is_critical" in context.rig.inputs):
        critical = frame.reindex(columns=["is_critical"])["is_critical"].eq(True)
        found["the model is for critical points only"] = critical.to_numpy(bool)
    output = numbers(frame, model.output) if model.output in frame else np.full(len(frame), np.nan)
    return found | {f"there is no {'' if model.formula else 'positive '}{model.output}": model.possible(output)}


def scored_points(
    points: Mapping[str, pd.DataFrame], stations: Mapping[str, pd.DataFrame], contexts: Mapping[str, CampaignContext]
) -> Points:
    """The rows that comparisons and fits may use, from the tables of each campaign."""
    tables = []
    for name, frame in points.items():
        of_campaign = [points_as_judged(frame).assign(**{STATION: ""})] if len(frame) else []
        if len(stations.get(name, ())):
            of_campaign.append(station_rows(frame, stations[name]))
        tables += [rows[rows["scored"].eq(True)].assign(campaign=name) for rows in of_campaign]
    notes = unscored_notes((frame, contexts[name].rig.experiment) for name, frame in points.items())
    empty = pd.DataFrame(columns=["campaign", "run", "point", "fluid", STATION])
    return Points(pd.concat(tables, ignore_index=True) if tables else empty, contexts, notes)
