"""Cells as a CSV file or a workbook holds them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, NamedTuple

from service.formats.imports.common import limits
from service.formats.imports.common.errors import too_large


@dataclass(frozen=True)
class Unusable:
    """A cell that is filled but has no usable value, such as a date or an error."""

    why: str


DATE = Unusable("The cell holds a date or a time. A spreadsheet may have turned a number or a name into one.")
UNCALCULATED = Unusable(
    "The formula has no saved value. Recalculate the workbook in Excel and save it again."
)

DASHES = ("-", "–", "—")  # typed where there is no value

Cell = str | float | bool | Unusable


class SheetRow(NamedTuple):
    """A row that has at least one filled cell."""

    number: int  # from 1, as a spreadsheet shows it
    cells: dict[int, Cell]  # the filled ones, by column from 0
    width: int = 0  # CSV: the number of fields, filled or not


class Sheet(NamedTuple):
    """One sheet of a workbook, or a whole CSV file."""

    file: str
    title: str | None  # None for a CSV file
    rows: list[SheetRow]
    delimiter: str | None = None

    @property
    def name(self) -> str:
        return self.file if self.title is None else f"{self.file}, sheet {self.title}"

    @property
    def label(self) -> str:
        """The name that the author gave the sheet: its title, or the file's name without its suffix."""
        return PurePath(self.file).stem if self.title is None else self.title


def column_letters(column: int) -> str:
    """Return a spreadsheet's name for a column: A for 0, AA for 26."""
    rest, last = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def filled(values: Any) -> Iterator[tuple[int, Cell]]:
    """Yield the (column, value) pairs that are not empty, with blanks and invisible marks stripped."""
    for column, value in values:
        if isinstance(value, str):
            value = value.strip().strip("\u200b\u200c\u200e\u200f\u061c\u202a\u202b\u202c\ufeff").strip()
        if value is not None and value != "":
            yield column, value


class CellBudget:
    """A count of one file's cells as they are read, which refuses the file once it passes a limit."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._cells = 0

    def spend(self, cells: int, row: int = 0, width: int = 0) -> None:
        self._cells += cells
        for count, limit, what in (
            (self._cells, limits.CELLS, "cells"),
            (row, limits.ROWS, "rows"),
            (width, limits.COLUMNS, "columns"),
        ):
            if count > limit:
                raise too_large(f"{self._name} passes the limit of {limit:,} {what}.")
