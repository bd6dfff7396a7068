"""The user's file of the critical heat flux look-up table: reading, checking and interpolating it."""

import csv
import io
import math
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from schemas.arrays import Array, Indices
from schemas.errors import ConfigError
from schemas.units import UnitError, conversion


@dataclass(frozen=True)
class _TableColumn:
    name: str
    unit: str  # SI
    usual_unit: str  # the published table's unit, which applies if the header gives none
    usual_scale: float
    low: float  # of any value, in SI
    high: float
    least_maximum: float  # a column that never reaches this is in some other unit


_COLUMNS = (
    _TableColumn("P", "Pa", "kPa", 1e3, 611.0, 22.1e6, 5e4),
    _TableColumn("G", "kg/m^2/s", "kg/m^2/s", 1.0, 0.0, 1e5, 20.0),
    _TableColumn("X", "", "", 1.0, -5.0, 1.0, -math.inf),
    _TableColumn("CHF", "W/m^2", "kW/m^2", 1e3, 0.0, 5e8, 1e5),
)
_HEADING = re.compile(r"\s*(\w+)\s*(?:\[(.*)\])?\s*")
_FORMAT = "It needs the columns P (kPa), G (kg/m²s), X and CHF (kW/m²), with one node of the grid on each line."


@dataclass(frozen=True)
class LookupTable:
    """The critical heat flux of water in a vertical 8 mm tube, in SI units."""

    pressure: Array
    mass_flux: Array
    quality: Array
    heat_flux: Array  # by pressure, mass flux and quality

    def curves(self, pressure: Array, mass_flux: Array) -> Array:
        """For each point, the heat flux at every quality of the table."""
        (i, u), (j, v) = _locate(self.pressure, pressure), _locate(self.mass_flux, mass_flux)
        u, v, q = u[:, None], v[:, None], self.heat_flux
        return (1 - u) * ((1 - v) * q[i, j] + v * q[i, j + 1]) + u * ((1 - v) * q[i + 1, j] + v * q[i + 1, j + 1])

    def along(self, curves: Array, rows: Indices, quality: Array) -> Array:
        """The heat flux on these rows of `curves`, each at its own quality."""
        i, u = _locate(self.quality, quality)
        return (1 - u) * curves[rows, i] + u * curves[rows, i + 1]


def _locate(nodes: Array, values: Array) -> tuple[Indices, Array]:
    """Find the cell of each value and its relative position in it. A value beyond an end counts as that end."""
    cell = np.clip(np.searchsorted(nodes, values) - 1, 0, len(nodes) - 2)
    return cell, np.clip((values - nodes[cell]) / (nodes[cell + 1] - nodes[cell]), 0, 1)


def read_table(path: Path) -> LookupTable:
    try:
        return _parse(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        problem = f"cannot be read ({error.strerror}). Correct `lookup_table` under [models]."
    except (UnicodeDecodeError, csv.Error):
        problem = f"is not a CSV file in UTF-8. {_FORMAT}"
    except ValueError as error:
        problem = str(error)
    raise ConfigError(f"{path}: the look-up table {problem}")


@lru_cache(maxsize=4)
def _parse(text: str) -> LookupTable:
    numbered = enumerate(csv.reader(io.StringIO(text)), start=1)
    lines = {number: cells for number, cells in numbered if "".join(cells).strip() and not cells[0].startswith("#")}
    if len(lines) < 2:
        raise ValueError(f"has no values. {_FORMAT}")
    header = lines.pop(min(lines))
    for number, cells in lines.items():
        if len(cells) != len(header):
            raise ValueError(f"has {len(cells)} cells on line {number}, but {len(header)} in its header. {_FORMAT}")
    *coordinates, heat_flux = (_read_column(column, header, lines) for column in _COLUMNS)
    return _as_grid(coordinates, heat_flux, list(lines))


def _read_column(column: _TableColumn, header: list[str], lines: dict[int, list[str]]) -> Array:
    headings = enumerate(map(_HEADING.fullmatch, header))
    found = [(index, match[2]) for index, match in headings if match and match[1].upper() == column.name]
    if len(found) != 1:
        raise ValueError(f"has {len(found)} columns named {column.name} in its header {','.join(header)!r}. {_FORMAT}")
    [(index, unit)] = found
    values = np.array([_number(cells[index], column.name, number) for number, cells in lines.items()])
    try:
        values = values * column.usual_scale if unit is None else conversion(unit, column.unit)(values)
    except UnitError as error:
        raise ValueError(f"has a column {column.name} that {error}.") from error

    advice = f"It was read in {unit or column.usual_unit or 'fractions'}; give another unit as `{column.name} [unit]`."
    impossible = np.flatnonzero((values < column.low) | (values > column.high))
    if impossible.size:
        number = list(lines)[impossible[0]]
        raise ValueError(f"has the impossible {column.name} = {lines[number][index]} on line {number}. {advice}")
    if values.max() < column.least_maximum:
        raise ValueError(f"has a column {column.name} whose values are all implausibly small. {advice}")
    return values


def _number(cell: str, name: str, line: int) -> float:
    try:
        if math.isfinite(value := float(cell)):
            return value
    except ValueError:
        pass
    raise ValueError(f"has {cell!r} for {name} on line {line}, which is not a number. Correct that line.")


def _as_grid(coordinates: list[Array], heat_flux: Array, line_numbers: list[int]) -> LookupTable:
    axes, places = zip(*(np.unique(values, return_inverse=True) for values in coordinates), strict=True)
    shape = tuple(len(axis) for axis in axes)
    if min(shape) < 2:
        raise ValueError(f"has only one value of {_COLUMNS[shape.index(1)].name}; interpolation needs two or more.")
    nodes, first_rows = np.unique(np.ravel_multi_index(places, shape), return_index=True)
    if len(nodes) < len(heat_flux):
        repeat = np.setdiff1d(np.arange(len(heat_flux)), first_rows)[0]
        raise ValueError(f"repeats an earlier P, G and X on line {line_numbers[repeat]}. Keep one of the lines.")
    if len(nodes) < math.prod(shape):
        gap = np.unravel_index(np.count_nonzero(nodes == np.arange(len(nodes))), shape)
        P, G, X = (axis[index] for axis, index in zip(axes, gap, strict=True))
        raise ValueError(
            f"lacks {math.prod(shape) - len(nodes)} nodes of its grid, the first at P = {P / 1e3:g} kPa, "
            f"G = {G:g} kg/m²s, X = {X:g}. Give every combination of P, G and X."
        )
    return LookupTable(axes[0], axes[1], axes[2], heat_flux[first_rows].reshape(shape))
