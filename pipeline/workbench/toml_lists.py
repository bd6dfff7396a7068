"""Changing a list of tables in TOML text, and nothing else in it."""

import tomllib
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from schemas.errors import ConfigError


@dataclass
class Entry:
    values: dict[str, Any]
    place: int | None = None  # in the text's own list; None for a new one


def listed(settings: dict[str, Any], key: str) -> list[dict[str, Any]] | None:
    """The list at a dotted key, if the settings have one there."""
    found: Any = settings
    for name in key.split("."):
        found = found.get(name) if isinstance(found, dict) else None
    return found if isinstance(found, list) and all(isinstance(each, dict) for each in found) else None


def with_list(text: str, key: str, entries: list[Entry] | None) -> str:
    """None takes the key out. The text keeps its way of writing the list, its order and its comments."""
    text += "\n" * (text[-1:] not in ("", "\n"))
    try:
        changed = _with_comments_in_place(text, _changed(text, key, entries))
        if _bare(tomllib.loads(changed)) == _bare(_expected(text, key, entries)):
            return changed
    except (TOMLKitError, tomllib.TOMLDecodeError):
        pass
    raise ConfigError(f"The workbench cannot change {key} as this file writes it. Change it in an editor.")


def _changed(text: str, key: str, entries: list[Entry] | None) -> str:
    document = tomlkit.parse(text)
    parent, _, name = key.rpartition(".")
    if parent and parent not in document and entries is not None:
        document[parent] = tomlkit.table()
    table: Any = document.get(parent, {}) if parent else document
    if entries and table.get(name):
        _amend(table[name], entries)
        return document.as_string()
    if name in table:
        del table[name]
    if entries is not None:
        table[name] = tomlkit.aot() if entries and not parent else tomlkit.array().multiline(bool(entries))
        _amend(table[name], entries)
    elif parent in document and not table:
        del document[parent]
    return document.as_string()


def _amend(items: Any, entries: list[Entry]) -> None:
    kept = {each.place for each in entries}
    for place in reversed(range(len(items))):
        if place not in kept:
            del items[place]
    for index, entry in enumerate(entries):
        if entry.place is None:
            item = tomlkit.table() if isinstance(items, AoT) else tomlkit.inline_table()
            item.update(entry.values)
            items.insert(index, item)
            continue
        item = items[index]
        for name in [name for name in item if name not in entry.values]:
            del item[name]
        for name, value in entry.values.items():
            if item.get(name) != value:
                item[name] = value


def _with_comments_in_place(before: str, after: str) -> str:
    """To tomlkit, a comment above a table ends the table before: it goes with that one, and new lines follow it."""
    old, new, lines = before.split("\n"), after.split("\n"), list[str]()
    for change, first, stop, start, end in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if change == "equal":
            lines += new[start:end]
            continue
        heading: list[str] = []
        if change == "insert" and "".join(old[first:]).lstrip().startswith("["):
            while lines and lines[-1].startswith("#") and not all(map(_is_comment, lines)):
                heading.insert(0, lines.pop())
        lost = [line for line in old[first:stop] if _is_comment(line) and new.count(line) < old.count(line)]
        lines += [*new[start:end], *lost, *heading]
    text = "\n".join(lines).rstrip("\n")
    return f"{text}\n" if text else ""


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _expected(text: str, key: str, entries: list[Entry] | None) -> dict[str, Any]:
    settings = tomllib.loads(text)
    parent, _, name = key.rpartition(".")
    table = settings.setdefault(parent, {}) if parent else settings
    table.pop(name, None)
    if entries is not None:
        table[name] = [each.values for each in entries]
    return settings


def _bare(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value != {}}
