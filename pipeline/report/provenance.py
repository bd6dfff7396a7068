"""Records and manifests as readable lists of names and values."""

from collections.abc import Iterator, Mapping
from typing import Any

from pipeline.report.page import FactList


def facts(title: str, record: Mapping[str, Any] | None, folded: bool = False) -> FactList:
    """List a nested record with one line for each value. The line's name is the path of keys to that value."""
    return FactList(title, list(_entries(record or {}, ())), folded)


def _entries(entry: Any, path: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    if isinstance(entry, Mapping):
        for key, value in entry.items():
            yield from _entries(value, (*path, str(key)))
    elif isinstance(entry, list | tuple) and any(isinstance(item, Mapping) for item in entry):
        for number, value in enumerate(entry, 1):
            yield from _entries(value, (*path, str(number)) if len(entry) > 1 else path)
    elif text := _text(entry):
        yield " › ".join(path), text


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.8g}"
    return "" if value is None else str(value)
