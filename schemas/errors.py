"""Errors that users see as one message, without a traceback."""

import difflib
import re
from collections.abc import Iterable


class HeatrigError(Exception):
    """A fault in what the user gave; the message names the file, the place and the cause."""

    exit_status = 1


class ConfigError(HeatrigError):
    """The command or a configuration file is wrong."""

    exit_status = 2


class DataError(HeatrigError):
    """A log or a table cannot be used. Trying again will not help."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known names, or lists them where none is near."""
    by_folded = {name.casefold(): name for name in known}
    # Names that start with different symbols, such as T_in and P_in, are not misspellings of each other.
    alike = [name for name in by_folded if len({_symbol(word), _symbol(name)} - {None}) < 2]
    near = difflib.get_close_matches(word.casefold(), alike, n=3, cutoff=0.6)
    return _offer([by_folded[name] for name in near], list(by_folded.values()))


def suggest_quantity(word: str, known: Iterable[str]) -> str:
    """As `suggest`, but `inlet_pressure` never gets `inlet_temperature`, however many letters they share."""
    names = list(dict.fromkeys(known))
    near = sorted((name for name in names if _same_quantity(word, name)), key=lambda name: -_likeness(word, name))
    return _offer(near[:3], names)


def _offer(near: list[str], known: list[str]) -> str:
    if near:
        return f"Did you mean {' or '.join(map(repr, near))}?"
    return f"Known: {', '.join(map(repr, known[:25])) or 'none'}{', …' if len(known) > 25 else ''}."


def _symbol(name: str) -> str | None:
    found = re.match(r"([a-z])[\d_]", name.casefold())
    return found[1] if found else None


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    return re.findall(r"[^\W_]+", re.sub(r"(?<=flow).?rate", "", spaced))


def _likeness(one: str, other: str) -> float:
    return difflib.SequenceMatcher(None, one.casefold(), other.casefold()).ratio()


def _same_word(one: str, other: str) -> bool:
    """Whether two words are the same, apart from a typing error or an abbreviation."""
    return _likeness(one, other) >= 0.75 or (len(one) >= 3 and other.startswith(one))


def _same_quantity(written: str, name: str) -> bool:
    """Whether two names can mean the same quantity.

    Their last words, which say what is measured, must agree. One name may have more words than the other, but not
    different ones.
    """
    ours, theirs = _words(written), _words(name)
    if not (ours and theirs):
        return False
    if _likeness("".join(ours), "".join(theirs)) >= 0.9 or sorted(ours) == sorted(theirs):
        return True
    pairs = [[_same_word(one, other) for other in theirs] for one in ours]
    return pairs[-1][-1] and (all(map(any, pairs)) or all(map(any, zip(*pairs, strict=True))))


def listing(source: object, faults: list[str]) -> str:
    """One message for all the faults of a file."""
    if len(faults) == 1:
        return f"{source}: {faults[0]}"
    return f"{source} has {len(faults)} faults:" + "".join(f"\n  {fault}" for fault in faults)
