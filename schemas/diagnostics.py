"""What is doubtful about a log, a run or a fit, as data. Code decides by `code`; only the edges make text."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Severity = Literal["note", "warning"]


@dataclass(frozen=True)
class Place:
    file: str = ""
    part: str = ""  # such as "line 12"

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.file, self.part)))


@dataclass(frozen=True)
class Diagnostic:
    """A warning asks the user to look. A note only informs: it stands in a report, among the results."""

    code: str
    message: str
    place: Place = Place()
    severity: Severity = "warning"

    def __str__(self) -> str:
        return ": ".join(filter(None, (str(self.place), self.message)))


def texts(diagnostics: Iterable[Diagnostic], severity: Severity = "warning") -> list[str]:
    """As records, JSON and the API hold them."""
    return [str(diagnostic) for diagnostic in diagnostics if diagnostic.severity == severity]
