"""A report's tables as LaTeX, rounded as the report shows them, and fitted to the width of an A4 article.

Long text is wrapped. A table that is still too wide is continued in further tables, which repeat its key columns.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.report.page import HtmlColumn, HtmlTable

MAX_ROWS = 1000
# Widths are in em of the tables' font. The text of an A4 article is at least 38.9 em wide, at 10, 11 and 12 pt.
_PAGE_WIDTH = 38.5
_PADDING = 0.35  # on each side of a column
_TEXT_WIDTH, _HEADING_WIDTH = 12.0, 5.0  # wider cells and headings are wrapped
_NARROW_TEXT_WIDTH = 5.5  # used instead, if the table then needs fewer parts
# Upper limits for the characters of Computer Modern. Any other character, such as a Japanese one, counts as 1.1 em.
_WIDTHS = {
    **dict.fromkeys("0123456789abcdeghknopqsuvxyz_/*?$", 0.53),
    **dict.fromkeys(" .,:;!'|()[]fijlrt", 0.37),
    **dict.fromkeys("ABCDEFGHIJKLNOPQRSTUVXYZw+-−±×=<>%&#", 0.8),
    **dict.fromkeys("⁻⁰¹²³⁴⁵⁶⁷⁸⁹°†", 0.55),
    "m": 0.85,
}
_GREEK = {
    **{letter: unicodedata.name(letter).split()[-1].lower() for letter in "αβγδεζηθικμνξπρστυφχψω"},
    **{letter: unicodedata.name(letter).split()[-1].title() for letter in "ΓΔΘΞΠΣΦΨΩ"},
    **{"λ": "lambda", "Λ": "Lambda", "µ": "mu"},
}
_ESCAPES = str.maketrans(
    {
        **{mark: f"\\{mark}" for mark in "&%$#_{}"},
        **{letter: f"$\\{name}$" for letter, name in _GREEK.items()},
        **{mark: f"${mark}$" for mark in "<>|"},
        # After the end of a row, LaTeX would read these as the row's options.
        **{mark: f"{{{mark}}}" for mark in "[]*"},
        **dict.fromkeys(map(chr, range(32)), " "),
        **{mark: f"$_{digit}$" for digit, mark in enumerate("₀₁₂₃₄₅₆₇₈₉")},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "±": r"$\pm$",
        "°": r"$^\circ$",
        "℃": r"$^\circ$C",
        "−": "$-$",
        "†": r"$\dagger$",
        "—": "---",
        "–": "--",
    }
)
_RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED, "-0123456789")
_NUMBER = re.compile(r"[-+(]?[-+\d.e ±)]*\d")


@dataclass(frozen=True)
class _Column:
    """A column whose cells are LaTeX already."""

    alignment: str
    heading: str
    unit: str
    cells: list[str]
    width: float  # em, with its padding


def escaped(text: str) -> str:
    return re.sub(f"[{_RAISED}]+", lambda power: f"$^{{{power[0].translate(_LOWERED)}}}$", text.translate(_ESCAPES))


def document(tables: Sequence[HtmlTable], subject: str) -> bytes:
    """Write a fragment for \\input. Each caption names `subject`."""
    parts = [r"% Needs \usepackage{booktabs,longtable}. Text outside Latin script needs LuaLaTeX or XeLaTeX."]
    parts += [part for table in tables if table for part in _tables(table, subject)]
    return ("\n\n".join(parts) + "\n").encode(errors="backslashreplace")


def _width(text: str) -> float:
    return sum(_WIDTHS.get(character, 1.1) for character in text)


def _wrapped(text: str, width: float) -> list[str]:
    """Break text into lines after spaces and underscores. Only a word wider than `_TEXT_WIDTH` is broken elsewhere."""
    lines = [""]
    for word in re.findall(r"[^ _]+[ _]*|[ _]+", text):
        for piece in [word] if _width(word) <= _TEXT_WIDTH else word:
            if lines[-1] and _width(lines[-1] + piece.rstrip()) > width:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines]


def _text(text: str, most: float, place: str, alignment: str) -> tuple[str, float]:
    """Return text as LaTeX, on several lines if it is wider than `most`, and its width."""
    lines = _wrapped(text, most)
    stacked = r"\\".join(map(escaped, lines))
    if len(lines) > 1:
        stacked = rf"\begin{{tabular}}[{place}]{{@{{}}{alignment}@{{}}}}{stacked}\end{{tabular}}"
    return stacked, max(map(_width, lines))


def _cell(text: str, column: HtmlColumn, most: float) -> tuple[str, float]:
    if column.kind == "prose":  # flags are too long to print
        text = "†" if text else ""
    if column.kind == "number" and _NUMBER.fullmatch(text):
        number = re.sub(r"e(-?\d+)", r" \\times 10^{\1}", text).replace("±", r"\pm")
        return f"${number}$", _width(text.replace("e", " × 10"))
    return _text(text.replace("\n", "; "), most, "t", "l")


def _typeset(column: HtmlColumn, text_width: float) -> _Column:
    alignment, texts = "r" if column.kind == "number" else "l", column.cells[:MAX_ROWS]
    cells = {text: _cell(text, column, text_width) for text in set(texts)}
    widest = max(width for _, width in cells.values())
    label = "" if column.kind == "prose" else column.label
    heading, heading_width = _text(label, max(widest, _HEADING_WIDTH), "b", alignment)
    unit, unit_width = _text(column.unit, _TEXT_WIDTH, "t", alignment)
    width = max(widest, heading_width, unit_width) + 2 * _PADDING
    return _Column(alignment, heading, unit, [cells[text][0] for text in texts], width)


def _parts(table: HtmlTable, text_width: float) -> list[list[_Column]]:
    """Share the columns among as many tables as they need. Each has the key columns, and the marks of flags."""
    values = [_typeset(column, text_width) for column in table.columns if column.kind != "prose"]
    marks = [_typeset(column, text_width) for column in table.columns if column.kind == "prose"]
    keys, parts = values[: table.key_columns], list[list[_Column]]([[]])
    for column in values[table.key_columns :]:
        if parts[-1] and sum(shown.width for shown in [*keys, *parts[-1], column, *marks]) > _PAGE_WIDTH:
            parts.append([])
        parts[-1].append(column)
    return [[*keys, *part, *marks] for part in parts]


def _tables(table: HtmlTable, subject: str) -> list[str]:
    flagged = "† Flagged; see the report." if any(column.kind == "prose" for column in table.columns) else ""
    cut = f"Only the first {MAX_ROWS:,} of {len(table):,} rows are printed." if len(table) > MAX_ROWS else ""
    parts, tables = _parts(table, _TEXT_WIDTH), []
    if len(parts) > 1:
        parts = min(parts, _parts(table, _NARROW_TEXT_WIDTH), key=len)
    for number, columns in enumerate(parts, 1):
        title = f"{table.title}: {subject}" + (f", part {number} of {len(parts)}." if len(parts) > 1 else ".")
        tables.append(_longtable(columns, " ".join(filter(None, [title, table.note, flagged, cut]))))
    return tables


def _longtable(columns: Sequence[_Column], caption: str) -> str:
    headings = [[column.heading for column in columns]]
    if any(column.unit for column in columns):
        headings.append([column.unit for column in columns])
    head = [r"\toprule", *map(_row, headings), r"\midrule"]
    breakable = escaped(caption).replace(r"\_", r"\_\hspace{0pt}")
    return "\n".join(
        [
            rf"\begingroup\footnotesize\sloppy\setlength{{\tabcolsep}}{{{_PADDING}em}}"
            r"\setlength{\LTcapwidth}{\linewidth}",
            r"\begin{longtable}{" + "".join(column.alignment for column in columns) + "}",
            rf"\caption{{{breakable}}} \\",
            *(*head, r"\endfirsthead", *head, r"\endhead"),
            *map(_row, zip(*(column.cells for column in columns), strict=True)),
            r"\bottomrule",
            r"\end{longtable}",
            r"\endgroup",
        ]
    )


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
