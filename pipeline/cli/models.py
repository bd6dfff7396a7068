"""`heatrig models`."""

from typing import Annotated, Any

import typer

from pipeline.cli import output


def _range(model: dict[str, Any]) -> list[str]:
    lines = []
    for limit in model["range"]:
        low = "" if limit["low"] is None else f"{limit['low']:g} ≤ "
        high = "" if limit["high"] is None else f" ≤ {limit['high']:g}"
        lines.append(f"{low}{limit['quantity']}{high} {limit['unit']}".strip())
    if model["range_depends_on_setup"]:
        lines.append("that of the fluid, table or model that it builds on")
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


def models(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Show only this model.")] = None,
    style: output.FormatOption = output.Format.table,
) -> None:
    """Show each model's inputs, constants, range and source."""
    import textwrap

    from pipeline.modelling.model_catalogue import describe_models

    described = describe_models(name)
    if style is output.Format.json:
        output.print_json(described)
    elif style is output.Format.csv:
        import pandas as pd

        rows = [{"name": model["name"], "summary": model["summary"], **_fields(model)} for model in described]
        output.print_frame(pd.DataFrame(rows), style)
    else:
        for model in described:
            print(f"{model['name']}: {model['summary']}")
            for label, text in _fields(model).items():
                for line in textwrap.wrap(text, 120, initial_indent=f"  {label:13}", subsequent_indent=" " * 15):
                    print(line)
            print()
        print("* Refitted by default.")
