"""Reads a user's property table: a CSV file with headers such as `surface_tension [mN/m]`."""

import csv
import math
import re
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np

from pipeline.fluids.pure.source import CONSTANT_UNITS, SATURATED_UNITS
from schemas.arrays import Array
from schemas.errors import ConfigError, suggest_quantity
from schemas.units import UnitError, conversion

_UNITS = {"temperature": "K", **SATURATED_UNITS, **CONSTANT_UNITS}
_HEADER = re.compile(r"(.*?)\s*\[(.*)\]")
_MAY_BE_ZERO = ("surface_tension", "latent_heat")  # at the critical point


def table_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}. Check this property table's path under [properties].") from None


def parse_table(content: bytes, file: str) -> dict[str, Array]:
    """Parse a pure fluid's columns, and sort them by rising temperature."""
    return _checked(parse_columns(content, file, _UNITS, _MAY_BE_ZERO), file)


def parse_columns(
    content: bytes, file: str, units: Mapping[str, str], may_be_zero: Collection[str]
) -> dict[str, Array]:
    """Parse the columns into SI units, with NaN for empty cells."""
    text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    lines = {
        number: line
        for number, line in enumerate(text.splitlines(), 1)
        if line.strip(" \t,;") and not line.lstrip('" ').startswith("#")
    }
    if len(lines) < 2:
        raise ConfigError(f"{file}: a property table needs a line of headers and at least one line of values.")
    delimiter = max(",;\t", key=next(iter(lines.values())).count)
    try:
        (_, headers), *rows = [
            (number, [cell.strip() for cell in next(csv.reader([line.rstrip(delimiter)], delimiter=delimiter))])
            for number, line in lines.items()
        ]
    except csv.Error as error:
        raise ConfigError(f"{file}: this is not a CSV file ({error}). Save the property table as CSV.") from None

    columns: dict[str, Array] = {}
    for index, header in enumerate(headers):
        cells = {number: row[index] if index < len(row) else "" for number, row in rows}
        name, values = _column(header, cells, delimiter == ";", file, units, may_be_zero)
        if name in columns:
            raise ConfigError(f"{file}: there are two columns of {name}. Keep one.")
        columns[name] = values
    for number, row in rows:
        if len(row) > len(headers):
            raise ConfigError(
                f"{file}, line {number}: {len(row)} values under {len(headers)} headers. Correct the line."
            )
    return columns


def _column(
    header: str,
    cells: dict[int, str],
    decimal_comma: bool,
    file: str,
    units: Mapping[str, str],
    may_be_zero: Collection[str],
) -> tuple[str, Array]:
    match = _HEADER.fullmatch(header)
    name = (match[1] if match else header).casefold().replace(" ", "_").replace("vapor", "vapour")
    if name not in units:
        raise ConfigError(f"{file}: the column {header[:60]!r} is not a property. {suggest_quantity(name, units)}")
    try:
        convert = conversion(match[2] if match else "", units[name])
    except UnitError as error:
        raise ConfigError(f"{file}: the column {header!r} {error}. Write it as '{name} [{units[name]}]'.") from None
    if convert.gauge:
        raise ConfigError(f"{file}: the column {header!r} is a gauge pressure. Give absolute pressures.")

    values = []
    for number, cell in cells.items():
        place = f"{file}, line {number}: {name} is {cell!r}"
        try:
            value = convert(float(cell.replace(",", ".") if decimal_comma else cell)) if cell else math.nan
        except ValueError:
            value = math.nan
        if not math.isfinite(value) and (cell or name == "temperature"):
            raise ConfigError(f"{place}, which is not a number. Only a property's cell may be left empty.")
        if name != "liquid_enthalpy" and (value < 0 or (value == 0 and name not in may_be_zero)):
            raise ConfigError(f"{place}, but it must be positive. Check the value and its unit.")
        values.append(value)
    return name, np.array(values)


def _checked(columns: dict[str, Array], file: str) -> dict[str, Array]:
    if "temperature" in columns:
        order = np.argsort(columns["temperature"])
        columns = {name: values[order] for name, values in columns.items()}
    for name, values in columns.items():
        given = values[np.isfinite(values)]
        if name in CONSTANT_UNITS:
            if len(set(given)) != 1:
                raise ConfigError(f"{file}: {name} is a constant. Give one value, in any row.")
        elif name in ("pressure", "liquid_enthalpy") or "temperature" in columns or len(values) > 1:
            if "temperature" not in columns or len(given) < 2:
                raise ConfigError(
                    f"{file}: {name} needs a 'temperature [K]' column and at least two values. "
                    "For properties that do not vary, give one row and no temperature."
                )
            if name in ("temperature", "pressure", "liquid_enthalpy") and np.any(np.diff(given) <= 0):
                at = columns["temperature"][np.isfinite(values)][np.argmin(np.diff(given)) + 1]
                raise ConfigError(f"{file}: {name} repeats or falls at {at:g} K, but it must rise. Correct that row.")
    return columns
