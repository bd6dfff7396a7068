"""A signal as level and sloping pieces, by penalised least squares.

The criterion is the one that PELT minimises (Killick, Fearnhead and Eckley 2012). It is solved exactly by optimal
partitioning (Jackson et al. 2005), but only over places that a screening leaves and a stretch at a time, so the cost
is linear however quiet the signal is.
"""

from itertools import pairwise

import numpy as np

from schemas.arrays import Array, Indices

PENALTY = 20.0  # for each piece: a cut between two levels needs 4.5 standard errors
SLOPE_PENALTY = 10.0  # for a slope: it needs 3.2 standard errors
_STRETCH, _MOST_CANDIDATES = 1024, 200  # values and places that are solved at once; these bound the cost
_OVERLAP = 256  # values at the end of a stretch that are solved again, since its last piece may go on
_SCREEN = 3.0  # standard errors: a place with a smaller step cannot pay the penalty


def fit_pieces(values: Array, sigma: Array) -> tuple[list[int], Array]:
    """The places at which a new piece starts, and the fitted signal. `sigma` is the noise of each value."""
    cuts, fitted, start = [], np.empty(len(values)), 0
    while start < len(values):
        stop = len(values) if len(values) - start < _STRETCH + 2 * _OVERLAP else start + _STRETCH
        found, fitted[start:stop] = _partition(values[start:stop], sigma[start:stop] ** -2.0)
        if stop < len(values):
            end = _STRETCH - _OVERLAP
            found = [cut for cut in found if cut <= end]
            found += [] if found and found[-1] > _OVERLAP else [end]
        cuts += [start + cut for cut in found]
        start = cuts[-1] if stop < len(values) else stop
    return cuts, fitted


def _candidates(values: Array, weight: Array, total: Array) -> Indices:
    """In each run of w places, that with the greatest step between the w values on either side, for w = 1, 2, 4…"""
    chosen, width = np.zeros(len(values) + 1, bool), 1
    while 2 * width <= len(values):
        weights = weight[width:] - weight[:-width]
        means = (total[width:] - total[:-width]) / weights
        steps = (means[width:] - means[:-width]) ** 2 / (1 / weights[width:] + 1 / weights[:-width])
        if steps.max() > _SCREEN**2:
            runs = np.append(steps, np.zeros(-len(steps) % width)).reshape(-1, width)
            best = runs.argmax(axis=1) + width * np.arange(len(runs))
            chosen[width + best[steps[best] > _SCREEN**2]] = True
        width *= 2
    return np.flatnonzero(chosen)


def _thinned(places: Indices, values: Array) -> Indices:
    """The sharpest bends, and an even few."""
    bends = np.abs(np.diff(values, 2, prepend=values[0], append=values[-1]))
    sharpest = np.argsort(-np.maximum(bends[places], bends[places - 1]), kind="stable")[: _MOST_CANDIDATES // 2]
    return np.union1d(places[sharpest], places[:: 1 + 2 * len(places) // _MOST_CANDIDATES])


def _partition(values: Array, weights: Array) -> tuple[list[int], Array]:
    centre = float(np.average(values, weights=weights))
    x, y = np.arange(len(values)) - len(values) / 2, values - centre
    terms = np.array([weights, weights * y, weights * x, weights * x * x, weights * x * y])
    sums = np.hstack([np.zeros((len(terms), 1)), terms.cumsum(axis=1)])
    places = _candidates(y, sums[0], sums[1])
    if len(places) > _MOST_CANDIDATES:  # on a ramp every place is one, so the cuts are first found roughly
        rough, _ = _optimum(sums, _thinned(places, y))
        reach = _MOST_CANDIDATES // (2 * len(rough) + 1)
        near = np.add.outer(np.array(rough, np.intp), np.arange(-reach, reach + 1))
        places = np.unique(near[(near > 0) & (near < len(values))])
    cuts, fitted = _optimum(sums, places)
    return cuts, centre + fitted


def _optimum(sums: Array, places: Indices) -> tuple[list[int], Array]:
    """The best cuts among the `places`, from the cumulative sums of w, wy, wx, wxx and wxy."""
    count = sums.shape[1] - 1
    x, places = np.arange(count) - count / 2, np.concatenate([[0], places, [count]])
    at = sums[:, places]
    w, wy, wx, wxx, wxy = at[:, :, None] - at[:, None, :]  # [stop, start]
    with np.errstate(divide="ignore", invalid="ignore"):
        covariance = wxy - wx * wy / w
        slope = np.where(places[:, None] - places > 2, covariance / (wxx - wx * wx / w), 0.0)
        gain = slope * covariance - SLOPE_PENALTY
        cost = PENALTY - wy * wy / w - np.maximum(gain, 0)
    best, previous = np.zeros(len(places)), np.zeros(len(places), np.intp)
    for stop in range(1, len(places)):
        options = best[:stop] + cost[stop, :stop]
        previous[stop] = options.argmin()
        best[stop] = options[previous[stop]]
    chain = [len(places) - 1]
    while chain[-1]:
        chain.append(int(previous[chain[-1]]))
    fitted = np.empty(count)
    for piece in pairwise(chain):
        rows, rise = slice(places[piece[1]], places[piece[0]]), slope[piece] if gain[piece] > 0 else 0.0
        fitted[rows] = wy[piece] / w[piece] + rise * (x[rows] - wx[piece] / w[piece])
    return places[chain[-2:0:-1]].tolist(), fitted
