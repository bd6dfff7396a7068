"""`heatrig plot`: figures of one or several campaigns, as files for a paper."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli import model_options as common
from pipeline.cli import output
from schemas.errors import ConfigError

_WIDTHS = (0.04, 1.0)  # m; a narrower figure has no room for its labels


class FileFormat(StrEnum):
    pdf = "pdf"
    svg = "svg"
    png = "png"
    html = "html"


def _metres(width: str) -> float:
    from schemas.units import UnitError, parse_quantity

    try:
        metres = parse_quantity(width, "m")
    except UnitError as error:
        raise ConfigError(f'--width {error}. Write it as in "90 mm".') from None
    if not _WIDTHS[0] <= metres <= _WIDTHS[1]:
        raise ConfigError(f"--width {width}: give a width from {1e3 * _WIDTHS[0]:g} mm to {_WIDTHS[1]:g} m.")
    return metres


def _suffix(out: Path, style: FileFormat | None) -> tuple[str, bool]:
    """Return the format to write, and whether `out` names a file rather than a folder."""
    suffix = "" if out.is_dir() else out.suffix.lower().removeprefix(".")
    if suffix in ("eps", "jpg", "jpeg", "tif", "tiff"):
        raise ConfigError(f"--out {out}: the formats are {', '.join(FileFormat)}.")
    if suffix not in list(FileFormat):
        return style or FileFormat.pdf, False
    if style and style != suffix:
        raise ConfigError(f"--out {out} and --format {style} ask for different formats. Leave out --format.")
    return suffix, True


def _ends(text: str | None, option: str) -> list[float] | None:
    if text is None:
        return None
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        raise ConfigError(f"{option} {text}: write two numbers in the axis's unit, as in 0:100.") from None
    return [low, high]


def plot(
    campaigns: common.Campaigns,
    x: Annotated[str | None, typer.Option("--x", "-x", metavar="COLUMN", help="The horizontal axis.")] = None,
    y: Annotated[str | None, typer.Option("--y", "-y", metavar="COLUMN", help="The vertical axis.")] = None,
    series: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="The columns that define series; by default campaign.")
    ] = None,
    on: Annotated[str | None, typer.Option(metavar="ROWS", help="points (the default), critical or stations.")] = None,
    where: common.Where = None,
    model: Annotated[list[str] | None, typer.Option(metavar="A,B", help="Draw these models as lines.")] = None,
    x_scale: Annotated[str | None, typer.Option(metavar="SCALE", help="linear or log.")] = None,
    y_scale: Annotated[str | None, typer.Option(metavar="SCALE", help="linear or log.")] = None,
    x_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="By default the report's unit.")] = None,
    y_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="By default the report's unit.")] = None,
    x_label: Annotated[str | None, typer.Option(metavar="TEXT", help="The axis's label, without its unit.")] = None,
    y_label: Annotated[str | None, typer.Option(metavar="TEXT", help="The axis's label, without its unit.")] = None,
    x_range: Annotated[str | None, typer.Option(metavar="LOW:HIGH", help="The axis's ends, in its unit.")] = None,
    y_range: Annotated[str | None, typer.Option(metavar="LOW:HIGH", help="The axis's ends, in its unit.")] = None,
    join: Annotated[bool, typer.Option("--join", help="Join the points of each series with a line.")] = False,
    name: Annotated[list[str] | None, typer.Option(metavar="A,B", help="Only the [[plot]] with this name.")] = None,
    out: Annotated[
        Path, typer.Option(metavar="PATH", help="A folder for the figures, or the file of a single figure.")
    ] = Path("figures"),
    style: Annotated[
        FileFormat | None, typer.Option("--format", help="By default the suffix of --out, or else pdf.")
    ] = None,
    width: Annotated[str, typer.Option(metavar="LENGTH", help="The figure's width in print.")] = "90 mm",
) -> None:
    """Draw campaigns together: the rigs' [[plot]] figures, or the one that --x and --y describe."""
    from pipeline.archive.destinations import refuse_among_logs
    from pipeline.modelling.pooled_plots import plot_campaigns
    from pipeline.workspace import open_campaign

    metres, (suffix, is_file) = _metres(width), _suffix(out, style)
    opened = [open_campaign(folder) for folder in campaigns]
    refuse_among_logs(out, opened)
    found = plot_campaigns(
        campaigns,
        common.names(name),
        x=x,
        y=y,
        series=common.names(series) or None,
        on=on,
        where=where or None,
        models=common.names(model) or None,
        join=join or None,
        x_scale=x_scale,
        y_scale=y_scale,
        x_unit=x_unit,
        y_unit=y_unit,
        x_label=x_label,
        y_label=y_label,
        x_range=_ends(x_range, "--x-range"),
        y_range=_ends(y_range, "--y-range"),
    )
    if is_file and len(found.figures) > 1:
        raise ConfigError(f"--out {out} is one file. Give a folder, or --name with one of: {', '.join(found.figures)}.")
    for stem, figure in found.figures.items():
        path = out if is_file else out / f"{stem}.{suffix}"
        refuse_among_logs(path, opened)
        content = found.file(stem, str(suffix), metres)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        print(output.printable(str(path)), flush=True)
        if caption := figure.views[()]["note"]:
            output.note(f"  For the caption: {caption}")
    common.finish(found.warnings, found.failures)
