"""Parse one line from a serial port: the terminal's time stamp, and the values with their labels and units."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pipeline.readers.text.cells import is_value
from pipeline.readers.text.unit_labels import looks_like_unit
from pipeline.readers.text.worded_cells import WEIGHING, holds_reading
from pipeline.readers.times.stamp_parsing import traits_of

_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T _]"
_CLOCK = r"\d\d?:\d\d:\d\d(?:[.:]\d+|,\d{3}(?= ))?(?: ?[AP]M\b|Z|[-+]\d\d:\d\d)?"
_STAMP = re.compile(
    rf"\s*(?:[\[(<] *(?P<bracketed>[^\])>]{{1,40}}?) *[\])>]|(?P<bare>(?:{_DATE})?{_CLOCK}))"
    r"(?P<arrow> *(?:[-=]+>|>+|<+|→|:(?!\d)))?"
)
_NUMBER = r"(?:[-+] *)?\.?\d(?:[\d.:/]|[-,]\d|[eE][-+]?\d)*"
_PAIR = re.compile(rf"[:=]\s*(?P<value>{_NUMBER}|[^\s}}]+)")
_FURTHER = re.compile(rf"(?<!\S)(?P<value>{_NUMBER})(?=[°%*]|\s|$)")
_LEADING_NUMBER = re.compile(r"(\d+(?:\.\d+)?)\s+(?=.*\d)")
_EDGES = " \t\"'{},;|"


class Value(NamedTuple):
    label: str
    text: str
    unit: str
    end: int  # where its number ends in the line


class Stamp(NamedTuple):
    text: str
    end: int
    marked: bool  # it has brackets or an arrow, which a table's time column never has


def undecorated(line: str) -> str:
    """Remove a terminal's colour codes, and quotation marks."""
    return re.sub(r'\x1b\[[\d;]*m|"', "", line)


def leading_stamp(line: str) -> Stamp:
    match = _STAMP.match(line)
    text = (match["bracketed"] or match["bare"]) if match else ""
    if not match or not (traits_of(text) or re.fullmatch(r"\d+\.\d+", text)):
        return Stamp("", 0, False)
    return Stamp(text, match.end(), bool(match["bracketed"] or match["arrow"]))


def weighing(line: str, start: int) -> list[Value]:
    """Parse a balance's output, which may follow a script's own time. Some balances omit the unit until stable."""
    line = line.rstrip()
    start = len(line) - len(line[start:].lstrip())
    lead = _LEADING_NUMBER.match(line, start)
    match = WEIGHING.fullmatch(line, lead.end() if lead else start)
    if not match or not is_value(number := match["number"].replace(" ", "")):
        return []
    weighed = Value("", number, match["unit"] or "", match.end("number"))
    return [Value("", lead[1], "", lead.end(1)), weighed] if lead else [weighed]


def values_in(line: str, start: int, delimiter: str) -> list[Value]:
    """Parse the values from `start` on. `delimiter` is empty if only spaces and labels separate them."""
    if (weighed := weighing(line, start)) and (weighed[-1].unit or not delimiter or line[start:].lstrip()[0].isalpha()):
        return weighed
    values: list[Value] = []
    for cell in line[start:].split(delimiter) if delimiter else [line[start:]]:
        found = list(_in_cell(cell, bool(delimiter)))
        values += [value._replace(end=start + value.end) for value in found]
        start += len(cell) + 1
    while values and not values[-1].text:
        values.pop()
    return values[1:] if values and not values[0].text and line[: values[0].end].strip() else values


def _in_cell(cell: str, whole: bool) -> Iterator[Value]:
    pairs = [] if is_value(cell.strip()) else list(_PAIR.finditer(cell))
    if whole and not pairs:
        match = re.fullmatch(rf"\s*({_NUMBER})\s*(\S.*?)\s*", cell)
        unit = _unit(match[2]) if match and not is_value(cell.strip()) else ""
        yield Value("", match[1] if match and unit else cell.strip(), unit, len(cell.rstrip()))
        return
    position = 0
    pending: Value | None = None
    for match in _numbers(cell, pairs):
        unit, label = _unit_and_label(cell[position : match.start()], pending is not None, match.re is _PAIR)
        if pending:
            yield pending._replace(unit=unit)
        pending, position = Value(label, match["value"].replace(" ", ""), "", match.end()), match.end()
    if pending:
        yield pending._replace(unit=_unit_and_label(cell[position:], True, False)[0])


def _numbers(cell: str, pairs: list[re.Match[str]]) -> Iterator[re.Match[str]]:
    """Yield the `name: value` pairs, and the numbers between them that are not part of a label such as `Sensor 2`."""
    position = 0
    for pair in pairs:
        between = list(_FURTHER.finditer(cell, position, pair.start()))
        yield from between[:-1] if between and not cell[between[-1].end() : pair.start()].strip() else between
        yield pair
        position = pair.end()
    yield from _FURTHER.finditer(cell, position)


def _unit_and_label(gap: str, after_value: bool, before_pair: bool) -> tuple[str, str]:
    """Split the words between two values into the first value's unit and the second value's label."""
    words = gap.strip(_EDGES).split()
    for count in (2, 1) if after_value else ():
        spare = len(words) - count >= before_pair
        if spare and (count == 1 or words[0].lower().startswith("deg")) and (unit := _unit(" ".join(words[:count]))):
            return unit, " ".join(words[count:]).strip(_EDGES) if before_pair else ""
    return "", " ".join(words).strip(_EDGES) if before_pair else ""


def _unit(text: str) -> str:
    text = re.sub(r"^\* ?(?=[CF]$)", "°", text.strip(_EDGES))  # Arduino programs often write *C
    return text if text.strip("-") and looks_like_unit(text) else ""


def has_reading(values: list[Value]) -> bool:
    return any(holds_reading(value.text) for value in values)
