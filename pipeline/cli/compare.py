"""`heatrig compare`."""

from typing import Annotated

import typer

from pipeline.cli import model_options as common
from pipeline.cli import output


def compare(
    campaigns: common.Campaigns,
    model: Annotated[list[str] | None, typer.Option(metavar="A,B", help="Score only these models.")] = None,
    constants: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="Also score a saved fit or a named set. May be repeated.")
    ] = None,
    where: common.Where = None,
    lookup_table: common.LookupTable = None,
    evaluation: common.Evaluation = None,
    choices: common.Set = None,
    style: output.FormatOption = output.Format.table,
) -> None:
    """Score the models on the pooled points of campaigns."""
    from pipeline.modelling import pooled_analysis
    from pipeline.report.ranges import range_notes

    options = common.model_options(lookup_table, evaluation, choices)
    found = pooled_analysis.compare(
        campaigns, common.names(model), constants=constants or [], where=where or [], options=options
    )
    output.print_frame(found.scores, style)
    for name, reason in found.skipped.items():
        output.note(f"skipped {name}: {reason}")
    for note in [*found.notes, *range_notes(found.predictions)]:
        output.note(note)
    common.finish(found.warnings, found.failures)
