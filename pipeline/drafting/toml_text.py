"""Writing TOML by hand, since a draft is mostly comments. Users' text stays text."""

import re
import textwrap
from typing import Any

_WIDTH = 118


def _escaped(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    if character.isprintable():
        return character
    code = 0xFFFD if 0xD800 <= ord(character) <= 0xDFFF else ord(character)  # a file name's undecodable byte
    return {"\n": "\\n", "\t": "\\t"}.get(character) or (f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}")


def toml_value(value: Any) -> str:
    """On one line, so that it is safe in a comment too."""
    if isinstance(value, str):
        return '"' + "".join(map(_escaped, value)) + '"'
    if isinstance(value, dict):
        return "{ " + ", ".join(assignment(key, each) for key, each in value.items()) + " }" if value else "{}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return str(value).lower()


def assignment(key: str, value: Any) -> str:
    return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else toml_value(key)} = {toml_value(value)}"


def comment(text: str) -> list[str]:
    """Wrapped, and without the control characters that TOML forbids even here."""
    printable = "".join(each if each.isprintable() else " " for each in text)
    return [f"# {line}" for line in textwrap.wrap(printable, _WIDTH, break_long_words=False, break_on_hyphens=False)]


def switched_off(lines: list[str]) -> list[str]:
    return [f"# {line}" for line in lines]
