"""`heatrig models`: the list of published models, and the details of one."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipeline.cli import output

if TYPE_CHECKING:
    from pipeline.correlations import Model

_NAMES_WIDTH = 78  # characters, so that the table fits in 100


def _range(model: dict[str, Any]) -> list[str]:
    lines = []
    for limit in model["range"]:
        low = "" if limit["low"] is None else f"{limit['low']:g} ≤ "
        high = "" if limit["high"] is None else f" ≤ {limit['high']:g}"
        lines.append(f"{low}{limit['quantity']}{high} {limit['unit']}".strip())
    if model["range_depends_on_setup"]:
        lines.append("the range of the fluid, table or model that it uses")
    return lines or ["none stated"]


def _values(constants: dict[str, float], free: list[str]) -> str:
    return ", ".join(f"{name}{'*' * (name in free)} = {value:.6g}" for name, value in constants.items())


def _fields(model: dict[str, Any]) -> dict[str, str]:
    from schemas.vocabulary import header

    return {
        "experiment": model["experiment"],
        "output": header(model["output"]),
        "inputs": ", ".join(map(header, model["inputs"])),
        "optional": ", ".join(map(header, model["optional_inputs"])),
        "constants": _values(model["constants"], model["free"]),
        "shared with": model["constants_from"] or "",
        "sets": "; ".join(f"{name}: {_values(values, [])}" for name, values in model["constant_sets"].items()),
        "fit methods": ", ".join(model["fit_methods"][1:]),
        "range": "; ".join(_range(model)),
        "source": model["source"],
    }


def _print_details(model: "Model", described: dict[str, Any]) -> None:
    import textwrap

    from pipeline.modelling.model_catalogue import experiments_of

    fields = _fields(described) | {"experiment": ", ".join(experiments_of(model)), "regime": ", ".join(model.regimes)}
    fields["compared"] = "by default" if model.by_default else "only if --model or [models] compare names it"
    print(f"{model.name}: {model.summary}")
    for label, text in fields.items():
        for line in textwrap.wrap(text, 120, initial_indent=f"  {label:13}", subsequent_indent=" " * 15):
            print(line)
    if model.constants:
        print("\n* Refitted by default.")


def _print_overview(models: "list[Model]") -> None:
    """Print the models' names, grouped by regime."""
    import textwrap

    by_regime: dict[str, list[Model]] = {}
    for model in models:
        by_regime.setdefault(", ".join(model.regimes), []).append(model)
    rows: list[tuple[str, str]] = []
    for regime, its_models in by_regime.items():
        usual = [model.name for model in its_models if model.by_default]
        others = [model.name for model in its_models if not model.by_default]
        lines = textwrap.wrap(", ".join(usual), _NAMES_WIDTH)
        lines += textwrap.wrap(f"on request: {', '.join(others)}", _NAMES_WIDTH) if others else []
        rows += [(regime if number == 0 else "", line) for number, line in enumerate(lines)]
    output.print_rows(["Regime", "Models"], rows)
    output.note("`heatrig models NAME` shows a model's inputs, constants, range and source.")


def models(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Show this model in detail.")] = None,
    experiment: Annotated[str | None, typer.Option(metavar="NAME", help="List only this experiment's models.")] = None,
    style: output.FormatOption = output.Format.table,
) -> None:
    """List the models, or show one's inputs, constants, range and source."""
    from pipeline.modelling.model_catalogue import chosen_models, describe_models

    chosen, described = chosen_models(name, experiment), describe_models(name, experiment)
    if style is output.Format.json:
        output.print_json(described)
    elif style is output.Format.csv:
        import pandas as pd

        rows = [{"name": model["name"], "summary": model["summary"], **_fields(model)} for model in described]
        output.print_frame(pd.DataFrame(rows), style)
    elif not chosen:
        output.note(f"{name} is not a model of {experiment}." if name else f"{experiment} has no published model.")
    elif name:
        _print_details(chosen[0], described[0])
    else:
        _print_overview(chosen)
