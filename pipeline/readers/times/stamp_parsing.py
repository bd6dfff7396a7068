"""Parse dates, clock times and durations.

A cell's shape is its text with every digit replaced by 0. A column has only a few shapes. Each shape is parsed once, to
locate its fields, and NumPy then reads the digits of all cells of that shape together.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Flag, auto
from functools import lru_cache

import numpy as np
import pyarrow as pa

from schemas.arrays import Array, Indices

# How their names begin in English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = [
    "jan|jän|ene|gen", "feb|f[eé]v", "mar|mär|mrz|mrt", "apr|avr|abr", "ma[yig]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|ao[uû]|ago", "sep|set", "o[ckut]t", "nov", "de[cz]|déc|dic",
]  # fmt: skip
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-zû]*\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DATES = [
    r"(?P<a>0{4}|00?)(?P<mark>[-/.年년_]) ?(?P<b>00?)[-/.月월_] ?(?P<c>0{4}|00?)(?!0)(?:[日일]|\.(?= |$))?",
    rf"{_WEEKDAY}(?P<c>00?)[-/. ]*{_MONTH}[-/, ]*(?P<a>0{{4}}|00)(?!0)",
    rf"{_WEEKDAY}{_MONTH} +(?P<c>00?),? (?P<a>0{{4}})",
    rf"{_WEEKDAY}{_MONTH} +(?P<c>00?)(?= [0:.]+ (?P<a>0{{4}})$)",
    r"(?P<a>0{4})(?P<b>00)(?P<c>00)(?=[T_ -]0|0{4}|$)",
]
_MORNING = r"a\.? ?m\.?|午前|上午|凌晨|早上|오전|vorm\.?|π\.?μ\.?|ص|dop\.|de\.|fm|ap\.|öö|sa|pg"
_AFTERNOON = r"p\.? ?m\.?|午後|下午|中午|晚上|오후|nachm\.?|μ\.?μ\.?|م|odp\.|du\.|em|ip\.|ös|ch|ptg"
_HALF = f"{_MORNING}|{_AFTERNOON}"
# An abbreviation such as CST names several zones, so it is ignored.
_ZONE = r"(?: ?(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?(?P<sign>[-+])(?P<zh>00)(?::?(?P<zm>00))?)| [A-Z]{2,3}T)?"
_SECONDS = r"(?P<s>00?)(?:[.,:](?P<f>0+))?[秒초s]?"
_CLOCKS_AFTER_DATE = [
    "",
    rf"[T_, -]*(?P<before>{_HALF})? ?(?P<h>00?)(?:[-:._時时]|시 ?)(?P<m>00?)(?:(?:[-:._分]|분 ?){_SECONDS}|[分분])?"
    rf" ?(?P<half>{_HALF})?{_ZONE}(?: 0{{4}})?",
    rf"[T_ -](?P<h>00)(?P<m>00)(?P<s>00)(?:[.,](?P<f>0+))?{_ZONE}",
    r"(?P<h>00)(?P<m>00)(?:(?P<s>00)(?:[.,]?(?P<f>0+))?)?Z?",
]
_CLOCKS = [
    r"(?P<days>0{1,4}):(?P<h>00):(?P<m>00):(?P<s>00)[.:](?P<f>000)",
    rf"(?:(?P<days>0{{1,4}})(?:日|d| days?,?|[. ]) ?)?(?P<before>{_HALF})? ?(?P<h>0{{1,5}})[:時时](?P<m>00?)[:分]"
    rf"{_SECONDS} ?(?P<half>{_HALF})?{_ZONE}",
    rf"(?P<h>00?):(?P<m>00) ?(?P<half>{_HALF})",
    rf"(?P<before>{_HALF}) ?(?P<h>00?):(?P<m>00)",
    r"(?P<m>0{1,5})(?:[:'分]|m(?:in)? ?)(?P<s>00?)(?:[.,\"秒](?P<f>0+))?[\"秒s]?",
]
_ZEROED = bytes.maketrans(b"123456789", b"0" * 9)
_LONGEST = 64


class Trait(Flag):
    """The features of a time stamp's notation."""

    NONE = 0
    DATE = auto()
    DOTTED = auto()  # 3.4.2023
    CLOCK = auto()
    HOURS = auto()  # without it, a clock has two fields and is read as minutes and seconds
    FRACTION = auto()
    MERIDIEM = auto()
    ZONED = auto()


@dataclass(frozen=True)
class Shape:
    traits: Trait
    spans: dict[str, tuple[int, int]]  # of each numeric field, in bytes
    month: int = 0
    afternoon: bool = False
    west: bool = False


@dataclass
class Stamps:
    """`dates` packs three fields as written, four digits each; `seconds` count from midnight (UTC if zoned)."""

    dates: Array
    seconds: Array
    traits: Trait


@lru_cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


def traits_of(cell: str) -> Trait:
    """Return the features of a cell's notation, or `Trait.NONE` if it is not a date or a time."""
    shape = _parse_shape(cell.encode().translate(_ZEROED)) if len(cell) <= _LONGEST else None
    return shape.traits if shape else Trait.NONE


