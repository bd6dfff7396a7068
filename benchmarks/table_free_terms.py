"""The constants of `heatrig_chf`, and its held-out score: python -m benchmarks.table_free_terms [DATA].

Terms are chosen for the dryout branch alone, and their constants are then fitted with both branches. That is done
afresh in each of five folds by source, so that neither has seen the held-out points. The outer form and its four
variables are taken as given.
"""

import itertools

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from benchmarks.nrc_refit import SOURCE, campaign_folder
from pipeline.correlations import Conditions, get_model
from pipeline.correlations.chf import tube
from pipeline.correlations.chf.hall_mudawar import subcooled_boiling_number
from pipeline.correlations.chf.table_free import ONE_BRANCH, TERMS, table_free, term, variables
from pipeline.estimation.cross_validation import assign_folds
from pipeline.estimation.scoring import score
from pipeline.fluids import get_fluid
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
STRIDE = 3  # the search uses every third point, and is made once with each third
# A constant of 6 costs as much as one usual residual. Without that, the constants of a term that has died out run off
# to 10⁸ and more, and the search ends wherever rounding takes it.
RIDGE = 0.01
# Points are weighted by 1/√(the number in their cell), so that the few short tubes and high flows count.
CELLS = {"pressure": 1.5, "mass_flux": 2.0, "inner_diameter": 2.5, "length_ratio": 2.0}  # per unit of the logarithm
# Where data is thin, polynomials may let the flux fall as the flow rises. Trial tubes penalise that.
TRIALS, FASTER, PENALTY = 1500, 1.1, 0.4


class Tubes:
    """The logarithm of the predicted heat flux for any choice of terms, and its derivatives."""

    def __init__(self, conditions: Conditions, H: float = 1.0) -> None:
        groups = variables(conditions)
        self.terms = {name: term(name, groups) for name in (*START, *CANDIDATES)}
        Bo_sub = H * subcooled_boiling_number(conditions)
        self.tube = tube.length_ratio(conditions), conditions["inlet_quality"], Bo_sub
        self.scale = tube.evaporating_flux(conditions)

    def log_flux(self, k: dict[str, float], nudged: str = "") -> Array:
        A, B, S = (
            sum(value * self.terms[name] for name, value in k.items() if name[0] == part) + 1e-6 * (part == nudged)
            for part in START
        )
        return np.log(table_free(A, B, S, *self.tube) * self.scale)

    def jacobian(self, k: dict[str, float], names: list[str]) -> Array:
        centre = self.log_flux(k)
        slopes = {part: (self.log_flux(k, part) - centre) / 1e-6 for part in START}
        return np.column_stack([slopes[name[0]] * self.terms[name] for name in names])


def trial_tubes(flow_factor: float) -> Tubes:
    """With a saturated inlet, where the flux rises least with the flow."""
    ends = np.log([[1e5, 0.002, 25, 500], [2e7, 0.016, 200, 7964]])
    p, D, L_D, G = np.exp(np.random.default_rng(0).uniform(*ends, (TRIALS, 4))).T
    values = (p, D, D * L_D, G * flow_factor, np.zeros(TRIALS))
    return Tubes(Conditions(dict(zip(tube.INPUTS, values, strict=True)), get_fluid("Water")))


class Sample:
    """Points, with the dryout branch's residuals for any choice of terms."""

    ridge = RIDGE

    def __init__(self, bound: BoundModel, H: float = 0.0) -> None:
        ((_, self.conditions),) = bound.parts
        self.tubes, self.measured = Tubes(self.conditions, H), np.log(bound.measured)

    def residuals(self, k: dict[str, float]) -> Array:
        return self.tubes.log_flux(k) - self.measured

    def jacobian(self, k: dict[str, float], names: list[str]) -> Array:
        return self.tubes.jacobian(k, names)

    def fit(self, k: dict[str, float]) -> tuple[dict[str, float], OptimizeResult]:
        def named(values: Array) -> dict[str, float]:
            return dict(zip(k, values, strict=True))

        with np.errstate(all="ignore"):
            found = least_squares(
                lambda values: np.concatenate([self.residuals(named(values)), self.ridge * values]),
                list(k.values()),
                lambda values: np.vstack([self.jacobian(named(values), list(k)), self.ridge * np.eye(len(k))]),
                ftol=1e-4,
                max_nfev=40,
            )
        return named(found.x), found


class FinalSample(Sample):
    """With both branches: the points' weighted residuals, followed by the trial tubes' penalties."""

    ridge = 0.0

    def __init__(self, bound: BoundModel) -> None:
        super().__init__(bound, H=1.0)
        self.slow, self.fast = trial_tubes(1.0), trial_tubes(FASTER)
        values = {**self.conditions.values, "length_ratio": tube.length_ratio(self.conditions)}
        cells = np.floor([np.log(values[name]) * density for name, density in CELLS.items()])
        _, cell, counts = np.unique(cells, axis=1, return_inverse=True, return_counts=True)
        weights = counts[cell] ** -0.5
        self.root_weights = np.sqrt(weights / weights.mean())
        self.penalty = PENALTY * np.sqrt(len(weights))

    def residuals(self, k: dict[str, float]) -> Array:
        fall = np.minimum(self.fast.log_flux(k) - self.slow.log_flux(k), 0)
        return np.concatenate([self.root_weights * super().residuals(k), self.penalty * fall])

    def jacobian(self, k: dict[str, float], names: list[str]) -> Array:
        falls = self.fast.log_flux(k) < self.slow.log_flux(k)
        fall = falls[:, None] * (self.fast.jacobian(k, names) - self.slow.jacobian(k, names))
        return np.vstack([self.root_weights[:, None] * super().jacobian(k, names), self.penalty * fall])


def choose_terms(sample: Sample) -> dict[str, float]:
    """Stepwise: add the term that would lower the sum of squares most, or drop the one that would raise it least."""
    k, found = sample.fit(START)
    for step in PLAN:
        if step == "+":
            names = [name for name in CANDIDATES if name not in k]
            basis, columns = np.linalg.qr(found.jac)[0], np.pad(sample.jacobian(k, names), ((0, len(k)), (0, 0)))
            columns -= basis @ (basis.T @ columns)
            gains = (found.fun @ columns) ** 2 / (np.sum(columns**2, axis=0) + RIDGE**2)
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
    fitted, _ = FinalSample(bound).fit({name: ONE_BRANCH[name] for name in TERMS})
    print("Constants:", {name: float(f"{value:.5g}") for name, value in fitted.items()}, flush=True)
    fold_of, ratios = assign_folds(bound.frame[SOURCE].factorize()[0], 5), np.empty(len(bound.frame))
    for third in range(STRIDE):
        for fold in range(5):
            training = fold_of != fold
            k = choose_terms(Sample(bound.only(training & (np.cumsum(training) % STRIDE == third))))
            k, _ = FinalSample(bound.only(training)).fit(k)
            ratios[~training] = np.exp(Sample(bound.only(~training), H=1.0).residuals(k))
        print(f"Search {third + 1}, held out from the choice of terms too:", score(ratios, np.ones(len(ratios))))


if __name__ == "__main__":
    main()
