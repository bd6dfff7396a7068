"""`[log] name_pattern`: values in a file's name become constant columns of its log."""

import re
from dataclasses import replace

import numpy as np

from pipeline.readers.log import Channel, Log
from pipeline.readers.request import Request, apply_stated_units
from pipeline.readers.text.unit_labels import looks_like_unit, split_label

_NUMBER_AND_UNIT = re.compile(r"([-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?) ?(.*)")
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def _groups(request: Request) -> set[str]:
    return set(re.compile(request.settings.name_pattern or "").groupindex)


def without_name_columns(request: Request) -> Request:
    """Return the part of a request that the file's content must supply."""
    groups = _groups(request)
    columns = request.columns and tuple(name for name in request.columns if name not in groups)
    texts = tuple(name for name in request.text_columns if name not in groups)
    return replace(request, columns=columns, text_columns=texts)


def add_name_columns(log: Log, request: Request) -> None:
    """Add a constant column for each named group of the pattern that the request asks for."""
    wanted = _groups(request) if request.columns is None else _groups(request) & set(request.names)
    if not wanted:
        return
    pattern, setting = str(request.settings.name_pattern), request.setting("name_pattern")
    if not (match := re.search(pattern, request.path.name)):
        cause = f"the file's name does not match {setting}, which is '{pattern}'."
        if request.columns is not None:
            raise request.error(f"{cause} Correct the name or the pattern, or list the file under ignore.")
        log.warn("name_unmatched", cause)
        return
    headings = [*log.unread, *(channel.name for channel in log.channels)]
    if twice := sorted(wanted & {split_label(heading)[0] for heading in headings}):
        raise request.error(f"{twice[0]!r} is both a column of the file and a group of {setting}. Rename the group.")
    texts = match.groupdict(default="")
    channels = [_constant_channel(name, text, log.rows, request) for name, text in texts.items() if name in wanted]
    apply_stated_units(channels, request)
    log.channels += channels


def _constant_channel(name: str, text: str, rows: int, request: Request) -> Channel:
    value, unit = _number_and_unit(text)
    if np.isnan(value) and name in (request.columns or ()):
        raise request.error(f"{request.setting('name_pattern')} finds {text!r} for {name!r}, which is not a number.")
    as_text = np.full(rows, text, object) if np.isnan(value) or name in request.text_columns else None
    return Channel(name, unit, np.full(rows, value), text=as_text, aliases=(name,))


def _number_and_unit(text: str) -> tuple[float, str]:
    """Read '12.5', '12,5' or '12.5W'. The number is NaN for anything else, and for an ambiguous '1,250'."""
    match = _NUMBER_AND_UNIT.fullmatch(text.rstrip("."))
    if not match or _THOUSANDS_OR_DECIMALS.fullmatch(match[1]) or (match[2] and not looks_like_unit(match[2])):
        return np.nan, ""
    return float(match[1].replace(",", ".")), match[2]
