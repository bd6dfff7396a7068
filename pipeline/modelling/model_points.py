"""A table of points as the models' conditions. A model sees only its own inputs, never what it should predict."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.correlations import Conditions, Model, Prediction
from pipeline.correlations.base import Constants
from pipeline.fluids import Fluid
from pipeline.modelling.unscored import unscored_notes
from pipeline.reduction.configuration import rig_fluid
from schemas.arrays import Array, Indices, Mask
from schemas.errors import DataError
from schemas.settings.rig import Rig
from schemas.stand_ins import points_as_judged


class NotApplicableError(DataError):
    """A model has nothing to say about any of the points. The message is the reason, as a clause."""


@dataclass(frozen=True)
class CampaignContext:
    """What one campaign's points need beside their numbers."""

    rig: Rig
    folder: Path
    fluid: Callable[[str], Fluid]


def origin_of(rig: Rig, folder: Path) -> CampaignContext:
    return CampaignContext(rig, folder, cache(lambda name: rig_fluid(name, rig, folder)))


def numbers(frame: pd.DataFrame, column: str) -> Array:
    return frame[column].to_numpy(float, na_value=np.nan)


@dataclass(frozen=True)
class BoundModel:
    """A model with the points that it applies to, in parts that each have one fluid and one rig."""

    model: Model
    frame: pd.DataFrame
    parts: list[tuple[Indices, Conditions]]  # rows of the frame, by position
    left_out: Mapping[str, int] = field(default_factory=dict)  # how many other points, for each reason

    @property
    def measured(self) -> Array:
        return numbers(self.frame, self.model.output)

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
        """The predictions alone, for a solver's many trials."""
        values = np.empty(len(self.frame))
        with np.errstate(all="ignore"):
            for rows, conditions in self.parts:
                values[rows] = self.model.function(conditions, {**self.model.published(conditions), **constants})
        return np.where(np.isfinite(values) & (values > 0), values, np.nan)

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
            (rows, replace(each, values={**each.values, name: each[name] + change[rows]}, memo={}))
            if name in each.values
            else (rows, each)
            for rows, each in self.parts
        ]
        return replace(self, parts=parts)


def _subset(conditions: Conditions, kept: Mask) -> Conditions:
    return replace(conditions, values={name: value[kept] for name, value in conditions.values.items()}, memo={})


@dataclass
class Points:
    """Points with a `campaign` and a `fluid` column. Models with the same inputs share their fluid properties."""

    frame: pd.DataFrame
    origins: Mapping[str, CampaignContext]
    notes: list[str] = field(default_factory=list)  # on the points that are not among them
    _conditions: dict[tuple[bytes, tuple[str, ...]], Conditions] = field(default_factory=dict, repr=False)

    def _alike(self, model: Model) -> Iterator[tuple[Indices, CampaignContext, Fluid, tuple[str, ...]]]:
        """Rows of one campaign and fluid that have the same optional inputs, with the inputs to pass."""
        optional = [name for name in model.optional_inputs if name in self.frame]
        keys = [self.frame["campaign"], self.frame["fluid"], *(self.frame[name].notna() for name in optional)]
        for (campaign, name, *given), rows in self.frame.groupby(keys, sort=False, observed=True).indices.items():
            origin = self.origins[campaign]
            if origin.rig.experiment == model.experiment:
                fluid = origin.fluid(name)
                present = [each for each, there in zip(optional, given, strict=True) if there]
                if fluid.is_mixture and "mole_fraction" in self.frame:
                    present.append("mole_fraction")
                yield rows, origin, fluid, tuple(dict.fromkeys((*model.inputs_for(origin.rig.models), *present)))

    def _conditions_of(
        self, rows: Indices, origin: CampaignContext, fluid: Fluid, inputs: tuple[str, ...]
    ) -> Conditions:
        key = (rows.tobytes(), inputs)
        if key not in self._conditions:
            missing = np.full(len(rows), np.nan)
            values = {name: numbers(self.frame, name)[rows] if name in self.frame else missing for name in inputs}
            self._conditions[key] = Conditions(values, fluid, origin.rig.models, origin.folder)
        return self._conditions[key]

    def bind(self, model: Model, measured: bool = True) -> BoundModel:
        """The model on the points that it is meant for, which must have its output if `measured`.

        Raises NotApplicableError where there are none.
        """
        parts, left_out = [], Counter[str]()
        usable = np.full(len(self.frame), not measured)
        if model.output in self.frame:
            usable |= numbers(self.frame, model.output) > 0
        for rows, origin, fluid, inputs in self._alike(model):
            conditions = self._conditions_of(rows, origin, fluid, inputs)
            reason = model.unavailable(conditions)
            if not reason and (absent := [name for name in inputs if np.isnan(conditions[name]).all()]):
                reason = f"the points have no {' or '.join(absent)}"
            if reason:
                left_out[reason] += len(rows)
                continue
            covered = model.covers(conditions) if model.covers else np.ones(len(rows), bool)
            left_out["the model is meant for another geometry or inclination"] += int(np.sum(~covered))
            if measured and model.critical_only:
                critical = self.frame.reindex(columns=["is_critical"])["is_critical"].eq(True).to_numpy(bool)[rows]
                left_out["the model is for critical points only"] += int(np.sum(covered & ~critical))
                covered = covered & critical
            left_out[f"there is no positive {model.output}"] += int(np.sum(covered & ~usable[rows]))
            if (rows := rows[covered & usable[rows]]).size:
                parts.append((rows, self._conditions_of(rows, origin, fluid, inputs)))
        if not parts:
            raise NotApplicableError("; ".join(+left_out) or f"there are no {model.experiment} points to score")
        used = np.sort(np.concatenate([rows for rows, _ in parts]))
        parts = [(np.searchsorted(used, rows), conditions) for rows, conditions in parts]
        return BoundModel(model, self.frame.iloc[used], parts, +left_out)


def scored_points(frames: Mapping[str, pd.DataFrame], origins: Mapping[str, CampaignContext]) -> Points:
    """The points that comparisons and fits may use, from each campaign's table."""
    tables = [frame[frame["scored"].astype(bool)].assign(campaign=name) for name, frame in frames.items() if len(frame)]
    notes = unscored_notes((frame, origins[name].rig.experiment) for name, frame in frames.items())
    empty = pd.DataFrame(columns=["campaign", "run", "point", "fluid"])
    return Points(points_as_judged(pd.concat(tables, ignore_index=True)) if tables else empty, origins, notes)
