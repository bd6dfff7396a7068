"""`heatrig predict`."""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli import model_options as common
from pipeline.cli import output
from schemas.errors import ConfigError


def predict(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A model's name; `heatrig models` lists them.")],
    inputs: Annotated[
        list[str] | None, typer.Argument(metavar='"NAME=VALUE UNIT"...', help='The inputs, such as "pressure=7 MPa".')
    ] = None,
    fluid: Annotated[str | None, typer.Option(metavar="NAME", help='Such as Water, R22 or "Ammonia/Water".')] = None,
    constants: Annotated[
        str | None, typer.Option(metavar="FILE", help="A saved fit, or a published set's name.")
    ] = None,
    rig: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Use the fluid, tables and models of this rig.toml.")
    ] = None,
    lookup_table: common.LookupTable = None,
    evaluation: common.Evaluation = None,
    choices: common.Set = None,
    style: output.FormatOption = output.Format.table,
) -> None:
    """Evaluate a model at one set of conditions."""
    from pipeline.modelling import prediction
    from schemas.vocabulary import describe_flag, described, split_flags

    given = common.assignments(inputs, "pressure=7 MPa")
    if misplaced := [name for name in ("model", "fluid", "constants", "rig", "options") if name in given]:
        raise ConfigError(f"{misplaced[0]} is not an input. `heatrig predict --help` lists the options.")
    options = common.model_options(lookup_table, evaluation, choices)
    frame = prediction.predict(model, fluid, constants, rig=rig, options=options, **given)
    (row,) = frame.to_dict("records")
    flags = split_flags(row["flags"])
    if style is output.Format.json:
        output.print_json(row | {"flags": flags})
    elif style is output.Format.csv:
        output.print_frame(frame, style)
    else:
        from pipeline.estimation.bands import BANDS

        units = dict.fromkeys(BANDS, described(frame.attrs["output"]).unit)
        shown = {str(name): value for name, value in row.items() if value != ""}
        output.print_rows(
            ["quantity", "value", "unit"],
            ([described(name).name, value, units.get(name, described(name).unit)] for name, value in shown.items()),
        )
    common.finish([*frame.attrs["warnings"], *map(describe_flag, flags)], [])
