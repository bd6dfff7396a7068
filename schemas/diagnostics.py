"""Warnings and notes about a log, a run or a fit. Code that reacts to one tests its `code`, never its text."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Severity = Literal["note", "warning"]
EXTRAPOLATED_PROPERTY, PROPERTY_SOURCES_DIFFER = "extrapolated_property", "property_sources_differ"


@dataclass(frozen=True)
class Place:
    file: str = ""
    part: str = ""  # such as "line 12"

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.file, self.part)))


@dataclass(frozen=True)
class Diagnostic:
    """A warning asks the user to check something. A note only informs, and is shown in the report."""

    code: str
    message: str
    place: Place = Place()
    severity: Severity = "warning"

    def __str__(self) -> str:
        return ": ".join(filter(None, (str(self.place), self.message)))


def texts(diagnostics: Iterable[Diagnostic], severity: Severity = "warning") -> list[str]:
    """Format the diagnostics of one severity as text, each with its place."""
    return [str(diagnostic) for diagnostic in diagnostics if diagnostic.severity == severity]


def without_repeats(diagnostics: Iterable[Diagnostic], seen: set[tuple[str, str]] | None = None) -> list[Diagnostic]:
    """Keep only the first warning about each property of a fluid, since every run and every model would repeat it.

    Pass the same set as `seen` to do this across several calls.
    """
    seen, kept = set() if seen is None else seen, []
    for diagnostic in diagnostics:
        subject = diagnostic.code, diagnostic.place.part
        if subject not in seen:
            kept.append(diagnostic)
        if diagnostic.code in (EXTRAPOLATED_PROPERTY, PROPERTY_SOURCES_DIFFER):
            seen.add(subject)
    return kept
