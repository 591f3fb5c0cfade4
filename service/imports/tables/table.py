"""A header with the rows below it."""

from dataclasses import dataclass, field

from service.imports.tables.layout import Column, Kind
from service.imports.tables.sheet import Row, Sheet, column_letters


@dataclass(eq=False)
class Table:
    sheet: Sheet
    kind: Kind
    header: Row
    rows: list[Row] = field(default_factory=list)
    # By position in the sheet.
    columns: dict[int, Column] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)

    def place(self, row: Row, position: int | None = None) -> str:
        if position is None:
            return f"{self.sheet.name}, row {row.number}"
        heading = f" ({self.heading(position)})" if position in self.header.cells else ""
        return f"{self.sheet.name}, row {row.number}, column {column_letters(position)}{heading}"

    def heading(self, position: int) -> str:
        cell = self.header.cells.get(position, "")
        return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell)[:200].split())
