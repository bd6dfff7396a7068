"""Cells with words around their number: `12.5 g`, a balance's `S S 12.5 g`, or `T=50.1`."""

import re
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from pipeline.readers.text.cells import is_value
from pipeline.readers.text.unit_labels import looks_like_unit

_NUMBER = r"[-+]? *[\d.,]*\d(?:[eE][-+]?\d+)?"
# Stable, dynamic or unstable, net or gross, as Mettler Toledo, A&D, Sartorius, Kern and Ohaus say it.
# A Python script may have left b'…\r\n' around it.
_STATUS = r"(?:b')?(?:(?:S ?[SDI]?|ST|US|GS|NT|N|G|(?i:net|gross))[ ,]+){0,2}"
_AFTER = r"(?: +(?:[?*SNG]|(?i:net|gross))){0,2}(?: *(?:\\[rn])*')?"
MASS_UNITS = ("g", "mg", "kg", "lb", "oz", "ct")
WEIGHING = re.compile(rf"{_STATUS}(?P<number>{_NUMBER}) *(?P<unit>{'|'.join(MASS_UNITS)})?{_AFTER}")
_WORDED = re.compile(rf"(?P<label>[^\W\d][\w ]*[:=] *)?(?P<number>{_NUMBER}) *(?P<unit>[^\d\s.,].*)?")


@dataclass(frozen=True)
class Wording:
    label: str = ""
    unit: str = ""

    def numbers_in(self, cells: pa.Array) -> pa.Array:
        """Strip the label and unit from each cell. A cell with other words stays, and is later reported as text."""
        before = rf"\Q{self.label}\E" if self.label else _STATUS
        pattern = rf"^\s*{before}\s*({_NUMBER})\s*(?:\Q{self.unit}\E)?{_AFTER}\s*$"
        return pc.replace_substring_regex(cells, pattern, r"\1")


def wording_of(cell: str) -> Wording | None:
    if len(cell) >= 40:
        return None
    if (match := WEIGHING.fullmatch(cell)) and match["unit"]:
        return Wording(unit=match["unit"])
    if not (match := _WORDED.fullmatch(cell)):
        return None
    label, unit = (match["label"] or "").strip(), match["unit"] or ""
    return Wording(label, unit) if (looks_like_unit(unit) and unit.strip("-")) or (label and not unit) else None


def holds_reading(cell: str) -> bool:
    """Whether a cell holds a reading. `Rate: 10` does not count, since settings above a table look like that."""
    return is_value(cell) or bool((wording := wording_of(cell)) and not wording.label)
