"""Apply the user's unsaved corrections to a settings file that has changed on disk since they were made."""

from collections.abc import Callable

from pipeline.workbench.corrections import CHOICES, WINDOWS, Corrector
from pipeline.workbench.outcome import Outcome
from pipeline.workbench.toml_lists import Entry, Values, listed
from schemas.errors import ConfigError


def merged(old: Outcome, edited: Outcome, on_disk: str, reduce: Callable[[str], Outcome]) -> str:
    """Make the changes from `old` to `edited` in the text `on_disk`. `reduce` gives the outcome of any text."""

    def lists(key: str) -> tuple[list[Values], list[Values]]:
        return listed(old.run.settings, key) or [], listed(edited.run.settings, key) or []

    def changed(corrector: Corrector, text: str, key: str, entries: list[Entry]) -> str:
        return text if entries == corrector.entries(key) else corrector.with_entries(text, key, entries)

    # The choices that remain follow their points to the new windows. The user's new choices already fit those.
    text, corrector = on_disk, Corrector(on_disk, reduce(on_disk), reduce)
    for key in CHOICES:
        text = changed(corrector, text, key, _without_removed(corrector.entries(key), *lists(key)))
    corrector = Corrector(text, reduce(text), reduce)
    marks = _without_removed(corrector.entries("bad_sensor"), *lists("bad_sensor"))
    text = changed(corrector, text, "bad_sensor", _with_added(marks, *lists("bad_sensor")))
    text = changed(corrector, text, WINDOWS, _merged_windows(corrector.entries(WINDOWS), *lists(WINDOWS)))
    text = corrector.with_choices_following(text)
    corrector = Corrector(text, edited, reduce)
    for key in CHOICES:
        text = changed(corrector, text, key, _with_added(corrector.entries(key), *lists(key)))
    return text


def _without_removed(entries: list[Entry], old: list[Values], edited: list[Values]) -> list[Entry]:
    return [entry for entry in entries if entry.values in edited or entry.values not in old]


def _with_added(entries: list[Entry], old: list[Values], edited: list[Values]) -> list[Entry]:
    known = [*old, *(entry.values for entry in entries)]
    return entries + [Entry(values) for values in edited if values not in known]


def _merged_windows(entries: list[Entry], old: list[Values], edited: list[Values]) -> list[Entry]:
    """Windows are in the order of time, so both sides' changes merge only if they are to different windows."""
    on_disk = [entry.values for entry in entries]
    if edited in (old, on_disk):
        return entries
    if len(old) == len(edited) == len(on_disk):
        versions = list(zip(entries, old, edited, strict=True))
        if all(now in (was, entry.values) or entry.values == was for entry, was, now in versions):
            return [entry if now == was else Entry(now, entry.place) for entry, was, now in versions]
    elif on_disk == old:
        return [Entry(values, entries[old.index(values)].place if values in old else None) for values in edited]
    raise ConfigError(
        "The windows were changed both here and in the file, so your changes cannot be applied to it. "
        "Undo your changes of the windows and try again, or discard all your changes."
    )
