"""The draft of a `general` rig, in which every column of numbers becomes an input of the lab's own."""

import re
import unicodedata
from collections.abc import Iterator

from pipeline.drafting.draft import CONVERSIONS, RigDraft
from pipeline.drafting.toml_text import assignment, switched_off
from pipeline.formulas import si_unit
from pipeline.formulas.checking import CONSTANTS
from schemas.settings.rig_file import FILL_IN
from schemas.units import UnitError, states_no_unit
from schemas.vocabulary import LABELS, QUANTITIES


class OwnInputsDraft(RigDraft):
    def _fluid_line(self) -> str:
        if self._fluid:
            return super()._fluid_line()
        return f"# {assignment('fluid', FILL_IN)}  # only if a formula or a model needs its properties"

    def _inputs(self) -> Iterator[str]:
        yield CONVERSIONS
        yield "# Rename the inputs as you like, and delete those that you do not need. An input with a name from"
        yield "# heatrig's vocabulary, such as pressure or heat_flux, has that meaning, so published models can use it."
        yield "[inputs]"
        taken = {*QUANTITIES, *LABELS, *CONSTANTS, *self._asked}
        for channel in self._readable:
            name = _free_name(self._column(channel), taken)
            taken.add(name)
            if _has_known_unit(channel.unit):
                yield assignment(name, {"column": self._column(channel)})
            else:
                yield assignment(name, {"column": self._column(channel), "unit": FILL_IN}) + '  # "1" if it has none'
        yield from (line for name in self._asked for line in self._entry(name))

    def _further_tables(self) -> Iterator[str]:
        if self._timed:
            yield "# The inputs that you set. Each hold of them gives a point. Without this, all readings must settle."
            yield from switched_off(["[steady]", assignment("controls", [FILL_IN])])
        yield from super()._further_tables()


def _has_known_unit(unit: str) -> bool:
    try:
        si_unit(unit)
    except UnitError:
        return False
    return not states_no_unit(unit)


def _free_name(column: str, taken: set[str]) -> str:
    """A name that a formula can use, and that has no other meaning."""
    plain = unicodedata.normalize("NFKD", column).encode("ascii", "ignore").decode()
    name = re.sub(r"\W+", "_", plain).strip("_") or "reading"
    name = f"reading_{name}" if name[0].isdigit() or name.startswith("u_") else name
    return next(option for option in (name, *(f"{name}_{n}" for n in range(1, len(taken) + 2))) if option not in taken)
