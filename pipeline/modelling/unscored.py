"""How many points a comparison or a fit leaves out, and why."""

from collections import Counter
from collections.abc import Iterable

import pandas as pd

from pipeline.experiments.registry import EXPERIMENTS
from schemas.vocabulary import IMPOSSIBLE, UNSOUND, flag_codes

# a point is counted under the first of these flags that it has
_CAUSES = ("excluded", *IMPOSSIBLE, "after_crisis", *UNSOUND)


def unscored_notes(campaigns: Iterable[tuple[pd.DataFrame, str]]) -> list[str]:
    """Count the points of each campaign that are not scored, by cause.

    The power steps that lead up to a tube's crisis are not counted, since they are not meant to be scored.
    """
    causes, total = Counter[str](), 0
    for points, experiment in campaigns:
        if EXPERIMENTS[experiment].seeks_crisis and "is_critical" in points:
            points = points[points["is_critical"].eq(True)]
        total += len(points)
        for cell, count in points["flags"][~points["scored"].astype(bool)].fillna("").value_counts().items():
            codes = flag_codes(str(cell))
            causes[next((f"flagged {code}" for code in _CAUSES if code in codes), "without a result")] += count
    if not causes:
        return []
    listed = ", ".join(f"{count:,} {cause}" for cause, count in causes.most_common())
    can_return = any(cause.removeprefix("flagged ") in UNSOUND for cause in causes)
    advice = " To score doubtful points anyway, use [[include]] or [scoring] allow." * can_return
    return [f"Not scored: {causes.total():,} of {total:,} points ({listed}).{advice}"]
