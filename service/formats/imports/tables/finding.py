"""The search for the tables in a sheet, which may stand below titles, notes and each other."""

from service.formats.imports.common.draft import Warnings, some
from service.formats.imports.common.errors import unusable
from service.formats.imports.tables.cells import keyword_of
from service.formats.imports.tables.clues import header_of_loads
from service.formats.imports.tables.headers import (
    best_kind,
    is_heading,
    mapped_headings,
    read_heading,
    titled_kind,
    unknown_headings,
)
from service.formats.imports.tables.layout import COMBINATIONS, LOADS, SETTINGS, TableKind
from service.formats.imports.tables.notes import add_subtitles, assign_notes, first_text, is_comment, is_title
from service.formats.imports.tables.numerals import looks_numeric
from service.formats.imports.tables.pairs import heads_pairs, settings_at
from service.formats.imports.tables.sheet import DASHES, Sheet, SheetRow, Unusable
from service.formats.imports.tables.table import SheetTable
from service.formats.imports.tables.unit_words import named_units
from service.formats.imports.tables.vocabulary import meaning

_MAX_ROWS_ABOVE_HEADER = 200  # filled rows that are searched for a sheet's first header


def find_tables(sheet: Sheet, columns: dict[str, str], warnings: Warnings) -> list[SheetTable]:
    """Return the tables of a sheet, taking each row in turn as a header, data, a total or a note.

    `columns` is the import option of that name, with its headings as `squeezed` spells them.
    """
    tables: list[SheetTable] = []
    named = titled_kind(sheet.title or sheet.file)
    title, last_data = named, 0
    notes: list[SheetRow] = []  # since the last row of a table
    for index, row in enumerate(sheet.rows):
        if not tables and index == _MAX_ROWS_ABOVE_HEADER:
            break
        if row.number <= last_data:
            continue
        keys, is_apart = mapped_headings(row.cells, columns), row.number > last_data + 1
        kind = _header_kind(
            row._replace(cells=row.cells | keys) if keys else row, title, not tables, is_apart
        )
        if table := SheetTable(sheet, kind, row, keys=keys) if kind else settings_at(sheet, index, title):
            if not tables:
                _refuse_loads(sheet, notes, "", "stands above the first known table")
            assign_notes(notes, tables[-1] if tables else None, table, warnings)
            tables.append(table)
            title, notes, last_data = None, [], max(table.header.cells) if table.is_transposed else row.number
        elif is_title(row):
            title = titled_kind(first_text(row))
            notes.append(row)
        elif heads_pairs(row) and index + 1 < len(sheet.rows) and settings_at(sheet, index + 1, title):
            continue
        elif tables and _is_total(row, tables[-1]):
            warnings.add("row_ignored", f"{sheet.name}: Left out totals", about=f"row {row.number}")
        elif tables and is_apart and _is_unknown_header(row, tables[-1]):
            raise unusable(
                f"{tables[-1].place(row)} is the header of no known table. {_headings_of(row, title)}"
            )
        elif tables and _is_data(row, tables[-1]):
            if notes:
                add_subtitles(notes, tables[-1], row, warnings)
            tables[-1].rows.append(row)
            title, notes, last_data = None, [], row.number
        else:
            title = (titled_kind(first_text(row)) if len(row.cells) == 1 else None) or title
            notes.append(row)
    if not tables:
        _report_no_table(sheet, named, warnings)
    else:
        assign_notes(notes, tables[-1], None, warnings)
        # What stands above the first table speaks of the whole sheet, unless it names a kind of table.
        banner = [text for text in tables[0].titles if titled_kind(text) in (None, SETTINGS)]
        for table in tables:
            table.shared_titles = [*banner, sheet.label]
    return tables


def _header_kind(row: SheetRow, title: TableKind | None, is_first: bool, is_apart: bool) -> TableKind | None:
    """Return the kind of table that this row is the header of, or None.

    Below the first table a row is more likely data, so unless a gap or a note sets it apart, most of its
    cells must be known headings.
    """
    cells = list(row.cells.values())
    if is_first:
        return best_kind(row.cells, title)[0]
    has_number = any(map(looks_numeric, cells))
    if (has_number or not is_apart) and not is_heading(cells[0]):
        return None
    kind, known = best_kind(row.cells, title) if is_apart or not has_number else (None, 0)
    return kind if is_apart or 2 * known > len(cells) else None


def _is_data(row: SheetRow, table: SheetTable) -> bool:
    if is_comment(row):
        return False
    return len(row.cells) > 1 or (
        table.kind is LOADS and keyword_of(first_text(row), LOADS.column("type")) == "self_weight"
    )


def _is_total(row: SheetRow, table: SheetTable) -> bool:
    first, *others = row.cells.values()
    if not isinstance(first, str) or meaning("row", first) != "total":
        return False
    return table.kind is not COMBINATIONS and all(map(looks_numeric, others))


def _is_unknown_header(row: SheetRow, table: SheetTable) -> bool:
    """Return whether the row seems to be the header of an unknown table.

    Such a row has only words: one with a unit in brackets, or two in columns where the table has numbers.
    """
    cells = {position: str(cell) for position, cell in row.cells.items() if cell not in DASHES}
    if len(cells) < 2 or is_comment(row) or any(map(looks_numeric, row.cells.values())):
        return False
    columns = [read_heading(table.kind, table.key(position))[0] for position in cells]
    if not table.rows or any(isinstance(cell, Unusable) for cell in row.cells.values()):
        return False  # perhaps a row of units
    if sum(column is not None and column.value_type == "number" for column in columns) > 1:
        return True
    known = (cell for cell, column in zip(cells.values(), columns, strict=True) if column)
    return any(cell.endswith((")", "]")) and named_units(cell) for cell in known)


def _report_no_table(sheet: Sheet, named: TableKind | None, warnings: Warnings) -> None:
    """Refuse a sheet with no header if it is a CSV file, is named like a table, or seems to hold loads."""
    if sheet.title is not None and (not sheet.rows or meaning("sheet", sheet.title) == "note"):
        return
    header = _likely_header(sheet.rows)
    found = some(str(cell)[:30] for cell in header.cells.values()) or "nothing"
    if sheet.title is not None and named is None:
        _refuse_loads(sheet, sheet.rows, sheet.title, "is no known table")
        detail = f"{sheet.name} has no header of a known table and was left out"
        warnings.add("sheet_ignored", f"{detail}; row {header.number} has {found}.")
        return
    advice = "" if sheet.title is None else " To leave the sheet out, hide it."
    raise unusable(
        f"{sheet.name} has no header of a known table; row {header.number} has {found}. "
        f"{_headings_of(header, named)}{advice}"
    )


def _refuse_loads(sheet: Sheet, rows: list[SheetRow], title: str, what: str) -> None:
    """Refuse rows that would be left out, if they seem to be loads."""
    if header := header_of_loads(rows, title):
        raise unusable(
            f"{sheet.name}, row {header.number}: This seems to hold loads, but {what}. "
            f"{_headings_of(header, LOADS)} Hidden sheets are not read."
        )


def _likely_header(rows: list[SheetRow]) -> SheetRow:
    """Return the row most like a header: the first with several words and no number, or else the widest."""
    worded = (
        row for row in rows[:20] if len(row.cells) > 2 and not any(map(looks_numeric, row.cells.values()))
    )
    return next(worded, None) or max(rows[:20], key=lambda row: len(row.cells), default=SheetRow(1, {}))


def _headings_of(row: SheetRow, kind: TableKind | None) -> str:
    return unknown_headings(map(str, row.cells.values()), kind)
