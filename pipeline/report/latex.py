"""A report's tables as LaTeX, rounded as the report shows them."""

import re
import textwrap
from collections.abc import Sequence

from pipeline.report.page import HtmlColumn, HtmlTable, text_column

MAX_ROWS = 1000
_HEADING_WIDTH = 10  # characters
_GREEK = {"Δ": "Delta", "Θ": "Theta", "Ω": "Omega", "θ": "theta", "µ": "mu", "μ": "mu", "ρ": "rho", "σ": "sigma"}
_ESCAPES = str.maketrans(
    {
        **{mark: f"\\{mark}" for mark in "&%$#_{}"},
        **{letter: f"$\\{name}$" for letter, name in _GREEK.items()},
        **{mark: f"${mark}$" for mark in "<>|"},
        # After the end of a row, these would be read as its options.
        **{mark: f"{{{mark}}}" for mark in "[]*"},
        **dict.fromkeys(map(chr, range(32)), " "),
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "±": r"$\pm$",
        "°": r"$^\circ$",
        "−": "$-$",
        "†": r"$\dagger$",
        "—": "---",
        "–": "--",
    }
)
_RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED, "-0123456789")
_NUMBER = re.compile(r"[-+(]?[-+\d.e ±)]*\d")


def escaped(text: str) -> str:
    return re.sub(f"[{_RAISED}]+", lambda power: f"$^{{{power[0].translate(_LOWERED)}}}$", text.translate(_ESCAPES))


def document(tables: Sequence[HtmlTable], subject: str) -> bytes:
    """A fragment to \\input. Each caption ends with `subject`."""
    parts = [r"% Needs \usepackage{booktabs,longtable}. Text outside Latin script needs LuaLaTeX or XeLaTeX."]
    parts += [_table(table, subject) for table in tables if table]
    return ("\n\n".join(parts) + "\n").encode(errors="backslashreplace")


def _cell(text: str, column: HtmlColumn) -> str:
    if column.kind == "number" and _NUMBER.fullmatch(text):
        return "$" + re.sub(r"e(-?\d+)", r" \\times 10^{\1}", text).replace("±", r"\pm") + "$"
    return escaped(text.replace("\n", "; "))


def _heading(column: HtmlColumn) -> str:
    """On several lines, so that a long label does not widen its column."""
    lines = textwrap.wrap(column.label, _HEADING_WIDTH, break_long_words=False)
    stacked = r"\\".join(map(escaped, lines))
    return rf"\begin{{tabular}}[b]{{@{{}}{_alignment(column)}@{{}}}}{stacked}\end{{tabular}}" if lines[1:] else stacked


def _alignment(column: HtmlColumn) -> str:
    return "r" if column.kind == "number" else "l"


def _table(table: HtmlTable, subject: str) -> str:
    """Flags are too long to print, so a dagger marks the rows that have any."""
    columns = [
        text_column("", ("†" if cell else "" for cell in column.cells)) if column.kind == "prose" else column
        for column in table.columns
    ]
    flagged = "† Flagged; see the report." if any(column.kind == "prose" for column in table.columns) else ""
    cut = f"Only the first {MAX_ROWS:,} of {len(table):,} rows." if len(table) > MAX_ROWS else ""
    caption = " ".join(filter(None, [f"{table.title}: {subject}.", table.note, flagged, cut]))
    heads = [list(map(_heading, columns))]
    if any(column.unit for column in columns):
        heads.append([escaped(column.unit) for column in columns])
    head = [r"\toprule", *map(_row, heads), r"\midrule"]
    rows = zip(*([_cell(text, column) for text in column.cells[:MAX_ROWS]] for column in columns), strict=True)
    return "\n".join(
        [
            r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}\setlength{\LTcapwidth}{\linewidth}",
            r"\begin{longtable}{" + "".join(map(_alignment, columns)) + "}",
            rf"\caption{{{escaped(caption)}}} \\",
            *(*head, r"\endfirsthead", *head, r"\endhead"),
            *map(_row, rows),
            r"\bottomrule",
            r"\end{longtable}",
            r"\endgroup",
        ]
    )


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
