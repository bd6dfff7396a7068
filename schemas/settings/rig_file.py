"""`rig.toml` and a run's overrides as plain dictionaries. This imports little, so that `heatrig status` is quick."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from schemas.errors import ConfigError

MAX_BYTES = 4_000_000
_LINE_SHOWN = 500
_ORIGINS = {"value", "column", "formula", "from_fit"}
# These settle the comparison and the reports, not a run's numbers, so a run cannot override them.
CAMPAIGN_KEYS = ("models", "fit", "power_law", "inclined", "report", "plot")
# These do affect a run's tables, but must be the same in all runs. A correlation makes its variables columns.
FIXED_KEYS = ("experiment", "correlation")
FILL_IN = "FILL IN"  # what a draft has in place of a value that only the user knows

_OUTSIDE_QUOTES = r'^(?:[^"#]|"[^"]*")*?'
# The faulty line is searched for each of these patterns, in this order.
_LINE_HINTS = {
    "[“”„‘’]": 'Use straight quotes (") in place of curly ones.',
    rf"{_OUTSIDE_QUOTES}[\xa0\u2007\u202f]": (
        "The line has a non-breaking space (a no-break space, as pasted from a web page or Word); type a plain one."
    ),
    rf"{_OUTSIDE_QUOTES}[\u2000-\u200b\u3000\uff01-\uff5e]": (
        "The line has a full-width or typographic space or sign outside quotes; type it again in ASCII."
    ),
    r'pattern\s*=\s*"[^"]*\\': "Put a pattern in single quotes, which leave \\ as it is.",
    r'"[^"]*\\': "In a path, write / in place of \\.",
    "^```": "Take out the ``` lines: they are Markdown, not TOML.",
    r"^(;|//)": "A comment starts with #.",
    r"^[\w.]+\s*:": "Write = after a key, in place of the colon.",
    r'^[^"#]*("[^"]*"[^"#]*)*"[^"]*$': "A closing quote is missing.",
    r"=\s*\d{1,4}[/.]\d\d?[/.]\d": "Write a date as 2025-03-17.",
    r"=\s*[-+]?\.\d": "Write 0.5 in place of .5.",
    r'(?<!["\w])\w+\s*=\s*[-+.\d]+\s*[^\s\d,.}\]#]': 'Put a quantity in quotes, as in "9 mm".',
    r"=\s*[-+]?\d+,\d": "Write numbers with a decimal point.",
    r"=\s*(True|False|TRUE|FALSE)": "Write true and false in lower case.",
    r"=\s*(?!true|false|inf)[^\W\d]": 'Put text in quotes, as in "Water".',
    r",\s*}": "Take out the comma before }.",
    r"{[^}]*$": "All that is between { and } must stand on one line.",
}
# The parser's own message is searched for these patterns.
_REPEAT_HINTS = {"Cannot overwrite|twice|Duplicate": "This key or table is given twice; keep one."}
_UNCLOSED_HINTS = {
    "Unclosed": "A comma or a closing bracket is missing here, or at the end of the line before.",
    "end of document": "A bracket or a quote is never closed.",
}


def _decode(data: bytes) -> str:
    """Text in any of the encodings that Notepad offers."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if b"\0" in data:
        return data.decode("utf-16-be" if data.startswith(b"\0") else "utf-16-le")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Western text has lone high bytes (°, µ, é); Japanese text has kana or kanji in runs, or ℃.
        japanese = data.decode("cp932", errors="replace")
        if "\ufffd" not in japanese and re.search("[℃\u3041-\u30ff]|[\u4e00-\u9fff]{2}|ﾟC", japanese):
            return japanese
        return data.decode("cp1252")


def read_toml(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise ConfigError(f"{path}: no such file. `heatrig init` drafts one from a log.")
    if path.stat().st_size > MAX_BYTES:
        raise ConfigError(f"{path}: larger than {MAX_BYTES // 10**6} MB, so it cannot be a settings file.")
    return parse_toml(toml_text(path.read_bytes(), path), path)


def toml_text(data: bytes, path: Path) -> str:
    """Decode a settings file, and make all its line endings plain line feeds."""
    try:
        return re.sub(r"\r+\n?", "\n", _decode(data)).lstrip("\ufeff").rstrip("\x1a")
    except UnicodeDecodeError:
        raise ConfigError(f"{path}: this is not text. Save it as UTF-8.") from None


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text + "\n")  # so that a fault in the last line has a line number
    except RecursionError:
        raise ConfigError(f"{path}: its brackets are nested too deeply.") from None
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(f"{path}: not valid TOML: {_explained(str(error), text)}") from None


def _explained(cause: str, text: str) -> str:
    """The parser's message, followed by the likely remedy and the faulty line."""
    place = re.search(r"at line (\d+)", cause)
    line = text.split("\n")[int(place[1]) - 1].strip(" \t")[:_LINE_SHOWN] if place else ""
    searches = ((_REPEAT_HINTS, cause), (_LINE_HINTS, line), (_UNCLOSED_HINTS, cause))
    hints = (words for table, subject in searches for pattern, words in table.items() if re.search(pattern, subject))
    return f"{cause}. {next(hints, '')}".strip() + f"\n  {line}".rstrip()


def overridden(base: dict[str, Any], overrides: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key. An input that names its own value, column, formula or fit is replaced whole."""
    merged = dict(base)
    for key, value in overrides.items():
        amends = isinstance(value, dict) and isinstance(base.get(key), dict) and not _ORIGINS & set(value)
        merged[key] = overridden(base[key], value) if amends else value
    return merged


def unfilled_keys(settings: Any, key: str = "") -> list[str]:
    """The keys at which a draft's marks still stand."""
    if isinstance(settings, dict):
        return [found for name, setting in settings.items() for found in unfilled_keys(setting, f"{key}.{name}")]
    if isinstance(settings, list):
        return [
            found for number, setting in enumerate(settings, 1) for found in unfilled_keys(setting, f"{key}[{number}]")
        ]
    return [key.removeprefix(".")] if isinstance(settings, str) and FILL_IN in settings else []


def refuse_unfinished(settings: dict[str, Any], source: object) -> None:
    if keys := unfilled_keys({key: setting for key, setting in settings.items() if key != "notes"}):
        raise ConfigError("\n  ".join([f'{source}: this draft is not finished. Replace "{FILL_IN}" at:', *keys]))


def saved_fit_files(settings: dict[str, Any]) -> list[str]:
    """The paths that `from_fit` names, in settings that have not been validated yet."""
    tables = [table for table in settings.values() if isinstance(table, dict)]
    entries = [entry for table in tables for entry in table.values()]
    sensors = [sensor for entry in entries for sensor in (entry if isinstance(entry, list) else [entry])]
    paths = (sensor.get("from_fit") for sensor in sensors if isinstance(sensor, dict))
    return list(dict.fromkeys(path for path in paths if isinstance(path, str)))


def calls_a_model(settings: dict[str, Any]) -> bool:
    """Whether a formula of the inputs or results calls a model, as in `zuber()`. `[models]` then affects the runs."""
    return bool(re.search(r"\w\s*\(\s*\)", repr([settings.get("inputs"), settings.get("results")])))


def names_a_file(choice: str) -> bool:
    """Whether a choice under `[models] constants` is a file. The name of a published set has no dot or slash."""
    return any(mark in choice for mark in "./\\")
