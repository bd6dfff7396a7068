"""The columns of a table, from their headings and a sample of their cells."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from pipeline.readers.request import Request
from pipeline.readers.text.cells import CellKind, kind_of, tidy
from pipeline.readers.text.encoding import decoded_again
from pipeline.readers.text.preview import cell_at
from pipeline.readers.text.unit_labels import split_label, unit_within
from pipeline.readers.text.worded_cells import Wording, wording_of
from pipeline.readers.times.stamp_parsing import Trait, traits_of


@dataclass
class Column:
    index: int
    name: str
    unit: str = ""
    aliases: tuple[str, ...] = ()  # the first is the name without its unit
    sample: Sequence[str] = ()  # some of its filled cells, in order
    kind: CellKind = CellKind.BLANK  # the kind of most cells in the sample
    wording: Wording | None = None  # the label and unit around the number in every cell
    hidden: bool = False  # times, counters and alarms are read only when asked for by name
    unit_column: str = ""  # the name of the column that holds each reading's unit
    sign_column: str = ""

    @property
    def bare(self) -> str:
        return self.aliases[0]

    @property
    def unnamed(self) -> bool:
        return self.name == placeholder(self.index)

    @property
    def traits(self) -> Trait:
        return _traits_among(tuple(self.sample)) if self.kind is CellKind.STAMP else Trait.NONE

    def answer_to(self, *names: str) -> None:
        self.aliases += tuple(name for name in dict.fromkeys(names) if name and name not in (self.name, *self.aliases))


@lru_cache(maxsize=8)  # each block of a long log asks again
def _traits_among(cells: tuple[str, ...]) -> Trait:
    found = Trait.NONE
    for cell in cells:
        found |= traits_of(tidy(cell))
    return found


def placeholder(index: int) -> str:
    return f"column {index + 1}"


def numbered(labels: Sequence[str]) -> list[str]:
    """Add a number to each name that several columns share: T #1, T #2."""
    totals, seen = Counter(labels), Counter[str]()
    names = []
    for label in labels:
        seen[label] += 1
        names.append(f"{label} #{seen[label]}" if label and totals[label] > 1 else label)
    return names


def describe_columns(
    request: Request, names: Sequence[str], units: Sequence[str], sample: Sequence[Sequence[str]]
) -> list[Column]:
    stated = request.settings.names or []
    names = [*stated, *names[len(stated) :]]
    written = [cell_at(names, at) or placeholder(at) for at in range(max(len(names), *map(len, sample), 0))]
    labels = list(map(decoded_again, written))
    inlet_and_outlet = any(label.lower().endswith("(out)") for label in labels)
    columns = []
    for index, (label, name, garbled) in enumerate(zip(labels, numbered(labels), numbered(written), strict=True)):
        bare, unit = split_label(label)
        if unit.lower() == "in" and inlet_and_outlet:
            bare, unit = label, ""
        cells = [row[index] for row in sample if index < len(row) and row[index]]
        below = decoded_again(cell_at(units, index))
        column = Column(index, name, below if below.strip("-") else unit or below, (bare or label,), cells)
        column.answer_to(label, *((garbled, split_label(written[index])[0]) if garbled != name else ()))
        _find_kind(column)
        if not column.unit.strip("-"):
            column.unit = unit_within(label, labels) or column.unit
        column.hidden = not cell_at(names, index) and not cells
        columns.append(column)
    return columns


def _find_kind(column: Column) -> None:
    kinds = list(map(kind_of, column.sample))
    numbers, stamps = kinds.count(CellKind.NUMBER), kinds.count(CellKind.STAMP)
    wordings = Counter(
        wording_of(cell) for cell, kind in zip(column.sample, kinds, strict=True) if kind is CellKind.TEXT
    )
    wording, count = wordings.most_common(1)[0] if wordings else (None, 0)
    if wording and count > len(kinds) / 2 and (not wording.unit or column.unit in ("", wording.unit)):
        column.kind, column.wording, column.unit = CellKind.NUMBER, wording, column.unit or wording.unit
    elif numbers or stamps:
        column.kind = CellKind.STAMP if stamps >= numbers else CellKind.NUMBER
    elif kinds:
        column.kind = CellKind.TEXT