@lru_cache(maxsize=4096)
def _parse_shape(zeroed: bytes) -> Shape | None:
    text = zeroed.decode()
    if "0" not in text or len(text) > _LONGEST:
        return None
    start, end = len(text) - len(text.lstrip(" '")), len(text.rstrip())  # Hioki's ' keeps Excel from reformatting
    date = next(filter(None, (_compiled(pattern).match(text, start, end) for pattern in _DATES)), None)
    patterns, start = (_CLOCKS_AFTER_DATE, date.end()) if date else (_CLOCKS, start)
    clock = next(filter(None, (_compiled(pattern).fullmatch(text, start, end) for pattern in patterns)), None)
    if not clock:
        return None
    words, spans = {}, {}
    for match in filter(None, [date, clock]):
        for name, value in match.groupdict().items():
            if value and value[0] == "0":
                first = len(text[: match.start(name)].encode())
                spans[name] = (first, first + min(len(value), 9))
            elif value:
                words[name] = value.lower()
    half = words.get("half") or words.get("before", "")
    present = {
        Trait.DATE: date,
        Trait.DOTTED: words.get("mark") == ".",
        Trait.CLOCK: "m" in spans,
        Trait.HOURS: "h" in spans,
        Trait.FRACTION: "f" in spans,
        Trait.MERIDIEM: half,
        Trait.ZONED: "zone" in words,
    }
    traits = Trait(sum(trait.value for trait, found in present.items() if found))
    month = next((at for at, names in enumerate(_MONTHS, 1) if re.fullmatch(names, words.get("month", ""))), 0)
    return Shape(traits, spans, month, bool(re.fullmatch(_AFTERNOON, half)), words.get("sign") == "-")


def parse_stamps(cells: pa.StringArray) -> Stamps:
    """Parse a column of stamps. The date or the time is NaN where a cell lacks it."""
    cells = cells.fill_null("") if cells.null_count else cells
    if not bytes(cells.buffers()[2] or b"").isascii():
        # The `utf8_normalize` of pyarrow 21 leaves ä and Korean syllables decomposed.
        cells = pa.array([unicodedata.normalize("NFKC", cell) for cell in cells.to_pylist()], pa.string())
    _, offset_buffer, data_buffer = cells.buffers()
    data = np.frombuffer(data_buffer or b"", np.uint8)
    offsets = np.frombuffer(offset_buffer, np.int32)[cells.offset : cells.offset + len(cells) + 1]
    stamps = Stamps(np.full(len(cells), np.nan), np.full(len(cells), np.nan), Trait.NONE)
    for text, rows, characters in _by_shape(data, offsets):
        if shape := _parse_shape(text):
            stamps.dates[rows], stamps.seconds[rows] = _read_fields(shape, characters)
            stamps.traits |= shape.traits
    return stamps


def _by_shape(data: np.ndarray, offsets: np.ndarray) -> Iterator[tuple[bytes, Indices | slice, np.ndarray]]:
    """Yield each shape, the rows that have it, and their bytes as a matrix with one cell in each row."""
    count, digits = len(offsets) - 1, data - ord("0")
    zeroed = data - digits * (digits < 10)
    first, used = zeroed[offsets[0] : offsets[min(count, 1)]].tobytes(), slice(offsets[0], offsets[-1])
    if np.all(np.diff(offsets) == len(first)) and zeroed[used].tobytes() == first * count:
        yield first, slice(None), data[used].reshape(count, len(first))
        return
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(zeroed)]
    shapes = pa.Array.from_buffers(pa.binary(), count, buffers).dictionary_encode()
    which = shapes.indices.to_numpy()
    groups = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
    for text, rows in zip(shapes.dictionary.to_pylist(), groups, strict=True):
        if _parse_shape(text):
            yield text, rows, data[offsets[rows, None] + np.arange(len(text))]


def parse_stamp(text: str) -> Stamps:
    return parse_stamps(pa.array([text], pa.string()))


def pack_date(first: Array, second: Array, third: Array) -> Array:
    return first * 1e8 + second * 1e4 + third


def unpack_date(packed: float) -> tuple[int, int, int]:
    return int(packed // 1e8), int(packed // 1e4 % 1e4), int(packed % 1e4)


def _read_fields(shape: Shape, characters: np.ndarray) -> tuple[Array | float, Array | float]:
    digits = np.ascontiguousarray(characters.T) - ord("0")

    def field(name: str) -> Array:
        value = np.zeros(len(characters), np.int32)
        for position in range(*shape.spans.get(name, (0, 0))):
            value *= 10
            value += digits[position]
        return value.astype(float)

    dates: Array | float = np.nan
    if Trait.DATE in shape.traits:
        first = field("a")
        if shape.month:
            first[first < 100] += 2000
        dates = pack_date(first, field("b") + shape.month, field("c"))
    if Trait.CLOCK not in shape.traits:
        return dates, np.nan
    hours, minutes, seconds = field("h"), field("m"), field("s")
    possible = (seconds <= 60) & ((minutes < 60) | (Trait.HOURS not in shape.traits))
    if Trait.MERIDIEM in shape.traits:
        hours = hours % 12 + 12 * shape.afternoon
    seconds += 86400 * field("days") + 3600 * hours + 60 * minutes
    if Trait.ZONED in shape.traits:
        seconds += (3600 * field("zh") + 60 * field("zm")) * (1 if shape.west else -1)
    if Trait.FRACTION in shape.traits:
        seconds += field("f") / 10 ** (shape.spans["f"][1] - shape.spans["f"][0])
    return np.where(possible, dates, np.nan), np.where(possible, seconds, np.nan)
