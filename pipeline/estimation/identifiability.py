"""Which constants the points can tell apart."""

from dataclasses import dataclass

import numpy as np

from pipeline.estimation.problem import listed
from schemas.arrays import Array, Mask

_NO_EFFECT = 1e-9  # a constant has no effect if its effect is below this share of the largest constant's
_SINGULAR = 1e-6  # a singular value of the Jacobian with unit columns; finite differences are good to about 1e-9
_INVOLVED = 1e-3  # a constant is undetermined if it has this share in a change that no point responds to


@dataclass(frozen=True)
class Design:
    """A Jacobian J, split into what it determines and what it does not."""

    basis: Array  # orthonormal columns that span J's
    inverse: Array  # J's pseudo-inverse: a row for each constant
    blind: Array  # each row is a change of the constants that changes no residual
    unused: Mask  # constants that no point depends on
    tangled: Mask  # constants that the points depend on only in combination
    unit_columns: Array

    @property
    def undetermined(self) -> Mask:
        return self.unused | self.tangled

    def causes(self, names: list[str]) -> str:
        """Sentences that name the undetermined constants."""
        unused, tangled = ([names[index] for index in np.flatnonzero(mask)] for mask in (self.unused, self.tangled))
        sentences = []
        if unused:
            sentences.append(f"No point depends on {listed(unused)}: the points miss the regime where that applies.")
        if tangled:
            sentences.append(
                f"The points cannot separate {listed(tangled)}: a change in one is undone by the others, "
                "because they appear only together or because the inputs vary too little."
            )
        return " ".join(sentences)

    def separable(self, names: list[str]) -> list[str]:
        """A largest set of the constants that can be fitted together, preferring the earlier ones."""
        kept: list[int] = []
        for index in np.flatnonzero(~self.unused).tolist():
            if np.linalg.matrix_rank(self.unit_columns[:, [*kept, index]], tol=_SINGULAR) > len(kept):
                kept.append(index)
        return [names[index] for index in kept]


def design_of(jacobian: Array, sizes: Array, held: Mask | None = None) -> Design:
    """Analyse a Jacobian. `sizes` are the constants' orders of magnitude. Constants that are `held` count as known."""
    free = np.ones(len(sizes), bool) if held is None else ~held
    norms = np.linalg.norm(jacobian, axis=0)
    unused = free & (norms * sizes <= _NO_EFFECT * (norms * sizes).max())
    active = free & ~unused
    unit_columns = np.divide(jacobian, norms, out=np.zeros_like(jacobian), where=active)
    left, singular, right = np.linalg.svd(unit_columns[:, active], full_matrices=False)
    seen = singular > _SINGULAR

    inverse = np.zeros(jacobian.T.shape)
    inverse[active] = (right[seen].T / singular[seen]) @ left[:, seen].T / norms[active, None]
    combinations, tangled = np.zeros((np.count_nonzero(~seen), len(sizes))), np.zeros(len(sizes), bool)
    tangled[active] = np.linalg.norm(right[~seen], axis=0) > _INVOLVED
    combinations[:, active] = right[~seen] / norms[active]
    blind = np.vstack([np.eye(len(sizes))[unused], combinations * tangled])
    return Design(left[:, seen], inverse, blind, unused, tangled, unit_columns)
