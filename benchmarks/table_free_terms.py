"""What choosing the terms of `heatrig_chf` on the NRC database is worth: python -m benchmarks.table_free_terms [DATA].

The terms are chosen afresh in each of five folds by source, so that neither they nor their constants have seen the
held-out points. The outer form and its four variables are taken as given.
"""

import itertools

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from benchmarks.nrc_refit import SOURCE, campaign_folder
from pipeline.correlations import get_model
from pipeline.correlations.chf import tube
from pipeline.correlations.chf.table_free import table_free, term, variables
from pipeline.estimation.cross_validation import assign_folds
from pipeline.estimation.scoring import score
from pipeline.modelling.model_points import BoundModel, origin_of, scored_points
from pipeline.reduction.configuration import campaign_rig
from pipeline.reduction.pooling import reduce_campaign
from pipeline.workspace import open_campaign
from schemas.arrays import Array

START = {"A": -1.0, "B": -2.0, "S": 0.5}
CANDIDATES = [
    f"{polynomial}_{''.join(letters)}"
    for polynomial in START
    for degree in (1, 2, 3)
    for letters in itertools.combinations_with_replacement("wrpd", degree)
]
PLAN = "+" * 31 + "-" * 8 + "+" * 8 + "-" * 4  # terms are added and dropped one at a time, which ends with 30
DISCOUNT = 0.75  # of a term's gain, for each degree
STRIDE = 3  # the search uses every third point


class Sample:
    """Points, with the residuals of any choice of terms and their derivatives."""

    def __init__(self, bound: BoundModel) -> None:
        ((_, conditions),) = bound.parts
        groups = variables(conditions)
        self.terms = {name: term(name, groups) for name in (*START, *CANDIDATES)}
        self.tube = tube.length_ratio(conditions), conditions["inlet_quality"]
        self.measured = bound.measured / tube.evaporating_flux(conditions)

    def residuals(self, k: dict[str, float], nudged: str = "") -> Array:
        A, B, S = (
            sum(value * self.terms[name] for name, value in k.items() if name[0] == each) + 1e-6 * (each == nudged)
            for each in START
        )
        return np.log(table_free(A, B, S, *self.tube) / self.measured)

    def jacobian(self, k: dict[str, float], names: list[str]) -> Array:
        centre = self.residuals(k)
        slopes = {each: (self.residuals(k, each) - centre) / 1e-6 for each in START}
        return np.column_stack([slopes[name[0]] * self.terms[name] for name in names])

    def fit(self, k: dict[str, float]) -> tuple[dict[str, float], OptimizeResult]:
        def named(values: Array) -> dict[str, float]:
            return dict(zip(k, values, strict=True))

        with np.errstate(all="ignore"):
            found = least_squares(
                lambda values: self.residuals(named(values)),
                list(k.values()),
                lambda values: self.jacobian(named(values), list(k)),
                ftol=1e-4,
                max_nfev=40,
            )
        return named(found.x), found


def choose_terms(sample: Sample) -> dict[str, float]:
    """Stepwise: add the term that would lower the sum of squares most, or drop the one that would raise it least."""
    k, found = sample.fit(START)
    for step in PLAN:
        if step == "+":
            names = [name for name in CANDIDATES if name not in k]
            basis, columns = np.linalg.qr(found.jac)[0], sample.jacobian(k, names)
            columns -= basis @ (basis.T @ columns)
            gains = (found.fun @ columns) ** 2 / np.maximum(np.sum(columns**2, axis=0), 1e-30)
            k[names[np.argmax(gains * DISCOUNT ** np.array([len(name) for name in names]))]] = 0.0
        else:
            variances = np.maximum(np.diag(np.linalg.pinv(found.jac.T @ found.jac)), 1e-100)
            losses = dict(zip(k, found.x**2 / variances, strict=True))
            del k[min((name for name in k if name not in START), key=losses.__getitem__)]
        k, found = sample.fit(k)
    return k


def main() -> None:
    campaign = open_campaign(campaign_folder(__doc__))
    origins = {campaign.name: origin_of(campaign_rig(campaign), campaign.folder)}
    bound = scored_points({campaign.name: reduce_campaign(campaign).points}, origins).bind(get_model("heatrig_chf"))
    bound = bound.only(np.isfinite(bound.values({})))
    fold_of, ratios = assign_folds(bound.frame[SOURCE].factorize()[0], 5), np.empty(len(bound.frame))
    for fold in range(5):
        training = fold_of != fold
        k = choose_terms(Sample(bound.only(training & (np.cumsum(training) % STRIDE == 1))))
        ratios[~training] = np.exp(Sample(bound.only(~training)).residuals(k))
    print("Held out from the choice of terms too:", score(ratios, np.ones(len(ratios))))


if __name__ == "__main__":
    main()
