"""The search for the tables in a sheet, which may stand below titles, notes and each other.

A "note" is a row that is neither a header nor data: a title, a subtitle, a comment or a footnote. A `hint` is
the kind of table that the latest title, or else the sheet's name, suggests.
"""

import re
from itertools import takewhile

from service.formats.imports.common.draft import Context, Warnings, some
from service.formats.imports.common.errors import unusable
from service.formats.imports.tables import headers
from service.formats.imports.tables.cells import Unusable, looks_numeric
from service.formats.imports.tables.clues import header_of_loads, is_usual_case
from service.formats.imports.tables.layout import COMBINATIONS, KINDS, LOADS, SETTINGS, TableKind
from service.formats.imports.tables.sheet import Sheet, SheetRow, SheetTable
from service.formats.imports.tables.units import named_units
from service.formats.imports.tables.vocabulary import meaning, squeezed

_MAX_ROWS_ABOVE_HEADER = 200  # filled rows that are searched for a sheet's first header
_MAX_SETTINGS_ROWS = 30
# Two separators within one cell: a row of data that was not split into its columns.
_UNSPLIT = re.compile(r"[,;\t|][^ ,;\t|]*[,;\t|]")


def find_tables(sheet: Sheet, context: Context) -> list[SheetTable]:
    """Return the tables of a sheet, taking each row in turn as a header, data, a total or a note."""
    columns = {squeezed(heading) or heading: key.strip() for heading, key in context.options.columns.items()}
    warnings = context.warnings
    tables: list[SheetTable] = []
    hint = headers.titled_kind(sheet.title or sheet.file)  # the kind of table that the latest title names
    notes: list[SheetRow] = []  # the notes since the last row of a table
    last_number = 0  # the number of the last row that belongs to a table
    for index, row in enumerate(sheet.rows):
        above = tables[-1] if tables else None
        if not above and index == _MAX_ROWS_ABOVE_HEADER:
            break
        if row.number <= last_number:
            continue
        keys, is_apart = headers.mapped_headings(row.cells, columns), row.number > last_number + 1
        kind = _header_kind(row._replace(cells=row.cells | keys) if keys else row, hint, not above, is_apart)
        if table := SheetTable(sheet, kind, row, keys=keys) if kind else _settings_at(sheet, index, hint):
            if not above:
                _refuse_loads(sheet, notes, "", "stands above the first known table")
            _assign_notes(notes, above, table, warnings)
            tables.append(table)
            hint, notes = None, []
            last_number = max(table.header.cells) if table.is_transposed else row.number
        elif _is_title(row):
            hint = headers.titled_kind(row.first_text)
            notes.append(row)
        elif _heads_pairs(row) and index + 1 < len(sheet.rows) and _settings_at(sheet, index + 1, hint):
            continue
        elif above and _is_total(row, above):
            warnings.add("row_ignored", f"{sheet.name}: Left out totals", about=f"row {row.number}")
        elif above and is_apart and _is_unknown_header(row, above):
            advice = _headings_of(row, hint)
            raise unusable(f"{above.place(row=row)} is the header of no known table. {advice}")
        elif above and _is_data(row, above):
            _add_subtitles(notes, above, row, warnings)
            above.rows.append(row)
            hint, notes, last_number = None, [], row.number
        else:
            hint = (headers.titled_kind(row.first_text) if len(row.cells) == 1 else None) or hint
            notes.append(row)
    if not tables:
        _report_no_table(sheet, warnings)
        return []
    _assign_notes(notes, tables[-1], None, warnings)
    # What stands above the first table speaks of the whole sheet, unless it names a kind of table.
    banner = [text for text in tables[0].titles if headers.titled_kind(text) in (None, SETTINGS)]
    for table in tables:
        table.shared_titles = [*banner, sheet.label]
    return tables


def _header_kind(row: SheetRow, hint: TableKind | None, is_first: bool, is_apart: bool) -> TableKind | None:
    """Return the kind of table that this row is the header of, or None.

    `is_first` says that no table has been found yet, and `is_apart` that a blank row or a note precedes this
    row. Below the first table a row is more likely data. A header there must be set apart, or else have known
    headings in its first cell and in most cells. A row that holds a number must both be set apart and begin
    with a known heading.
    """
    signs = is_apart, headers.is_heading(row.first_text)
    if not (is_first or (all(signs) if row.has_number else any(signs))):
        return None
    kind, known = headers.best_kind(row.cells, hint)
    return kind if is_first or is_apart or 2 * known > len(row.cells) else None


