"""Change one list of tables in a TOML text, and leave the rest of the text as it is.

tomlkit is given one table at a time. Given the whole text, it would move the scattered entries of a list together, and
would take the comment above a table for the end of the table before.
"""

import tomllib
from collections import Counter
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from schemas.errors import ConfigError

Values = dict[str, Any]  # the keys of one entry


@dataclass
class Entry:
    values: Values
    place: int | None = None  # its index in the text's own list; None for a new entry


@dataclass(eq=False)
class _Table:
    above: str  # blank lines and comments
    body: str  # from its header on; the top level has none

    def is_entry_of(self, key: str) -> bool:
        return self.body.lstrip().startswith("[[") and listed(tomllib.loads(self.body), key) is not None

    def rewrite(self, body: str) -> None:
        """Replace the body, and keep every comment. A removed line that ends in a comment is commented out."""
        old, new, lines = _lines(self.body), _lines(body), list[str]()
        comments = _comments(old)
        lost = Counter(comments.values()) - Counter(_comments(new).values())
        for change, first, stop, start, end in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
            lines += new[start:end]
            for number in range(first, stop) if change != "equal" else ():
                if lost[comments.get(number, "")] > 0:
                    lost[comments[number]] -= 1
                    lines.append(old[number] if _is_comment(old[number]) else f"# {old[number].lstrip()}")
        self.body = "".join(lines).rstrip("\n") + "\n" if "".join(lines).strip() else ""
        self.above *= bool(self.body or self.above.strip())


def listed(settings: dict[str, Any], key: str) -> list[dict[str, Any]] | None:
    """The list at a dotted key, if the settings have one there."""
    found: Any = settings
    for name in key.split("."):
        found = found.get(name) if isinstance(found, dict) else None
    return found if isinstance(found, list) and all(isinstance(entry, dict) for entry in found) else None


def with_list(text: str, key: str, entries: list[Entry] | None) -> str:
    """Replace the list at `key`, or remove it for None. The text keeps its style, its order and its comments."""
    text += "\n" * (text[-1:] not in ("", "\n"))
    try:
        changed = _changed(text, key, entries)
        if _bare(tomllib.loads(changed)) == _bare(_expected(text, key, entries)):
            return changed
    except (TOMLKitError, tomllib.TOMLDecodeError):
        pass
    raise ConfigError(f"The workbench cannot change {key} in the form that this file uses. Change it in an editor.")


def _changed(text: str, key: str, entries: list[Entry] | None) -> str:
    tables = _tables(text)
    has_headers = any(table.is_entry_of(key) for table in tables)
    is_new = "." not in key and key not in tomllib.loads(text)
    if has_headers or is_new:
        _change_tables(tables, key, entries or [])
    if not (has_headers or is_new) or entries == []:
        _change_array(tables, key, entries)
    changed = "".join(table.above + table.body for table in tables)
    return changed if text.startswith("\n") else changed.lstrip("\n")


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _lines(text: str) -> list[str]:
    """Split at line feeds only. `str.splitlines` also splits at characters that a TOML string may hold."""
    return [f"{line}\n" for line in text.removesuffix("\n").split("\n")] if text else []


def _comments(lines: list[str]) -> dict[int, str]:
    """The comment of each line that has one. A # starts a comment if cutting the line there changes no value."""
    values, found = repr(tomllib.loads("".join(lines))), {}
    for number, line in enumerate(lines):
        for place in (place for place, character in enumerate(line) if character == "#"):
            cut = "".join([*lines[:number], line[:place], "\n", *lines[number + 1 :]])
            if _is_toml(cut) and repr(tomllib.loads(cut)) == values:
                found[number] = line[place:].strip()
                break
    return found


def _is_toml(text: str) -> bool:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _tables(text: str) -> list[_Table]:
    """Split the text at its headers. Comments at the very end make a last table without a body."""
    tables, pending = [_Table("", "")], ""
    for line in _lines(text):
        is_idle = not line.strip() or _is_comment(line)
        if not (is_idle or line.lstrip().startswith("[")) or not _is_toml(
            tables[-1].body
        ):  # inside an array or a string
            tables[-1].body, pending = tables[-1].body + pending + line, ""
        elif is_idle:
            pending += line
        else:
            tables.append(_Table(pending, line))
            pending = ""
    return [*tables, _Table(pending, "")]


def _change_tables(tables: list[_Table], key: str, entries: list[Entry]) -> None:
    """Change a list that is written with [[key]]."""
    own = [table for table in tables if table.is_entry_of(key)]
    position = tables.index(own[0]) if own else len(tables)
    for entry in entries:
        if entry.place is None:
            tables.insert(position, _Table("\n", f"[[{key}]]\n{tomlkit.dumps(entry.values)}"))
        else:
            position, document = tables.index(own[entry.place]), tomlkit.parse(own[entry.place].body)
            _update((listed(document, key) or [])[0], entry.values)
            own[entry.place].rewrite(document.as_string())
        position += 1
    for place in set(range(len(own))) - {entry.place for entry in entries}:
        own[place].rewrite("")


def _change_array(tables: list[_Table], key: str, entries: list[Entry] | None) -> None:
    """Change a list that is written with key = [...]."""
    parent, _, name = key.rpartition(".")
    holder = next((table for table in tables if not parent or parent in tomllib.loads(table.body)), None)
    if holder is None:
        tables.append(holder := _Table("\n", f"[{parent}]\n"))
    document = tomlkit.parse(holder.body)
    table: Any = document[parent] if parent else document
    if entries is None:
        table.pop(name, None)
        holder.rewrite("" if parent and not table and len(document) == 1 else document.as_string())
        return
    if not table.get(name):
        table[name] = tomlkit.array().multiline(bool(entries))
    items, kept = table[name], {entry.place for entry in entries}
    for place in reversed(range(len(items))):
        if place not in kept:
            del items[place]
    for index, entry in enumerate(entries):
        if entry.place is None:
            items.insert(index, _update(tomlkit.inline_table(), entry.values))
        else:
            _update(items[index], entry.values)
    holder.rewrite(document.as_string())


def _update(item: Any, values: dict[str, Any]) -> Any:
    """Set the item's values. A value that does not change keeps its spelling."""
    for name in [name for name in item if name not in values]:
        del item[name]
    for name, value in values.items():
        if item.get(name) != value:
            item[name] = value
    return item


def _expected(text: str, key: str, entries: list[Entry] | None) -> dict[str, Any]:
    settings = tomllib.loads(text)
    parent, _, name = key.rpartition(".")
    table = settings.setdefault(parent, {}) if parent else settings
    table.pop(name, None)
    if entries is not None:
        table[name] = [entry.values for entry in entries]
    return settings


def _bare(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value != {}}
