"""The parts of a report's page, and their rendering as HTML."""

import importlib.util
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal
from urllib.parse import quote

if TYPE_CHECKING:
    from jinja2 import Template

PAGE_ROWS = 50
_HERE = Path(__file__).parent


@dataclass(frozen=True)
class HtmlColumn:
    """A column of formatted cells. `links` maps the text of a cell to the address that it links to."""

    label: str
    cells: Sequence[str]
    unit: str = ""
    kind: Literal["number", "name", "prose"] = "number"
    links: dict[str, str] = field(default_factory=dict)
    meaning: str = ""


@dataclass(frozen=True)
class HtmlTable:
    title: str
    columns: Sequence[HtmlColumn]
    note: str = ""
    folded: bool = False
    wide: bool = True
    key_columns: int = 1  # how many columns identify a row; LaTeX repeats them when it splits the table

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0


@dataclass(frozen=True)
class Figure:
    """One or more views, of which the page shows one at a time. A view is plotly.js's `data` and `layout`, and a note.

    The key of a view holds the option of each of the `menus` that selects it. Menus of the same name switch together.
    To save space, a view may be given as the first view with other axis `ranges`, or with other `changes`.
    """

    title: str
    views: dict[tuple[str, ...], dict[str, Any]]
    note: str = ""
    menus: tuple[str, ...] = ()
    wide: bool = False
    selected: tuple[str, ...] = ()  # the key of the view that is shown first; by default the first key
    model: str = ""  # the model that all views show, if no menu names it

    def __len__(self) -> int:
        return len(self.views)

    def options(self) -> dict[str, list[str]]:
        return {menu: list(dict.fromkeys(key[index] for key in self.views)) for index, menu in enumerate(self.menus)}


@dataclass(frozen=True)
class FactList:
    title: str
    entries: Sequence[tuple[str, str]]
    folded: bool = False

    def __len__(self) -> int:
        return len(self.entries)


@dataclass(frozen=True)
class Notice:
    text: str
    level: Literal["note", "warning", "error"] = "note"


Block = HtmlTable | Figure | FactList | Notice


@dataclass(frozen=True)
class Section:
    """A section of a page. Empty blocks are not shown, nor is a section that has only empty blocks."""

    title: str
    blocks: Sequence[Block]
    note: str = ""
    alarming: bool = False


@dataclass(frozen=True)
class Page:
    title: str
    root: str  # the relative path from the page's folder to the folder of all results
    summary: Sequence[str]
    sections: Sequence[Section]
    notices: Sequence[Notice] = ()
    parents: Sequence[tuple[str, str]] = ()  # text and address
    downloads: Sequence[tuple[str, str]] = ()
    simulated: bool = False


def address(*parts: str) -> str:
    """Make a relative link. Each part is one file name, and may hold any characters."""
    return "/".join(quote(part, safe="", errors="surrogateescape") for part in parts)


def text_column(label: str, cells: Iterable[object], links: dict[str, str] | None = None) -> HtmlColumn:
    return HtmlColumn(label, [str(cell) for cell in cells], kind="name", links=links or {})


def prose_column(label: str, cells: Iterable[str]) -> HtmlColumn:
    return HtmlColumn(label, list(cells), kind="prose")


@cache
def _template() -> "Template":
    from jinja2 import Environment, FileSystemLoader, StrictUndefined  # `heatrig reduce` does not need it

    environment = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.tests.update(
        {kind.__name__: lambda block, kind=kind: isinstance(block, kind) for kind in (HtmlTable, Figure, FactList)}
    )
    return environment.get_template("page.html", globals={"PAGE_ROWS": PAGE_ROWS})


def render(page: Page, standalone: bool = False) -> bytes:
    """Write a page as HTML. A `standalone` page contains its scripts and styles, so it needs no other file."""
    sections = [section for section in page.sections if any(section.blocks)]
    has_figures = any(block and isinstance(block, Figure) for section in sections for block in section.blocks)
    embedded = {name: content.decode() for name, content in assets().items()} if standalone else {}
    html = _template().render(page=page, sections=sections, has_figures=has_figures, embedded=embedded)
    return html.encode(errors="backslashreplace")


def assets() -> dict[str, bytes]:
    """Read the files that all pages share. The keys are their paths in the folder of all results."""
    plotly = importlib.util.find_spec("plotly")  # only its copy of plotly.js is needed
    if plotly is None or plotly.origin is None:
        raise ModuleNotFoundError("No module named 'plotly'", name="plotly")
    library = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    return {f"assets/{path.name}": path.read_bytes() for path in [library, *sorted((_HERE / "assets").iterdir())]}
