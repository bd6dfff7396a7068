"""The report of one run."""

from pipeline.report.budget import budget_blocks
from pipeline.report.display import Display, Scale
from pipeline.report.layout import ReportLayout
from pipeline.report.page import Block, FactList, HtmlTable, Notice, Page, Section
from pipeline.report.provenance import facts
from pipeline.report.recomputed import recomputed_figure
from pipeline.report.rounding import counted
from pipeline.report.tables import (
    STANDARD,
    columns,
    first_rows,
    flag_table,
    further_results,
    kept_columns,
    value_columns,
    with_results,
)
from pipeline.report.timeline import evidence_table, timeline_table
from pipeline.report.traces import trace_figure
from schemas.manifests import RunManifest
from schemas.records import Crisis, RunRecord
from schemas.results import Result

_USUAL_TABLES = ("points", "stations", "uncertainty", "budget", "traces", "recomputed")
_MAX_ROWS = 1000  # the campaign's report and the result files list more


def run_page(
    campaign: str, result: Result, manifest: RunManifest | None, layout: ReportLayout, display: Display
) -> Page:
    record, points = result.record, result.tables["points"]
    layout = with_results(layout, points)
    flagged = [result.tables[name] for name in ("points", "stations") if name in result.tables]
    notes = [Notice(record.notes)] if record.notes else []
    return Page(
        title=record.run,
        root="../../../",
        summary=[layout.title, record.fluid, counted(len(points), "point")],
        simulated=record.simulated,
        parents=[("All campaigns", "../../../index.html"), (campaign, "../../report.html")],
        notices=[
            *notes,
            *(Notice(warning, "warning") for warning in record.warnings),
            *map(Notice, record.remarks),
            *(_crisis(crisis, display) for crisis in record.crises),
        ],
        sections=[
            Section("Traces", _trace_blocks(result, layout, display)),
            Section("Points", _point_tables(result, layout, display), STANDARD),
            Section("Flags", [flag_table(flagged, with_runs=False)]),
            Section(
                "Uncertainty",
                budget_blocks(result, list(dict.fromkeys([*layout.results, *further_results(points)])), display),
            ),
            Section("Provenance", _provenance(record, manifest)),
        ],
    )


def _trace_blocks(result: Result, layout: ReportLayout, display: Display) -> list[Block]:
    if (traces := result.tables.get("traces")) is None:
        return []
    crises, timeline = result.record.crises, result.record.timeline
    figure = trace_figure(traces, result.tables["points"], crises, layout.traces, display, timeline)
    recomputed = [recomputed_figure(result.tables["recomputed"], display)] if "recomputed" in result.tables else []
    return [figure, *recomputed, evidence_table(crises, display.time), timeline_table(timeline, display.time)]


def _crisis(crisis: Crisis, display: Display) -> Notice:
    position = display["position"].text(crisis.position, 4) if crisis.position is not None else ""
    place = ", ".join(filter(None, [position, crisis.side]))
    sensor = f"{crisis.sensor} ({place})" if place else crisis.sensor
    time = display.time.text(crisis.time, 6)
    what = "Doubtful boiling crisis" if crisis.is_doubtful else "Boiling crisis"
    if crisis.rise is None:
        return Notice(f"{what} at {time}: the heater burnt through.")
    rise = display["wall_superheat"].text(crisis.rise)
    return Notice(f"{what} at {time}: {sensor} ran away first, and rose by {rise}.")


def _point_tables(result: Result, layout: ReportLayout, display: Display) -> list[Block]:
    points, cut = first_rows(result.tables["points"], _MAX_ROWS)
    main = list(
        dict.fromkeys(["point", *layout.conditions, *layout.results, *further_results(points), "scored", "flags"])
    )
    kept = kept_columns(points)
    elsewhere = {"run", "fluid", *main, *kept}
    others = [name for name in value_columns(points) if name not in elsewhere]
    rest = columns(points, ["point", *others], display)
    # A value that is the same at every point is stated once. That cannot be known if the table is cut short.
    constant = [column for column in rest[1:] if len(set(column.cells)) == 1 and not cut]
    varying = [*rest[:1], *(column for column in rest[1:] if len(set(column.cells)) > 1 or cut)]
    blocks: list[Block] = [
        HtmlTable("", columns(points, [main[0], *kept, *main[1:]], display), cut),
        HtmlTable("Further quantities", varying if len(varying) > 1 else [], cut, folded=True),
    ]
    for name, table in result.tables.items():
        if name == "stations" or name not in _USUAL_TABLES:
            rows, note = first_rows(table, _MAX_ROWS)
            shown = columns(rows, [column for column in value_columns(rows) if column != "run"], display)
            title = "Each thermocouple" if name == "stations" else name.replace("_", " ").capitalize()
            blocks.append(HtmlTable(title, shown, note, folded=name == "stations"))
    entries = [(column.label, Scale("", "", column.unit).with_unit(column.cells[0])) for column in constant]
    return [*blocks, FactList("The same at every point" if len(points) > 1 else "Further quantities", entries)]


def _provenance(record: RunRecord, manifest: RunManifest | None) -> list[Block]:
    blocks: list[Block] = [
        facts("Log", record.log.model_dump()),
        facts("Choices", record.choices),
        facts("Sources of fluid properties", record.property_sources),
    ]
    if manifest is None:
        return blocks
    inputs = manifest.inputs
    hashes = {inputs.log.file: inputs.log.sha256} | manifest.settings_files | inputs.files
    origin = {
        "reduced at": manifest.made,
        "because": manifest.reasons,
        "reduced again, with the same results": manifest.checked,
        **{f"SHA-256 of {name}": digest for name, digest in hashes.items()},
    }
    return [
        *blocks,
        facts("Versions", inputs.versions),
        facts("Origin", origin),
        facts("Settings", inputs.settings.values, folded=True),
    ]
