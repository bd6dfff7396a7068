"""`[log]` and `[[files]]`: settings that override the readers' guesses."""

import re
from datetime import timedelta, timezone, tzinfo
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from schemas.settings.base import Seconds, Settings

DateOrder = Literal["ymd", "dmy", "mdy"]


def parse_zone(name: str) -> tzinfo:
    """A zone from its name (Asia/Tokyo) or its offset (+09:00)."""
    try:
        if match := re.fullmatch(r"(?:UTC)?([-+])(\d\d?)(?::?(\d\d))?", name):
            return timezone(int(f"{match[1]}1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0)))
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'{name!r} is not a time zone; write one like "Asia/Tokyo", "UTC" or "+09:00"') from None


class LogSettings(Settings):
    """How to read a log. Anything left out is found from the file."""

    ignore: list[str] = []
    """Patterns of files in the campaign's folder that are not logs, such as "*.jpg"."""
    format: str | None = None
    """The reader to use, by the name that `heatrig inspect` prints; "delimited" is a plain table."""
    encoding: str | None = None
    """The text encoding, such as "utf-8", "shift_jis" or "cp1252"."""
    delimiter: Annotated[str, Field(pattern=r"^[\t !#-~]$")] | None = None
    """The character between cells: ",", ";", "\\t", or " " for any run of spaces."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. The other mark then separates thousands."""
    header_line: Annotated[int, Field(ge=0)] | None = None
    """The line that holds the column names, counted from 1; 0 if there is none."""
    units_line: Annotated[int, Field(ge=0)] | None = None
    """The line that holds the units; 0 if there is none."""
    data_line: Annotated[int, Field(ge=1)] | None = None
    """The first line of readings."""
    last_line: Annotated[int, Field(ge=1)] | None = None
    """The last line of readings, where something else follows them."""
    line_pattern: str | None = None
    """For free-form lines: a regular expression whose named groups, as in `(?P<mass>\\S+)`, are the columns."""
    name_pattern: str | None = None
    """A regular expression on the file's name. Each named group, as in `(?P<power>\\d+)W`, is a constant column."""
    transposed: bool | None = None
    """Whether each line is a channel, and each column a sample."""
    names: list[str] | None = None
    """Names for the columns, from the left, in place of the file's own."""
    units: dict[str, str] = {}
    """Units by column name, in place of those that the file states wrongly."""
    sheet: str | Annotated[int, Field(ge=1)] | None = None
    """The sheet of a workbook, or the matrix or struct of a MAT file, by name or counted from 1."""
    run_sheets: list[str] | None = None
    """Each sheet or matrix whose name fits one of these patterns is a run of its own. `["*"]` takes all of them."""
    run_column: str | None = None
    """The column that names the run of each row, where one table holds several runs."""
    group: str | None = None
    """The one group of a TDMS file to read."""
    time_column: str | list[str] | None = None
    """The column of times, or the columns that add up to it, such as ["Date", "Time", "ms"]; [] if there is none."""
    time_unit: (
        Literal["ns", "us", "ms", "s", "min", "h", "d", "h:min", "min:s", "hhmmss", "unix", "excel", "matlab"] | None
    ) = None
    """What the time column counts: a unit, the meaning of 10:05 or 100500, seconds since 1970, or day numbers."""
    date_order: DateOrder | None = None
    """The order of year, month and day in a date such as 3/04/2023."""
    interval: Annotated[Seconds, Field(gt=0)] | None = None
    """The time between rows, such as "0.5 s". It replaces the file's own times."""
    timezone: str | None = None
    """The zone of the logger's clock where the file states none, such as "Asia/Tokyo" or "+09:00"."""
    overload_marks: list[float | str] = []
    """Further numbers or words that the logger writes in place of a reading, such as [-9999, "FAIL"]."""

    @field_validator("delimiter", mode="before")
    @classmethod
    def _spelt_out(cls, value: Any) -> Any:
        words = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
        return words.get(value, value) if isinstance(value, str) else value

    @field_validator("run_sheets", mode="before")
    @classmethod
    def _one_pattern(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @model_validator(mode="after")
    def _one_way_to_split(self) -> Self:
        if self.run_sheets is not None and (self.run_column is not None or self.sheet is not None):
            raise ValueError("`run_sheets` chooses the sheets and the runs, so leave out `sheet` and `run_column`")
        return self

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f'{name!r} is not an encoding; try "utf-8", "shift_jis" or "cp1252"') from None
        return name

    @field_validator("line_pattern", "name_pattern")
    @classmethod
    def _named_groups(cls, pattern: str | None) -> str | None:
        if pattern is None:
            return None
        pattern = re.sub(r"(?<!\\)\(\?<(?=\w)", "(?P<", pattern)  # as other languages name a group
        try:
            if re.compile(pattern).groupindex:
                return pattern
        except (re.error, OverflowError, RecursionError) as error:
            raise ValueError(f"this is not a valid regular expression: {error}") from None
        raise ValueError(r"it names no column; put each in a named group, as in '(?P<mass>\S+) g'")

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            parse_zone(name)
        return name


class ExtraFile(LogSettings):
    """A further file of a run: the next part of its log, or another instrument's."""

    path: str
    """Relative to `rig.toml`. `{run}` stands for the run's name, and `*` for anything."""
    offset: Seconds | None = None
    """Added to this file's times. If only the other file has dates, elapsed times count from its first row."""
    prefix: str = ""
    """Put before this file's column names, where two instruments use the same ones."""
