"""Gathering what is doubtful about each point or station into its `flags` cell."""

from collections.abc import Iterable

import numpy as np

from schemas.arrays import Mask
from schemas.vocabulary import join_flags


class Flags(dict[str, Mask]):
    """Each flag and where it holds, for a table of one shape."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        super().__init__()
        self.shape = shape

    def add(self, flags: Iterable[tuple[str, Mask]]) -> None:
        for flag, where in flags:
            self[flag] = self.get(flag, np.zeros(self.shape, bool)) | where

    def add_at(self, flag: str, place: int | tuple[Mask, int]) -> None:
        self.setdefault(flag, np.zeros(self.shape, bool))[place] = True

    def anywhere(self, *codes: str) -> Mask:
        """The rows that have a flag with one of the codes. Without codes, the rows that have any flag."""
        chosen = [where for flag, where in self.items() if not codes or flag.partition(":")[0] in codes]
        return np.logical_or.reduce([np.zeros(self.shape, bool), *chosen])

    def cells(self) -> list[str]:
        found: list[list[str]] = [[] for _ in range(int(np.prod(self.shape)))]
        for flag, where in self.items():
            for cell in np.flatnonzero(where):
                found[cell].append(flag)
        return [join_flags(flags) if flags else "" for flags in found]
