"""When readings have settled, and whether they are still drifting."""

from collections.abc import Sequence

import numpy as np

from pipeline.signals.bad_samples import MAD_TO_SIGMA
from pipeline.signals.series import Trace, in_blocks
from schemas.arrays import Array, Mask

_BLOCKS = 32
_NOISE_WIDTHS = 5
_FINE_BLOCKS = 400
_DEPARTURE = 10  # bands by which a reading must move for a plateau to have ended


def _band(blocks: Array, tolerances: Array) -> Array:
    """How far each line of block means may stray while steady: its tolerance, or its noise."""
    changes = np.diff(blocks, axis=1)
    noise = MAD_TO_SIGMA * np.median(np.abs(changes - np.median(changes, axis=1, keepdims=True)), axis=1) / np.sqrt(2)
    return np.maximum(tolerances, _NOISE_WIDTHS * noise)[:, None]


def settled_from(traces: Sequence[Trace], tolerances: Array, rows: slice) -> int:
    """The first row from which every trace stays near its final value; `rows.start` if all are steady throughout."""
    first = rows.start
    for each in in_blocks(traces, rows, _BLOCKS):
        if len(each.rows) < 4:
            continue
        blocks, which = each.means, each.which
        count = blocks.shape[1]
        final = blocks[:, -max(2, count // 8) :].mean(axis=1, keepdims=True)
        distance, band = np.abs(blocks - final), _band(blocks[:, min(count // 3, count - 4) :], tolerances[which])
        outside = distance > band
        outside[:, 1:] &= outside[:, :-1] | (distance[:, 1:] > 3 * band)  # one block just outside is noise
        if len(unsettled := np.flatnonzero(outside.any(axis=0))):
            settled_samples = max(1, (count - 1 - int(unsettled[-1])) * each.size)
            first = max(first, int(each.rows[-settled_samples]))
    return first


def drifting(traces: Sequence[Trace], tolerances: Array, rows: slice) -> Mask:
    """For each trace, whether its trend over `rows` is both beyond its noise and twice its tolerance."""
    found = np.zeros(len(traces), bool)
    for each in in_blocks(traces, rows, _BLOCKS // 2):
        blocks, which = each.means, each.which
        if (count := blocks.shape[1]) >= 4:
            x, y = np.arange(count) - (count - 1) / 2, blocks - blocks.mean(axis=1, keepdims=True)
            slope = y @ x / (x @ x)
            error = np.sqrt(((y - slope[:, None] * x) ** 2).sum(axis=1) / (count - 2) / (x @ x))
            found[which] = np.abs(slope) > np.maximum(2 * tolerances[which] / count, _NOISE_WIDTHS * error)
    return found


def plateau_ends(traces: Sequence[Trace], tolerances: Array, causes: Mask, rows: slice, shortest: int) -> list[int]:
    """Rows at which all traces have been flat for `shortest` rows, and one of the `causes` then moves off abruptly."""
    size = max(2, (rows.stop - rows.start) // _FINE_BLOCKS)
    edges = np.arange(rows.start, rows.stop - size + 1, size)
    lines, is_cause = [], []
    for trace, tolerance, cause in zip(traces, tolerances, causes, strict=True):
        samples = trace.values[rows.start : edges[-1] + size].reshape(-1, size)
        valid = ~np.isnan(samples)
        if (filled := valid.any(axis=1)).sum() >= 4:
            means = np.sum(samples, axis=1, where=valid)[filled] / valid.sum(axis=1)[filled]
            if (band := float(_band(means[None], np.array([tolerance]))[0, 0])) > 0:
                lines.append(np.interp(edges, edges[filled], means) / band)
                is_cause.append(cause)
    if not any(is_cause):
        return []
    scaled, count = np.array(lines), len(edges)
    high, low, flat_for = scaled.copy(), scaled.copy(), np.ones(count, int)
    for lag in range(1, count):
        np.maximum(high[:, lag:], scaled[:, :-lag], out=high[:, lag:])
        np.minimum(low[:, lag:], scaled[:, :-lag], out=low[:, lag:])
        if not (flat := (high - low)[:, lag:].max(axis=0) <= 2).any():
            break
        flat_for[lag:] += flat
    ahead = np.minimum(np.arange(count) + np.maximum(2, flat_for // 2), count - 1)
    leaves = np.abs(scaled[is_cause][:, ahead] - scaled[is_cause]).max(axis=0) >= _DEPARTURE
    longest = np.append(flat_for[1:] <= flat_for[:-1], False)
    ends: list[int] = []
    for block in np.flatnonzero(leaves & longest & (flat_for >= max(5, shortest / size))):
        if not ends or block - flat_for[block] >= ends[-1]:
            ends.append(int(block))
    return [int(edges[block]) for block in ends]
