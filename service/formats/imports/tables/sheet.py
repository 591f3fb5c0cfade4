"""The rows and sheets of a CSV file or a workbook, and the tables that are found in them."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import PurePath
from typing import NamedTuple

from service.formats.imports.tables.cells import DASHES, Cell, as_text, looks_numeric
from service.formats.imports.tables.layout import ColumnSpec, TableKind

# A column of load values may be read as several columns, such as fx and wy. Each of those gets the position
# of the sheet's column plus a multiple of COPY.
COPY = 2**24


class SheetRow(NamedTuple):
    """A row that has at least one filled cell."""

    number: int  # from 1, as a spreadsheet shows it
    cells: dict[int, Cell]  # the filled cells, by column from 0
    width: int = 0  # the number of cells that the file stores, filled or not

    @property
    def first_text(self) -> str:
        return str(next(iter(self.cells.values())))

    @property
    def has_number(self) -> bool:
        return any(map(looks_numeric, self.cells.values()))

    def without_dashes(self) -> dict[int, Cell]:
        return {position: cell for position, cell in self.cells.items() if cell not in DASHES}

    def is_blank_or_zero(self, position: int) -> bool:
        return self.cells.get(position, 0) in (*DASHES, 0, "0")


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


@dataclass(eq=False)
class SheetTable:
    """A header in a sheet, with the rows below it. A "position" is the number of a sheet's column, from 0."""

    sheet: Sheet
    kind: TableKind
    header: SheetRow
    rows: list[SheetRow] = field(default_factory=list)
    keys: dict[int, str] = field(default_factory=dict)  # what the option `columns` puts in place of headings
    # The known columns, and the units of those that have one, by position.
    columns: dict[int, ColumnSpec] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)
    # The text around the table, nearest first: its own, and what it shares with other tables.
    titles: list[str] = field(default_factory=list)
    shared_titles: list[str] = field(default_factory=list)
    subtitles: dict[int, list[str]] = field(default_factory=dict)  # by the number of the row below them
    is_transposed: bool = False  # the headings run down a column, and a position is a row's number

    def place(self, position: int | None = None, row: SheetRow | None = None) -> str:
        """Return the location of a row (by default the header), or of its cell at a position, as text."""
        number = (row or self.header).number
        if position is None:
            return f"{self.sheet.name}, row {number}"
        position %= COPY
        heading = f" ({self.heading(position)})" if position in self.header.cells else ""
        if self.is_transposed:
            return f"{self.sheet.name}, row {position}{heading}"
        return f"{self.sheet.name}, row {number}, column {_column_letters(position)}{heading}"

    def heading(self, position: int) -> str:
        return " ".join(as_text(self.header.cells.get(position % COPY, ""))[:200].split())

    def key(self, position: int) -> str:
        """Return the heading at a position, or the name that the user's import options put in its place."""
        return self.keys.get(position, self.heading(position))

    def position(self, name: str) -> int | None:
        return next((position for position, column in self.columns.items() if column.name == name), None)

    def has(self, name: str) -> bool:
        return self.position(name) is not None

    def cells_of_type(self, value_type: str) -> list[Cell]:
        """Return the filled cells of all the columns that take this type of value."""
        positions = [position for position, column in self.columns.items() if column.value_type == value_type]
        return [row.cells[position] for row in self.rows for position in positions if position in row.cells]

    def parts(self) -> list["SheetTable"]:
        """Return the table split at its subtitles (lines of text between its rows), as one table per part."""
        cuts = [index for index, row in enumerate(self.rows) if not index or row.number in self.subtitles]
        parts = []
        for first, last in pairwise([*cuts, len(self.rows)]):
            titles = self.subtitles.get(self.rows[first].number, []) + ([] if first else self.titles)
            own = replace(self, rows=self.rows[first:last], units=dict(self.units), titles=titles)
            own.shared_titles = self.titles + self.shared_titles
            parts.append(own)
        return parts or [self]


def _column_letters(column: int) -> str:
    """Return a spreadsheet's name for a column: A for 0, AA for 26."""
    rest, last = divmod(column, 26)
    return (_column_letters(rest - 1) if rest else "") + chr(ord("A") + last)
