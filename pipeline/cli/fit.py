"""`heatrig fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipeline.cli import model_options as common
from pipeline.cli import output
from schemas.errors import ConfigError

if TYPE_CHECKING:
    from pipeline.modelling.constant_sets import SavedSet
    from pipeline.modelling.pooled_analysis import PooledFit

_STATISTICS = ("n", "mean_error", "mean_deviation", "rms_error", "within_20")
_LARGEST_MATRIX = 8  # constants; for more, only the strong correlations are printed
_STRONG = 0.95


def _bounds(texts: list[str] | None) -> dict[str, tuple[str, str]]:
    bounds = {}
    for name, ends in common.assignments(texts, "K_i=0:1").items():
        low, colon, high = ends.partition(":")
        if not colon:
            raise ConfigError(f"--bound {name}={ends}: write LOW:HIGH. Leave out an end that has no limit.")
        bounds[name] = (low.strip() or "-inf", high.strip() or "inf")
    return bounds


def _print_correlations(names: list[str], matrix: list[list[float | None]]) -> None:
    if len(names) > _LARGEST_MATRIX:
        pairs = [(a, b, matrix[i][j]) for i, a in enumerate(names) for j, b in enumerate(names[:i])]
        strong = ", ".join(f"{b}/{a} {r:.3f}" for a, b, r in pairs if r is not None and abs(r) > _STRONG)
        print(f"\nCorrelations beyond ±{_STRONG}: {strong or 'none'}. --format json has the whole matrix.")
    elif len(names) > 1:
        print()
        rows = ([name, *(r and round(r, 3) for r in row)] for name, row in zip(names, matrix, strict=True))
        output.print_rows(["correlation", *names], rows)


def _print_summary(found: "PooledFit") -> None:
    record, held_out = found.record, found.record.cross_validation
    constants = found.constants.drop(columns=["model", "fit", "degrees_of_freedom"])
    constants = constants if constants["unit"].any() else constants.drop(columns="unit")
    output.print_frame(constants.rename(columns={"published": record.baseline or "published"}), output.Format.table)
    # A quantity that reaches zero has no relative errors.
    statistics = _STATISTICS if record.training.rms_error is not None else ("n", "rms_difference")
    print(record.intervals)
    _print_correlations(list(record.constants), record.correlation)
    print()
    scores = {
        record.baseline: record.published,
        "refitted, training": record.training,
        f"refitted, held out ({held_out.folds} folds by {held_out.group_by})": held_out,
    }
    output.print_rows(
        [f"{record.model} {record.evaluation}".strip(), *statistics],
        ([label, *(getattr(score, key) for key in statistics)] for label, score in scores.items() if score),
    )
    if held_out.prediction_band_coverage is not None:
        print(f"The 95 % prediction band holds {100 * held_out.prediction_band_coverage:.1f} % of the held-out points.")
    print(f"\n{record.verdict}")


def _note_saved(saved: "SavedSet") -> None:
    output.note(f"Saved as {saved.path}")
    if saved.reference:
        moved = ", ".join(f"{name} {old:.6g} → {new:.6g}" for name, (old, new) in saved.moved.items())
        output.note(f"Moved from {saved.reference} by more than their 95 % uncertainty: {moved or 'none'}")


def fit(
    campaigns: common.Campaigns,
    model: Annotated[str, typer.Option(metavar="NAME", help="A published model, one of your own, or a [[fit]].")],
    free: Annotated[list[str] | None, typer.Option(metavar="A,B", help="The constants to fit.")] = None,
    group_by: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="Points with the same value here share errors, and are held out together."),
    ] = None,
    folds: Annotated[int | None, typer.Option(metavar="K", help="Folds of the cross-validation; 5 by default.")] = None,
    where: common.Where = None,
    in_range: Annotated[bool, typer.Option("--in-range", help="Use only points within the model's range.")] = False,
    start: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="The starting value of a free constant, or the value of a fixed one."),
    ] = None,
    bound: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LOW:HIGH", help="The limits of a free constant.")
    ] = None,
    weights: Annotated[
        str | None, typer.Option(help="How to weight points: equal, uncertainty, groups, or a column.")
    ] = None,
    loss: Annotated[str | None, typer.Option(help="The loss function: squares, huber, soft_l1 or cauchy.")] = None,
    loss_scale: Annotated[
        float | None, typer.Option(help="A robust loss gives less weight to residuals above this.")
    ] = None,
    residual: Annotated[str | None, typer.Option(help="The kind of residual: log, relative or absolute.")] = None,
    method: Annotated[
        str | None, typer.Option(help="least_squares, or a method of the model, such as two_stage.")
    ] = None,
    max_steps: Annotated[
        int | None, typer.Option(help="The most steps that the solver may try; 500 by default.")
    ] = None,
    save: Annotated[str | None, typer.Option(metavar="NAME", help="Save as the next version of this set.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to save the fit; by default the workspace's constants/.")
    ] = None,
    lookup_table: common.LookupTable = None,
    evaluation: common.Evaluation = None,
    choices: common.Set = None,
    style: output.FormatOption = output.Format.table,
) -> None:
    """Refit a model's constants to the pooled points of campaigns, and say whether the refit predicts better."""
    from pipeline.modelling import pooled_analysis

    if out and save is None:
        raise ConfigError("--out says where to save the fit, so it needs --save NAME.")
    found = pooled_analysis.fit(
        campaigns,
        model,
        save=save,
        folder=out,
        options=common.model_options(lookup_table, evaluation, choices),
        free=common.names(free) if free else None,
        group_by=group_by,
        folds=folds,
        where=where or None,
        in_range=in_range or None,
        start=common.assignments(start, "K_i=0.2") or None,
        bounds=_bounds(bound) or None,
        weights=weights,
        loss=loss,
        loss_scale=loss_scale,
        residual=residual,
        method=method,
        max_steps=max_steps,
    )
    if style is output.Format.json:
        record: dict[str, Any] = {"model": found.record.model, **found.record.model_dump()}
        output.print_json(record | {"saved": found.saved and vars(found.saved)})
    elif style is output.Format.csv:
        output.print_frame(found.constants, style)
        output.note(found.record.verdict)
    else:
        _print_summary(found)
    for note in found.notes:
        output.note(note)
    if found.saved:
        _note_saved(found.saved)
    common.finish(found.warnings, found.failures)
