"""The steps that the readers of .xls and .xlsx workbooks share."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from typing import NamedTuple

from service.formats.imports.common.draft import Upload, Warnings
from service.formats.imports.common.errors import reading
from service.formats.imports.tables.clues import names_loads
from service.formats.imports.tables.sheet import CellBudget, Sheet, SheetRow


class Tab(NamedTuple):
    """A worksheet as the file stores it, before merged cells are filled in."""

    title: str
    rows: Sequence[SheetRow] = ()
    merged: Sequence[tuple[int, int, int]] = ()  # first row, last row, first column
    is_hidden: bool = False


def read_workbook(
    file: Upload, read_tabs: Callable[[Upload, CellBudget], list[Tab]], warnings: Warnings
) -> list[Sheet]:
    budget, sheets = CellBudget(file.name), []
    with reading(file.name, "workbook"):
        tabs = read_tabs(file, budget)
    for tab in tabs:
        if tab.is_hidden:
            loads = " Its name speaks of loads: the job has none of them." if names_loads(tab.title) else ""
            warnings.add(
                "sheet_ignored", f"{file.name}, sheet {tab.title} is hidden and was left out.{loads}"
            )
        else:
            sheets.append(Sheet(file.name, tab.title, _filled_down(tab, budget)))
    return sheets


def _filled_down(tab: Tab, budget: CellBudget) -> list[SheetRow]:
    """Return the rows in order, with the value of a cell that is merged down copied into each of them."""
    rows = sorted(tab.rows, key=lambda row: row.number)
    numbers = [row.number for row in rows]
    for first, last, column in tab.merged:
        covered = rows[bisect_left(numbers, first) : bisect_right(numbers, last)]
        budget.spend(len(covered))
        if covered and covered[0].number == first and column in covered[0].cells:
            for row in covered[1:]:
                row.cells[column] = covered[0].cells[column]
    return rows
