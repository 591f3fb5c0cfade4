"""Finds the tables in a sheet, below titles and notes and below each other."""

import re

from service.imports.draft import Warnings, some
from service.imports.errors import unusable
from service.imports.tables.headers import best_kind, is_heading, titled_kind
from service.imports.tables.layout import COMBINATIONS, KINDS, LOADS, Kind
from service.imports.tables.numerals import looks_numeric
from service.imports.tables.sheet import Row, Sheet
from service.imports.tables.spelling import squeezed
from service.imports.tables.table import Table

_ROWS_ABOVE = 200  # the first header
_NOTES = {"notes", "readme", "help", "info", "about", "instructions", "cover"}


def find_tables(sheet: Sheet, warnings: Warnings) -> list[Table]:
    tables: list[Table] = []
    named = titled_kind(sheet.title or sheet.file)
    title, last_data = named, 0
    for index, row in enumerate(sheet.rows):
        if not tables and index == _ROWS_ABOVE:
            break
        if kind := _header_kind(row, title, is_first=not tables, is_apart=row.number > last_data + 1):
            tables.append(Table(sheet, kind, row))
            title, last_data = None, row.number
        elif _is_title(row):
            title = titled_kind(_text(row))
        elif tables and _is_total(row, tables[-1]):
            warnings.add("row_ignored", f"{tables[-1].place(row)} holds totals and was left out.")
        elif tables and _is_data(row, tables[-1]):
            tables[-1].rows.append(row)
            title, last_data = None, row.number
        elif len(row.cells) == 1 and (kind := titled_kind(_text(row))):
            title = kind
        elif not _is_comment(row) and (tables or _could_be_data(row)):
            _skip(sheet, row, warnings)
    if not tables:
        _report_no_table(sheet, named, warnings)
    return tables


def _header_kind(row: Row, title: Kind | None, is_first: bool, is_apart: bool) -> Kind | None:
    cells = list(row.cells.values())
    if is_first:
        return best_kind(row.cells, title)[0]
    has_number = any(map(looks_numeric, cells))
    if (has_number or not is_apart) and not is_heading(cells[0]):
        return None
    kind, known = best_kind(row.cells, title) if is_apart or not has_number else (None, 0)
    return kind if is_apart or 2 * known > len(cells) else None


def _is_data(row: Row, table: Table) -> bool:
    if _is_comment(row):
        return False
    return len(row.cells) > 1 or (table.kind is LOADS and squeezed(_text(row)) == "selfweight")


def _is_title(row: Row) -> bool:
    """A table's own name, perhaps with a remark beside it."""
    is_named = len(row.cells) == 2 and any(_text(row).casefold() == kind.name for kind in KINDS)
    return is_named and not any(map(looks_numeric, row.cells.values()))


def _is_total(row: Row, table: Table) -> bool:
    first, *others = row.cells.values()
    if not isinstance(first, str) or first.casefold().rstrip(":") not in ("total", "totals", "sum", "جمع"):
        return False
    return table.kind is not COMBINATIONS and all(map(looks_numeric, others))


def _is_comment(row: Row) -> bool:
    first = _text(row)
    return first.startswith("# ") or (first.startswith("#") and len(row.cells) == 1)


def _could_be_data(row: Row) -> bool:
    return sum(map(looks_numeric, row.cells.values())) > 1


def _text(row: Row) -> str:
    return str(next(iter(row.cells.values())))


def _skip(sheet: Sheet, row: Row, warnings: Warnings) -> None:
    place, text = f"{sheet.name}, row {row.number}", _text(row)[:60]
    if len(row.cells) > 1:
        warnings.add("row_ignored", f"{place} has numbers, but stands above any header and was left out.")
    elif re.search(r"[,;\t|][^ ,;\t|]*[,;\t|]", text):
        raise unusable(f"{place} is all in one cell: “{text}”. Separate its values as in the header.")
    else:
        warnings.add("row_ignored", f"{place} has only “{text}”, and was left out as a note.")


def _report_no_table(sheet: Sheet, named: Kind | None, warnings: Warnings) -> None:
    if not sheet.rows and sheet.title is not None:
        return
    if sheet.title is not None and named is None:
        if squeezed(sheet.title) not in _NOTES:
            warnings.add("sheet_ignored", f"{sheet.name} has no header of a known table and was left out.")
        return
    widest = max(sheet.rows[:20], key=lambda row: len(row.cells), default=Row(1, {}))
    found = some(str(cell)[:30] for cell in widest.cells.values()) or "nothing"
    advice = needs(named) + ("" if sheet.title is None else " To leave the sheet out, hide or rename it.")
    raise unusable(f"{sheet.name} has no header of a known table; row {widest.number} has {found}. {advice}")


def needs(kind: Kind | None) -> str:
    headers = (f"{one.name}: {one.usual}" for one in ([kind] if kind else KINDS))
    return f"Headers are like those of the template. For {'; '.join(headers)}."
