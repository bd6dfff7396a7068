"""Every pair that CoolProp has, against the libraries' other models: python -m benchmarks.mixture_pairs [PAIR...].

Each line gives the chosen model, the verdict, and the largest difference of each other model's bubble point in K.
"""

import sys
from collections import Counter
from itertools import combinations

from CoolProp.CoolProp import FluidsList

from pipeline.fluids import canonical_names
from pipeline.fluids.mixture.checks import FRACTIONS, deviations, unconfirmed
from pipeline.fluids.mixture.equations import coolprop_paper
from pipeline.fluids.mixture.models import Pair


def verdict(pair: Pair) -> str:
    if pair.has_own_equation:
        return "own equation"
    codes = {flag.partition(":")[0] for flag, rows in unconfirmed(pair.names, FRACTIONS).items() if rows.any()}
    return min(codes, default="confirmed")


def main() -> None:
    asked = [tuple(sorted(canonical_names(name))) for name in sys.argv[1:]]
    counts = Counter[tuple[str | None, str]]()
    for names in asked or filter(coolprop_paper, combinations(sorted(FluidsList()), 2)):
        pair = Pair(names)
        counts[pair.model, verdict(pair)] += 1
        gaps = "; ".join(f"{model} {max(gap[gap >= 0]):.1f}" for model, gap in deviations(names).items())
        print(f"{'/'.join(names):36} {pair.model}, {verdict(pair)}: {gaps}", flush=True)
    for (model, found), count in counts.most_common():
        print(f"{count:4} pairs: {model}, {found}")


if __name__ == "__main__":
    main()