def _settings_at(sheet: Sheet, index: int, hint: TableKind | None) -> SheetTable | None:
    """Return the table of settings that begins at `sheet.rows[index]`, or None.

    Only the form with a key and its value on each row is found here.
    """
    if not _setting_key(sheet.rows[index]):
        return None
    rows = list(takewhile(_is_pair, sheet.rows[index : index + _MAX_SETTINGS_ROWS]))
    keys, values = ({row.number: list(row.cells.values())[side] for row in rows} for side in (0, 1))
    said = {_setting_key(row) for row in rows if not looks_numeric(values[row.number])}
    if not (said >= {"force", "length"} or (hint is SETTINGS and said - {None, "name"})):
        return None
    first = rows[0].number
    return SheetTable(sheet, SETTINGS, SheetRow(first, keys), [SheetRow(first, values)], is_transposed=True)


def _setting_key(row: SheetRow) -> str | None:
    """Return the setting, such as "force", that the row's first cell names, or None."""
    column = headers.column_of(SETTINGS, row.first_text) if headers.is_heading(row.first_text) else None
    return column.name if column else None


def _is_pair(row: SheetRow) -> bool:
    """Return whether the row is a key and a value. After a known setting, a third cell may hold a remark."""
    is_sized = len(row.cells) == 2 or (len(row.cells) == 3 and _setting_key(row) is not None)
    return is_sized and headers.best_kind(row.cells, None)[0] is None


def _heads_pairs(row: SheetRow) -> bool:
    """Return whether the row is a header above keys and values, such as "key, value"."""
    cells = [squeezed(cell) for cell in row.cells.values() if isinstance(cell, str) and len(row.cells) <= 3]
    return len(cells) > 1 and cells[0] in ("key", "setting", "parameter", "property", "quantity", "item")


def _is_data(row: SheetRow, table: SheetTable) -> bool:
    """Return whether the row is data of the table. A row with one cell is so only if it is a self weight."""
    if len(row.cells) == 1 and table.kind is LOADS:
        return not _is_comment(row) and LOADS.column("type").keyword(row.first_text) == "self_weight"
    return not _is_comment(row) and len(row.cells) > 1


def _is_total(row: SheetRow, table: SheetTable) -> bool:
    first, *others = row.cells.values()
    is_named = isinstance(first, str) and meaning("row", first) == "total"
    return is_named and table.kind is not COMBINATIONS and all(map(looks_numeric, others))


def _is_unknown_header(row: SheetRow, table: SheetTable) -> bool:
    """Return whether the row seems to be the header of an unknown table.

    Such a row has only words: one with a unit in brackets, or two in columns where the table has numbers.
    """
    cells = {position: str(cell) for position, cell in row.without_dashes().items()}
    if len(cells) < 2 or _is_comment(row) or row.has_number:
        return False
    if not table.rows or any(isinstance(cell, Unusable) for cell in row.cells.values()):
        return False  # perhaps a row of units
    columns = {position: headers.column_of(table.kind, table.key(position)) for position in cells}
    if sum(column.value_type == "number" for column in columns.values() if column) > 1:
        return True
    known = (cell for position, cell in cells.items() if columns[position])
    return any(cell.endswith((")", "]")) and named_units(cell) for cell in known)


def _is_title(row: SheetRow) -> bool:
    """Return whether the row has two cells: the name of a kind of table, such as "nodes", and a remark."""
    is_named = len(row.cells) == 2 and any(row.first_text.casefold() == kind.name for kind in KINDS)
    return is_named and not row.has_number


def _names_kind(row: SheetRow) -> bool:
    """Return whether a note is a title that names a kind of table."""
    return _is_title(row) or (len(row.cells) == 1 and headers.titled_kind(row.first_text) is not None)


def _is_comment(row: SheetRow) -> bool:
    return row.first_text.startswith("#" if len(row.cells) == 1 else "# ")


