"""The one vocabulary of quantities and flags, gathered from a module per kind of experiment."""

import re
from collections.abc import Iterable
from typing import Literal, get_args

from schemas.vocabulary import common, condensation, drop, models, pool, tube
from schemas.vocabulary.labels import LABELS
from schemas.vocabulary.reserved import RESERVED_NAMES
from schemas.vocabulary.terms import LessThanCheck, Quantity

__all__ = [
    "FLAGS",
    "IMPOSSIBLE",
    "LABELS",
    "QUANTITIES",
    "RESERVED_NAMES",
    "UNSOUND",
    "LessThanCheck",
    "Quantity",
    "describe_flag",
    "described",
    "flag_codes",
    "fold_flags",
    "header",
    "is_later_name",
    "join_flags",
    "own_column",
    "split_flags",
    "unit_of",
]

_MODULES = (common, tube, pool, drop, condensation, models)
QUANTITIES: dict[str, Quantity] = {entry.name: entry for module in _MODULES for entry in module.QUANTITIES}
FLAGS: dict[str, str] = {code: words for module in _MODULES for code, words in module.FLAGS.items()}
# A point with one of these flags is scored only if the user allows it.
UnsoundFlag = Literal[
    "not_steady", "after_crisis", "unbracketed_crisis", "doubtful_crisis", "starting", "not_lumped",
    "conduction_misfit", "outside_property_range", "non_condensable_gas",
]  # fmt: skip
UNSOUND: tuple[str, ...] = get_args(UnsoundFlag)
# An experiment may refuse points with these flags. Of them, `[scoring] allow` can overrule only two_liquids.
IMPOSSIBLE = (
    "no_flow", "unheated", "impossible_inlet", "supercritical", "two_liquids", "not_boiling", "not_film_boiling",
)  # fmt: skip


def is_later_name(name: str) -> bool:
    """Whether a quantity is newer than the reserved names, so that a rig may use its name for a column of its own."""
    return name in QUANTITIES and name not in RESERVED_NAMES


def unit_of(column: str) -> str:
    """The SI unit of a quantity or of its `u_` column; empty for anything else."""
    quantity = QUANTITIES.get(column) or QUANTITIES.get(column.removeprefix("u_"))
    return quantity.unit if quantity else ""


def header(column: str) -> str:
    """The column's name in result files: `heat_flux [W/m^2]`."""
    unit = unit_of(column)
    return f"{column} [{unit}]" if unit else column


def own_column(name: str, unit: str) -> str:
    """The column name of a quantity that a rig defines. It includes the unit, since the vocabulary does not know it."""
    return f"{name} [{unit or '-'}]"


def described(column: str) -> Quantity:
    """A column's entry in the vocabulary, or else what `own_column` put in its name."""
    if column in QUANTITIES or not (own := re.fullmatch(r"(.+) \[(.+)\]", column)):
        return QUANTITIES.get(column) or Quantity(column, "", "")
    return Quantity(own[1], "" if own[2] == "-" else own[2], "Defined in rig.toml")


def join_flags(flags: Iterable[str]) -> str:
    """A `flags` cell. Each flag is `code` or `code:detail`."""
    return ";".join(dict.fromkeys(flag.replace(";", ",") for flag in flags))


def split_flags(cell: str) -> list[str]:
    return cell.split(";") if cell else []


def flag_codes(cell: str) -> set[str]:
    return {flag.partition(":")[0] for flag in split_flags(cell)}


def fold_flags(cell: str, most: float = 3) -> str:
    """Shorten a `flags` cell for printing, with each code once: `spike:T1, T2`, or beyond `most`, `spike:T1 and 7
    more`.
    """
    details: dict[str, list[str]] = {}
    for code, _, detail in (flag.partition(":") for flag in split_flags(cell)):
        details.setdefault(code, []).extend(filter(None, [detail]))
    folded = {
        code: f"{detail[0]} and {len(detail) - 1} more" if len(detail) > most else ", ".join(detail)
        for code, detail in details.items()
    }
    return ";".join(f"{code}:{text}" if text else code for code, text in folded.items())


def describe_flag(flag: str) -> str:
    code, _, detail = flag.partition(":")
    words = FLAGS.get(code, code)
    return f"{words} ({detail})" if detail else words
