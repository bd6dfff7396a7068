"""Lines of TOML, since a draft is mostly comments. Users' text stays text."""

import re
import textwrap
from typing import Any

import tomlkit

_WIDTH = 118


def toml_value(value: Any) -> str:
    """A value as TOML on one line, so that it is also safe inside a comment."""
    if isinstance(value, dict):
        return "{ " + ", ".join(assignment(key, entry) for key, entry in value.items()) + " }" if value else "{}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return _visible(tomlkit.item(value).as_string())


def assignment(key: str, value: Any) -> str:
    return f"{_visible(tomlkit.key(key).as_string())} = {toml_value(value)}"


def _visible(text: str) -> str:
    """Escape what tomlkit leaves as it is: unusual spaces, line separators, and undecodable bytes in a file's name."""
    text = re.sub(r"[\ud800-\udfff]", "\ufffd", text)
    return "".join(character if character.isprintable() else _escaped(ord(character)) for character in text)


def _escaped(code: int) -> str:
    return f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}"


def comment(text: str) -> list[str]:
    """Wrap text as comment lines, without the control characters that TOML forbids even in a comment."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return [f"# {line}" for line in textwrap.wrap(printable, _WIDTH, break_long_words=False, break_on_hyphens=False)]


def switched_off(lines: list[str]) -> list[str]:
    return [f"# {line}" for line in lines]