def _assign_notes(
    notes: list[SheetRow], above: SheetTable | None, below: SheetTable | None, warnings: Warnings
) -> None:
    """Add the notes between two tables to the `titles` of one of them, and warn of any that may be data.

    A note belongs to the lower table, unless it follows straight on from the upper one, names no kind of
    table, and has a blank row somewhere between it and the lower one. `above` is None before the sheet's
    first table, and `below` is None after its last.
    """
    end = (above.rows or [above.header])[-1].number if above else -1
    count = len(notes)  # the number of notes that belong to the upper table
    if below:
        adjoining = sum(row.number == end + 1 + index for index, row in enumerate(notes))
        count = 0 if end + adjoining + 1 == below.header.number else adjoining
        count = next((index for index, row in enumerate(notes[:count]) if _names_kind(row)), count)
    if above:
        above.titles += map(_whole_text, notes[:count])
    if below:
        below.titles += map(_whole_text, reversed(notes[count:]))
    for row in notes:
        is_own_title = below is not None and end + 1 < row.number == below.header.number - 1
        if above and (not is_own_title or _UNSPLIT.search(row.first_text)):
            _skip(above.sheet, row, warnings)
        elif below and sum(map(looks_numeric, row.cells.values())) > 1:  # it could be data
            _skip(below.sheet, row, warnings)


def _add_subtitles(notes: list[SheetRow], table: SheetTable, below: SheetRow, warnings: Warnings) -> None:
    """Store the notes within a table that name a unit or a load case as subtitles, and skip the others.

    `below` is the first row of data under the notes; the subtitles apply from that row on.
    """
    for row in reversed(notes):
        text = _whole_text(row)
        may_name_case = table.kind is LOADS and (_names_kind(row) or is_usual_case(text.lstrip("# ")))
        if may_name_case or named_units(text):
            table.subtitles.setdefault(below.number, []).append(text)
        else:
            _skip(table.sheet, row, warnings)


def _whole_text(row: SheetRow) -> str:
    return ", ".join(map(str, row.cells.values()))[:300]


def _skip(sheet: Sheet, row: SheetRow, warnings: Warnings) -> None:
    """Leave a note out, with a warning unless it is a comment or a title.

    Refuse the file if the note seems to be a row of data whose values all stand in one cell.
    """
    if _is_comment(row) or _names_kind(row):
        return
    place, text = f"row {row.number}", row.first_text[:60]
    if len(row.cells) > 1:
        warnings.add("row_ignored", f"{sheet.name}: Left out numbers that stand above any header", place)
    elif _UNSPLIT.search(text):
        advice = "Separate its values as in the header."
        raise unusable(f"{sheet.name}, {place} is all in one cell: “{text}”. {advice}")
    else:
        warnings.add("row_ignored", f"{sheet.name}: Left out as notes", f"{place} (“{text}”)")


def _report_no_table(sheet: Sheet, warnings: Warnings) -> None:
    """Refuse a sheet in which no table was found, or warn that it is left out.

    It is refused if it is a CSV file, is named like a table, or seems to hold loads. A workbook's sheet that
    is empty, or has a name such as "notes", is passed over silently.
    """
    if sheet.title is not None and (not sheet.rows or meaning("sheet", sheet.title) == "note"):
        return
    # The row most like a header is the first with several words and no number, or else the widest.
    widest = max(sheet.rows[:20], key=lambda row: len(row.cells), default=SheetRow(1, {}))
    header = next((row for row in sheet.rows[:20] if len(row.cells) > 2 and not row.has_number), widest)
    found = f"row {header.number} has {some(str(cell)[:30] for cell in header.cells.values()) or 'nothing'}."
    detail = f"{sheet.name} has no header of a known table"
    kind = headers.titled_kind(sheet.title or sheet.file)
    if sheet.title is None or kind:
        advice = "" if sheet.title is None else " To leave the sheet out, hide it."
        raise unusable(f"{detail}; {found} {_headings_of(header, kind)}{advice}")
    _refuse_loads(sheet, sheet.rows, sheet.title, "is no known table")
    warnings.add("sheet_ignored", f"{detail} and was left out; {found}")


def _refuse_loads(sheet: Sheet, rows: list[SheetRow], title: str, what: str) -> None:
    """Refuse the file if these rows, which belong to no table, seem to be loads.

    `title` is the sheet's name if the whole sheet is unknown, or else "". `what` is a phrase for the message
    that says why the rows are not read.
    """
    if header := header_of_loads(rows, title):
        raise unusable(
            f"{sheet.name}, row {header.number}: This seems to hold loads, but {what}. "
            f"{_headings_of(header, LOADS)} Hidden sheets are not read."
        )


def _headings_of(row: SheetRow, kind: TableKind | None) -> str:
    return headers.unknown_headings(map(str, row.cells.values()), kind)
